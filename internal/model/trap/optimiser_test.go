package trap

import (
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/lattice"
)

// lumpy is a firm whose profit is h. Its lists repeat their last number.
type lumpy struct {
	problem
	fixed, step []float64
}

type lumpyFixture struct {
	*fixture
	fixed, step []float64
	optimiser   *Optimiser
}

// opaque hides that a function is a formula, as a function written in Go would.
type opaque struct{ batch.Function }

func (l lumpy) build(t testing.TB, formulas bool) *lumpyFixture {
	l.g = "0"
	n := len(l.at)
	f := &lumpyFixture{fixture: l.problem.build(t, 1), fixed: make([]float64, n), step: make([]float64, n)}
	fixed, step := batch.NewColumns(n, 1), batch.NewColumns(n, 1)
	for j := range n {
		if l.fixed != nil {
			f.fixed[j] = l.fixed[min(j, len(l.fixed)-1)]
		}
		if l.step != nil {
			f.step[j] = l.step[min(j, len(l.step)-1)]
		}
	}
	fixed.Set(0, f.fixed)
	step.Set(0, f.step)
	d := f.judge.agent.firm
	if !formulas {
		d.G, d.H = opaque{d.G}, opaque{d.H}
	}
	f.optimiser = NewOptimiser(f.block, d, fixed, step)
	return f
}

// weigh is the definition, written out.
func (f *lumpyFixture) weigh(y []float64) (motivation, resistance float64) {
	q := 0.0
	for j, x := range f.at {
		if y[j] != x {
			q += f.fixed[j] + max(f.friction.Up[j][0]*(y[j]-x), f.friction.Down[j][0]*(x-y[j]))
		}
	}
	return f.loss(f.at) - f.loss(y), math.Pow(q, f.power)
}

func (f *lumpyFixture) net(y []float64) float64 {
	motivation, resistance := f.weigh(y)
	return motivation - f.ratio*resistance
}

// enumerate returns the best net gain and the threshold over the steps, and
// over a grid, with the status quo, of the states that have none.
func (f *lumpyFixture) enumerate(grid float64) (net, threshold float64) {
	y := slices.Clone(f.at)
	var visit func(j int)
	visit = func(j int) {
		if j == len(y) {
			if motivation, resistance := f.weigh(y); f.permitted(y) && motivation > 1e-7 {
				net, threshold = max(net, motivation-f.ratio*resistance), max(threshold, motivation/resistance)
			}
			return
		}
		lower, upper, step := f.block.Region.Lower[j][0], f.block.Region.Upper[j][0], f.step[j]
		if step == 0 {
			y[j], step = f.at[j], (upper-lower)/grid
			visit(j + 1)
		}
		for k := math.Ceil(lower / step); k*step <= upper; k++ {
			y[j] = k * step
			visit(j + 1)
		}
	}
	visit(0)
	return net, threshold
}

// best checks what must hold of any best move.
func (f *lumpyFixture) best(t testing.TB) (Best, []float64) {
	t.Helper()
	y := make([]float64, len(f.at))
	best := f.optimiser.Best(0, y)
	for j, step := range f.step {
		if lattice.Round(y[j], step) != y[j] {
			t.Errorf("%+v: %v is between steps", f.problem, y)
		}
	}
	if !best.Unbounded && (!f.permitted(y) || !(math.Abs(f.net(y)-best.Net) <= 1e-6*(1+best.Net))) {
		t.Errorf("%+v: %+v at %v, which gains %v", f.problem, best, y, f.net(y))
	}
	return best, y
}

