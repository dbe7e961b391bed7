package trap

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
)

// coupledFamily draws agents with n coupled states and a payoff that is not concave.
var coupledFamily = []struct {
	name string
	draw func(d drawer, n int) problem
}{
	{"shared overheads", func(d drawer, n int) problem {
		return problem{
			g:     d.sum(n, "[0.8,1.2]*x#") + " - " + d.fill("[24,30]*") + d.join(n, "x#^([0.6,0.8]/N)", "*"),
			h:     d.fill("-[14,20]*log(1 + "+d.sum(n, "[0.5,2]*x#")+") - ") + d.join(n, "[0.5,2]*sqrt(x#)", " - "),
			lower: list(0.01), at: repeat(n, 0.01),
		}
	}},
	{"increasing returns", func(d drawer, n int) problem {
		return problem{
			g: d.sum(n, "[0.8,1.2]*x# + [0.02,0.06]*x#^2 - [0.3,0.8]*sqrt(x#)") + d.fill(" - [3,4]*") +
				d.join(n, "x#^([1.2,1.5]/N)", "*"),
			h: d.fill("-[3,5]*sqrt(1 + " + d.sum(n, "[0.5,2]*x#") + ")"), lower: list(0), at: repeat(n, 0.01),
		}
	}},
	{"volume discounts", func(d drawer, n int) problem {
		return problem{
			g: d.sum(n, "[0.1,0.3]*x#^2 - [7,9]*x#") + d.fill(" + [0.01,0.03]*(") + each(n, "x#", "+") + ")^2",
			h: d.fill("-min(6*("+each(n, "x#", "+")+"), [130,170] + "+d.sum(n, "[0.5,1.5]*x#")+") - [1,3]*sqrt(1 + ") +
				d.sum(n, "[0.2,2]*x#") + ")",
			lower: list(0), at: repeat(n, 1),
		}
	}},
	{"a take-off under a budget", func(d drawer, n int) problem {
		return problem{
			g: d.sum(n, "[0.8,1.2]*x# - [1.5,2.5]*sqrt(x#)") +
				d.fill(" - [30,50]/(1 + exp([7,9] - ("+d.sum(n, "[0.4,0.8]*x#")+")))"),
			h: d.sum(n, "-[0.1,0.5]*log(1 + x# + x@)"), lower: list(0), at: repeat(n, 1),
			rows: [][]float64{append(repeat(n, 1), 20+10*d.Float64())},
		}
	}},
	{"S-shaped revenue", func(d drawer, n int) problem {
		size := "(" + d.sum(n, "[0.5,1.5]*x#") + ")^4"
		return problem{
			g:     d.sum(n, "[0.8,1.2]*x# - [0.8,1.2]*log(1 + 2*x#)") + " - 60*" + size + "/(20^4 + " + size + ")",
			lower: list(0), at: repeat(n, 0.5),
		}
	}},
	{"waves", func(d drawer, n int) problem {
		return problem{
			g: d.sum(n, "0.1*(x# - 3)^2"), h: d.sum(n, "[0.4,0.7]*sin([1,1.5]*x# + [0.3,0.7]*x@)"), at: repeat(n, -2),
		}
	}},
	{"double wells", func(d drawer, n int) problem {
		return problem{
			g: d.sum(n, "x#^4/4 - [0,0.3]*x#"), at: repeat(n, -1),
			h: d.sum(n, "[0.3,0.5]*x#^2 + [0.02,0.1]*(x# + [0.5,1.5]*x@)^2"),
		}
	}},
	{"complements", func(d drawer, n int) problem {
		return problem{
			g: d.sum(n, "x#^4/4 - [0,0.3]*x#"), h: d.sum(n, "[0.4,0.6]*x#^2 + [0.05,0.25]*x#*x@"),
			at: repeat(n, -1), lower: list(-3), upper: list(3),
		}
	}},
	{"habits with two ideals", func(d drawer, n int) problem {
		need := func() string {
			return d.fill("-[0.6,1]*exp(-(" + d.sum(n, "[0.3,0.7]*(x# - [0.7,1.3])^2") + ")) - [1.3,2]*exp(-(" +
				d.sum(n, "[0.2,0.5]*(x# - [3,4])^2") + "))")
		}
		return problem{needs: []string{need(), need()}, at: repeat(n, 1), lower: list(0), upper: list(6)}
	}},
	{"habits under a budget", func(d drawer, n int) problem {
		need := func() string {
			return d.sum(n, "[0.05,0.1]*(x# - [0,1])^2") +
				d.fill(" - [5,7]/(1 + exp(12 - ("+d.sum(n, "[0.9,1.3]*x#")+")))")
		}
		return problem{
			needs: []string{need(), need(), need()}, at: repeat(n, 0.5), lower: list(0),
			rows: [][]float64{append(repeat(n, 1), 16)},
		}
	}},
	{"habits in double wells", func(d drawer, n int) problem {
		need := func() string { return d.sum(n, "(x#^2 - [0.8,1.2])^2/8 - [0,0.1]*x# + [0.01,0.05]*(x# - x@)^2") }
		return problem{needs: []string{need(), need()}, at: repeat(n, -1)}
	}},
}

