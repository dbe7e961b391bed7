package report

import (
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/worthwhile-sim/worthwhile/internal/engine"
	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/chart"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/digest"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// started compiles a scenario, with any NAME=VALUE changes, and takes it to period 0.
func started(t testing.TB, toml string, changes ...string) *engine.Run {
	return begun(compiled(t, toml, "", changes...), engine.Alone)
}

// compiled puts a scenario beside the data file d.csv, and the options a, b and c in options.csv.
func compiled(t testing.TB, toml, data string, changes ...string) *scenario.Scenario {
	dir := t.TempDir()
	for name, text := range map[string]string{"test.toml": toml, "d.csv": data, "options.csv": "name\na\nb\nc\n"} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	var overrides []scenario.Override
	for _, change := range changes {
		overrides = append(overrides, must(scenario.ParseOverride(change)))
	}
	return must(scenario.Compile(must(scenario.Read(filepath.Join(dir, "test.toml"))), scenario.InFolder(dir),
		overrides...))
}

func begun(s *scenario.Scenario, purpose engine.Purpose) *engine.Run {
	var runner engine.Runner
	return must(runner.Start(must(runner.Plan(s, engine.Settings{Purpose: purpose}))))
}

// simulated returns the folder of a scenario's results.
func simulated(t testing.TB, toml string, changes ...string) string {
	return written(t, started(t, toml, changes...))
}

func written(t testing.TB, run *engine.Run) string {
	dir := filepath.Join(t.TempDir(), "results")
	must(output.Write(t.Context(), run, must(output.CreateForRun(run, output.Options{Dir: dir})), nil))
	return dir
}

func composed(t testing.TB, dir string) *page {
	return must(compose(t.Context(), must(digest.Open(dir))))
}

// named returns the figure whose name starts so, or nil.
func (p *page) named(name string) *figure {
	if at := slices.IndexFunc(p.figures(), func(f *figure) bool { return strings.HasPrefix(f.name, name) }); at >= 0 {
		return p.figures()[at]
	}
	return nil
}

// drawn returns the mark of a figure that has a name in its legend.
func drawn[M chart.Line | chart.Dots | chart.Band | chart.Boxes](t *testing.T, p *page, figure, name string) M {
	t.Helper()
	f := p.named(figure)
	if f == nil {
		t.Fatalf("there is no figure %q; the caveats are %q", figure, p.Caveats)
	}
	at := slices.IndexFunc(f.chart.Marks, func(mark chart.Mark) bool {
		_, ok := mark.(M)
		return ok && reflect.ValueOf(mark).FieldByName("Name").String() == name
	})
	if at < 0 {
		t.Fatalf("the figure %q has no %q", figure, name)
	}
	return f.chart.Marks[at].(M)
}

func mentions(t *testing.T, texts []string, wanted ...string) {
	t.Helper()
	for _, phrase := range wanted {
		if all := strings.Join(texts, "\n"); !strings.Contains(all, phrase) {
			t.Errorf("%q is not in:\n%s", phrase, all)
		}
	}
}
