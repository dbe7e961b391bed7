package trap

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// The search finds most escapes before a bound could overlook them, so these
// tests put the prover to work alone.

// randomAgent is a firm or a consumer with up to four states, loaded into its judge.
func randomAgent(t *testing.T, r *rand.Rand) (*fixture, *prover) {
	p := randomProblem(r)
	if n := 3 + r.IntN(2); r.IntN(3) == 0 {
		p.at, p.rows, p.equal = make([]float64, n), nil, nil
		p.g, p.h = each(n, "x#^2", "+")+randomConvex(r, n, false), randomConvex(r, n, false)
	}
	switch r.IntN(6) {
	case 0:
		p.h = "0"
	case 2:
		n := len(p.at)
		p.g = fmt.Sprintf("%s - %.1f*%s", each(n, "x# + x#^2/9", "+"), 3+9*r.Float64(),
			each(n, fmt.Sprintf("x#^(%.2f + #/20)", 1.2*r.Float64()/float64(n)), "*"))
		p.h, p.lower, p.upper = each(n, "-4*x#^0.2", ""), list(0.01*float64(r.IntN(2))), nil
		p.at, p.rows, p.equal = repeat(n, p.lower[0]+9*float64(r.IntN(2))), nil, nil
	case 1:
		p.h += fmt.Sprintf(" + sin(3*x)*x%[1]d + if(x > 1, 1, x%[1]d*x)", len(p.at)-1)
	}
	f := p.build(t, 1)
	if r.IntN(4) > 0 {
		f.settle()
	}
	p = f.problem
	if r.IntN(3) == 0 {
		p.needs, p.piecewise = []string{"(" + p.g + ")/9", "-(" + p.h + ")/9"}, r.IntN(2) == 0
		f = p.build(t, 1)
	}
	if loss := f.loss(f.at); !(math.Abs(loss) < 1e6) {
		return randomAgent(t, r)
	}
	f.judge.Judge(0, false, slices.Clone(f.at))
	if !f.judge.load(0) || !f.judge.prover.load() {
		return randomAgent(t, r)
	}
	return f, f.judge.prover
}

// sampleBox returns the most motivation less priced resistance among permitted points of a box.
func sampleBox(f *fixture, p *prover, box []span, level float64, r *rand.Rand) float64 {
	best, y := -inf, make([]float64, len(box))
	for range 60 {
		for j, side := range box {
			reach := math.Exp(5 * r.Float64())
			lo := max(side.Lo, min(side.Hi, 0)-reach)
			hi := min(side.Hi, max(lo, 0)+reach)
			y[j] = min(max(lo+(hi-lo)*(1.4*r.Float64()-0.2), lo), hi)
		}
		if !p.project(y) || !f.permitted(y) {
			continue
		}
		gain, resistance := f.worth(y)
		for j, side := range box {
			if !side.Has(y[j]) {
				gain = -inf
			}
		}
		if net := gain/p.unit + p.tolerance - level*resistance; net > best && net < inf {
			best = net
		}
	}
	return best
}

func TestNoBoxIsRuledOutThatHoldsABetterMove(t *testing.T) {
	checked := 0
	for seed := range trials() {
		r := rand.New(rand.NewPCG(uint64(seed), 9))
		f, p := randomAgent(t, r)
		p.hasDual = p.wantsMultipliers() && p.dualise(p.statusQuo, p.scaledRatio, 0)
		for range 40 {
			box, size := slices.Clone(p.root), math.Exp(2*r.NormFloat64()-1)
			for j, x := range f.at {
				lo := x + list(0, -size*r.Float64(), 2*r.NormFloat64())[r.IntN(3)]
				side := span{Lo: lo, Hi: lo + list(size, size, size, inf)[r.IntN(4)]}
				if r.IntN(2) == 0 {
					side = exactly(2 * x).Sub(side)
				}
				side = side.Meet(box[j])
				if !side.IsEmpty() {
					box[j] = side
				}
			}
			level := p.scaledRatio * float64(r.IntN(3))
			best := sampleBox(f, p, box, level, r)
			if best == -inf {
				continue
			}
			checked++
			copy(p.box, box)
			enough := -best + 1e-10*(1+math.Abs(best))
			left := p.contract(p.box)
			p.chooseCentre(&p.plain)
			if !left || p.boundBox(&p.plain, level, enough, false) >= enough {
				t.Fatalf("seed %d: %v is ruled out at level %v, but holds a gain of %v: %+v", seed, box, level, best,
					f.problem)
			}
			if p.relaxes() {
				p.startSearch(p.root)
				copy(p.first, p.root)
				if p.lowestRelaxed(level, enough) >= enough {
					t.Fatalf("seed %d: the relaxation of %v at level %v misses a gain of %v: %+v", seed, box, level,
						best,
						f.problem)
				}
			}
		}
	}
	if checked < 10*trials() {
		t.Errorf("only %d boxes held a permitted point", checked)
	}
}

func TestNothingIsProvedBelowTheThreshold(t *testing.T) {
	for seed := range trials() {
		f, p := randomAgent(t, rand.New(rand.NewPCG(uint64(seed), 10)))
		p.reset()
		p.explore()
		if p.threshold == 0 || p.threshold > 1e9 {
			continue
		}
		level := 0.98 * p.threshold
		proved := p.provesAtOnce(level)
		// With unbeatable records the search stays out of it.
		p.scaledRatio, p.threshold, p.net = level, inf, math.NaN()
		p.hasDual = p.wantsMultipliers() && p.dualise(p.statusQuo, level, 0)
		for _, how := range []relaxation{separate, spread, linearise, keepWhole} {
			if parts, allowance := p.split(how); len(parts) > 0 && (how != keepWhole || p.states == 1 && seed%8 == 0) {
				proved = proved || p.branchAll(parts, allowance, findVerdict, how)
			}
		}
		if proved {
			t.Errorf("seed %d: proved at %v: %+v", seed, level, f.problem)
		}
	}
}