// randomLumpy has returns of all kinds, jumps, kinks and holes in its domain. U and V stand for states.
func randomLumpy(r *rand.Rand, continuous bool) lumpy {
	forms := []string{
		"3*U^0.7 - U", "-(U - N)^2/4", "-2*(U >= N)", "if(U > N, 3, 0)", "-if(U > 0, 4, 0)", "2*sin(U)", "floor(U/3)",
		"U^0.4*V^0.5", "U*V/20", "-3*(U + 2*V >= N)", "if(U + V <= N, 2, U/5)", "min(U, 2*V)", "-max(0, U + V - N)",
		"abs(U - N)/2", "2*(U == N)", "-2*(U*V > 3*N)", "U^2/15", "log(14.5 - U)", "if(0.1*U < 0.1*N, U, 0.3*U)",
		"8/(1 + exp(N - U))", "(U > N and V < N)*2", "-U*log(U + 1)/4", "-U*log(U)", "U^2*log(2*U)/9",
		"U*log(U + V + 1)",
	}
	n := 1 + r.IntN(3)
	l := lumpy{problem: problem{
		h: each(n, "2*sqrt(x#) - x#/2", "+"), lower: list(0), upper: list(list(60, 24, 11)[n-1]),
		power: list(0.5, 1, 1, 1.5, 2, 2, 3)[r.IntN(7)], ratio: list(0, 0.01, 0.05, 0.3)[r.IntN(4)],
	}}
	for range 1 + r.IntN(4) {
		form := strings.NewReplacer("U", fmt.Sprint("x", r.IntN(n)), "V", fmt.Sprint("x", r.IntN(n)),
			"N", fmt.Sprint(1+r.IntN(10))).Replace(forms[r.IntN(len(forms))])
		l.h += fmt.Sprintf(" + %.2f*(%s)", 0.2+r.Float64(), form)
	}
	row := make([]float64, n+1)
	for j := range n {
		step := list(1, 1, 2, 0.5)[r.IntN(4)]
		x := step * float64(r.IntN(int(10/step)))
		if continuous && (j == 0 || r.IntN(2) == 0) {
			step, x = 0, list(x, 10*r.Float64())[r.IntN(2)]
		}
		l.at, l.step, l.fixed = append(l.at, x), append(l.step, step), append(l.fixed, list(0, 0, 0.5, 4)[r.IntN(4)])
		l.up, l.down = append(l.up, list(0, 0.5, 1, 1, 1, 2)[r.IntN(6)]), append(l.down, 0.2+2*r.Float64())
		row[j] = float64(r.IntN(4) - 1)
		row[n] += row[j] * x
	}
	if r.IntN(3) == 0 {
		l.rows, l.equal = [][]float64{row}, []bool{r.IntN(3) == 0}
		if !l.equal[0] {
			row[n] += float64(r.IntN(6))
		}
	}
	return l
}

// agreeWithEnumeration returns the shares of random problems in which the move
// was as good as enumeration finds, and in which it was proved.
func agreeWithEnumeration(t *testing.T, continuous, formulas bool) (right, proved float64) {
	count := trials()
	if !formulas {
		count = count/3 + 10
	}
	for seed := range count {
		l := randomLumpy(rand.New(rand.NewPCG(uint64(seed), 9)), continuous)
		f := l.build(t, formulas)
		net, threshold := f.enumerate(list(600, 48, 11)[len(l.at)-1])
		best, y := f.best(t)
		found := f.net(y) >= net-1e-7
		switch {
		case best.Proved && !found, best.Unbounded:
			t.Errorf("seed %d: %+v at %v, but enumeration gains %v: %+v", seed, best, y, net, l)
		case formulas && !best.Proved:
			t.Logf("seed %d: %+v at %v, and enumeration gains %v: %+v", seed, best, y, net, l)
		}
		if found {
			right++
		}
		if best.Proved {
			proved++
		}
		if formulas && !best.Proved {
			continue
		}
		v := f.optimiser.Judge(0, true, y)
		tooHigh := !continuous && v.Threshold > threshold*1.001+1e-6
		if v.Trapped != (best.Net <= best.Tolerance) || v.ThresholdSettled && v.Threshold < threshold*0.999 ||
			tooHigh ||
			!v.Trapped && f.net(y) < best.Net-1e-7 {
			t.Errorf("seed %d: %+v with escape %v, but enumeration finds %v: %+v", seed, v, y, threshold, l)
		}
	}
	t.Logf("of %d, %v right and %v proved", count, right, proved)
	return right / float64(count), proved / float64(count)
}

