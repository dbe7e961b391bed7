package formula

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/interval"
)

var (
	everyForm = []string{
		"#+#", "#-#", "#*#", "#/#", "-#", "abs(#)", "sqrt(#)", "exp(#)", "log(#)", "log1p(#)", "sin(#)", "cos(#)",
		"tanh(#)",
		"floor(#)", "min(#,#)", "max(#,#)", "#^#", "#^2", "#^3", "#^4", "#^5", "#^0.3", "#^1.5", "#^-1", "#^-2",
		"#^-0.5", "#^a", "#^p",
		"#<#", "#>=#", "#==#", "if(#,#,#)", "if(#>#,#,#)", "log(2*exp(#)+#)", "x*log(x)+#", "a*y*log(y)*#",
		"a*x^2/(#+p*x^2)", "y/(y+0.7)*#",
	}
	curvedForms = []string{
		"#+#", "#+#", "#-#", "#*#", "#/#", "-#", "abs(#)", "exp(#)", "log(#)", "min(#,#)", "max(#,#)", "#^2", "#^3",
		"#^0.3", "#^0.5",
		"#^1.5", "#^-1", "#^-0.5", "#^-2", "2^#", "if(a>1,#,#)",
	}
)

func drawFormula(r *rand.Rand, forms []string, depth int) string {
	if depth == 0 || r.IntN(8) == 0 {
		return []string{"x", "y", "z", "x", "y", "a", "p", "0.7", "(-1.5)"}[r.IntN(9)]
	}
	source := forms[r.IntN(len(forms))]
	for strings.Contains(source, "#") {
		source = strings.Replace(source, "#", drawFormula(r, forms, depth-1), 1)
	}
	return "(" + source + ")"
}

func drawBox(r *rand.Rand) []interval.Interval {
	box := make([]interval.Interval, 3)
	for j := range box {
		lo := []float64{0, 0, 1, 3 * r.NormFloat64(), r.Float64()}[r.IntN(5)]
		box[j] = interval.Interval{Lo: lo, Hi: lo + []float64{1e-4, 0.1, 1, 5, math.Inf(1)}[r.IntN(5)]}
		if r.IntN(12) == 0 {
			box[j].Lo = math.Inf(-1)
		}
		if r.IntN(5) == 0 {
			box[j] = box[j].Neg()
		}
	}
	return box
}

func drawPoint(r *rand.Rand, box []interval.Interval) []float64 {
	x := make([]float64, len(box))
	for j, side := range box {
		reach := math.Exp(4 * r.Float64())
		lo := max(side.Lo, min(side.Hi, 0)-reach)
		hi := min(side.Hi, max(lo, 0)+reach)
		x[j] = min(max(lo+(hi-lo)*(1.2*r.Float64()-0.1), lo), hi) + 0
	}
	return x
}

// boundedCase is a random formula that is a single term, on a random box.
type boundedCase struct {
	*Term
	source    string
	evaluator *Evaluator
	lane      int
	box       []interval.Interval
	centre    []float64
}

func eachBoundedCase(t *testing.T, forms []string, check func(boundedCase, *rand.Rand)) {
	r := rand.New(rand.NewPCG(3, 4))
	for range 6000 {
		c := boundedCase{source: "if(p, " + drawFormula(r, forms, 1+r.IntN(3)) + ", 0)", lane: r.IntN(3)}
		c.evaluator = evaluator(t, c.source, 3)
		terms := c.evaluator.NewTerms()
		for i := 0; i < 4 && len(terms.List) == 1; i++ {
			c.Term, c.box = terms.List[0], drawBox(r)
			c.centre = drawPoint(r, c.box)
			terms.Load(c.lane)
			c.Expand(c.box, c.centre)
			check(c, r)
		}
	}
}

