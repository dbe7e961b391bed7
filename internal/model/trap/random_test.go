package trap

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
)

var allTrials = flag.Int("trials", 150, "random problems in each property test")

// denseThreshold is the best gain for the resistance on a grid of one or two states.
func (f *fixture) denseThreshold(reach float64, points int) (best float64) {
	n := len(f.at)
	side := int(math.Pow(float64(points), 1/float64(n)))
	projector, y := qp.NewProjector(n, len(f.rows)), make([]float64, n)
	for i := range points {
		for j := range y {
			y[j], i = reach*(2*float64(i%side)/float64(side-1)-1), i/side
		}
		projector.Project(&f.block.Region, 0, y)
		if f.permitted(y) {
			if gain, resistance := f.worth(y); gain/resistance > best {
				best = gain / resistance
			}
		}
	}
	return best
}

// randomConvex is a sum of convex parts, with kinks and with edges to its domain.
// If tame, a quartic outgrows it.
func randomConvex(r *rand.Rand, states int, tame bool) string {
	forms := []string{
		"(U)^2", "abs(U)", "max(U, U)", "-sqrt(6 + U)", "abs(U)^1.5",
		"sqrt(1 + (U)^2)", "log(1 + exp(3*(U)))", "max(0, U)^2", "-3*(7 + U)^0.3*(7 + U)^0.6", "U",
	}
	if !tame {
		forms = append(forms, "(U)^4/9", "exp((U)/2)", "-log(9 + U)")
	}
	var sum strings.Builder
	for range 1 + r.IntN(3) {
		fmt.Fprintf(&sum, " + %.2f*(%s)", 2*r.Float64(), forms[r.IntN(len(forms))])
	}
	source := sum.String()
	for strings.Contains(source, "U") {
		affine := fmt.Sprintf("%.2f + %.2f*x%d", r.NormFloat64(), r.NormFloat64(), r.IntN(states))
		if r.IntN(2) == 0 {
			affine += fmt.Sprintf(" + %.2f*x%d", r.NormFloat64(), r.IntN(states))
		}
		source = strings.Replace(source, "U", affine, 1)
	}
	return source
}

func randomProblem(r *rand.Rand) problem {
	n := 1 + r.IntN(2)
	p := problem{
		g: each(n, "x#^4/8", "+") + randomConvex(r, n, false), h: randomConvex(r, n, true), at: make([]float64, n),
		up: list(0.5+r.Float64(), 0.5+r.Float64()), down: list(0.5 + 2*r.Float64()),
		power: list(1, 1.5, 2, 2, 2, 3)[r.IntN(6)], ratio: math.Exp(r.NormFloat64() - 1),
	}
	if r.IntN(2) == 0 {
		p.lower, p.upper = list(-3*r.Float64(), -3), list(4*r.Float64(), inf)
	}
	if r.IntN(3) == 0 {
		p.rows, p.equal = [][]float64{list(r.NormFloat64(), r.NormFloat64(), r.Float64())[2-n:]},
			[]bool{n == 2 && r.IntN(2) == 0}
		if p.equal[0] {
			p.rows[0][2] = 0
		}
	}
	return p
}

// agreeWithGrid checks verdicts on random problems, at ratios on either side of the threshold too.
func agreeWithGrid(t *testing.T, draw func(*rand.Rand) *fixture) {
	trapped, proved, short := 0, 0, 0
	for seed := range trials() {
		f := draw(rand.New(rand.NewPCG(uint64(seed), 7)))
		if math.IsNaN(f.loss(f.at)) {
			continue
		}
		dense := f.denseThreshold(6, 1600)
		first, _ := f.verdict(t, true)
		if first.Threshold < dense*(1-1e-3) {
			short++
			t.Logf("seed %d: threshold %v, but a grid finds %v: %+v", seed, first.Threshold, dense, f.problem)
		}
		for _, ratio := range list(f.ratio, 0.99*dense, 1.1*first.Threshold) {
			if ratio == inf || ratio == 0 {
				continue
			}
			f.friction.Ratio[0] = ratio
			v, _ := f.verdict(t, true)
			if v.Proved && dense > ratio {
				t.Errorf("seed %d: proved at %v, but a grid finds %v: %+v", seed, ratio, dense, f.problem)
			}
			if v.Trapped {
				trapped++
			}
			if v.Proved {
				proved++
			} else if v.Trapped {
				t.Logf("seed %d: unproved at %v: %+v: %+v", seed, ratio, v, f.problem)
			}
		}
	}
	t.Logf("%d of %d traps proved, %d of %d thresholds short", proved, trapped, short, trials())
	if proved < trapped*9/10 || short > trials()/50 {
		t.Fail()
	}
}

func TestRandomFirmsAgreeWithAGrid(t *testing.T) {
	agreeWithGrid(t, func(r *rand.Rand) *fixture {
		f := randomProblem(r).build(t, 1)
		f.settle()
		return f
	})
}

func TestRandomConsumersAgreeWithAGrid(t *testing.T) {
	agreeWithGrid(t, func(r *rand.Rand) *fixture {
		// Where a weighted sum of the needs is least nearby, a consumer is at rest.
		p := randomProblem(r)
		first, second := p.g+" - ("+p.h+")", each(len(p.at), "(x# - 1)^2/4", "+")+randomConvex(r, len(p.at), false)
		p.g += fmt.Sprintf(" + %v*(%s)", r.Float64(), second)
		firm := p.build(t, 1)
		firm.settle()
		if math.IsNaN(firm.loss(firm.at)) {
			return firm
		}
		base := firm.problem
		base.needs = []string{first, second}
		levels := base.build(t, 1).outputs(base.at)
		base.needs = []string{fmt.Sprintf("%s - %.1f", first, levels[0]), fmt.Sprintf("%s - %.1f", second, levels[1])}
		base.piecewise, base.power = r.IntN(2) == 0, float64(1+r.IntN(2))
		return base.build(t, 1)
	})
}

func TestVerdictsDoNotDependOnEarlierCalls(t *testing.T) {
	for seed := range trials() / 5 {
		r := rand.New(rand.NewPCG(uint64(seed), 8))
		p := randomProblem(r)
		p.h += " + a*x^2"
		if seed%3 == 0 {
			p.needs = []string{p.g, "-(" + p.h + ")"}
		}
		used, fresh := p.build(t, 3), p.build(t, 3)
		for _, f := range []*fixture{used, fresh} {
			copy(f.trait, list(-3, 2, 0.5))
			f.friction.Ratio[1] = 50
		}
		got, want := slices.Clone(p.at), slices.Clone(p.at)
		used.judge.Judge(0, true, slices.Clone(got))
		used.judge.Judge(1, true, slices.Clone(got))
		if a, b := used.judge.Judge(2, true, got),
			fresh.judge.Judge(2, true, want); a != b || !slices.Equal(got, want) {
			t.Errorf("seed %d: %+v at %v after other lanes, %+v at %v alone", seed, a, got, b, want)
		}
	}
}

// trials is how many random problems a test tries.
func trials() int {
	if testing.Short() {
		return *allTrials / 10
	}
	return *allTrials
}
