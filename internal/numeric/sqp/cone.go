package sqp

import (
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

	ignoresCeilings bool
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
		own.level, own.bend = w.zero, r.bend
		c.rows = append(c.rows, own)
	}
	return c
}

// ignoreRows sets v to the steepest direction within the bounds alone.
func (c *cone) ignoreRows() {
	c.resize(c.model.count)
	m := c.model
	for j, v := range c.v {
		steepestAlongColumns(v, m.descent[j], m.rounding[j], m.price, m.rise[j], m.sink[j], m.x[j], m.lower[j],
			m.upper[j])
	}
}

//fuse:columns
func steepestAlong(descent, rounding, price, rise, sink, x, lower, upper float64) float64 {
	up, down := descent-price*rise, descent-price*sink
	return pick(up > rounding && x < upper, up, pick(-down > rounding && x > lower, down, 0))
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
			copyColumns(c.y, c.target)
			c.advanceRows(c.open)
			clear(c.guesses)
			c.closeConverged()
		}
		andNot(sound, sound, c.unsolved)
	}
	batch.Dot(dst, c.v, c.v)
	vec.Sqrt(dst, dst)
}

// closeConverged sets v in the lanes whose last step was negligible, and closes them.
func (c *cone) closeConverged() {
	step, length, rounding, converged := c.scratch[0], c.scratch[1], c.scratch[2], c.scratch[3]
	sumSizes(step, c.step)
	sumSizes(length, c.y)
	sumSizes(rounding, c.rounding)
	directionConvergesColumns(converged, step, length, rounding, c.open)
	for j, v := range c.v {
		withoutRoundingColumns(v, v, c.y[j], c.rounding[j], converged)
	}
	andNot(c.open, c.open, converged)
	andNot(c.unsolved, c.unsolved, converged)
}

//fuse:columns
func directionConverges(step, length, rounding float64, open bool) bool {
	return open && step <= coneAccuracy*length+16*rounding
}

//fuse:columns
func withoutRounding(old, v, rounding float64, converged bool) float64 {
	return pick(converged, pick(abs(v) > rounding, v, 0), old)
}

// findObstructed opens the wanted lanes in which v meets a row at once, and reports whether there are any.
func (c *cone) findObstructed(wanted []float64) bool {
	clear(c.open)
	for i, r := range c.model.rows {
		if r.kind == ceiling && c.ignoresCeilings {
			continue
		}
		if c.model.findTouching(c.touches[i], r) == 0 {
			continue
		}
		rate := c.one // a kink or an equality is met in any direction
		if c.rows[i].kind == inequality {
			rate = c.scratch[0]
			batch.Dot(rate, r.normal, c.v)
		}
		obstructsColumns(c.open, rate, c.touches[i], c.open)
	}
	and(c.open, c.open, wanted)
	return some(c.open)
}

//fuse:columns
func obstructs(rate float64, touches, already bool) bool { return already || touches && rate > 0 }

// coneBounds keeps a bound only where x is on it.
//
//fuse:columns
func coneBounds(x, lower, upper float64) (least, most float64) {
	return pick(x > lower, -largest, 0), pick(x < upper, largest, 0)
}

func (c *cone) pose() {
	m := c.model
	for j, y := range c.y {
		coneBoundsColumns(c.lower[j], c.upper[j], m.x[j], m.lower[j], m.upper[j])
		clear(y)
	}
	for i, r := range c.rows {
		r.reset()
		copy(r.beyond, m.rows[i].beyond)
		copy(r.multiplier, m.rows[i].multiplier)
	}
	c.guessFrom(c.v)
	for j, low := range c.low {
		eitherWayColumns(low, c.high[j], low, c.high[j], c.lower[j], c.upper[j], c.price)
	}
}

// eitherWay lets a state turn back without a new guess, where moving has no price.
//
//fuse:columns
func eitherWay(low, high, lower, upper, price float64) (least, most float64) {
	return pick(price == 0, lower, low), pick(price == 0, upper, high)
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
		if outer.kind == ceiling && c.ignoresCeilings {
			vec.Fill(r.slack, afar)
		}
		vec.Select(r.slack, c.touches[i], term, r.slack)
	}
	c.renew()
}
