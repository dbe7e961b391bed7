package formula

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
)

// testScope has the states x, y and z, the shared input p and the lane inputs a and u; u serves draws.
type testScope struct{ *Graph }

func (s testScope) Name(e *Expr) (Node, *Error) {
	if j := slices.Index([]string{"x", "y", "z"}, e.Text); j >= 0 {
		return s.State(j), nil
	}
	switch e.Text {
	case "p", "μ":
		return s.Uniform(0, false), nil
	case "a":
		return s.Lane(0, false), nil
	}
	return 0, errorAt(e.At, "unknown name %s", e.Text)
}
func (s testScope) Random(*Expr) (Node, *Error)            { return s.Lane(1, true), nil }
func (s testScope) Aggregate(e *Expr) (Node, *Error)       { return 0, errorAt(e.At, "no aggregates") }
func (s testScope) Last(e *Expr) (Node, *Error)            { return 0, errorAt(e.At, "no past") }
func (s testScope) Match(e *Expr, _ string) (Node, *Error) { return 0, errorAt(e.At, "no text") }

func lowered(g *Graph, source string) (Node, *Error) {
	e, err := Parse(source)
	if err != nil {
		return 0, err
	}
	n, errs := g.Lower(e, testScope{g})
	if len(errs) > 0 {
		return 0, errs[0]
	}
	return n, nil
}

// evaluator compiles a formula for lanes with a = 0.5, 1.5, 2.5, ... and p = 2.
func evaluator(t testing.TB, source string, lanes int) *Evaluator {
	t.Helper()
	g := NewGraph()
	n, err := lowered(g, source)
	if err != nil {
		t.Fatalf("%s: %v", source, err)
	}
	in := &Inputs{Uniform: []float64{2}, Lane: batch.NewColumns(2, lanes)}
	for i := range lanes {
		in.Lane[0][i], in.Lane[1][i] = float64(i)+0.5, (float64(i)+0.5)/float64(lanes)
	}
	e := g.NewFunction(3, n).NewEvaluator(lanes)
	e.Bind(lanes, in)
	return e
}

func jetAt(e *Evaluator, lane int, x ...float64) batch.Jet {
	jet := batch.Jet{Value: make([]float64, 1), Slope: make([]float64, 3), Curve: make([]float64, 9)}
	e.At(lane, x, jet)
	return jet
}

func TestValues(t *testing.T) {
	nan := math.NaN()
	for source, want := range map[string]float64{
		"-x^2": -9, "2^3^2": 512, "2**-1": 0.5, "x - y - 1": -2, "12/x/y": 1, "1 + p*x": 7, "+x": 3, "1e-2*.5": 0.005,
		"x < y and not y < x": 1, "x > y or x != 3": 0, "not x == 4": 1, "x >= 3": 1, "if(z, 1, 2)": 2,
		"min(x, y, 1)": 1, "max(x, y, a)": 4, "clamp(7, x, y)": 4, "floor(-a)": -1, "sqrt(x² + y²)": 5,
		"2 × x − y ÷ 2 · 1": 4, "y⁻¹": 0.25, "x ≤ y": 1, "√y": 2, "µ\u00a0+ 1": 3, "1e−1": 0.1,
		"if(z > 0, log(z - 1), 5)": 5, "z > 0 and log(z - 1) > 0": 0,
		"log(-x) < 1": nan, "if(sqrt(-x), 1, 2)": nan, "0*log(-x)": nan, "max(1, log(-x))": nan,
		"normal(0, -1)": nan, "uniform(2, 1)": nan, "bernoulli(2)": nan, "gamma(0, 1)": nan, "exponential(0)": nan,
		"nth(x, 5, log(-x), y, 8)": 4, "nth(1, x)": 3, "nth(p, 1, a)": 0.5, "nth(x, 1, 2)": nan, "nth(z, 1)": nan,
		"nth(1 + a, 1, 2)": nan, "nth(log(-x), 1)": nan, "poisson(0)": 0, "poisson(-1e-9)": nan,
	} {
		if got := jetAt(evaluator(t, source, 1), 0, 3, 4, 0).Value[0]; got != want && (got == got || want == want) {
			t.Errorf("%s = %v, want %v", source, got, want)
		}
	}
}

func TestMistakesArePlacedAndCured(t *testing.T) {
	for _, c := range []struct {
		source string
		at     int
		cure   string
	}{
		{"2x", 1, "2*x"}, {"x^(0.7", 2, "never closed"}, {"x)", 1, "no ("}, {"x +", 3, "ends too soon"},
		{"0,5*x", 1, "point"}, {"x = 1", 2, "=="}, {"0 < x < 1", 6, "chained"}, {"ln(x)", 0, "log(x)"},
		{"1 + sqr(x)", 4, `"sqrt"`}, {"p(x + 1)", 0, "p*("}, {"exp(x, y)", 0, "exp(x)"}, {" ", 0, "empty"},
		{"(x)(y)", 3, ")*("}, {"1e999", 0, "stored"}, {"x + 'a'", 4, "compared"},
		{strings.Repeat("(", 300) + "x" + strings.Repeat(")", 300), MaxNesting + 1, "nested"},
		{strings.Repeat("x+", MaxLength) + "x", 0, "limit"},
	} {
		_, err := lowered(NewGraph(), c.source)
		if err == nil || err.At != c.at || !strings.Contains(err.Message, c.cure) {
			t.Errorf("%.20s: got %#v, want %q at %d", c.source, err, c.cure, c.at)
		}
	}
}