// drawer writes random formulas.
type drawer struct{ *rand.Rand }

// fill replaces each [low,high] by a uniform draw.
func (d drawer) fill(pattern string) string {
	before, rest, found := strings.Cut(pattern, "[")
	if !found {
		return pattern
	}
	ends, after, _ := strings.Cut(rest, "]")
	var low, high float64
	if _, err := fmt.Sscanf(ends, "%g,%g", &low, &high); err != nil {
		panic(pattern)
	}
	return fmt.Sprintf("%s%.3f%s", before, low+(high-low)*d.Float64(), d.fill(after))
}

// join fills a pattern for each of N states, with # for its number and @ for the next one's.
func (d drawer) join(n int, pattern, joint string) string {
	parts := make([]string, n)
	for j := range parts {
		names := strings.NewReplacer("#", fmt.Sprint(j), "@", fmt.Sprint((j+1)%n), "N", fmt.Sprint(n))
		parts[j] = d.fill(names.Replace(pattern))
	}
	return strings.Join(parts, joint)
}

func (d drawer) sum(n int, pattern string) string { return d.join(n, pattern, " + ") }

// coupledAgent is at rest with four or five states, and has ξ from 3% to 50% above its threshold.
func coupledAgent(t testing.TB, kind, seed int) *fixture {
	d := drawer{rand.New(rand.NewPCG(uint64(seed), uint64(kind)))}
	for range 100 {
		n := 4 + seed%2
		p := coupledFamily[kind].draw(d, n)
		p.power, p.piecewise, p.ratio = list(2, 2, 1)[seed%3], d.IntN(2) == 0, 1e3
		for range n {
			p.up, p.down = append(p.up, 0.5+d.Float64()), append(p.down, 0.5+2*d.Float64())
		}
		rest := p
		if p.needs != nil { // where the sum of the needs is least nearby, a consumer is at rest
			rest.g, rest.needs = strings.Join(p.needs, " + "), nil
		}
		settled := rest.build(t, 1)
		settled.settle()
		p.at = settled.at
		f := p.build(t, 1)
		if threshold := f.searchedThreshold(d.Rand); threshold > 1e-4 && threshold < 1e2 {
			f.ratio = threshold * (1 + 0.03*math.Pow(0.5/0.03, d.Float64()))
			f.friction.Ratio[0] = f.ratio
			return f
		}
	}
	t.Fatalf("%s has no trap", coupledFamily[kind].name)
	return nil
}

// searchedThreshold climbs from many random points, and uses no bound.
func (f *fixture) searchedThreshold(r *rand.Rand) float64 {
	y := slices.Clone(f.at)
	f.judge.Judge(0, false, y)
	f.judge.load(0) // a consumer's verdict ends with no need counted
	s := f.judge.search
	for range 12 {
		size := math.Exp(3 * r.Float64())
		for j, x := range f.at {
			y[j] = x + size*(1.3*r.Float64()-0.3)
		}
		s.ascend(y, bestRatio)
	}
	return s.unscaled(s.threshold)
}

// eachCoupledAgent runs a check on some agents of each kind.
func eachCoupledAgent(t *testing.T, check func(t *testing.T, f *fixture, r *rand.Rand)) {
	for kind, family := range coupledFamily {
		t.Run(family.name, func(t *testing.T) {
			for seed := range max(trials()/150, 1) {
				check(t, coupledAgent(t, kind, seed+kind), rand.New(rand.NewPCG(uint64(seed), 11)))
			}
		})
	}
}

func TestCoupledTrapsAreProved(t *testing.T) {
	agents, searched := 0, 0
	eachCoupledAgent(t, func(t *testing.T, f *fixture, _ *rand.Rand) {
		v, _ := f.verdict(t, true)
		if grid := f.denseThreshold(4, 1024); v.Threshold < grid*(1-1e-3) {
			t.Errorf("%+v: %+v, but a grid finds %v", f.problem, v, grid)
		}
		agents++
		if v.Trapped && !v.Proved {
			searched++
		}
	})
	if 10*searched > agents {
		t.Errorf("%d of %d traps are only searched", searched, agents)
	}
}

