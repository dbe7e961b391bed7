package direction

import (
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// mostInClosedForm is the number of gradients up to which the weights have a closed form.
const mostInClosedForm = 3

// closedForm is the steepest direction where at most one row binds, and no bound.
// Without rows, it serves one or two gradients at any bounds.
//
// With g = Σ wᵢgᵢ, the free direction is −g for the weights that make ½‖g‖² least.
// If that breaks a row ⟨a, v⟩ ≤ b, the row binds. The weights then make
// ½‖g‖² − ½(⟨a, g⟩ + b)²/‖a‖² least, and v is the point of the row nearest to −g.
// Offsets take Σ wᵢ·offsetᵢ from both.
type closedForm struct {
	*Location
	solver     *ColumnSolver
	v, weights batch.Columns

	// The weights w of all but the last gradient make ½⟨w, Q·w⟩ − ⟨pull, w⟩ least.
	apart   batch.Columns  // each of those gradients less the last
	q       batch.Columns  // Q₀₀, Q₀₁, Q₁₁, for three gradients
	pull    batch.Columns  // for two gradients, the second is Q₀₀ − pull₀
	binding *qp.BindingRow // if there are rows
	box     *boxSearch     // if there are none, and two gradients
}

func newClosedForm(l *Location, s *ColumnSolver) *closedForm {
	v, weights := s.V, s.Weights
	columns := func(count int) batch.Columns { return batch.NewColumns(count, l.Capacity) }
	c := &closedForm{Location: l, solver: s, v: v, weights: weights, apart: v, q: columns(3), pull: columns(2)}
	if l.HasRows() || len(weights) == 3 {
		c.apart = columns((len(weights) - 1) * l.States)
	}
	if l.HasRows() {
		c.binding = qp.NewBindingRow(l.Moves)
	} else if len(weights) == 2 {
		c.box = newBoxSearch(c)
	}
	return c
}

// solve sets the weights and v.
func (c *closedForm) solve(gradients batch.Columns, negligible []float64) {
	c.describe(gradients)
	c.follow(gradients)
	switch {
	case c.HasRows():
		if c.binding.Choose(c.v) {
			c.describeOnRow(gradients)
			c.follow(gradients)
			c.binding.Project(c.v)
			c.binding.Project(c.v) // one round of iterative refinement
		}
	case len(c.weights) == 1:
		c.Moves.Clamp(c.v) // one gradient can be cut off at any number of bounds
	case c.box != nil && c.Region.Bounded:
		c.box.solve(gradients, negligible)
	}
}

// markInfeasible raises doubt above zero, or to NaN, where v breaks a bound or a row that it was not put on.
func (c *closedForm) markInfeasible(doubt []float64) {
	c.Moves.MarkOutOfBounds(doubt, c.v)
	if c.HasRows() {
		c.binding.MarkOthers(doubt, c.v)
	}
}

// describe sets Q and the pull for the free direction.
func (c *closedForm) describe(gradients batch.Columns) {
	n, others := c.States, len(c.weights)-1
	last := gradients[others*n:]
	for i := range others {
		// apartᵢ = gᵢ − last, pullᵢ = −⟨apartᵢ, last⟩
		apart, pull := c.apart[i*n:][:n], c.pull[i][:c.Count]
		for j := range apart {
			vec.Sub(apart[j][:c.Count], gradients[i*n+j], last[j])
		}
		batch.Dot(pull, apart, last)
		vec.SubFrom(pull, pull, 0)
	}
	switch others {
	case 1:
		batch.Dot(c.pull[1][:c.Count], c.apart[:n], gradients)
	case 2:
		batch.Dot(c.q[0][:c.Count], c.apart[:n], c.apart)
		batch.Dot(c.q[1][:c.Count], c.apart[:n], c.apart[n:])
		batch.Dot(c.q[2][:c.Count], c.apart[n:], c.apart[n:])
	}
	for i := 0; c.solver.Offsets != nil && i < others; i++ {
		// pullᵢ += offsetᵢ − the last offset
		higher := c.work[0][:c.Count]
		vec.Sub(higher, c.solver.Offsets[i], c.solver.Offsets[others])
		vec.Add(c.pull[i][:c.Count], c.pull[i], higher)
		if others == 1 {
			vec.Sub(c.pull[1][:c.Count], c.pull[1], higher)
		}
	}
}

// describeOnRow changes Q and the pull in the lanes where a row binds.
func (c *closedForm) describeOnRow(gradients batch.Columns) {
	n, others, row := c.States, len(c.weights)-1, c.binding
	level, along, scaled := c.work[0][:c.Count], c.work[1:3], c.work[3:5]
	// level = ⟨a, last⟩ + b
	batch.Dot(level, row.Normal, gradients[others*n:])
	vec.Add(level, level, row.Room)
	for i := range others {
		// alongᵢ = ⟨a, apartᵢ⟩, scaledᵢ = alongᵢ/‖a‖², pullᵢ += scaledᵢ·level
		batch.Dot(along[i][:c.Count], row.Normal, c.apart[i*n:])
		vec.Mul(scaled[i][:c.Count], along[i], row.Inverse)
		vec.MulAdd(c.pull[i][:c.Count], scaled[i], level, c.pull[i])
	}
	switch others {
	case 1:
		// pull₁ −= scaled₀·(along₀ + level)
		vec.Add(level, level, along[0])
		vec.MulSub(c.pull[1][:c.Count], scaled[0], level, c.pull[1])
	case 2:
		// Qᵢₖ −= scaledᵢ·alongₖ
		vec.MulSub(c.q[0][:c.Count], scaled[0], along[0], c.q[0])
		vec.MulSub(c.q[1][:c.Count], scaled[0], along[1], c.q[1])
		vec.MulSub(c.q[2][:c.Count], scaled[1], along[1], c.q[2])
	}
}

// follow sets the weights from Q and the pull, and v = −Σ wᵢgᵢ.
func (c *closedForm) follow(gradients batch.Columns) {
	switch len(c.weights) {
	case 1:
		copy(c.weights[0], c.One[:c.Count])
	case 2:
		c.weighTwo()
	default:
		c.weighThree()
	}
	for j := range c.v {
		v, sum := c.v[j][:c.Count], c.Zero
		for i, weight := range c.weights {
			vec.MulSub(v, weight, gradients[i*c.States+j], sum)
			sum = v
		}
	}
}

// weighTwo sets the weights in the ratio of the two pulls. Neither is taken from 1,
// so that a tiny weight on a huge gradient keeps its digits. Equal gradients give NaN.
func (c *closedForm) weighTwo() {
	first, second, sum := c.weights[0][:c.Count], c.weights[1][:c.Count], c.work[0][:c.Count]
	// first = max(pull₀, 0), second = max(pull₁, 0), each over their sum
	vec.Max(first, c.pull[0], c.Zero)
	vec.Max(second, c.pull[1], c.Zero)
	vec.Add(sum, first, second)
	vec.Div(first, first, sum)
	vec.Div(second, second, sum)
}

// weighThree finds the best weights s, t and 1 − s − t of a triangle. They lie on the
// side t = 0 or s = 0 if nothing is gained by leaving it. Otherwise they are the best of the
// whole plane, unless those have s + t > 1, and then they lie on the third side.
func (c *closedForm) weighThree() {
	s, t, rest := c.weights[0][:c.Count], c.weights[1][:c.Count], c.weights[2][:c.Count]
	top, bottom, isInside := c.work[0][:c.Count], c.work[1][:c.Count], c.work[2][:c.Count]
	// s = (pull₀·Q₁₁ − pull₁·Q₀₁)/det Q, and t likewise; a negative one comes only of rounding
	vec.Mul(bottom, c.q[0], c.q[2])
	vec.MulSub(bottom, c.q[1], c.q[1], bottom)
	for i, weight := range [2][]float64{s, t} {
		vec.Mul(weight, c.pull[i], c.q[2-2*i])
		vec.MulSub(weight, c.pull[1-i], c.q[1], weight)
		vec.Div(weight, weight, bottom)
		vec.Abs(weight, weight)
	}
	vec.Add(isInside, s, t)
	vec.Less(isInside, isInside, c.One)

	// On the third side, s = (pull₀ − pull₁ + Q₁₁ − Q₀₁)/(Q₀₀ − 2·Q₀₁ + Q₁₁).
	vec.Sub(top, c.q[2], c.q[1])
	vec.Sub(bottom, c.q[0], c.q[1])
	vec.Add(bottom, bottom, top)
	vec.Add(top, top, c.pull[0])
	vec.Sub(top, top, c.pull[1])
	c.share(top, top, bottom)
	vec.Select(s, isInside, s, top)
	vec.SubFrom(top, top, 1)
	vec.Select(t, isInside, t, top)

	c.preferSide(0, s, t)
	c.preferSide(1, t, s)
	vec.SubFrom(rest, s, 1)
	vec.Sub(rest, rest, t)
}

// preferSide takes the best point of the side between gradient i and the last, where that is the best of all.
func (c *closedForm) preferSide(i int, own, other []float64) {
	best, ownGain, otherGain := c.work[0][:c.Count], c.work[1][:c.Count], c.work[2][:c.Count]
	// best = pullᵢ/Qᵢᵢ, and more weight on k gains pullₖ − Qᵢₖ·best
	c.share(best, c.pull[i], c.q[2*i])
	vec.MulSub(ownGain, c.q[2*i], best, c.pull[i])
	vec.MulSub(otherGain, c.q[1], best, c.pull[1-i])
	// isBest = otherGain ≤ max(ownGain, 0)
	isBest := ownGain
	vec.Max(ownGain, ownGain, c.Zero)
	vec.LessEqual(isBest, otherGain, ownGain)
	vec.Select(own, isBest, best, own)
	vec.Select(other, isBest, c.Zero, other)
}

// share sets dst to top/bottom, kept between 0 and 1.
func (c *closedForm) share(dst, top, bottom []float64) {
	vec.Div(dst, top, bottom)
	vec.Max(dst, dst, c.Zero)
	vec.Min(dst, dst, c.One)
}