// randomFormula is defined everywhere, and has kinks if asked.
func randomFormula(r *rand.Rand, depth int, kinks bool) string {
	if depth == 0 {
		return []string{"x", "y", "z", "x", "a", "p", "0.7", "2"}[r.IntN(8)]
	}
	forms := []string{
		"(%s + %s)", "(%s - %s)", "(%s * %s)", "(%s / (1 + (%s)^2))", "sin(%s - %s)", "cos(%s * %s)", "tanh(%s + %s)",
		"exp(sin(%s) + cos(%s))", "log(1 + (%s)^2 + (%s)^4)", "log1p((%s * %s)^p)", "sqrt(1 + (%s - %s)^2)",
		"(2 + sin(%s))^cos(%s)", "(1 + (%s)^2)^0.7 * -%s", "((%s)^3 + 2^sin(%s))", "(2 + cos(%s + %s))^a",
	}
	if kinks {
		forms = append(forms, "max(%s, %s)", "min(%s, %s)", "abs(%s - %s)", "if(x < a, %s, %s)", "(%s <= %s)")
	}
	return fmt.Sprintf(forms[r.IntN(len(forms))], randomFormula(r, r.IntN(depth), kinks),
		randomFormula(r, depth-1, kinks))
}

func TestDerivativesMatchDifferences(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for range 500 {
		source := randomFormula(r, 3, false)
		e := evaluator(t, source, 2)
		x := []float64{r.Float64()*2 - 1, r.Float64()*2 - 1, r.Float64()*2 - 1}
		jet := jetAt(e, 1, x...)
		for j := range x {
			const h = 1e-6
			ahead, behind := slices.Clone(x), slices.Clone(x)
			ahead[j], behind[j] = x[j]+h, x[j]-h
			up, down := jetAt(e, 1, ahead...), jetAt(e, 1, behind...)
			exact := []float64{jet.Slope[j], jet.Curve[j], jet.Curve[3+j], jet.Curve[6+j]}
			ups, downs := append(up.Value, up.Slope...), append(down.Value, down.Slope...)
			for i, want := range exact {
				if got := (ups[i] -
					downs[i]) / (2 * h); !(math.Abs(got-want) <= 1e-5*(1+math.Abs(want)+math.Abs(ups[i]))) {
					t.Fatalf("%s at %v: derivative %d by state %d is %v, differences give %v", source, x, i, j, want,
						got)
				}
			}
		}
	}
}

func TestBlocksGiveTheBitsOfSinglePoints(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	const lanes, count = 21, 13
	for range 500 {
		source := randomFormula(r, 4, true) + []string{"", " + sqrt(x)", " + y^0.3", " + a"}[r.IntN(4)]
		e := evaluator(t, source, lanes)
		x, chosen := batch.NewColumns(3, count), make([]int32, count)
		for i := range chosen {
			chosen[i] = r.Int32N(lanes)
			x.Set(i, []float64{float64(r.IntN(4) - 1), float64(r.IntN(3)) * 0.7, r.NormFloat64()})
		}
		out := batch.NewColumns(13, count)
		for _, subset := range [][]int32{chosen, nil} {
			e.Eval(count, subset, x, batch.Jets{Value: out[:1], Slope: out[1:4], Curve: out[4:]})
			for i := range count {
				lane := i
				if subset != nil {
					lane = int(subset[i])
				}
				jet := jetAt(e, lane, x[0][i], x[1][i], x[2][i])
				for k, want := range slices.Concat(jet.Value, jet.Slope, jet.Curve) {
					if got := out[k][i]; got != want && (got == got || want == want) {
						t.Fatalf("%s: output %d of point %d is %v in a block, %v alone", source, k, i, got, want)
					}
				}
			}
		}
	}
}

func TestSlopesOnKinks(t *testing.T) {
	for source, want := range map[string][]float64{
		"abs(x)": {0, 0, 0}, "max(x, 0) - max(-x, 0)": {1, 0, 0}, "abs(x) + 3*x": {2, 0, 0},
		"max(max(x, 0), 0) + min(x, 0)": {1, 0, 0}, "abs(abs(x) - x) - 2*max(-x, 0) + y": {0, 1, 0},
		"max(x, y) + min(x, y)": {1, 1, 0}, "max(x, y)": {0.5, 0.5, 0}, "sqrt(x^2 + a*y^2)": {0, 0, 0},
		"sqrt(max(0, x - 1))": {0, 0, 0}, "sqrt(x)": {math.Inf(1), 0, 0}, "x^0.7": {math.Inf(1), 0, 0},
		"x^p": {0, 0, 0},
	} {
		if got := jetAt(evaluator(t, source, 1), 0, 0, 0, 0).Slope; !slices.Equal(got, want) {
			t.Errorf("%s: slope at the origin is %v, want %v", source, got, want)
		}
	}
}

