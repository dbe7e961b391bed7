package trap

import (
	"math"
	"slices"
	"testing"

	"github.com/worthwhile-sim/worthwhile/internal/formula"
)

func repeat(n int, x float64) []float64 { return slices.Repeat(list(x), n) }

// ordinaryFirms are settled from at, and are traps that must be proved.
var ordinaryFirms = map[string]problem{
	"quadratic": {g: "0.5*x^2 - 6*x", at: list(0), lower: list(0), ratio: 0.3},
	"no ratio":  {g: "2*x - 12*x^0.7", at: list(9), lower: list(0)},
	"power less log": {
		g: "-12*a*x^0.7", h: "-(2*x + 3*log(1 + x))", at: list(40), lower: list(0.001), down: list(2), ratio: 0.02,
	},
	"power less root":    {g: "x - 12*x^0.7", h: "-5*x^0.4", at: list(40), lower: list(0), ratio: 0.02},
	"implied domain":     {g: "x - 4*sqrt(x)", h: "-log(x + 1)", at: list(3), ratio: 0.02},
	"steep at the bound": {g: "x^2 - 3*x", h: "-2*sqrt(x)", at: list(0), lower: list(0), ratio: 3},
	"quartic":            {g: "x^4/4 - 0.2*x", h: "x^2/2", at: list(-2), ratio: 0.2},
	"sextic":             {g: "x^6", h: "3*x^4 + x", at: list(-2), ratio: 1},
	"exponential":        {g: "exp(x) + exp(-x)", h: "x^4/9", at: list(0.1), ratio: 1},
	"entropy":            {g: "x*log(x) - 3*x", h: "-sqrt(x)", at: list(5), lower: list(0), ratio: 1e-3},
	"waves":              {g: "x^2/10", h: "sin(5*x)", at: list(4), ratio: 0.7},
	"logistic revenue":   {g: "x - 10/(1 + exp(5 - x))", at: list(0), lower: list(0), ratio: 1},
	"hill revenue":       {g: "x - 10*x^2/(9 + x^2)", at: list(0), lower: list(0), ratio: 1},
	"fixed cost":         {g: "x - 4*sqrt(x)", h: "-if(x > 0, 5, 0)", at: list(4), lower: list(0), ratio: 1},
	"kink":               {g: "3*abs(x - 2) + x^2/2", h: "x^2/4", at: list(5), ratio: 0.1},
	"volume discount":    {g: "x^2/2 - 10*x", h: "-min(8*x, 20 + 2*x)", at: list(1), lower: list(0), ratio: 0.7},
	"power 1":            {g: "x^4/4 - 0.2*x", h: "x^2/2", at: list(-2), ratio: 0.5, power: 1},
	"power 1.5":          {g: "x^4/4 - 0.2*x", h: "x^2/2", at: list(-2), ratio: 0.5, power: 1.5},
	"power 3":            {g: "x^4/4 - 0.2*x", h: "x^2/2", at: list(-2), ratio: 0.5, power: 3},
	"two quartics":       {g: "(x^4 + y^4)/4", h: "(x^2 + y^2)/2", at: list(-4, 7), down: list(2), ratio: 0.1},
	"coupled quartics":   {g: "(x^2 + y^2)^2/4 + x^4", h: "(x^2 + y^2 + x*y)/2", at: list(-4, 7), ratio: 0.1},
	"ten quartics": {
		g: each(10, "x#^4/4 - 0.02*#*x#", "+"), h: each(10, "x#^2/2", "+"), at: repeat(10, -1), ratio: 0.2,
	},
	"cross terms": {
		g: each(10, "x#^2 - #*x#", "+") + "+ (" + each(10, "x#", "+") + ")^2 + x*y - y*z", at: repeat(10, 0),
		ratio: 1e-3,
	},
	"cobb-douglas": {g: "x + 2*y - 10*x^0.3*y^0.5", at: list(5, 5), lower: list(0), ratio: 1e-4},
	"constant returns": {
		g: "x^2 + y - 10*x^0.1*y^0.9", at: list(5, 5), lower: list(0), upper: list(inf, 50), ratio: 0.1,
	},
	"ces": {
		g: "x + y + z - 3*(x^0.4 + 2*y^0.4 + z^0.4)^(0.6/0.4)", at: list(5, 5, 5), lower: list(0), ratio: 1e-3,
	},
	"ces complements": {g: "x + y - 30*(x^-2 + 2*y^-2)^(-0.3)", at: list(5, 5), lower: list(0), ratio: 1e-3},
	"leontief":        {g: "x + y - 6*sqrt(min(x, 2*y))", at: list(4, 2), lower: list(0), ratio: 1e-3},
	"ridge": {
		g: "5*abs(x - y) + 5*abs(y - z) + (x - 1)^2 + (y - 2)^2 + (z - 3)^2", at: list(2, 2, 2), ratio: 0.1,
	},
	"ridge and hump": {g: "5*abs(x - y) + x^4 + y^4", h: "2*x^2 + 2*y^2", at: list(1, 1), ratio: 0.1},
	"two inputs": {
		g: "x + y - 10*x^0.3*y^0.4", h: "-3*log(1 + x) - 2*sqrt(y)", at: list(30, 30), lower: list(0), ratio: 0.02,
	},
	"five inputs": {
		g: each(5, "x#", "+") + "- 20*" + each(5, "x#^0.15", "*"), h: each(5, "-3*log(1 + x#)", ""),
		at: repeat(5, 50), lower: list(0), ratio: 0.02,
	},
	"ten inputs": {
		g: each(10, "x#", "+") + "- 50*" + each(10, "x#^0.07", "*"), h: each(10, "-3*log(1 + x#)", ""),
		at: repeat(10, 50), lower: list(0), ratio: 0.02,
	},
	"ten small inputs": {
		g: each(10, "x#", "+") + "- 50*" + each(10, "x#^0.07", "*"), h: each(10, "-5*log(1 + x#)", ""),
		at: repeat(10, 50), lower: list(0), ratio: 0.5,
	},
	"piecewise by if": {g: "if(x < 2, -x, 3*x - 8) + (y - 1)^2 + (x - 2)*sin(y)/9", at: list(2, 1), ratio: 0.1},
	"poverty trap": {
		g: each(2, "x#", "+") + "- 10*x^0.3*y^0.4", h: each(2, "-6*x#^0.4", ""), at: repeat(2, 0), lower: list(0),
		ratio: 0.02,
	},
	"shared overhead": {
		g: each(8, "x# - (4 + #)*x#^0.6", "+"), h: "-10*log(1 + " + each(8, "x#", "+") + ")",
		at: repeat(8, 20), lower: list(0), ratio: 0.02,
	},
	"shared root": {
		g: each(6, "x#^2/2 - (4 + #)*x#", "+"), h: "-6*sqrt(" + each(6, "x#", "+") + ")",
		at: repeat(6, 20), lower: list(0), ratio: 0.02,
	},
	"monopolist": {
		g: "x + y - (20 - x - 0.5*y)*x - (15 - y - 0.3*x)*y", h: "-sqrt(x + y)", at: list(5, 5), lower: list(0),
		ratio: 0.01,
	},
	"budget": {
		g: "-10*" + each(6, "x#^0.1", "*"), h: each(6, "-0.1*log(1 + x#)", ""), at: repeat(6, 1), lower: list(0),
		rows: [][]float64{{1, 2, 3, 1, 2, 3, 30}}, ratio: 0.05,
	},
	"equality": {
		g: "(x^4 + y^4 + z^4)/4", h: "x^2 + y^2/2", at: list(2, -1, 0), rows: [][]float64{{1, 1, 1, 1}},
		equal: []bool{true}, ratio: 0.2,
	},
}

