package configs_test

import (
	"math"
	"strings"
	"testing"

	"github.com/worthwhile-sim/worthwhile/agent"
	"github.com/worthwhile-sim/worthwhile/sim"
)

// changes are values for keys of a scenario, as --set takes them.
type changes map[string]float64

// outcome is a run's result with the columns of its tables, as TABLE/COLUMN.
type outcome struct {
	*sim.Result
	columns map[string][]float64
}

func load(t *testing.T, name string, set changes) *sim.Scenario {
	t.Helper()
	s, err := sim.Load(name + ".toml")
	if err != nil {
		t.Fatal(err)
	}
	for key, value := range set {
		if err := s.Set(key, value); err != nil {
			t.Fatal(err)
		}
	}
	return s
}

// run runs an example, which must give no warning, and keeps the wanted columns.
func run(t *testing.T, name string, set changes, wanted ...string) outcome {
	t.Helper()
	return execute(t, load(t, name, set), wanted...)
}

func execute(t *testing.T, s *sim.Scenario, wanted ...string) outcome {
	t.Helper()
	o := outcome{columns: map[string][]float64{}}
	options := sim.Options{Workers: 1}
	if wanted != nil {
		options.Rows = func(row sim.Row) error {
			for _, key := range wanted {
				if table, column, _ := strings.Cut(key, "/"); table == row.Table() {
					o.columns[key] = append(o.columns[key], row.Number(column))
				}
			}
			return nil
		}
	}
	var err error
	if o.Result, err = s.Run(t.Context(), options); err != nil {
		t.Fatal(err)
	}
	if len(o.Warnings) > 0 {
		t.Fatalf("warnings: %q", o.Warnings)
	}
	return o
}

// measure returns a measure that must exist.
func (o outcome) measure(name string) float64 {
	if value, ok := o.Measures[name]; ok {
		return value
	}
	return math.NaN()
}

func between(t *testing.T, what string, got, low, high float64) {
	t.Helper()
	if !(low <= got && got <= high) {
		t.Errorf("%s is %v, want %v to %v", what, got, low, high)
	}
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	between(t, what, got, want-tolerance, want+tolerance)
}

func (o outcome) wantAllSettled(t *testing.T) {
	t.Helper()
	for _, p := range o.Populations {
		if p.Statuses[agent.Settled] != p.Agents {
			t.Errorf("not all of %s settled: %v", p.Name, p.Statuses)
		}
	}
}
