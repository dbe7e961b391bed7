package sweep

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

const usesP = tiny + "measures.y = \"p\"\n[sweep]\n"

func TestMistakesAreFoundBeforeAnyRun(t *testing.T) {
	for lines, want := range map[string]string{
		`desing = "lhs"`:    `s.toml:7: sweep.desing: unknown key; did you mean "design"`,
		`design = "sobel"`:  `did you mean "sobol"`,
		`design = "lhs"`:    "needs something to vary",
		`replicates = 0`:    "at least 1",
		`replicates = 1e12`: "the limit is 50,000,000",
		`levels = 4`:        `only design = "morris"`,
		`vary = 3`:          "must be a table",
		`vary.p = []`:       "s.toml:7: sweep.vary.p: this list is empty",
		`vary.p = 3`:        "give a list",
		`vary.p = [nan]`:    "undefined",
		`vary.p = ["high"]`: "high",
		`vary.q = [1, 2]`:   "nothing uses q",
		`vary.pp = [1]`:     `there is no param "pp"`,
		`vary.name = ["a"]`: "cannot vary this",
		`vary.p = {}`:       "from is missing",

		`vary.p = { from = 0, to = 1 }`:                           "needs a step or a count",
		`vary.p = { from = 0, to = 1, step = 0 }`:                 "the step is 0",
		`vary.p = { from = 0, to = 1, stpe = 1 }`:                 `did you mean "step"`,
		`vary.p = { from = 1, to = 0, step = 0.5 }`:               "leads away",
		`vary.p = { from = 0, to = 1, step = 1e-300 }`:            "take a larger step",
		`vary.p = { from = 0, to = inf, step = 1 }`:               "infinite",
		`vary.p = { from = 0, to = 1, step = 1, count = 2 }`:      "not both",
		`vary.p = { from = 0, to = 1, count = 1 }`:                "both ends",
		`vary.p = { from = 1, to = 1, count = 3 }`:                "nothing varies",
		`vary.p = { from = 0, to = 1, count = 3, scale = "log" }`: "above 0",
		`vary.p = { from = 1, to = 9, step = 2, scale = "log" }`:  "no fixed step",
		`vary = { p = [1], "params.p" = [2] }`:                    "overlaps p",
		`vary."agents.a.decide.dynamic" = ["subgradient", "subgradeint"]`: "s.toml:7: " +
			`sweep.vary."agents.a.decide.dynamic": `,
		`vary."agents.a.decide.slak" = [0.1]`: `did you mean "slack"`,
		`vary."agents.b.size" = [1]`:          "s.toml:7",

		"replicates = 1e6\nvary.p = { from = 0, to = 1, count = 1e7 }": "10,000,000,000,000 runs",
		"design = \"sobol\"\nvary.p = [1]":                             "has one value",
		"design = \"morris\"\nlevels = 3\nvary.p = [1, 2]":             "must be even",

		`vary."agents.a.decide.dynamic" = ["subgradient"]
		vary."agents.a.decide.slack" = [0, 0.5]`: "nothing uses agents.a.decide.slack",
	} {
		var problems document.Problems
		if _, err := read(usesP + lines); !errors.As(err, &problems) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s\n got %v\nwant %s", lines, err, want)
		}
	}
}

func TestAParamThatOnlyIdleFormulasReadIsUnused(t *testing.T) {
	chain := strings.Replace(usesP, "p = 0, q = 0, r = 0", `r = 0, q = "2*r", p = "2*q"`, 1)
	if _, err := read(chain + "vary.r = [1, 2]"); err != nil {
		t.Error(err)
	}
	if _, err := read(chain + "vary = { r = [1, 2], p = [1, 2] }"); err == nil ||
		!strings.Contains(err.Error(), "nothing uses r") {
		t.Errorf("got %v", err)
	}
}

func valuesOf(s *Sweep) (values []float64) {
	for _, point := range s.somePoints(s.Points) {
		values = append(values, point[0])
	}
	return values
}

