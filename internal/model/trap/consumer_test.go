package trap

import (
	"math"
	"slices"
	"testing"
)

var (
	twoBowls = []string{"x^2 + 4*y^2", "(x - 2)^2 + (y - 1)^2"}
	liZhangA = []string{"x + 2*(z - x^2)^2", "1 - sqrt(x) + 2*(y - sqrt(x))^2"}
)

// onFront is the Pareto point of twoBowls with weight w on the first, moved off by a slip.
func onFront(w, slip float64) []float64 { return list(2*(1-w)+slip, (1-w)/(1+3*w)-slip) }

var paretoPoints = map[string]problem{
	"exact":          {needs: twoBowls, at: onFront(0.5, 0)},
	"sliver":         {needs: twoBowls, at: onFront(0.3, 5e-7)},
	"near an end":    {needs: twoBowls, at: onFront(0.999, 1e-7)},
	"at an end":      {needs: twoBowls, at: onFront(1, 0)},
	"large needs":    {needs: []string{"900 + " + twoBowls[0], "905 + " + twoBowls[1]}, at: onFront(0.3, 5e-7)},
	"unequal needs":  {needs: []string{twoBowls[0], "60 + " + twoBowls[1]}, at: onFront(0.3, 5e-7)},
	"one state":      {needs: []string{"x^2", "(x - 4)^2"}, at: list(1.3)},
	"hidden by sums": {needs: []string{"x^2 + 5", "(x - 1)^2"}, at: list(0)},
	"one need": {
		needs: []string{"((x - 5)^2 + (y - 5)^2)/20"}, at: list(3.2, 1.4), lower: list(0), rows: [][]float64{{1, 2, 6}},
	},
	"three needs": {needs: []string{"x^2 + y^2", "(x - 2)^2 + y^2", "x^2 + (y - 2)^2"}, at: list(0.5, 0.7)},
	"kinks":       {needs: []string{"abs(x) + 2*abs(y - 1)", "abs(x - 3) + abs(y)"}, at: list(1, 1)},
	"budget": {
		needs: []string{"-x^0.3*y^0.6", "-sqrt(x)"}, at: list(6, 2), lower: list(0), rows: [][]float64{{1, 2, 10}},
	},
	"linear": {needs: []string{"x + 2*y", "-log(x) - log(y)"}, at: list(2, 1), lower: list(0)},
	"ten states": {
		needs: []string{each(10, "x#^2", "+"), each(10, "(x# - 1)^2", "+")}, at: append(repeat(9, 0.25), 0.2500003),
	},
	"not convex": {needs: liZhangA, at: list(0.25, 0.5, 0.0625+1e-7), lower: list(0), upper: list(1)},
	"concave front": {
		needs: []string{"1 - exp(-(x - 1)^2 - (y - 1)^2)", "1 - exp(-(x + 1)^2 - (y + 1)^2)"}, at: list(0.2, 0.2),
		lower: list(-4), upper: list(4),
	},
}

func TestParetoPointsAreProved(t *testing.T) {
	for name, p := range paretoPoints {
		for _, p.piecewise = range []bool{false, true} {
			for _, p.power = range list(1, 2) {
				p.ratio = 0.5
				f := p.build(t, 1)
				if v, escape := f.verdict(t, true); !v.Proved || v.Threshold != 0 {
					t.Errorf("%s, piecewise %v, power %v: %+v, escape %v", name, p.piecewise, p.power, v, escape)
				}
				if v, escape := f.verdict(t, false); v.Threshold != 0 {
					t.Errorf("%s, searched: %+v, escape %v", name, v, escape)
				}
			}
		}
	}
}

func TestWeaklyParetoPointsAreLeft(t *testing.T) {
	for name, p := range map[string]problem{
		"along an axis":    {needs: []string{"x^2", "(x - 1)^2 + y^2"}, at: list(0, 1)},
		"along a diagonal": {needs: []string{"(x - 2*y)^2", "(x - 3)^2 + (y + 1)^2"}, at: list(6, 3+1e-7)},
		"a need is met":    {needs: []string{"max(0, 1 - x)^2", "(x - 3)^2"}, at: list(2)},
		"on a bound":       {needs: []string{"x", "(y - 2)^2 - x"}, at: list(0, 0), lower: list(0)},
	} {
		for _, p.piecewise = range []bool{false, true} {
			for _, prove := range []bool{false, true} {
				p.ratio = 0.5
				if v, _ := p.build(t, 1).verdict(t, prove); v.Trapped {
					t.Errorf("%s, piecewise %v, prove %v: %+v", name, p.piecewise, prove, v)
				}
			}
		}
	}
}

func TestConsumerThresholds(t *testing.T) {
	if testing.Short() {
		t.Skip("it needs a dense grid")
	}
	// The status quo is a local Pareto point, and the other well is better for both needs.
	for _, p := range []problem{
		{needs: []string{"x^4/4 - x^2/2 - 0.2*x", "(x^2 - 0.9)^2 - 0.1*x"}, at: list(-0.9)},
		{
			needs: []string{"x^4/4 - x^2/2 - 0.2*x + y^2", "(x^2 - 0.9)^2 - 0.1*x + (y - 0.5)^2"},
			at:    list(-0.87888506625, 0),
		},
	} {
		for _, p.piecewise = range []bool{false, true} {
			f := p.build(t, 1)
			want := f.denseThreshold(2, 100_000)
			for _, share := range list(0.9, 1.1) {
				f.friction.Ratio[0] = share * want
				if v, _ := f.verdict(t, true); v.Threshold < want*(1-1e-3) || v.Threshold > want*1.05 ||
					v.Proved != (share > 1) {
					t.Errorf("%v at %v of %v: %+v", p.needs, share, want, v)
				}
			}
		}
	}
}

func TestHugeNeedsDoNotOverflow(t *testing.T) {
	p := problem{needs: []string{"5000 + x^2", "5000 + (x - 1)^2 + y^2"}, at: list(0, 1), ratio: 0.5}
	escape := list(9, 9)
	if v := p.build(t, 1).judge.Judge(0, true, escape); v.Trapped || v.Threshold != inf || escape[0] != 0 ||
		math.Abs(escape[1]) > 0.01 {
		t.Errorf("%+v, escape %v", v, escape)
	}
}

func BenchmarkConsumer(b *testing.B) {
	for name, p := range paretoPoints {
		p.ratio = 0.5
		f, escape := p.build(b, 1), slices.Clone(p.at)
		for mode, prove := range map[string]bool{"prove": true, "search": false} {
			b.Run(name+"/"+mode, func(b *testing.B) {
				for b.Loop() {
					f.judge.Judge(0, prove, escape)
				}
			})
		}
	}
}