// value is the formula at x, with a margin for rounding. It is not usable where
// some part is infinite, as after a division by zero, or is 1 to an undefined power.
func (c boundedCase) value(x []float64) (value interval.Interval, usable bool) {
	jet, noise := batch.Jet{Value: []float64{0}}, []float64{0}
	c.evaluator.Noise(c.lane, x, noise)
	c.evaluator.At(c.lane, x, jet)
	v, numbers := jet.Value[0], c.evaluator.machine(valueOrder).numbers
	if slices.ContainsFunc(c.evaluator.program(valueOrder).nodes, func(n node) bool {
		return n.op == opPow && math.IsNaN(numbers[n.args[1]])
	}) {
		return value, false
	}
	return interval.Interval{Lo: v - noise[0] - 1e-300, Hi: v + noise[0] + 1e-300},
		v == v && noise[0] == noise[0] && !slices.ContainsFunc(numbers, func(v float64) bool {
			return math.IsInf(v, 0)
		})
}

func TestExpansionsEncloseSamples(t *testing.T) {
	checked := 0
	eachBoundedCase(t, everyForm, func(c boundedCase, r *rand.Rand) {
		for range 8 {
			x := drawPoint(r, c.box)
			value, usable := c.value(x)
			if !usable {
				continue
			}
			checked++
			bounds := []interval.Interval{c.Range}
			if !c.Centre.IsEmpty() && c.Centre.Bounded() {
				bounds = append(bounds, c.predict(x)...)
			}
			if far, ok := c.farOut(x); ok {
				bounds = append(bounds, far)
			}
			for kind, bound := range bounds {
				if bound.Meet(value).IsEmpty() {
					t.Fatalf("%s in lane %d on %v about %v: bound %d, %v, misses %v at %v", c.source, c.lane, c.box,
						c.centre, kind, bound, value, x)
				}
			}
		}
	})
	if checked < 50_000 {
		t.Errorf("only %d samples were defined", checked)
	}
}

func TestGradientsOnABoxEncloseAllChanges(t *testing.T) {
	checked := 0
	eachBoundedCase(t, everyForm, func(c boundedCase, r *rand.Rand) {
		c.Expand(c.box, nil)
		x, y := drawPoint(r, c.box), drawPoint(r, c.box)
		from, usableFrom := c.value(x)
		to, usableTo := c.value(y)
		if c.Steep || c.Centre.IsEmpty() || !usableFrom || !usableTo {
			return
		}
		checked++
		for a, j := range c.States {
			from = from.Add(c.Tangent[a].Mul(interval.Point(y[j]).Sub(interval.Point(x[j]))))
		}
		if from.Meet(to).IsEmpty() {
			t.Fatalf("%s in lane %d on %v: the gradients %v miss the change from %v to %v", c.source, c.lane, c.box,
				c.Tangent, x, y)
		}
	})
	if checked < 5000 {
		t.Errorf("only %d changes were defined", checked)
	}
}

// predict returns the expansions of first and second order at x.
func (c boundedCase) predict(x []float64) []interval.Interval {
	first, second := c.Centre.Add(c.Gap), c.Centre.Add(c.Gap)
	d := func(a int) interval.Interval {
		return interval.Point(x[c.States[a]]).Sub(interval.Point(c.centre[c.States[a]]))
	}
	for a := range c.States {
		first, second = first.Add(c.Slope[a].Mul(d(a))), second.Add(c.Tangent[a].Mul(d(a)))
		for b := 0; !c.Flat && b < len(c.States); b++ {
			second = second.Add(c.Curve[max(a, b)*(max(a, b)+1)/2+min(a, b)].Mul(d(a)).Mul(d(b)).Scale(0.5))
		}
	}
	return []interval.Interval{first, second}
}