func TestOrdinaryFirmsAreProved(t *testing.T) {
	for name, p := range ordinaryFirms {
		f := p.build(t, 1)
		f.settle()
		v, escape := f.verdict(t, true)
		if !v.Proved {
			t.Errorf("%s at %v: %+v, escape %v", name, f.at, v, escape)
		}
		if searched, _ := f.verdict(t, false); !near(searched.Threshold, v.Threshold) {
			t.Errorf("%s: the search finds the threshold %v, not %v", name, searched.Threshold, v.Threshold)
		}
		if v.Threshold < 1e-6 {
			continue
		}
		f.friction.Ratio[0] = 1.05 * v.Threshold
		if deep, _ := f.verdict(t, true); !deep.Proved || !near(deep.Threshold, v.Threshold) {
			t.Errorf("%s just above its threshold %v: %+v", name, v.Threshold, deep)
		}
		f.friction.Ratio[0] = 0.99 * v.Threshold
		if shallow, _ := f.verdict(t, true); shallow.Trapped || !near(shallow.Threshold, v.Threshold) {
			t.Errorf("%s just below its threshold %v: %+v", name, v.Threshold, shallow)
		}
	}
}

func TestShutDownFirmsWithManyInputsAreProved(t *testing.T) {
	for _, least := range list(0, 0.001) {
		p := problem{
			g: each(10, "x#", "+") + "- 50*" + each(10, "x#^0.07", "*"), h: each(10, "-6*x#^0.4", ""),
			at: repeat(10, least), lower: list(least), ratio: 0.02,
		}
		// By symmetry the best move is along the diagonal.
		f, want := p.build(t, 1), 0.0
		for size := 0.01; size < 100; size += 0.01 {
			gain, resistance := f.worth(repeat(10, size))
			want = max(want, gain/resistance)
		}
		if v, _ := f.verdict(t, true); !v.Proved || !near(v.Threshold, want) {
			t.Errorf("from %v: %+v, want %v", least, v, want)
		}
	}
}