func TestRangesAreExact(t *testing.T) {
	for text, want := range map[string][]float64{
		`from = 0, to = 0.3, step = 0.1`:                   {0, 0.1, 0.2, 0.3},
		`from = 0.3, to = -0.1, step = -0.1`:               {0.3, 0.2, 0.1, 0, -0.1},
		`from = 0, to = 1, step = 0.3`:                     {0, 0.3, 0.6, 0.9},
		`from = 0.1, to = 0.7, count = 4`:                  {0.1, 0.3, 0.5, 0.7},
		`from = 2, to = 2, step = 1`:                       {2},
		`from = 1e-30, to = 3e-30, step = 1e-30`:           {1e-30, 2e-30, 3e-30},
		`from = 0, to = "pi", step = "pi/2"`:               {0, math.Pi / 2, math.Pi},
		`from = 0.001, to = 100, count = 6, scale = "log"`: {0.001, 0.01, 0.1, 1, 10, 100},
		`from = 16, to = 1, count = 5, scale = "log"`:      {16, 8, 4, 2, 1},
	} {
		if got := valuesOf(must(read(usesP + "vary.p = { " + text + " }"))); !slices.Equal(got, want) {
			t.Errorf("%s gives %v", text, got)
		}
	}
}

func TestEveryStepIsTheDecimalThatOneWouldWrite(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		from, step := rapid.IntRange(-1e6, 1e6).Draw(t, "from"), rapid.IntRange(1, 1e4).Draw(t, "step")
		steps, power := rapid.IntRange(0, 20).Draw(t, "steps"), rapid.IntRange(-25, 20).Draw(t, "power")
		spelt := func(digits int) string { return fmt.Sprintf("%de%d", digits, power) }
		got := valuesOf(must(read(usesP + fmt.Sprintf("vary.p = { from = %s, to = %s, step = %s }", spelt(from),
			spelt(from+steps*step), spelt(step)))))
		for i := range steps + 1 {
			if len(got) != steps+1 || got[i] != must(strconv.ParseFloat(spelt(from+i*step), 64)) {
				t.Fatalf("got %v", got)
			}
		}
	})
}

func TestAHypercubeFillsALogScaleAndAList(t *testing.T) {
	latin := usesP + "design = \"lhs\"\nsamples = 6\nvary.p = "
	for i, x := range slices.Sorted(slices.Values(valuesOf(must(read(latin +
		`{ from = 1, to = 1e6, scale = "log" }`))))) {
		if int(math.Log10(x)) != i {
			t.Errorf("value %d is %v", i+1, x)
		}
	}
	if got := slices.Sorted(slices.Values(valuesOf(must(read(latin + "[5, 7, 9]"))))); !slices.Equal(got,
		[]float64{5, 5, 7, 7, 9, 9}) {
		t.Errorf("got %v", got)
	}
}

// An unfinished sweep can be resumed only while its points stay where they were.
func TestSampledPointsNeverChange(t *testing.T) {
	for design, want := range map[string]string{
		"random": "[[2.654369 1.209502] [0.651187 1.025053] [1.382254 0.983031]]",
		"lhs":    "[[2.912761 2.100847] [0.349598 2.825078] [1.747456 1.636401]]",
		"sobol":  "[[2.259613 0.391528] [2.422189 0.592075] [2.772444 1.909011]]",
		"morris": "[[3.000000 0.000000] [2.000000 2.000000] [2.000000 3.000000]]",
	} {
		s := must(read(tiny + "measures.y = \"p + q\"\n[sweep]\nsamples = 5\ndesign = \"" + design +
			"\"\nvary = { p = { from = 0, to = 3 }, q = { from = 0, to = 3 } }"))
		if got := fmt.Sprintf("%.6f", s.somePoints(3)); got != want {
			t.Errorf("%s: %s", design, got)
		}
	}
}
