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
			if len(c.weights) > 1 {
				c.describeOnRow(gradients)
				c.follow(gradients)
			}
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
	// The sums begin at zero.
	pull0, pull1, q00, q01, q11 := c.Zero, c.Zero, c.Zero, c.Zero, c.Zero
	for j := 0; others > 0 && j < n; j++ {
		switch {
		case others == 1 && j+3 <= n && !c.HasRows():
			first, last := gradients[j:], gradients[n+j:]
			addStatesOfTwoColumns(c.pull[0][:c.Count], c.pull[1], pull0, pull1,
				first[0], last[0], first[1], last[1], first[2], last[2])
			j += 2
		case others == 1:
			addStateOfTwoColumns(c.apart[j][:c.Count], c.pull[0], c.pull[1], pull0, pull1, gradients[j], gradients[n+j])
		default:
			addStateOfThreeColumns(c.apart[j][:c.Count], c.apart[n+j], c.pull[0], c.pull[1], c.q[0], c.q[1], c.q[2],
				pull0, pull1, q00, q01, q11, gradients[j], gradients[n+j], gradients[2*n+j])
		}
		pull0, pull1, q00, q01, q11 = c.pull[0], c.pull[1], c.q[0], c.q[1], c.q[2]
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

// addStateOfTwo adds one state's terms to the pulls of two gradients.
//
//fuse:columns
func addStateOfTwo(pull0, pull1, first, last float64) (apart, p0, p1 float64) {
	apart = first - last
	return apart, pull0 - apart*last, pull1 + apart*first
}

// addStatesOfTwo is addStateOfTwo for three states, where no row will ask how far apart the gradients are.
//
//fuse:columns
func addStatesOfTwo(pull0, pull1, first0, last0, first1, last1, first2, last2 float64) (p0, p1 float64) {
	apart0, apart1, apart2 := first0-last0, first1-last1, first2-last2
	return pull0 - apart0*last0 - apart1*last1 - apart2*last2, pull1 + apart0*first0 + apart1*first1 + apart2*first2
}

// addStateOfThree adds one state's terms to pullᵢ = −⟨apartᵢ, last⟩ and Qᵢₖ = ⟨apartᵢ, apartₖ⟩.
//
//fuse:columns
func addStateOfThree(
	pull0, pull1, q00, q01, q11, first, second, last float64,
) (apart0, apart1, p0, p1, r00, r01, r11 float64) {
	apart0, apart1 = first-last, second-last
	p0, p1 = pull0-apart0*last, pull1-apart1*last
	return apart0, apart1, p0, p1, q00 + apart0*apart0, q01 + apart0*apart1, q11 + apart1*apart1
}

// describeOnRow changes Q and the pull in the lanes where a row binds.
func (c *closedForm) describeOnRow(gradients batch.Columns) {
	n, others, row := c.States, len(c.weights)-1, c.binding
	level, along := c.work[0][:c.Count], c.work[1:3]
	// level = ⟨a, last⟩ + b, alongᵢ = ⟨a, apartᵢ⟩
	batch.Dot(level, row.Normal, gradients[others*n:])
	vec.Add(level, level, row.Room)
	for i := range others {
		batch.Dot(along[i][:c.Count], row.Normal, c.apart[i*n:])
	}
	q, pull := c.q, c.pull
	switch others {
	case 1:
		twoOnRowColumns(pull[0][:c.Count], pull[1], pull[0], pull[1], along[0], level, row.Inverse)
	case 2:
		threeOnRowColumns(q[0][:c.Count], q[1], q[2], pull[0], pull[1],
			q[0], q[1], q[2], pull[0], pull[1], along[0], along[1], level, row.Inverse)
	}
}

// twoOnRow takes from the pulls of two gradients their parts across a row. inverse is 1/‖a‖².
//
//fuse:columns
func twoOnRow(pull0, pull1, along, level, inverse float64) (first, second float64) {
	scaled := along * inverse
	return scaled*level + pull0, pull1 - scaled*(level+along)
}

// threeOnRow does the same for Q and the pull of three gradients.
//
//fuse:columns
func threeOnRow(q00, q01, q11, pull0, pull1, along0, along1, level, inverse float64) (r00, r01, r11, p0, p1 float64) {
	scaled0, scaled1 := along0*inverse, along1*inverse
	return q00 - scaled0*along0, q01 - scaled0*along1, q11 - scaled1*along1, scaled0*level + pull0,
		scaled1*level + pull1
}

// follow sets the weights from Q and the pull, and v = −Σ wᵢgᵢ.
func (c *closedForm) follow(gradients batch.Columns) {
	switch len(c.weights) {
	case 1:
		copy(c.weights[0], c.One[:c.Count])
	case 2:
		weighTwoColumns(c.weights[0][:c.Count], c.weights[1], c.pull[0], c.pull[1])
	default:
		weighThreeColumns(c.weights[0][:c.Count], c.weights[1], c.weights[2], c.q[0], c.q[1], c.q[2], c.pull[0],
			c.pull[1])
	}
	var slopes [mostInClosedForm][]float64
	for j, v := range c.v {
		for i := range c.weights {
			slopes[i] = gradients[i*c.States+j]
		}
		batch.SubProducts(v[:c.Count], c.Zero, c.weights, slopes[:])
	}
}