func TestThresholdsMatchClosedForms(t *testing.T) {
	for name, c := range map[string]struct {
		problem
		want float64
	}{
		// From 0 the gain is 3x³ − x⁴ − x², and 3x − x² − 1 peaks at 5/4.
		"quartic":     {problem{g: "x^4 + x^2", h: "3*x^3", at: list(0), up: list(2)}, 1.25 / 4},
		"downward":    {problem{g: "x^4 + x^2", h: "-3*x^3", at: list(0), up: list(2), down: list(5)}, 1.25 / 25},
		"at infinity": {problem{g: "x", h: "2*x^2", at: list(0), lower: list(0)}, 2},
		"at a bound":  {problem{g: "x", h: "2*x^2", at: list(0), lower: list(0), upper: list(4)}, 1.75},
		"on a summit": {problem{g: "x^4", h: "x^2", at: list(0)}, 1},
		"cubic":       {problem{g: "x", h: "x^3", at: list(0), lower: list(0)}, inf},
		"exponential": {problem{g: "9*x", h: "exp(x)", at: list(0), lower: list(0)}, inf},
		"pole":        {problem{g: "(x - 2)^2", h: "-2*log(x)", at: list(1), lower: list(0)}, inf},
		"band":        {problem{g: "x^2/2 - 6*x", at: list(5.5), up: list(2), power: 1}, 0.25},
		"linear":      {problem{g: "-3*x", at: list(1), up: list(2), power: 1}, 1.5},
		"saddle":      {problem{g: "x^2 + y^2", h: "6*x*y", at: list(0, 0), lower: list(-9), upper: list(9)}, 1},
		"saddle on a row": {
			problem{g: "x^2 + y^2", h: "6*x*y", at: list(0, 0), rows: [][]float64{{2, -1, 0}}, equal: []bool{true}},
			7.0 / 9,
		},
		"two cubics":   {problem{g: "x + y", h: "x^2*y", at: list(0, 0), lower: list(0)}, inf},
		"free to grow": {problem{g: "x^4 + x^2", h: "3*x^3", at: list(0), up: list(0)}, inf},
		"free in vain": {problem{g: "x^4 + x^2", h: "3*x^3", at: list(0), up: list(2), down: list(0)}, 1.25 / 4},
		"free pair": {
			problem{g: "x^2 + y^2", h: "6*x*y", at: list(0, 0), lower: list(-9), upper: list(9), down: list(0)}, inf,
		},
		// With y free the best y is 3x, which gains 8x².
		"free partner": {
			problem{
				g: "x^2 + y^2", h: "6*x*y", at: list(0, 0), lower: list(-9), upper: list(9), up: list(1, 0),
				down: list(1, 0),
			}, 8,
		},
		"jump": {problem{g: "x^2", h: "if(x >= 2, 12, 0)", at: list(0)}, 2},
	} {
		for _, ratio := range list(0, 0.1, 0.2, 10) {
			c.ratio = ratio
			if name == "pole" && ratio == 10 {
				continue
			}
			for _, prove := range []bool{false, true} {
				if v, _ := c.build(t, 1).verdict(t, prove); !near(v.Threshold, c.want) ||
					prove && v.Trapped != v.Proved {
					t.Errorf("%s, ratio %v, prove %v: %+v, want %v", name, ratio, prove, v, c.want)
				}
			}
		}
	}
}