func TestSubgradientsOfConvexFormulasLieBelow(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 6))
	plane := func() string { return fmt.Sprintf("(%d*x + %d*y + %d*z)", r.IntN(5)-2, r.IntN(5)-2, r.IntN(5)-2) }
	for range 300 {
		// A convex function, written with parts that are not convex.
		u, v := plane(), plane()
		source := fmt.Sprintf("max(abs(%s), %s + %s - min(%[2]s, %[3]s)) + 2*max(0, %[2]s) - abs(%[2]s)", plane(), u, v)
		e := evaluator(t, source, 1)
		slope := jetAt(e, 0, 0, 0, 0).Slope
		for range 20 {
			d := []float64{r.NormFloat64(), r.NormFloat64(), r.NormFloat64()}
			if tangent := slope[0]*d[0] + slope[1]*d[1] + slope[2]*d[2]; jetAt(e, 0, d...).Value[0] < tangent-1e-12 {
				t.Fatalf("%s: %v is no subgradient at the origin", source, slope)
			}
		}
	}
}

func TestDrawsHaveTheirMoments(t *testing.T) {
	const lanes = 4000
	for source, want := range map[string][2]float64{
		"uniform(1, 3)": {2, 1.0 / 3}, "normal(1, 2)": {1, 4}, "beta(2, 3)": {0.4, 0.04}, "gamma(3, 2)": {1.5, 0.75},
		"exponential(4)": {0.25, 1.0 / 16}, "bernoulli(0.3)": {0.3, 0.21}, "choice(1, 2, 6)": {3, 14.0 / 3},
		"log(lognormal(1, 0.5))": {1, 0.25}, "poisson(0.7)": {0.7, 0.7}, "poisson(75)": {75, 75},
		"poisson(1e9) - 999e6": {1e6, 1e9}, "log(gamma(0.05, 1))": {-20.4978, 401.532},
	} {
		out := batch.NewColumns(1, lanes)
		evaluator(t, source, lanes).Eval(lanes, nil, batch.NewColumns(3, lanes), batch.Jets{Value: out})
		var mean, square float64
		for _, v := range out[0] {
			mean, square = mean+v/lanes, square+v*v/lanes
		}
		if variance := square - mean*mean; !(math.Abs(mean/want[0]-1) < 0.01 && math.Abs(variance/want[1]-1) < 0.01) {
			t.Errorf("%s has mean %v and variance %v, want %v", source, mean, variance, want)
		}
	}
}

func TestNoiseCoversCancellation(t *testing.T) {
	e := evaluator(t, "(x + 1e8) - 1e8", 1)
	bound := []float64{0}
	e.Noise(0, []float64{0.1, 0, 0}, bound)
	if actual := math.Abs(jetAt(e, 0, 0.1, 0, 0).Value[0] - 0.1); bound[0] < actual || bound[0] > 1e-6 {
		t.Errorf("bound %v for an error of %v", bound[0], actual)
	}
}

func TestAffine(t *testing.T) {
	for source, want := range map[string]bool{
		"2*(x - p)/4 + a*y": true, "x*y": false, "abs(x)": false, "x + (y > 1)": false,
	} {
		g := NewGraph()
		n, _ := lowered(g, source)
		slopes, _, ok := g.Affine(n, 3)
		if ok != want || ok && !g.is(slopes[0], 0.5) {
			t.Errorf("%s: affine %v, slopes %v", source, ok, slopes)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{
		"-x^2 + max(y, 1e-3)/√a", "if(x ≤ 1 and not y, x², p.mean(z))", "'a' == x", "2x", "((",
		"p.exits.sum(x, where = b.maker == 'K', by = `2020`)", "nth(2, x, x*log(x), poisson(y))",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, source string) {
		g := NewGraph()
		n, err := lowered(g, source)
		if err != nil {
			if err.At < 0 || err.At > len(source) || err.Message == "" {
				t.Fatalf("bad error %#v", err)
			}
		} else if !slices.Contains(g.Reads(n).Lanes, 1) { // payoffs hold no draws
			jetAt(evaluator(t, source, 1), 0, 1, 0, -1)
		}
	})
}

func BenchmarkSlopes(b *testing.B) {
	const lanes = 256
	e := evaluator(b, "log(1 + (x + p)^2 + a*(y - p)^2) + (z - p)^2", lanes)
	x, out := batch.NewColumns(3, lanes), batch.NewColumns(4, lanes)
	for b.Loop() {
		e.Eval(lanes, nil, x, batch.Jets{Value: out[:1], Slope: out[1:]})
	}
	b.ReportMetric(float64(b.Elapsed())/float64(b.N*lanes), "ns/lane")
}