func TestBestMovesOnStepsAgreeWithEnumeration(t *testing.T) {
	if right, proved := agreeWithEnumeration(t, false, true); right < 1 || proved < 1 {
		t.Errorf("%v are right and %v proved", right, proved)
	}
}

func TestContinuousBestMovesBeatAGrid(t *testing.T) {
	if right, proved := agreeWithEnumeration(t, true, true); right < 0.99 || proved < 0.85 {
		t.Errorf("%v are right and %v proved", right, proved)
	}
}

func TestGoFunctionsAreSearched(t *testing.T) {
	for _, continuous := range []bool{false, true} {
		if right, proved := agreeWithEnumeration(t, continuous, false); right < 0.8 || proved > 0 {
			t.Errorf("%v are right and %v proved", right, proved)
		}
	}
}

func TestBestMovesMatchClosedForms(t *testing.T) {
	const sizes, pair = "10*sqrt(x) - x", "10*sqrt(x) - x + 10*sqrt(y) - y"
	positive := list(0)
	for name, c := range map[string]struct {
		lumpy
		want []float64
	}{
		"concave":        {lumpy{problem: problem{h: sizes, at: list(0), lower: positive}}, list(25)},
		"implied domain": {lumpy{problem: problem{h: sizes, at: list(90)}}, list(25)},
		"large": {
			lumpy{problem: problem{h: "2e6*sqrt(x) - x", at: list(1), lower: positive}, step: list(1)}, list(1e12),
		},
		"small": {lumpy{problem: problem{h: "2e-6*sqrt(x) - x", at: list(0), lower: positive}}, list(1e-12)},
		"band": {
			lumpy{problem: problem{h: sizes, at: list(1), lower: positive, ratio: 0.25, power: 1}}, list(16),
		},
		"fixed, squared": {lumpy{problem: problem{h: "6*x", at: list(0), ratio: 0.5}, fixed: list(1)}, list(5)},
		"tie":            {lumpy{problem: problem{h: "-(x - 2.5)^2", at: list(3)}, step: list(1)}, list(3)},
		"level":          {lumpy{problem: problem{h: "x", at: list(3), ratio: 1, power: 1}}, list(3)},
		"notch":          {lumpy{problem: problem{h: sizes + "- 3*(x >= 20)", at: list(1), lower: positive}}, list(20)},
		"inexact notch": {
			lumpy{problem: problem{h: sizes + "- 3*(0.3*x + 7 > 13.1)", at: list(1), lower: positive}}, list(61.0 / 3),
		},
		"curved notch": {
			lumpy{problem: problem{h: sizes + "- 3*(x^2 >= 400)", at: list(1), lower: positive}}, list(20),
		},
		"subsidy": {lumpy{problem: problem{h: sizes + "+ 3*(x >= 30)", at: list(1), lower: positive}}, list(30)},
		"one point": {
			lumpy{problem: problem{h: sizes + "+ 9*(x == 40.1)", at: list(1), lower: positive}}, list(40.1),
		},
		"entry cost": {lumpy{problem: problem{h: sizes + "- 30*(x > 0)", at: list(25), lower: positive}}, list(0)},
		"stairs": {
			lumpy{problem: problem{h: "10*sqrt(floor(x)) - x", at: list(1.5), lower: positive}}, list(25),
		},
		"kink": {
			lumpy{problem: problem{h: sizes + "- max(0, x - 15)", at: list(1), lower: positive}}, list(15),
		},
		"entropy":   {lumpy{problem: problem{h: "2*x - x*log(x)", at: list(9), lower: positive}}, list(math.E)},
		"root of q": {lumpy{problem: problem{h: "min(x, 9)", at: list(0), ratio: 2, power: 0.5}}, list(9)},
		"tenths":    {lumpy{problem: problem{h: "x", at: list(0), upper: list(0.3)}, step: list(0.1)}, list(0.3)},
		"pair":      {lumpy{problem: problem{h: pair, at: list(1, 50), lower: positive}}, list(25, 25)},
		"one of a pair": {
			lumpy{problem: problem{h: pair, at: list(1, 24), lower: positive, ratio: 0.25, power: 1}, fixed: list(2)},
			list(16, 24),
		},
		"budget": {
			lumpy{problem: problem{h: "x^0.25*y^0.5", at: list(1, 1), lower: positive, rows: [][]float64{{1, 2, 12}}}},
			list(4, 4),
		},
		"notch on a sum": {
			lumpy{problem: problem{h: pair + "- 3*(x + y >= 40)", at: list(1, 9), lower: positive}}, list(20, 20),
		},
		"subsidy on a sum": {
			lumpy{problem: problem{h: pair + "+ 3*(x + y >= 60)", at: list(1, 9), lower: positive}}, list(30, 30),
		},
		"whole workers": {
			lumpy{problem: problem{h: pair + "- 3*(x + y > 40)", at: list(1, 9), lower: positive}, step: list(1)},
			list(20, 20),
		},
		"leontief": {
			lumpy{problem: problem{h: "6*sqrt(min(x, 2*y)) - x - y", at: list(1, 9), lower: positive}}, list(4, 2),
		},
		"cobb-douglas": {
			lumpy{problem: problem{h: "12*(x*y)^0.25 - x - y", at: list(0, 0), lower: positive}}, list(9, 9),
		},
		"squared q": {lumpy{problem: problem{h: "8*x - x^2 + 8*y - y^2", at: list(0, 0), ratio: 0.5}}, list(2, 2)},
		"six inputs": {
			lumpy{problem: problem{
				h: each(6, "10*sqrt(x#) - x#", "+"), at: repeat(6, 3), lower: positive, ratio: 0.25, power: 1,
			},
				fixed: list(1), step: list(1)}, repeat(6, 16),
		},
	} {
		best, y := c.build(t, true).best(t)
		if !best.Proved || !slices.EqualFunc(y, c.want, func(a, b float64) bool { return math.Abs(a-b) <= 1e-6*b }) {
			t.Errorf("%s: %+v at %v, want %v", name, best, y, c.want)
		}
		if name == "one point" {
			continue
		}
		f := c.build(t, false)
		if searched, found := f.best(t); f.net(found) < best.Net*(1-1e-3) {
			t.Errorf("%s, searched: %+v at %v, want %v", name, searched, found, y)
		}
	}
}