func TestNarrowWellsAreFound(t *testing.T) {
	for name, c := range map[string]struct {
		problem
		well  []float64
		width float64
	}{
		"tent": {
			problem{g: "x^2 + 120000*abs(x - 7.3137)", h: "120000*max(abs(x - 7.3137), 0.0005)", lower: list(-10),
				upper: list(10)}, list(7.3137), 5e-4,
		},
		"needle": {
			problem{g: "x^2 + 6e8*abs(x + 7.3137)", h: "6e8*max(abs(x + 7.3137), 1e-7)"}, list(-7.3137), 1e-7,
		},
		"bell":     {problem{g: "x^2", h: "2e6*exp(-((x - 1234.567)/1e-5)^2)"}, list(1234.567), 1e-5},
		"in waves": {problem{g: "x^2 + 1 - cos(40*x)", h: "60/(1 + 1e12*(x - 7.3137)^2)"}, list(7.3137), 1e-6},
		"window":   {problem{g: "x^2", h: "if(x > 3.14159 and x < 3.1416, 20, 0)"}, list(3.14159), 1e-5},
		"two": {
			problem{g: "x^2 + y^2", h: "max(0, 60 - 1e5*(abs(x - 3.3) + abs(y + 4.1)))"}, list(3.3, -4.1), 6e-4,
		},
		"four": {
			problem{g: each(4, "x#^2", "+"), h: "60*exp(-1e6*(" + each(4, "(x# - 1.1*#)^2", "+") + "))"},
			list(0, 1.1, 2.2, 3.3), 1e-3,
		},
		"one in 10": {
			problem{g: each(10, "x#^2", "+"), h: "max(0, 60 - 1e6*abs(x7 - 5.4321))"},
			list(0, 0, 0, 0, 0, 0, 0, 5.4321, 0, 0), 1e-4,
		},
	} {
		c.at, c.ratio = make([]float64, len(c.well)), 0.01
		f := c.build(t, 1)
		v, escape := f.verdict(t, true)
		gain, resistance := f.worth(c.well)
		if v.Trapped || v.Threshold < 0.999*gain/resistance ||
			!slices.EqualFunc(escape, c.well, func(a, b float64) bool {
				return math.Abs(a-b) <= c.width
			}) {
			t.Errorf("%s: %+v with the escape %v, want %v", name, v, escape, gain/resistance)
		}
	}
}

func TestEdgeOfTheBandOfInaction(t *testing.T) {
	for _, p := range []problem{
		{g: "x^2/2 - 6*x", at: list(5.25 - 1e-6), lower: list(0)},
		{g: "x^2/2 - 6*x + y^2 + x*y/2", at: list(39.0/7-1e-7, -9.0/14), down: list(2)},
		{g: "x + y - 14*sqrt(x) - 7*sqrt(y)", at: list(16-1e-6, 4-1e-6), lower: list(0)},
		{g: "x + y - 14*x^0.25*y^0.25", at: list(4-1e-6, 4-1e-6), lower: list(0)},
	} {
		p.power, p.ratio = 1, 0.75
		if v, _ := p.build(t, 1).verdict(t, true); !v.Proved || !near(v.Threshold, 0.75) {
			t.Errorf("%s: %+v", p.g, v)
		}
	}
}

func TestEscapeIsTheBestMove(t *testing.T) {
	// The net gain 3x³ − x⁴ − 1.25x² peaks at (9 + √41)/8.
	for _, prove := range []bool{false, true} {
		_, escape := problem{g: "x^4 + x^2 + y^2", h: "3*x^3", at: list(0, 0), ratio: 0.25}.build(t, 1).verdict(t,
			prove)
		if !near(escape[0], (9+math.Sqrt(41))/8) || math.Abs(escape[1]) > 1e-6 {
			t.Errorf("escape %v", escape)
		}
	}
}

