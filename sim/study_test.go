package sim_test

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/worthwhile-sim/worthwhile/agent"
	"github.com/worthwhile-sim/worthwhile/configs"
	"github.com/worthwhile-sim/worthwhile/sim"
)

// market's firms end with price − 4 workers each, on average.
const market = `periods = 40
params.price = 8
measures.size = "firms.mean(x)"
[agents.firms]
model = "firm"
size = 3
revenue = "price*x"
convex_cost = "(2 + id)*x + x^2/2"
state.x = { start = "uniform(0, 9)", min = 0 }
`

func parse(t *testing.T, toml string) *sim.Scenario {
	t.Helper()
	s, err := sim.Parse(toml)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func collect(lines *[]string) sim.Options {
	return sim.Options{Rows: func(row sim.Row) error {
		line := row.Table()
		for _, column := range row.Columns() {
			line += "," + row.Text(column)
		}
		*lines = append(*lines, line)
		return nil
	}}
}

func TestSteppingGivesWhatRunningDoes(t *testing.T) {
	var ran, stepped []string
	s := parse(t, market)
	want, err := s.Run(t.Context(), collect(&ran))
	if err != nil {
		t.Fatal(err)
	}
	run, err := s.Start(collect(&stepped))
	if err != nil {
		t.Fatal(err)
	}
	if _, err := run.Result(); err == nil || !strings.Contains(err.Error(), "period 0 of 40") {
		t.Errorf("an early result gives %v", err)
	}
	steps := 0
	for run.Step(t.Context()) {
		steps++
		if run.Period() != steps {
			t.Fatalf("step %d computed period %d", steps, run.Period())
		}
	}
	got, err := run.Result()
	if err != nil || steps != 40 || !reflect.DeepEqual(got, want) || !slices.Equal(ran, stepped) {
		t.Errorf("after %d steps: %+v, %v; want %+v", steps, got, err, want)
	}
	if size := run.Measures()["size"]; size != want.Measures["size"] {
		t.Errorf("the last size is %v", size)
	}
}

func TestAnErrorFromRowsEndsASteppedRun(t *testing.T) {
	enough := errors.New("enough")
	run, err := parse(t, market).Start(sim.Options{Rows: func(sim.Row) error { return enough }})
	if err != nil || run.Step(t.Context()) || run.Step(t.Context()) {
		t.Fatal("it goes on", err)
	}
	if _, err := run.Result(); !errors.Is(err, enough) {
		t.Errorf("got %v", err)
	}
}

func TestASweepGivesItsRowsAndIsNotRunTwice(t *testing.T) {
	s := parse(t, market+"[sweep]\nreplicates = 2\nvary.price = [8, 10]\n[output]\ntransitions = 1\n")
	dir := t.TempDir()
	for _, dir := range []string{"", dir, dir} {
		var sizes, runsInLedger []string
		result, err := s.Sweep(t.Context(), sim.Options{Dir: dir, Rows: func(row sim.Row) error {
			if row.Table() == "runs" {
				sizes = append(sizes, fmt.Sprintf("%.3f", row.Number("measure_size")))
			}
			if move, ok := row.Transition(); ok && move.Period == 1 {
				runsInLedger = append(runsInLedger, fmt.Sprint(move.Run, len(move.To), move.Columns[0]))
			}
			return nil
		}})
		if err != nil || result.Runs != 4 || fmt.Sprint(sizes) != "[4.000 4.000 6.000 6.000]" ||
			len(runsInLedger) != 4 || runsInLedger[3] != "4 1inconvenience" {
			t.Errorf("in %q: %+v, %v, %v, %v", dir, result, err, sizes, runsInLedger)
		}
	}
	result, err := s.Run(t.Context(), sim.Options{})
	if err != nil || !strings.Contains(strings.Join(result.Warnings, "\n"), "[sweep]") {
		t.Errorf("a single run gives %+v, %v", result, err)
	}
}

func TestASweepReportsItsFailedRuns(t *testing.T) {
	s := parse(t, strings.Replace(market, "price*x", "sqrt(price)*id*x", 1)+"[sweep]\nvary.price = [-1, 100]\n")
	result, err := s.Sweep(t.Context(), sim.Options{})
	if !errors.Is(err, sim.ErrAgentFailed) || result.Failed != 1 {
		t.Errorf("got %+v, %v", result, err)
	}
}

func TestACalibrationFindsItsParam(t *testing.T) {
	s := parse(t, market+"[calibrate]\nfit.price = { from = 6, to = 20 }\ntargets.size = { value = 7, se = 0.1 }\n")
	dir := t.TempDir()
	for _, dir := range []string{"", dir, dir} {
		found, err := s.Calibrate(t.Context(), sim.Options{Dir: dir})
		if err != nil {
			t.Fatal(err)
		}
		if e := found.Estimates[0]; e.Param != "price" || math.Abs(e.Value-11) > 0.01 || math.Abs(e.SE-0.1) > 0.01 {
			t.Errorf("in %q: %+v", dir, e)
		}
	}
}

func TestAStudyNeedsItsTable(t *testing.T) {
	s := parse(t, market)
	_, sweepErr := s.Sweep(t.Context(), sim.Options{})
	_, calibrateErr := s.Calibrate(t.Context(), sim.Options{})
	_, startErr := s.Start(sim.Options{Dir: "results"})
	for want, err := range map[string]error{"[sweep]": sweepErr, "[calibrate]": calibrateErr, "Options.Dir": startErr} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestDataFilesComeFromTheScenariosFileSystem(t *testing.T) {
	embedded, err := sim.LoadFS(configs.Files(), "observed-prices.toml")
	if err != nil || embedded.Check() != nil {
		t.Fatal(err, embedded.Check())
	}
	s, err := sim.LoadFS(fstest.MapFS{
		"study/a.toml": {
			Data: []byte(strings.NewReplacer("size = 3", `data = "firms.csv"`, "2 + id", "wage").Replace(market)),
		},
		"study/firms.csv": {Data: []byte("wage\n1\n2\n")},
	}, "study/a.toml")
	if err != nil {
		t.Fatal(err)
	}
	if result, err := s.Run(t.Context(), sim.Options{}); err != nil || math.Abs(result.Measures["size"]-6.5) > 1e-4 {
		t.Errorf("got %+v, %v", result, err)
	}
}

func TestAResultHasTheMeasuresOfGroups(t *testing.T) {
	s := parse(t, market+"traits.late = \"id > 1\"\n")
	if err := s.Define("measures.sizes", `{ value = "firms.mean(x)", by = "late" }`); err != nil {
		t.Fatal(err)
	}
	result, err := s.Run(t.Context(), sim.Options{})
	if err != nil {
		t.Fatal(err)
	}
	if sizes := result.Groups["sizes"]; math.Abs(sizes["0"]-5) > 1e-4 || math.Abs(sizes["1"]-3.5) > 1e-4 {
		t.Errorf("got %v", result.Groups)
	}
}

func TestASweepRunsAModelOfOnesOwn(t *testing.T) {
	s := withModel(t, func(a agent.Agent) agent.Transition { return agent.Transition{To: []float64{a.State()[0] + 1}} })
	if err := s.Define("sweep.vary", "{ periods = [2, 5] }"); err != nil {
		t.Fatal(err)
	}
	var means []float64
	_, err := s.Sweep(t.Context(), sim.Options{Rows: func(row sim.Row) error {
		if row.Table() == "runs" {
			means = append(means, row.Number("measure_mean"))
		}
		return nil
	}})
	if err != nil || !slices.Equal(means, []float64{2, 5}) {
		t.Errorf("the means are %v, with the error %v", means, err)
	}
}

func TestAnAuditGivesTheObservedMoves(t *testing.T) {
	s, err := sim.LoadFS(fstest.MapFS{
		"d.csv": {Data: []byte("firm,staff\n1,2\n1,4\n")},
		"s.toml": {Data: []byte(`[agents.a]
model = "firm"
panel = { file = "d.csv", agent = "firm" }
convex_cost = "(x - 6)^2"
state.x.observed = "staff"
`)},
	}, "s.toml")
	if err != nil {
		t.Fatal(err)
	}
	var got string
	result, err := s.Audit(t.Context(), sim.Options{Rows: func(row sim.Row) error {
		if move, ok := row.Transition(); ok && move.Period == 1 {
			got = fmt.Sprint(move.To, move.Motivation, row.Number("ratio_high"))
		}
		return nil
	}})
	if err != nil || got != "[4] 12 3" || result.Populations[0].Worthwhile != 1 {
		t.Errorf("got %q and %+v, with the error %v", got, result, err)
	}
}
