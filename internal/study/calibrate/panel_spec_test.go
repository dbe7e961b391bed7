package calibrate

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

func TestMistakesInAFitOfPanelsSayWhereAndHowToMendThem(t *testing.T) {
	d := newDiary(2, 3, func(_ int, gap float64) float64 { return gap / 2 })
	s := newShop(2, 10, func(int) float64 { return -1 })
	const target = "targets.m = { value = 1, se = 1 }\n[measures]\nm = \"people.mean(x)\""
	negative := d.study(fitXi + `errors = "log"`)
	negative.panel += "p1,4,5,-1\n"
	gaps := study{d.study(fitXi).text, "person,day,goal,did\na,0,1,1\na,1,,1\na,3,1,1\n"}
	screened := s.study(fitLogit).with("noise = 1", `noise = 1, screen = "brand.id != 2"`)
	for want, mistaken := range map[string]study{
		"s.toml:12: calibrate.holdout: this is 1, but must be a share": d.study("holdout = 1\n" + fitXi),
		`calibrate.predict: `: d.study(fitXi +
			`predict = "paths"`),
		"from the period before; remove this": s.study(fitLogit +
			`predict = "path"`),
		"have probabilities, and no errors": s.study(fitLogit +
			`errors = "log"`),
		"as in compare.xi = [1, 2, 3]": d.study("fit.xi = { from = 0, " +
			"to = 3, step = 1 }"),
		"each: this belongs to a fit by likelihood": d.study(fitOwnXi + target),
		"holdout: this belongs to a fit by likelihood": d.study(fitXi + "holdout = 0.2\n" +
			target),
		"this param is also fitted": d.study(fitXi +
			"compare.xi = [0, 1]"),
		"give a list of the values": d.study(fitXi +
			"compare.bias = { from = 0, to = 1 }"),
		`there is no param "bais"`: d.study(fitXi +
			"compare.bais = [0, 1]"),
		"this cannot be compared": d.study(fitXi +
			"compare.calibrate.holdout = [0, 0.1]"),
		"in the variant with agents.people.revenue = ": d.study(fitXi +
			`compare.agents.people.revenue = ["-x^2", "y"]`),
		"the variants must explain the same observations": d.study(fitXi +
			`compare.agents.people.state.x.observed = ["did", "2*did"]`),
		"a fitted param changes what is observed": d.study(fitXi).with(`observed = "did"`, `observed = "did*xi"`),
		"they affect each other": d.study(fitOwnXi+
			`predict = "path"`).with("- bias", "- people.mean(x)"),
		"no observation can be predicted":                                          gaps,
		"d.csv: line 10, column did: the observed x is -1, which has no logarithm": negative,
		"d.csv: line 3, column did: at every value of the params that was tried, the model fails to explain at " +
			"least 6": d.study(fitXi).with("- bias", "- sqrt(-1 - xi)"),
		"no draw could give this choice, so its probability is 0; give decide some noise": screened,
	} {
		spec, err := mistaken.read(t)
		if err == nil {
			_, err = Fit(t.Context(), spec, Options{Seed: 1})
		}
		var problems document.Problems
		if !errors.As(err, &problems) || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}

func TestAVariantThatCannotExplainAChoiceLosesAndIsNamed(t *testing.T) {
	s := shop{{{bought: 0}, {bought: 2}, {bought: 2}, {bought: 1}}}
	r := s.study("fit.green = { from = -1, to = 1 }\nholdout = 0.25\ncompare.spare = [3, 2]").
		with("noise = 1", `noise = 1, screen = "brand.id != spare"`).fit(t)
	if f := r.Panel.Fits; r.Panel.Best != 1 || !math.IsNaN(f[0].BIC) || !math.IsInf(f[1].Holdout, -1) {
		t.Errorf("got %+v", f)
	}
	wantNote(t, r,
		"There is no fit of variant 1 (spare = 3): s.toml:10: agents.people.state.brand.observed: d.csv: line 3")
	wantNote(t, r, "held-out observation: s.toml:10: agents.people.state.brand.observed: d.csv: line 5, column bought")
}