func TestRoundingIsNoEscape(t *testing.T) {
	if testing.Short() {
		t.Skip("each case uses up the prover's budget")
	}
	for _, p := range []problem{
		{g: "(x + 0.1)^2", h: "x^2 + 0.2*x", at: list(1)},
		{g: "exp(x)*exp(0.3)", h: "exp(x + 0.3)", at: list(1)},
		{g: "0.1*x - 0.3*y", at: list(3, 1), rows: [][]float64{{1, -3, 0}}, equal: []bool{true}},
	} {
		if v, escape := p.build(t, 1).verdict(t, true); !v.Trapped {
			t.Errorf("%s: %+v at %v", p.g, v, escape)
		}
	}
}

func TestCurvatureDependsOnTheAgent(t *testing.T) {
	f := problem{g: "a*x^2 + x^4", at: list(0), ratio: 0.5}.build(t, 3)
	copy(f.trait, list(1, -2, -0.25))
	for _, lane := range []int{0, 1, 2, 1, 0} {
		v := f.judge.Judge(lane, true, list(0))
		if want := max(-f.trait[lane], 0); !near(v.Threshold, want) || v.Proved != (want < 0.5) {
			t.Errorf("a = %v: %+v", f.trait[lane], v)
		}
	}
}

// BenchmarkCrowd gives verdicts on 100,000 firms of one state, on one core.
func BenchmarkCrowd(b *testing.B) {
	const firms, lanes = 100_000, 250
	f := ordinaryFirms["power less log"].build(b, lanes)
	for lane := range lanes {
		skill, size := 1+0.3*math.Sin(float64(lane)), 100.0
		for range 50 {
			size = math.Pow(8.4*skill/(2+3/(1+size)), 1/0.3)
		}
		f.trait[lane], f.block.X[0][lane] = skill, size
	}
	for _, e := range f.functions {
		e.Bind(lanes, &formula.Inputs{Lane: [][]float64{f.trait}})
	}
	escape := list(0)
	for b.Loop() {
		for i := range firms {
			if v := f.judge.Judge(i%lanes, true, escape); !v.Proved {
				b.Fatal(v)
			}
		}
	}
}

// BenchmarkFirstVerdict is the cost of a new judge, as in a sweep of tiny runs.
func BenchmarkFirstVerdict(b *testing.B) {
	f, escape := ordinaryFirms["power less log"].build(b, 1), list(0)
	f.settle()
	b.ReportAllocs()
	for b.Loop() {
		NewFirmJudge(f.block, f.judge.agent.firm).Judge(0, false, escape)
	}
}

func BenchmarkFirm(b *testing.B) {
	for name, p := range ordinaryFirms {
		f := p.build(b, 1)
		f.settle()
		escape := slices.Clone(f.at)
		for mode, prove := range map[string]bool{"prove": true, "search": false} {
			b.Run(name+"/"+mode, func(b *testing.B) {
				for b.Loop() {
					f.judge.Judge(0, prove, escape)
				}
			})
		}
	}
}

func TestAThresholdIsSettledOnlyByAFinishedProof(t *testing.T) {
	for name, c := range map[string]struct {
		problem
		settled bool
	}{
		"global optimum": {problem{g: "x^2", at: list(0), ratio: 1}, true},
		"trapped":        {problem{g: "x^4 + x^2", h: "3*x^3", at: list(0), ratio: 2}, true},
		"refuted":        {problem{g: "x^4 + x^2", h: "3*x^3", at: list(0), ratio: 1}, true},
		"band":           {problem{g: "x^2 + y^2 - x", at: list(0, 0), ratio: 2, power: 1}, true},
		"extrapolated":   {problem{g: "x", h: "x^3", at: list(0), lower: list(0), ratio: 1}, false},
	} {
		for _, prove := range []bool{false, true} {
			if v, _ := c.build(t, 1).verdict(t, prove); v.ThresholdSettled != (prove && c.settled) {
				t.Errorf("%s, prove %v: %+v", name, prove, v)
			}
		}
	}
}
