package calibrate

import (
	"math"
	"strings"
	"testing"
)

func byGroup(targets string) problem {
	return problem{
		size: "4", measures: "plain = \"a\"\n" +
			`m = { value = "crowd.mean(if(id > 2, a + b, a))", by = "floor(id/3)/2" }`,
		calibrate: fitAB + "budget = 150\n" + targets,
	}
}

func TestEachGroupCanBeATarget(t *testing.T) {
	p := byGroup(`targets.m.0 = { value = 0.2, se = 0.01 }
targets.m."0.50" = { value = 0.7, se = 0.01, correlation = { "m.0" = 0.5 } }`)
	r := p.fit(t, 1)
	near(t, "a", r.Estimates[0].Value, 0.2, 1e-5)
	near(t, "b", r.Estimates[1].Value, 0.5, 1e-5)
	near(t, "the se of b, a difference of the two", r.Estimates[1].SE, 0.01*math.Sqrt(2-2*0.5), 1e-8)
	wantNoNotes(t, r)

	whole, parts := t.TempDir(), t.TempDir()
	_ = calibrateUntil(t, p.spec(t), parts, 1, 20)
	for _, dir := range []string{whole, parts} {
		if err := calibrateUntil(t, p.spec(t), dir, 2, mostBudget); err != nil {
			t.Fatal(err)
		}
	}
	trials := contents(t, whole)["trials.csv"]
	if trials != contents(t, parts)["trials.csv"] || !strings.Contains(trials, "plain,measure_m.0,measure_m.0.5,loss") {
		t.Errorf("resuming changed the trials, or they lack the groups: %.100s", trials)
	}
}

func TestMistakesInTargetsForGroups(t *testing.T) {
	const target = " = { value = 1, se = 1 }\n"
	for targets, want := range map[string]string{
		"targets.m" + target:       "give a target for each group",
		"targets.m.0.5" + target:   `needs quotes; write targets.m."0.5"`,
		`targets."m.0.5"` + target: `two keys; write targets.m."0.5"`,
		"targets.m.0 = { value = 1, se = 1, correlation = { m.0.5 = 0.1 } }": `correlation = { "m.0.5" = 0.3 }`,
		"targets.m.large" + target:                          "the groups of m are numbers",
		"targets.m.0" + target + `targets.m."0.0"` + target: "two targets",
	} {
		if _, err := byGroup(targets).read(t); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", targets, err)
		}
	}
	wantNote(t, byGroup("targets.m.7"+target).fit(t, 1), "m.7 is undefined or infinite, or nobody is in that group")
}