func TestANotchIsMetWithinRounding(t *testing.T) {
	for h, want := range map[string]float64{
		"x - 9*(x >= 50)": math.Nextafter(50, 0), "x - 9*(x > 50)": 50, "9*(x >= 50) - x/9": 50,
	} {
		l := lumpy{problem: problem{h: h, at: list(0.1), lower: list(0), upper: list(55)}}
		if best, y := l.build(t, true).best(t); y[0] != want || !best.Proved {
			t.Errorf("%s: %+v at %v", h, best, y)
		}
	}
}

func TestAFirmBesideANotchIsAProvedTrap(t *testing.T) {
	for _, levy := range []string{"x + y >= 40", "0.1*x >= 2.1", "x^1.3 > 50", "0.3*x + 0.7*y > 20"} {
		l := lumpy{
			problem: problem{h: "10*sqrt(x) - x + 10*sqrt(y) - y - 3*(" + levy + ")", at: list(1, 1), lower: list(0)},
		}
		_, l.at = l.build(t, true).best(t)
		if v := l.build(t, true).optimiser.Judge(0, true, list(0, 0)); !v.Proved || v.Threshold != 0 {
			t.Errorf("%s at %v: %+v", levy, l.at, v)
		}
	}
}

func TestUnboundedGainsAreFound(t *testing.T) {
	for want, problems := range map[bool][]problem{
		true: {
			{h: "x", at: list(1)}, {h: "log(x)", at: list(1)}, {h: "2*x", at: list(1), ratio: 1, power: 1},
			{h: "x^3 - 50*x", at: list(0), lower: list(0), ratio: 1}, {h: "x/100", at: list(0), ratio: 9, power: 0.5},
			{h: "exp(x) - 9*x", at: list(0), lower: list(0), ratio: 9}, {h: "-log(x) - x", at: list(2), lower: list(0)},
			{h: "sqrt(x*y) - 0.4*x - 0.4*y", at: list(1, 1), lower: list(0)}, {h: "floor(x) - x/2", at: list(0)},
		},
		false: {
			{h: "x", at: list(1), ratio: 1e-9}, {h: "1 - 1/x", at: list(1), lower: list(0.5)},
			{h: "0.1*3*x - 0.3*x", at: list(1)},
		},
	} {
		for _, p := range problems {
			for _, step := range list(0, 1) {
				for _, formulas := range []bool{true, false} {
					if best, y := (lumpy{problem: p, step: list(step)}).build(t,
						formulas).best(t); best.Unbounded != want {
						t.Errorf("%s, step %v, formulas %v: %+v at %v", p.h, step, formulas, best, y)
					}
				}
			}
		}
	}
}

