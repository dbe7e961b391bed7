package calibrate

import (
	"errors"
	"strings"
	"testing"

	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

func TestMistakes(t *testing.T) {
	const target = "targets.m = { value = 1, se = 1 }\n"
	for table, want := range map[string]string{
		fitA:                               "the key targets is missing",
		target:                             "the key fit is missing",
		target + "fit = {}":                "at least one entry",
		target + `fit = ["a"]`:             "must be a table",
		target + "fit.a = [0, 1]":          "give the range to search",
		target + "fit.a = { from = 0 }":    "the key to is missing",
		target + "fit.aa = { from = 0 }":   `did you mean "a"?`,
		fitA + target + "budgit = 3":       `did you mean "budget"?`,
		fitA + target + "budget = 0":       "whole number from 1",
		fitA + target + "budget = 1e99":    "whole number from 1",
		fitA + target + "replicates = 1.5": "whole number from 1",

		target + `fit."agents.crowd.size" = { from = 1, to = 2 }`: "only params can be fitted",
		target + fitA + `fit."params.a" = { from = 1, to = 2 }`:   "fitted twice",
		target + "fit.a = { from = 1, to = 1 }":                   "from (1) must be below to (1)",
		target + "fit.a = { from = 0, to = inf }":                 "must be a finite number",
		target + "fit.a = { from = -1e308, to = 1e308 }":          "too wide",
		target + `fit.a = { from = 0, to = 1, scale = "log" }`:    "needs numbers above 0",
		target + "fit.a = { from = 0, to = 1, step = 2 }":         "no larger than the range",

		fitA + "targets.mm = { value = 1, se = 1 }": `s.toml:20: calibrate.targets.mm: a target is named after an ` +
			`entry of [measures], and there is no measure "mm"; did you mean "m"?`,
		fitA + "targets.m = 1":                       "give the observed value and its standard error",
		fitA + "targets.m = { value = 1 }":           "the key se is missing",
		fitA + "targets.m = { value = 1, se = 0 }":   "must be above 0",
		fitA + "targets.m = { value = 1, se = -1 }":  "must be above 0",
		fitA + "targets.m = { value = nan, se = 1 }": "calibrate.targets.m.value",

		fitA + "targets.m = { value = 1, se = 1, correlation.n = 0.5 }":          `there is no target "n"`,
		fitA + "targets.m = { value = 1, se = 1, correlation.m = 0.5 }":          "with itself",
		fitA + target + "targets.n = { value = 1, se = 1, correlation.m = 1.5 }": "above -1 and below 1",
		fitA + `targets.m = { value = 1, se = 1, correlation.n = 0.1 }
targets.n = { value = 1, se = 1, correlation.m = 0.2 }`: "give it once",
		fitA + target + `targets.n = { value = 1, se = 1, correlation.m = 0.9 }
targets.o = { value = 1, se = 1, correlation = { m = 0.9, n = -0.9 } }`: "no data can have all these correlations",
	} {
		_, err := problem{measures: "m = \"a\"\nn = \"a\"\no = \"a\"", calibrate: table}.read(t)
		if !errors.As(err, new(document.Problems)) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s\ngives %v\nwant %s", table, err, want)
		}
	}
}

func TestNumbersMayBeFormulasOfParams(t *testing.T) {
	spec := problem{measures: `m = "a"`, calibrate: `budget = "100*c"
fit.a = { from = "c/2", to = "2*c" }
targets.m = { value = "604/5166", se = "sqrt(0.01)" }`}.spec(t)
	if p, m := spec.Params[0],
		spec.Targets[0]; spec.Budget != 90 || p.From != 0.45 || p.To != 1.8 || m.Value != 604.0/5166 || m.SE != 0.1 {
		t.Errorf("%+v", spec)
	}
}
