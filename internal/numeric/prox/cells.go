package prox

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
)

// Cells solves convex problems without rows whose kinks are all creases. These
// cut the feasible set into boxes on which F is smooth. It finds the minimum in
// one, and crosses the walls through which the objective falls, until none is left.
// A [Bundle] would need a cut for each kink to see as much.
//
// Call Criticality, then Solve. Either may decline.
type Cells struct {
	p       *Problem
	finder  batch.CreaseFinder
	creases []batch.Crease

	inner        Problem // p, within the cell
	stationarity *Stationarity
	bundle       *Bundle
	at           *Point // as seen from within the cell

	sides        []float64    // 1 or −1: on which side of a wall under the point the cell is
	blur         []float64    // of that wall; zero if there is none
	margins      [2][]float64 // the blurs of the cell's lower and upper walls
	shifted      []float64
	above, below batch.Jet
}

// NewCells returns a workspace for p, whose creases the finder gives.
func NewCells(p *Problem, finder batch.CreaseFinder) *Cells {
	n := len(p.X)
	column := func() []float64 { return make([]float64, n) }
	c := &Cells{
		p: p, finder: finder, inner: *p, at: NewPoint(n, 1),
		sides: column(), blur: column(), margins: [2][]float64{column(), column()}, shifted: column(),
		above: batch.Jet{Value: make([]float64, 1), Slope: column()},
		below: batch.Jet{Value: make([]float64, 1), Slope: column()},
	}
	c.inner.F, c.inner.Lower, c.inner.Upper = inCell{p.F, c}, column(), column()
	c.stationarity, c.bundle = NewStationarity(&c.inner, true), NewBundle(&c.inner)
	return c
}

// Criticality is that of a [Stationarity] with a cone.
func (c *Cells) Criticality(at *Point, tolerance float64) (criticality float64, ok bool) {
	p := c.p
	c.creases, ok = c.finder(p.Lane)
	if !ok {
		return 0, false
	}
	c.inner.Lane, c.inner.Ratio, c.inner.Power = p.Lane, p.Ratio, p.Power
	copy(c.at.X, at.X)
	clear(c.sides)
	c.chooseSides()
	if !c.enter(at) {
		return 0, false
	}
	return c.stationarity.Criticality(c.at, tolerance), true
}

// Solve stores the minimiser in y, if it reports success.
func (c *Cells) Solve(y *Point) bool {
	for range 8 + 2*len(c.creases) {
		if c.bundle.Solve(c.at, c.at) != batch.Moved {
			return false
		}
		copy(y.X, c.at.X)
		if !y.Evaluate(c.p.F, c.p.Lane) || !agree(y, c.at) {
			return false
		}
		if !c.chooseSides() {
			return true
		}
		if !c.enter(y) {
			return false
		}
	}
	return false
}

// agree reports that two views of a point have one value, so that no wall is a jump.
func agree(a, b *Point) bool {
	return math.Abs(a.Value[0]-b.Value[0]) <= 1e3*plainRounding(a, 0)+1e-100
}

// chooseSides picks, for each state on a wall, the side into which the objective
// falls. It reports whether any such side is outside the last cell.
func (c *Cells) chooseSides() (crossed bool) {
	p, y := c.p, c.at.X
	clear(c.blur)
	for _, crease := range c.creases {
		if j := crease.State; math.Abs(y[j]-crease.At) <= crease.Blur {
			c.blur[j] = max(c.blur[j], crease.Blur)
		}
	}
	if largest(c.blur) == 0 {
		return false
	}
	c.evaluateBeside(1, c.above)
	c.evaluateBeside(-1, c.below)
	price := p.friction().price(p.Distance(y))
	for j, blur := range c.blur {
		rise, sink := p.Up[j], p.Down[j] // of q, for each unit up and down
		if y[j] > p.X[j] {
			sink = -rise
		} else if y[j] < p.X[j] {
			rise = -sink
		}
		rounding := slopeRounding * (math.Abs(p.Tilt[j]) + price*math.Abs(rise))
		switch {
		case blur == 0:
		case y[j] < p.Upper[j] && c.above.Slope[j]-p.Tilt[j]+float64(price*rise) < -rounding:
			c.sides[j], crossed = 1, crossed || c.inner.Upper[j] <= y[j]+2*blur
		case y[j] > p.Lower[j] && p.Tilt[j]-c.below.Slope[j]+float64(price*sink) < -rounding:
			c.sides[j], crossed = -1, crossed || c.inner.Lower[j] >= y[j]-2*blur
		default:
			c.sides[j] = 0
		}
	}
	return crossed
}

// evaluateBeside evaluates F just beyond the walls under the point, all in one way.
func (c *Cells) evaluateBeside(way float64, out batch.Jet) {
	for j, y := range c.at.X {
		c.shifted[j] = min(max(y+float64(2*way*c.blur[j]), c.p.Lower[j]), c.p.Upper[j])
	}
	c.p.F.At(c.p.Lane, c.shifted, out)
}

// enter sets the cell around a point, and reports whether F is smooth there. A
// state that gains on neither side of its wall is held on it.
func (c *Cells) enter(point *Point) bool {
	lower, upper := c.inner.Lower, c.inner.Upper
	copy(lower, c.p.Lower)
	copy(upper, c.p.Upper)
	clear(c.margins[0])
	clear(c.margins[1])
	for _, crease := range c.creases {
		j := crease.State
		if y := point.X[j]; crease.At < y-crease.Blur && crease.At >= lower[j]-crease.Blur {
			lower[j], c.margins[0][j] = max(lower[j], crease.At), crease.Blur
		} else if crease.At > y+crease.Blur && crease.At <= upper[j]+crease.Blur {
			upper[j], c.margins[1][j] = min(upper[j], crease.At), crease.Blur
		}
	}
	for j, blur := range c.blur {
		if blur > 0 && c.sides[j] >= 0 {
			lower[j], c.margins[0][j] = point.X[j], blur
		}
		if blur > 0 && c.sides[j] <= 0 {
			upper[j], c.margins[1][j] = point.X[j], blur
		}
	}
	return c.at.Evaluate(c.inner.F, c.p.Lane) && c.at.poles|point.poles == 0 && agree(point, c.at)
}

// inCell is a function with, on each wall, the slopes from within the cell.
type inCell struct {
	Function
	cells *Cells
}

func (inCell) Smooth() bool { return true }

func (f inCell) At(lane int, x []float64, out batch.Jet) {
	c := f.cells
	for j, y := range x {
		low, high := c.inner.Lower[j]+2*c.margins[0][j], c.inner.Upper[j]-2*c.margins[1][j]
		c.shifted[j] = y
		if low < high {
			c.shifted[j] = min(max(y, low), high)
		}
	}
	f.Function.At(lane, c.shifted, out)
	qp.AddScaled(c.shifted, -1, x)
	out.Value[0] -= qp.Dot(out.Slope, c.shifted)
}
