package prox

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// suspicion is the share of its terms by which a value must lie under a tangent
// to earn a second look.
const suspicion = 256 * vec.Epsilon

// ConvexityTest looks for proof that a function of one output is not convex on a
// problem's feasible set. Slopes and curvature only raise suspicion. The proof
// is a value above a chord by more than rounding can explain.
type ConvexityTest struct {
	// Witness ends a chord from X that passes under the function.
	Witness []float64

	f                 Function
	p                 *Problem
	factor, direction []float64
	far, middle       *Point
	noise             []float64
}

// NewConvexityTest returns a workspace for f on the feasible set of p.
func NewConvexityTest(f Function, p *Problem) *ConvexityTest {
	n := len(p.X)
	return &ConvexityTest{
		f: f, p: p, Witness: make([]float64, n), noise: make([]float64, 1),
		factor: make([]float64, n*n), direction: make([]float64, n),
		far: NewPoint(n, 1), middle: NewPoint(n, 1),
	}
}

// BendsDown reports that the curvature at a point is negative, and that a chord
// from there proves it.
func (c *ConvexityTest) BendsDown(at *Point) bool {
	if !c.findBend(at.Curve) {
		return false
	}
	var longest float64
	for j, d := range c.direction {
		longest = max(longest, math.Abs(d)/max(1, math.Abs(at.X[j])))
	}
	for length := 1 / longest; length*longest > 1e-8; length /= 4 {
		for _, way := range [2]float64{length, -length} {
			copy(c.far.X, at.X)
			qp.AddScaled(c.far.X, way, c.direction)
			if c.p.contains(c.far.X) && c.far.Evaluate(c.f, c.p.Lane) && c.bulges(at, c.far, 0.5) {
				return true
			}
		}
	}
	return false
}

// CrossesTangent reports that the function at one point lies under its tangent
// at the other, and that their chord proves it.
func (c *ConvexityTest) CrossesTangent(from, to *Point) bool {
	if !underTangent(from, to) && !underTangent(to, from) {
		return false
	}
	for share := 0.5; share > 1e-6; share /= 4 {
		if c.bulges(from, to, share) || c.bulges(from, to, 1-share) {
			return true
		}
	}
	return false
}

func underTangent(touch, other *Point) bool {
	height := other.Value[0] - touch.Value[0]
	size := math.Abs(other.Value[0]) + math.Abs(touch.Value[0])
	for j, slope := range touch.Slope {
		rise := slope * (other.X[j] - touch.X[j])
		height, size = height-rise, size+math.Abs(rise)
	}
	return height < -suspicion*size
}

// bulges reports that the function is above the chord, a share of the way along.
func (c *ConvexityTest) bulges(from, to *Point, share float64) bool {
	for j, x := range from.X {
		c.middle.X[j] = x + share*(to.X[j]-x)
	}
	if !c.middle.Evaluate(c.f, c.p.Lane) {
		return false
	}
	excess := c.middle.Value[0] - (from.Value[0] + share*(to.Value[0]-from.Value[0]))
	if !(excess > 0 && excess > 16*(c.rounding(from)+c.rounding(c.middle)+c.rounding(to))) {
		return false
	}
	copy(c.Witness, to.X)
	return true
}

func (c *ConvexityTest) rounding(at *Point) float64 {
	c.f.Noise(c.p.Lane, at.X, c.noise)
	return c.noise[0] + plainRounding(at, 0)
}

// findBend looks for a direction of negative curvature, by elimination.
func (c *ConvexityTest) findBend(curve []float64) bool {
	n, a := len(c.direction), c.factor
	if n == 1 {
		c.direction[0] = 1
		return curve[0] < 0
	}
	var largest float64
	for _, v := range curve {
		largest = max(largest, math.Abs(v))
	}
	if largest == 0 {
		return false
	}
	for j, v := range curve {
		a[j] = v / largest
	}
	for j := range n {
		// A singular matrix is innocent, so rounding must not singular point it over.
		a[j*n+j] += 1e-9*math.Abs(a[j*n+j]) + 1e-18
	}
	for k := range n {
		if a[k*n+k] <= 0 {
			clear(c.direction)
			c.direction[k] = 1
			for j := k - 1; j >= 0; j-- {
				c.direction[j] = -qp.Dot(a[j*n+j+1:j*n+n], c.direction[j+1:]) / a[j*n+j]
			}
			return true
		}
		for j := k + 1; j < n; j++ {
			if a[k*n+j] != 0 {
				qp.AddScaled(a[j*n+j:j*n+n], -a[k*n+j]/a[k*n+k], a[k*n+j:])
			}
		}
	}
	return false
}

// plainRounding is the error that an output has if nothing in it cancels: that
// of its own last place, and of the last places of X.
func plainRounding(at *Point, output int) float64 {
	size := math.Abs(at.Value[output])
	for j, x := range at.X {
		size += math.Abs(x * at.Slope[output*len(at.X)+j])
	}
	return vec.Epsilon * size
}
