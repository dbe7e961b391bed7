package calibrate

import (
	"cmp"
	"math"
	"strings"
	"testing"

	"github.com/worthwhile-sim/worthwhile/internal/scenario"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

// problem is a scenario whose measures are formulas of the params a, b and c.
// They may read shock, a standard normal draw for each run, and crowd.mean(...)
// over agents with a uniform trait u.
type problem struct {
	measures, calibrate string
	size                string // of the crowd; one agent if empty
}

func (p problem) text() string {
	return `periods = 1
[params]
a = 0.9 # a comment
b = { value = 0.9, min = 0, max = 1 }
c = 0.9
[world]
shock = "normal(0, 1)"
[agents.crowd]
model = "selfreg"
size = ` + cmp.Or(p.size, "1") + `
traits.u = "uniform(0, 1)"
state.x.start = 0
needs.rest = "x^2"
[measures]
` + p.measures + "\n[calibrate]\n" + p.calibrate + "\n"
}

func (p problem) read(t testing.TB) (*Spec, error) {
	t.Helper()
	doc, err := document.Parse("s.toml", []byte(p.text()))
	if err != nil {
		t.Fatal(err)
	}
	s, err := scenario.Compile(doc, scenario.InFolder("."))
	if err != nil {
		t.Fatal(err)
	}
	return Read(s)
}

func (p problem) spec(t testing.TB) *Spec {
	t.Helper()
	spec, err := p.read(t)
	if err != nil {
		t.Fatal(err)
	}
	return spec
}

// fit also checks what must hold of every calibration.
func (p problem) fit(t testing.TB, seed int64) *Result {
	t.Helper()
	r, err := Fit(t.Context(), p.spec(t), Options{Seed: seed})
	if err != nil {
		t.Fatal(err)
	}
	if len(r.Trials) > r.Budget {
		t.Errorf("%d trials, with a budget of %d", len(r.Trials), r.Budget)
	}
	for _, trial := range r.Trials {
		if trial.Loss < r.Best.loss() {
			t.Errorf("trial %d is better than the estimate", trial.Number)
		}
		for i, param := range r.Params {
			if x := trial.Values[i]; !(param.From <= x && x <= param.To) {
				t.Errorf("trial %d has %s = %g, out of bounds", trial.Number, param.Name, x)
			}
		}
	}
	return r
}

const (
	fitA   = "fit.a = { from = 0, to = 1 }\n"
	fitAB  = fitA + "fit.b = { from = 0, to = 1 }\n"
	fitABC = fitAB + "fit.c = { from = 0, to = 1 }\n"
)

func near(t testing.TB, what string, got, want, within float64) {
	t.Helper()
	if !(math.Abs(got-want) <= within) {
		t.Errorf("%s is %g, want %g ± %g", what, got, want, within)
	}
}

func wantNote(t testing.TB, r *Result, words string) {
	t.Helper()
	if !strings.Contains(strings.Join(r.Notes, "\n"), words) {
		t.Errorf("no note says %q: %q", words, r.Notes)
	}
}

func wantNoNotes(t testing.TB, r *Result) {
	t.Helper()
	if r.Notes != nil {
		t.Errorf("unexpected notes: %q", r.Notes)
	}
}

func wantUnidentified(t testing.TB, r *Result, params ...int) {
	t.Helper()
	for _, i := range params {
		if e := r.Estimates[i]; !strings.Contains(e.Note, notIdentified) || !math.IsNaN(e.SE) || !math.IsNaN(e.Low) {
			t.Errorf("%s should have no standard error and be flagged: %+v", r.Params[i].Name, e)
		}
	}
}
