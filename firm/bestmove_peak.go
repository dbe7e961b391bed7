package firm

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/formula"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/interval"
)

// peakTest proves that a profit has a single peak, so that a move that is best nearby is the best of all.
// It works on the terms of the loss, −profit, as they are loaded: for one firm, or for all in a block.
// What it proves for a block it also proves for each firm in it, so no firm's path depends on the others.
type peakTest struct {
	*formula.Terms
	bounds, cell []interval.Interval
	point        []float64
	statusQuo    interval.Interval // of the only state
	isConvex     []bool            // for each term, by its form
	cellsLeft    int
}

// mostCells limits the work of one proof.
const mostCells = 64

func newPeakTest(terms *formula.Terms, states int) *peakTest {
	return &peakTest{
		Terms: terms, bounds: make([]interval.Interval, states), cell: make([]interval.Interval, 1),
		point: make([]float64, states), isConvex: make([]bool, len(terms.List)),
	}
}

// holds reports that the loss is convex within the bounds. With one state it is enough that the loss is
// convex around the status quo, and rises outward from there. That allows a mild concave cost.
func (p *peakTest) holds() bool {
	for j, bounds := range p.bounds {
		p.point[j] = min(max(1, bounds.Lo), bounds.Hi)
	}
	allConvex := true
	for i, t := range p.List {
		t.Expand(p.bounds, p.point)
		if t.Factor.IsEmpty() || p.mayObstruct(t) {
			return false
		}
		curvature := t.Curvature().Times(t.Factor)
		// A smooth concave term has no hole, pole or kink that could hide between two cells.
		mayBeOutweighed := curvature.Concave && !t.Kinked && len(p.bounds) == 1
		if !curvature.Convex && !mayBeOutweighed {
			return false
		}
		p.isConvex[i], allConvex = curvature.Convex, allConvex && curvature.Convex
	}
	p.cellsLeft = mostCells
	return allConvex || p.holdsOn(interval.Entire())
}

// mayObstruct reports that a point at which a term is undefined may stop a climb short of the peak. On a
// line only a hole can. With several states any edge of the domain can, since a climb follows only
// bounds and constraints. A pole repels the climb, unless its factor is zero.
func (p *peakTest) mayObstruct(t *formula.Term) bool {
	if len(p.bounds) == 1 {
		return t.Factor.Has(0) && !t.HasConvexDomain()
	}
	return t.MayBeUndefined() || t.Factor.Has(0) && t.MayHavePole()
}

// holdsOn divides a part of the line until the loss is convex on each cell, or rises toward an end of the bounds.
func (p *peakTest) holdsOn(part interval.Interval) bool {
	bounds := p.bounds[0]
	cell := part.Meet(bounds)
	if !(cell.Lo < cell.Hi) {
		return true
	}
	p.cellsLeft--
	slope, curve := p.derivativesOn(cell)
	isFirst, isLast := cell.Lo == bounds.Lo, cell.Hi == bounds.Hi
	risesOutward := isFirst && cell.Hi <= p.statusQuo.Lo && slope.Hi < 0 ||
		isLast && cell.Lo >= p.statusQuo.Hi && slope.Lo > 0
	switch {
	case curve.Lo >= 0 || risesOutward:
		return true
	case curve.Hi < 0 && !isFirst && !isLast, p.cellsLeft <= 0:
		return false
	}
	at := cut(part)
	return p.holdsOn(interval.Interval{Lo: part.Lo, Hi: at}) && p.holdsOn(interval.Interval{Lo: at, Hi: part.Hi})
}

// derivativesOn encloses the first and second derivatives of the loss.
func (p *peakTest) derivativesOn(cell interval.Interval) (slope, curve interval.Interval) {
	p.cell[0] = cell
	for i, t := range p.List {
		if t.Factor.IsZero() {
			continue
		}
		t.Expand(p.cell, nil)
		ownSlope, ownCurve := interval.Entire(), interval.Entire()
		if !t.Centre.IsEmpty() && t.Gap.IsZero() {
			ownSlope = t.Slope[0].Mul(t.Factor)
		}
		switch {
		case t.Centre.IsEmpty() || t.Kinked || t.Steep:
		case t.Flat:
			ownCurve = interval.Point(0)
		default:
			ownCurve = t.Curve[0].Mul(t.Factor)
		}
		if p.isConvex[i] {
			ownCurve = ownCurve.Max(interval.Point(0))
		}
		slope, curve = slope.Add(ownSlope), curve.Add(ownCurve)
	}
	return slope, curve
}

// cut is where a part of the line is divided: at zero, at 1, and then by orders of magnitude.
func cut(part interval.Interval) float64 {
	const stride = 16
	switch {
	case part.Lo < 0 && part.Hi > 0:
		return 0
	case part.Lo < 0:
		return -cut(part.Neg())
	case part.Lo == 0:
		return min(1, part.Hi/stride)
	case math.IsInf(part.Hi, 1):
		return stride * part.Lo
	}
	return math.Sqrt(part.Lo * part.Hi)
}