func BenchmarkBestMove(b *testing.B) {
	const pair = "10*x^0.3*y^0.4 - x - y"
	for name, l := range map[string]lumpy{
		"notch": {
			problem: problem{h: "3*x^0.8 - x - 3*(x >= 50)", at: list(10)}, step: list(1), fixed: list(1),
		},
		"pair":               {problem: problem{h: pair, at: list(10, 90)}},
		"whole pair":         {problem: problem{h: pair, at: list(10, 90)}, step: list(1), fixed: list(1)},
		"notch on a sum":     {problem: problem{h: pair + "- 3*(x + y >= 70)", at: list(10, 30)}},
		"increasing returns": {problem: problem{h: pair + "- 3*log(1 + x + y)", at: list(10, 30)}},
	} {
		l.lower, l.ratio = list(0), 0.002
		f, y := l.build(b, true), slices.Clone(l.at)
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				if !f.optimiser.Best(0, y).Proved {
					b.Fatal("not proved")
				}
			}
		})
	}
}

func TestABestMoveAllocatesNothing(t *testing.T) {
	l := lumpy{problem: problem{h: "9*x^0.3*y^0.4 - x - y - 3*(x + y >= 70) - (x > 9)", at: list(1, 3), lower: list(0)}}
	l.step, l.fixed, l.ratio = list(1, 0), list(1), 0.01
	f, y := l.build(t, true), list(0, 0)
	if allocations := testing.AllocsPerRun(3, func() { f.optimiser.Best(0, y) }); allocations > 0 {
		t.Errorf("%v allocations", allocations)
	}
}

func TestNoBoundsAreNeededWhereFormulasAreUndefined(t *testing.T) {
	// In the first two, a climb ends outside the domain, in a box that holds the best move.
	for _, seed := range []uint64{183, 549, 1, 3, 5, 7, 9, 11, 13, 15} {
		l := randomLumpy(rand.New(rand.NewPCG(seed, 19)), false)
		net, _ := l.build(t, true).enumerate(0)
		l.h = regexp.MustCompile(`x\d`).ReplaceAllString(l.h, "(${0} + 6)")
		for j := range l.at {
			l.at[j] -= 6
			if l.rows != nil {
				l.rows[0][len(l.at)] -= 6 * l.rows[0][j]
			}
		}
		l.lower, l.upper = nil, nil
		f, y := l.build(t, true), slices.Clone(l.at)
		if best := f.optimiser.Best(0, y); !best.Unbounded && f.net(y) < net-1e-7 {
			t.Errorf("seed %d: %+v at %v, but enumeration gains %v", seed, best, y, net)
		}
	}
}
