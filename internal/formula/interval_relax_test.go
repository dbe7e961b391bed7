package formula

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/interval"
)

// cutAt relaxes weight times the term on its box, and cuts it at a point. It is nil if the limits leave nothing.
func (c boundedCase) cutAt(weight float64, point []float64) *Cut {
	c.Expand(c.box, c.centre)
	if !c.Relax() {
		return nil
	}
	cut := &Cut{Slope: make([]interval.Interval, 3), Curve: make([]float64, 9)}
	at := []interval.Interval{interval.Point(point[0]), interval.Point(point[1]), interval.Point(point[2])}
	c.AddCut(cut, interval.Point(weight), point, at)
	return cut
}

func (c *Cut) at(y []float64) float64 {
	sum := c.Offset
	for j, slope := range c.Slope {
		sum = interval.AddDown(sum, slope.Scale(y[j]).Lo)
	}
	return sum
}

// cutsAfterDivisions divides the limits as the cuts suggest, and returns a cut of each part.
func (c boundedCase) cutsAfterDivisions(weight float64, depth int, r *rand.Rand) []*Cut {
	cut := c.cutAt(weight, drawPoint(r, c.box))
	if cut == nil {
		return nil
	}
	if depth == 0 || cut.Worst.Limits == nil {
		return []*Cut{cut}
	}
	limits, whole := cut.Worst.Limits, *cut.Worst.Limits
	defer func() { *limits = whole }()
	limits.Hi = cut.Worst.At
	below := c.cutsAfterDivisions(weight, depth-1, r)
	*limits = interval.Interval{Lo: cut.Worst.At, Hi: whole.Hi}
	return append(below, c.cutsAfterDivisions(weight, depth-1, r)...)
}

func (c boundedCase) removeLimits() {
	c.LimitArguments(slices.Repeat([]interval.Interval{interval.Entire()}, c.LimitArguments(nil)))
}

func TestSomeCutIsBelowEachSample(t *testing.T) {
	products := []string{
		"#*#", "#*#", "#^0.4", "#^0.9", "#^1.5", "#+#", "-#", "x^0.6*y^0.7*#",
		"a*(x+y)^2/(#+p*(x+y)^2)", "(x*z/(x*z+0.7))*#",
	}
	for _, forms := range [][]string{everyForm, curvedForms, products} {
		sloped, divided := 0, 0
		eachBoundedCase(t, forms, func(c boundedCase, r *rand.Rand) {
			c.removeLimits()
			weight := r.NormFloat64()
			cuts := c.cutsAfterDivisions(weight, r.IntN(3), r)
			if len(cuts) > 1 {
				divided++
			}
			for range 6 {
				y := drawPoint(r, c.box)
				value, usable := c.value(y)
				if !usable {
					continue
				}
				most := value.Scale(weight).Hi
				i := slices.IndexFunc(cuts, func(cut *Cut) bool { return cut.at(y) <= most })
				if i < 0 {
					t.Fatalf("%v times %s in lane %d on %v: all cuts are above %v at %v", weight, c.source, c.lane,
						c.box, most, y)
				}
				if cuts[i].Offset > math.Inf(-1) && !cuts[i].Slope[0].IsZero() {
					sloped++
				}
			}
		})
		if sloped < 10_000 || divided < 100 {
			t.Errorf("only %d samples met a cut with a slope, and %d cases were divided", sloped, divided)
		}
	}
}

func TestCutsMatchClosedForms(t *testing.T) {
	side := interval.Interval{Lo: 0, Hi: 8}
	for _, c := range []struct {
		source       string
		weight, want float64
	}{
		{"(x + y)^2", 1, 16},        // convex, and so exact
		{"sqrt(x + y)", 1, 1},       // the secant from (0, 0) to (16, 4)
		{"x*y", -1, -16},            // the secant of u², with u = √(xy) from 0 to 8
		{"max(x + y, 8)", -1, -10},  // the secant from (0, 8) to (16, 16)
		{"(x - 1)*(y - 1)", 1, -3},  // McCormick's plane through (0, 0)
		{"x^0.25*y^0.75", -1, -2.0}, // concave, and so exact
	} {
		terms := evaluator(t, c.source, 1).NewTerms()
		terms.Load(0)
		point := []float64{2, 2, 2}
		b := boundedCase{Term: terms.List[0], box: []interval.Interval{side, side, side}, centre: point}
		b.removeLimits()
		if got := b.cutAt(c.weight, point).at(point); math.Abs(got-c.want) > 1e-9 {
			t.Errorf("%v times %s: %v, want %v", c.weight, c.source, got, c.want)
		}
	}
}
