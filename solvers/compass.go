package solvers

import (
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// compass finds each lane's steepest direction: the v that minimises
// maxᵢ ⟨gᵢ, v⟩ + ½‖v‖² over C − x, which is problem (3) of Bento, Cruz Neto,
// Oliveira and Soubeyran (2013). Up to three gradients have a closed form. A lane
// in which that is infeasible or spoilt by rounding gets a quadratic program.
type compass struct {
	*walker

	v       batch.Columns
	weights batch.Columns // of the gradients
	slopes  batch.Columns // ⟨gᵢ, v⟩
	top     []float64     // the largest of the slopes
	square  []float64     // ‖v‖²

	direction *qp.Direction
	anySet    *setDirection // if the region is given by its projection
	rows      []float64     // one lane's gradients
	scratch   batch.Columns

	tips    []int32   // the lanes in which leaveTips replaced v
	heading []float64 // its direction for one lane
	inward  []float64 // a nudge off every bound
}

func newCompass(w *walker, gradients int) *compass {
	scratch := 3
	if gradients == 3 {
		scratch = 9 // their inner products
	}
	c := &compass{
		walker:    w,
		v:         batch.NewColumns(w.States, w.Capacity),
		weights:   batch.NewColumns(gradients, w.Capacity),
		slopes:    batch.NewColumns(gradients, w.Capacity),
		top:       w.newColumn(),
		square:    w.newColumn(),
		direction: qp.NewDirection(w.States, gradients, len(w.Region.Equal)),
		rows:      make([]float64, gradients*w.States),
		tips:      make([]int32, 0, w.Capacity),
		heading:   make([]float64, w.States),
		inward:    make([]float64, w.States),
		scratch:   batch.NewColumns(scratch, w.Capacity),
	}
	if w.Region.Project != nil {
		c.anySet = newSetDirection(w.States, gradients)
	}
	return c
}

// find sets the direction of every open lane, and its length. A direction no
// longer than negligible is not checked for rounding.
func (c *compass) find(gradients batch.Columns, length, negligible []float64) {
	length = length[:c.Count]
	sure := c.scratch[0][:c.Count]
	if c.anySet != nil || len(c.weights) > 3 {
		clear(sure)
	} else {
		allowance := c.closedForm(gradients)
		c.measure(gradients, length)
		// At the solution, and only there, no slope is above −‖v‖² (Lemma 4.5).
		doubt, excess := sure, c.scratch[1][:c.Count]
		vec.ScaleAdd(doubt, c.square, 1-allowance, c.top)
		vec.Sub(excess, length, negligible)
		vec.Min(doubt, doubt, excess)
		c.overstep(doubt, c.v)
		vec.LessEqual(sure, doubt, c.zero)
	}
	for _, lane := range c.lanesFailing(sure) {
		length[lane] = c.solveLane(gradients, int(lane))
	}
}

// closedForm sets the weights and v. It returns the share of ‖v‖² by which a
// slope may be off before the answer is in doubt.
func (c *compass) closedForm(gradients batch.Columns) (allowance float64) {
	switch len(c.weights) {
	case 1:
		c.followOne(gradients)
		return 1e-6
	case 2:
		c.weighTwo(gradients[:c.States], gradients[c.States:])
		allowance = 1e-6
	default:
		c.weighThree(gradients)
		allowance = 1e-10
	}
	for j := range c.v {
		v := c.v[j][:c.Count]
		vec.Mul(v, c.weights[0], gradients[j])
		for i := 1; i < len(c.weights); i++ {
			vec.MulAdd(v, c.weights[i], gradients[i*c.States+j], v)
		}
		vec.SubFrom(v, v, 0)
	}
	return allowance
}

// followOne sets v to −g, cut off at the bounds.
func (c *compass) followOne(g batch.Columns) {
	copy(c.weights[0], c.one[:c.Count])
	room := c.scratch[0][:c.Count]
	for j := range c.v {
		v := c.v[j][:c.Count]
		vec.SubFrom(v, g[j], 0)
		if c.Region.Bounded {
			vec.Sub(room, c.Region.Lower[j], c.X[j])
			vec.Max(v, v, room)
			vec.Sub(room, c.Region.Upper[j], c.X[j])
			vec.Min(v, v, room)
		}
	}
}

// weighTwo finds the shortest point between g and h. Its weights are in the
// ratio ⟨h − g, h⟩⁺ to ⟨g − h, g⟩⁺; neither is taken from 1, so that a tiny
// weight on a huge gradient keeps its digits. Equal gradients give NaN.
func (c *compass) weighTwo(g, h batch.Columns) {
	first, second, sum := c.weights[0][:c.Count], c.weights[1][:c.Count], c.scratch[0][:c.Count]
	for j := range c.v {
		vec.Sub(c.v[j][:c.Count], g[j], h[j])
	}
	dotColumns(first, c.v, h)
	dotColumns(second, c.v, g)
	vec.SubFrom(first, first, 0)
	vec.Max(first, first, c.zero)
	vec.Max(second, second, c.zero)
	vec.Add(sum, first, second)
	vec.Div(first, first, sum)
	vec.Div(second, second, sum)
}

// weighThree finds the shortest point of the triangle of three gradients.
func (c *compass) weighThree(gradients batch.Columns) {
	n := c.States
	for i := range 3 {
		for k := range i + 1 {
			dotColumns(c.scratch[3*i+k][:c.Count], gradients[i*n:][:n], gradients[k*n:])
		}
	}
	for lane := range c.Count {
		var gram [3][3]float64
		for i := range 3 {
			for k := range i + 1 {
				gram[i][k], gram[k][i] = c.scratch[3*i+k][lane], c.scratch[3*i+k][lane]
			}
		}
		weights := shortestInTriangle(&gram)
		c.weights.Set(lane, weights[:])
	}
}

// shortestInTriangle returns the weights of the shortest convex combination of
// three vectors, given their inner products.
func shortestInTriangle(gram *[3][3]float64) (weights [3]float64) {
	var sum float64
	for i := range 3 {
		// The shortest point of the side opposite i is the answer if i does not
		// lie on the near side of it. How far it does is i's share of the inside.
		j, k := (i+1)%3, (i+2)%3
		a, b := gram[k][k]-gram[j][k], gram[j][j]-gram[j][k]
		weights[i] = float64(a*(gram[j][j]-gram[i][j])) + float64(b*(gram[j][k]-gram[i][k]))
		sum += weights[i]
		a, b = max(a, 0), max(b, 0)
		own := min(float64(a*gram[j][j])+float64(b*gram[j][k]), float64(a*gram[j][k])+float64(b*gram[k][k]))
		if a+b > 0 && float64(a*gram[i][j])+float64(b*gram[i][k]) >= own {
			weights[i], weights[j], weights[k] = 0, a/(a+b), b/(a+b)
			return weights
		}
	}
	// A negative share can only come of rounding, and find's check then tells.
	a, b, c := max(weights[0]/sum, 0), max(weights[1]/sum, 0), max(weights[2]/sum, 0)
	return [3]float64{a / (a + b + c), b / (a + b + c), c / (a + b + c)}
}

// measure sets the slopes and the length of v.
func (c *compass) measure(gradients batch.Columns, length []float64) {
	for i, slope := range c.slopes {
		dotColumns(slope[:c.Count], c.v, gradients[i*c.States:])
	}
	maxColumns(c.top[:c.Count], c.slopes)
	dotColumns(c.square[:c.Count], c.v, c.v)
	vec.Sqrt(length, c.square)
}

// locate loads one lane's status quo, gradients and feasible moves.
func (c *compass) locate(gradients batch.Columns, lane int) {
	c.X.Get(lane, c.x)
	gradients.Get(lane, c.rows)
	c.direction.Locate(&c.Region, lane, c.x)
}

// solveLane sets one lane's direction the general way, and returns its length.
func (c *compass) solveLane(gradients batch.Columns, lane int) float64 {
	v, weights := c.direction.V, c.direction.Weights
	c.locate(gradients, lane)
	switch {
	case c.Outcome[lane] != batch.Rejected:
		clear(v)
	case c.anySet != nil:
		v, weights = c.anySet.steepest(c.Region.Project, c.x, c.rows)
	case !c.direction.Steepest(c.rows):
		c.Outcome[lane] = batch.Unsolved
		clear(v)
	}
	c.setLane(lane, v, weights)
	return qp.Norm(v)
}

// setLane stores a direction for the lane that is loaded.
func (c *compass) setLane(lane int, v, weights []float64) {
	c.v.Set(lane, v)
	c.weights.Set(lane, weights)
	c.square[lane] = qp.Dot(v, v)
	for i, slope := range c.slopes {
		slope[lane] = qp.Dot(v, c.rows[i*len(v):])
		if i == 0 || !(slope[lane] <= c.top[lane]) {
			c.top[lane] = slope[lane]
		}
	}
}