// The best move has the least margin of all, so a bound that is too high shows on the boxes around it.
func TestNoRelaxationRulesOutTheBestMove(t *testing.T) {
	eachCoupledAgent(t, func(t *testing.T, f *fixture, r *rand.Rand) {
		p, tight := f.judge.prover, 0
		gain, resistance := f.worth(p.peak)
		gain, level := gain/p.unit+p.tolerance, p.threshold
		loss := level*resistance - gain
		for range 40 {
			p.startSearch(p.root)
			copy(p.first, p.root)
			size := math.Exp(8*r.Float64() - 6)
			for j, y := range p.peak {
				p.box[j] = span{Lo: y - size*r.Float64(), Hi: y + size*r.Float64()}.Meet(p.root[j])
			}
			p.chooseCentre(&p.plain)
			p.expand(&p.plain)
			if bound := p.lowestRelaxed(level, loss-1e-3*gain); bound > loss+1e-8*gain {
				t.Fatalf("%+v: the bound on %v is %v, above %v", f.problem, p.box, bound, loss)
			} else if bound >= loss-1e-3*gain {
				tight++
			}
		}
		if tight == 0 {
			t.Errorf("%+v: no bound came near the best move", f.problem)
		}
	})
}

func TestNoCoupledTrapIsProvedBelowItsThreshold(t *testing.T) {
	if testing.Short() {
		t.Skip("each case uses up the prover's budget")
	}
	eachCoupledAgent(t, func(t *testing.T, f *fixture, _ *rand.Rand) {
		// With unbeatable records the search stays out of it, and the boxes must close in on the escape.
		p := f.judge.prover
		p.scaledRatio, p.threshold, p.net = 0.99*p.threshold, inf, math.NaN()
		if p.branch(&p.plain, p.tolerance, findVerdict, false) {
			t.Errorf("%+v: proved at %v", f.problem, p.scaledRatio)
		}
	})
}

func TestCoupledBestMovesAgreeWithEnumeration(t *testing.T) {
	relaxed := 0
	for seed := range max(trials()/10, 4) {
		d := drawer{rand.New(rand.NewPCG(uint64(seed), 12))}
		p := problem{
			h:  d.sum(4, "[0.4,0.6]*x#^2 + [0.05,0.25]*x#*x@ - x#^4/4 + [0.05,0.2]*abs(x# + x@ - 0.2)^1.5"),
			at: repeat(4, -1),
		}
		p.lower, p.upper, p.ratio, p.power = list(-2), list(2), 0.01+0.05*d.Float64(), float64(1+d.IntN(2))
		f := lumpy{problem: p, step: repeat(4, 0.5), fixed: repeat(4, 0.2*float64(seed%3))}.build(t, true)
		want, _ := f.enumerate(0)
		if best, y := f.best(t); !best.Proved || math.Abs(f.net(y)-want) > 1e-8 {
			t.Errorf("seed %d: %+v at %v, want %v", seed, best, y, want)
		}
		relaxed += f.optimiser.cutsTaken
	}
	if relaxed == 0 {
		t.Error("no box was relaxed")
	}
}

// judgeBestMove is the verdict on a firm under best_move.
func (f *fixture) judgeBestMove(escape []float64) Verdict {
	none := batch.NewColumns(len(f.at), 1)
	return NewOptimiser(f.block, f.judge.agent.firm, none, none).Judge(0, true, escape)
}

// BenchmarkCoupled reports the share of traps that are only searched, among 12 agents of each kind.
func BenchmarkCoupled(b *testing.B) {
	const agents = 12
	measure := func(kind int, judge func(*fixture, []float64) Verdict) func(*testing.B) {
		return func(b *testing.B) {
			var fixtures []*fixture
			for seed := range agents {
				fixtures = append(fixtures, coupledAgent(b, kind, seed))
			}
			var trapped, searched float64
			for b.Loop() {
				for _, f := range fixtures {
					v := judge(f, slices.Clone(f.at))
					if v.Trapped {
						trapped++
					}
					if v.Trapped && !v.Proved {
						searched++
					}
				}
			}
			b.ReportMetric(100*searched/trapped, "%searched")
			b.ReportMetric(trapped/float64(b.N), "traps")
		}
	}
	for kind, family := range coupledFamily {
		b.Run(family.name, measure(kind, func(f *fixture, y []float64) Verdict { return f.judge.Judge(0, true, y) }))
		if !strings.HasPrefix(family.name, "habits") {
			b.Run(family.name+" under best_move", measure(kind, (*fixture).judgeBestMove))
		}
	}
}