// farOut returns the bound by growth at x, measured by its largest state.
func (c boundedCase) farOut(x []float64) (interval.Interval, bool) {
	length := max(slices.Max(x), -slices.Min(x))
	if length < 1 || c.Range.IsEmpty() {
		return interval.Interval{}, false
	}
	states := make([]interval.Growth, len(x))
	for j, v := range x {
		states[j] = (interval.Interval{Lo: -1, Hi: 1}).Times(1)
		if math.Abs(v) == length {
			states[j] = interval.Point(v / length).Times(1)
		}
	}
	g := c.Grow(interval.Beyond(math.Sqrt(length)), states)
	at := func(m interval.Monomial) interval.Interval {
		return interval.Point(length).Pow(m.Degree).Mul(interval.Point(m.Factor))
	}
	return interval.Interval{Lo: at(g.Lo).Lo, Hi: at(g.Hi).Hi}, true
}

func TestClaimedCurvatureHoldsOnChords(t *testing.T) {
	curved := 0
	eachBoundedCase(t, curvedForms, func(c boundedCase, r *rand.Rand) {
		claim := c.Curvature()
		for i := 0; i < 8 && (claim.Convex || claim.Concave); i++ {
			x, y := drawPoint(r, c.box), drawPoint(r, c.box)
			middle := []float64{(x[0] + y[0]) / 2, (x[1] + y[1]) / 2, (x[2] + y[2]) / 2}
			a, usableA := c.value(x)
			b, usableB := c.value(y)
			if !usableA || !usableB {
				continue
			}
			curved++
			m, _ := c.value(middle)
			if chord := a.Add(b).Scale(0.5); claim.Convex && !(m.Lo <= chord.Hi) ||
				claim.Concave && !(m.Hi >= chord.Lo) {
				t.Fatalf("%s in lane %d on %v is not %+v between %v and %v", c.source, c.lane, c.box, claim, x, y)
			}
			if c.Steep || c.Centre.IsEmpty() {
				continue
			}
			flat := c
			flat.Term = &Term{
				States: c.States, Expansion: &Expansion{
					Centre: c.Centre, Slope: c.Tangent, Tangent: c.Tangent, Flat: true,
				},
			}
			if line := flat.predict(x)[0]; claim.Convex && a.Hi < line.Lo || claim.Concave && a.Lo > line.Hi {
				t.Fatalf("%s in lane %d on %v crosses its tangent from %v at %v", c.source, c.lane, c.box, c.centre, x)
			}
		}
	})
	if curved < 20_000 {
		t.Errorf("only %d chords were tried", curved)
	}
}

func TestCurvatureIsRecognised(t *testing.T) {
	convex, concave := Curvature{Convex: true}, Curvature{Concave: true}
	positive := interval.Interval{Hi: math.Inf(1)}
	for source, want := range map[string]Curvature{
		"x^0.7": concave, "x^a": concave, "x^p": convex, "x^3": convex, "(x - 1)^3": {}, "(x - y)^4": convex,
		"3*x^0.1*y^0.9": concave, "-x^0.3*y^0.3*z^0.3": convex, "x^0.6*y^0.6": {}, "x*y": {}, "1/(x*y)": convex,
		"(x^0.3 + 2*y^0.3)^(1/0.3)": concave, "(x^-2 + y^-2)^-0.5": concave, "sqrt((x - 1)^2 + (y - z)^2 + 1)": convex,
		"log(exp(x) + exp(2*y) + 1)": convex, "log(x*y)": concave, "max(abs(x - y), z^2)": convex,
		"sqrt(min(x, 2*y))": concave,
		"2*x*log(x)":        convex, "0.9^x": convex, "max(0, x - 1)^2": convex, "sin(x)": {}, "if(x > 1, x, 0)": {},
	} {
		terms := evaluator(t, source, 1).NewTerms()
		terms.Load(0)
		term := terms.List[0]
		term.Expand([]interval.Interval{positive, positive, positive}, []float64{1, 1, 1})
		if got := term.Curvature().Times(term.Factor); got != want || len(terms.List) > 1 {
			t.Errorf("%s: %+v, want %+v", source, got, want)
		}
	}
}
