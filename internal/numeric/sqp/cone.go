package sqp

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

const (
	// Each round leaves 1/penaltyShare of the error, so a step of coneAccuracy is the last. Three rounds
	// are enough unless rows are nearly parallel.
	coneRounds, coneAccuracy = 4, 1e-6
	// afar puts a row that the status quo does not touch beyond the reach of any direction.
	afar = 1e100
)

// cone finds the steepest direction at the status quo: the v that minimises the objective's derivative
// along v, plus ½‖v‖², over the directions that are feasible. Its length is the distance from zero to
// the subdifferential plus the normal cone.
type cone struct {
	*program
	model    *model
	v        batch.Columns
	touches  batch.Columns // for each row, whether the status quo is on it
	unsolved []float64
}

func newCone(m *model) *cone {
	// Its own workspace keeps its columns from being packed along with the model's.
	n, w := len(m.x), newWorkspace(m.capacity)
	c := &cone{program: newProgram(w, n), model: m, v: w.columns(n)}
	c.x, c.lower, c.upper = w.columns(n), w.columns(n), w.columns(n)
	c.rise, c.sink, c.rounding = m.rise, m.sink, m.rounding
	c.touches = w.columns(len(m.rows))
	w.add(&c.unsolved)
	for at := range c.curve {
		c.curve[at] = w.zero
		if at%n == at/n {
			c.curve[at] = w.one
		}
	}
	c.price, c.stiffness, c.slopeSize = m.price[:m.capacity], w.zero, w.one
	for _, r := range m.rows {
		kind := r.kind
		if kind == ceiling {
			kind = inequality
		}
		own := newRow(w, kind, r.normal)
		own.level = w.zero
		c.rows = append(c.rows, own)
	}
	return c
}

// ignoreRows sets v to the steepest direction within the bounds alone.
func (c *cone) ignoreRows() {
	c.resize(c.model.count)
	m, gain, matters, room := c.model, c.scratch[0], c.scratch[1], c.scratch[2]
	for j, v := range c.v {
		// v = descent − price·rise, if that is above rounding and x < upper
		vec.MulSub(gain, m.price, m.rise[j], m.descent[j])
		vec.Less(matters, m.rounding[j], gain)
		vec.Less(room, m.x[j], m.upper[j])
		and(matters, matters, room)
		vec.Select(v, matters, gain, c.zero)
		// v = descent − price·sink, if that is below −rounding and x > lower
		vec.MulSub(gain, m.price, m.sink[j], m.descent[j])
		vec.Add(matters, gain, m.rounding[j])
		vec.Less(matters, matters, c.zero)
		vec.Less(room, m.lower[j], m.x[j])
		and(matters, matters, room)
		vec.Select(v, matters, gain, v)
	}
}

// measure follows ignoreRows. It corrects v for the rows in the wanted lanes, and stores its length in dst.
// It clears sound where it fails.
func (c *cone) measure(dst, wanted, sound []float64) {
	if c.findObstructed(wanted) {
		copy(c.unsolved, c.open)
		c.pose()
		for round := 0; round < coneRounds && some(c.open); round++ {
			c.expand()
			for failures := 1; failures > 0; {
				failures = c.try()
			}
			c.advance(c.open)
			c.closeConverged()
		}
		andNot(sound, sound, c.unsolved)
	}
	batch.Dot(dst, c.v, c.v)
	vec.Sqrt(dst, dst)
}

// closeConverged sets v in the lanes whose last step was negligible, and closes them.
func (c *cone) closeConverged() {
	length, limit, converged, term := c.scratch[0], c.scratch[1], c.scratch[2], c.scratch[3]
	// converged = Σ|step| ≤ coneAccuracy·Σ|y| + 16·Σ rounding
	sumSizes(length, term, c.rounding)
	sumSizes(limit, term, c.y)
	vec.Scale(limit, limit, coneAccuracy)
	vec.ScaleAdd(limit, length, 16, limit)
	sumSizes(length, term, c.step)
	vec.LessEqual(converged, length, limit)
	and(converged, converged, c.open)
	for j, v := range c.v {
		// v = y where |y| > rounding, else 0
		matters := term
		vec.Abs(matters, c.y[j])
		vec.Less(matters, c.rounding[j], matters)
		vec.Select(term, matters, c.y[j], c.zero)
		vec.Select(v, converged, term, v)
	}
	andNot(c.open, c.open, converged)
	andNot(c.unsolved, c.unsolved, converged)
}

// findObstructed opens the wanted lanes in which v meets a row at once, and reports whether there are any.
func (c *cone) findObstructed(wanted []float64) bool {
	clear(c.open)
	obstructs := c.scratch[0]
	for i, r := range c.model.rows {
		touches := c.touches[i]
		c.model.findTouching(touches, r)
		// obstructs = touches and, for an inequality, ⟨normal, v⟩ > 0
		copy(obstructs, touches)
		if c.rows[i].kind == inequality {
			batch.Dot(obstructs, r.normal, c.v)
			vec.Less(obstructs, c.zero, obstructs)
			and(obstructs, obstructs, touches)
		}
		or(c.open, c.open, obstructs)
	}
	and(c.open, c.open, wanted)
	return some(c.open)
}

func (c *cone) pose() {
	m, room, infinity := c.model, c.scratch[0], c.scratch[1]
	for j := range c.x {
		// A bound counts only where x is on it.
		vec.Fill(infinity, math.Inf(-1))
		vec.Less(room, m.lower[j], m.x[j])
		vec.Select(c.lower[j], room, infinity, c.zero)
		vec.Fill(infinity, math.Inf(1))
		vec.Less(room, m.x[j], m.upper[j])
		vec.Select(c.upper[j], room, infinity, c.zero)
		clear(c.y[j])
	}
	for i, r := range c.rows {
		r.reset()
		copy(r.bend, m.rows[i].bend)
		copy(r.beyond, m.rows[i].beyond)
		copy(r.multiplier, m.rows[i].multiplier)
	}
	c.guessFrom(c.v)
}

// expand makes the program at y.
func (c *cone) expand() {
	term := c.scratch[0]
	// descent = the model's − y − Σ (multiplier − the model's)·normal
	for j, descent := range c.descent {
		vec.Sub(descent, c.model.descent[j], c.y[j])
	}
	for i, r := range c.rows {
		outer := c.model.rows[i]
		vec.Sub(term, r.multiplier, outer.multiplier)
		for j, descent := range c.descent {
			vec.MulSub(descent, term, r.normal[j], descent)
		}
		// slack = −⟨normal, y⟩ if it touches, else afar·(the model's)
		batch.Dot(term, r.normal, c.y)
		vec.SubFrom(term, term, 0)
		vec.Scale(r.slack, outer.slack, afar)
		vec.Select(r.slack, c.touches[i], term, r.slack)
	}
	c.renew()
}
