package sim_test

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/worthwhile-sim/worthwhile/agent"
	"github.com/worthwhile-sim/worthwhile/sim"
)

func withModel(t *testing.T, decide func(agent.Agent) agent.Transition) *sim.Scenario {
	t.Helper()
	s, err := sim.Parse(`periods = 20
measures.mean = "a.mean(x)"
[agents.a]
model = "own"
size = 200
state.x = { start = 0, min = -50, max = 50 }
needs.flat = "floor(x)"
`)
	if err == nil {
		err = s.AddModel(sim.Model{Name: "own", Columns: []string{"calls"}, Memory: 1, Restless: true, Decide: decide})
	}
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestOwnModelsDrawAndRememberAlikeOnAnyWorkers(t *testing.T) {
	s := withModel(t, func(a agent.Agent) agent.Transition {
		a.Memory()[0]++
		return agent.Transition{To: []float64{a.State()[0] + a.Uniform() + a.Uniform()}, Own: a.Memory()}
	})
	var means []float64
	for _, workers := range []int{1, 3} {
		dir := t.TempDir()
		result, err := s.Run(t.Context(), sim.Options{Workers: workers, Dir: dir, Rows: func(row sim.Row) error {
			if row.Table() == "a.transitions" && row.Text("kind") != "start" && row.Number("calls") != row.Number("t") {
				t.Errorf("in period %v the memory holds %v", row.Number("t"), row.Number("calls"))
			}
			return nil
		}})
		if _, missing := os.Stat(filepath.Join(dir, "a.transitions.csv")); err != nil || missing != nil {
			t.Fatal(err, missing)
		}
		means = append(means, result.Measures["mean"])
	}
	if means[0] != means[1] || means[0] < 19.5 || means[0] > 20.5 {
		t.Errorf("the means are %v, want twice the same, near 20", means)
	}
}

func TestAFaultyModelFailsOnlyItsAgent(t *testing.T) {
	for want, decide := range map[string]func(agent.Agent) agent.Transition{
		"not a feasible state": func(agent.Agent) agent.Transition { return agent.Transition{To: []float64{51}} },
		`no setting "pace"`: func(a agent.Agent) agent.Transition {
			return agent.Transition{Ratio: a.Setting("pace")}
		},
		"2 values for its 1": func(agent.Agent) agent.Transition { return agent.Transition{Own: []float64{1, 2}} },
	} {
		result, err := withModel(t, func(a agent.Agent) agent.Transition {
			if a.ID() == 7 {
				return decide(a)
			}
			return agent.Transition{}
		}).Run(t.Context(), sim.Options{})
		if !errors.Is(err, sim.ErrAgentFailed) || !strings.Contains(err.Error(), "agent 7") ||
			!strings.Contains(err.Error(), want) {
			t.Fatalf("got %v, want %s", err, want)
		}
		if statuses := result.Populations[0].Statuses; statuses[agent.Failed] != 1 || statuses[agent.Moving] != 199 {
			t.Errorf("%s: statuses %v", want, statuses)
		}
	}
}

func TestMisuseIsAnError(t *testing.T) {
	stay := func(agent.Agent) agent.Transition { return agent.Transition{} }
	s := withModel(t, stay)
	run := func(ctx context.Context, read func(sim.Row)) error {
		_, err := s.Run(ctx, sim.Options{Rows: func(row sim.Row) error { read(row); return nil }})
		return err
	}
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	_, missing := sim.Load("nowhere.toml")
	for want, err := range map[string]error{
		`did you mean "kind"`: run(t.Context(), func(row sim.Row) { row.Text("kin") }),
		"holds words":         run(t.Context(), func(row sim.Row) { row.Number("kind") }),
		"context canceled":    run(cancelled, func(sim.Row) {}),
		"no param":            s.Set("wage", 1),
		"already":             s.AddModel(sim.Model{Name: "firm", Decide: stay}),
		"name of its own": s.AddModel(sim.Model{
			Name: "m", Decide: stay, Settings: []sim.Setting{{Name: "tolerance"}},
		}),
		"there are no agents": sim.New().Check(),
		"no such file":        missing,
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestABuiltScenarioReadsBackFromItsText(t *testing.T) {
	built := sim.New()
	for _, key := range [][2]string{
		{"params.goal", "3"}, {"measures.x", "a.mean(x)"}, {"agents.a.model", "selfreg"},
		{"agents.a.state.x.start", "0"}, {"agents.a.needs.gap", "(x - goal)^2"}, {"periods", "5"},
	} {
		if err := built.Define(key[0], key[1]); err != nil {
			t.Fatal(err)
		}
	}
	parsed, err := sim.Parse(built.String())
	if err != nil {
		t.Fatal(err)
	}
	if result, err := parsed.Run(t.Context(), sim.Options{}); err != nil || result.Measures["x"] != 3 {
		t.Errorf("got %v, %v from\n%s", result, err, built)
	}
}

// climber goes down a staircase, on which no slope shows the way, and rests on the step at −3.
func climber(t *testing.T, escape func(agent.Agent) agent.Transition) *sim.Scenario {
	t.Helper()
	s := parse(t, `periods = 6
measures.mean = "a.mean(x)"
[agents.a]
model = "climber"
size = 2
state.x = { start = 0.5, min = -10, down = "if(id == 1, 0.25, 4)" }
needs.height = "floor(x)"
`)
	err := s.AddModel(sim.Model{
		Name: "climber", Escape: escape,
		Decide: func(a agent.Agent) agent.Transition { return moveTo(a, a.State()[0]-1) },
		Rests:  func(a agent.Agent) bool { return a.Needs(a.State())[0] <= -3 },
	})
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func moveTo(a agent.Agent, x float64) agent.Transition {
	y := []float64{x}
	return agent.Transition{
		To: y, Motivation: a.Needs(a.State())[0] - a.Needs(y)[0], Resistance: a.Distance(y), Ratio: 1,
	}
}

func TestAModelHasItsOwnRestAndEscape(t *testing.T) {
	var endings []string
	s := climber(t, func(a agent.Agent) agent.Transition { return moveTo(a, -4.5) })
	_, err := s.Run(t.Context(), sim.Options{Rows: func(row sim.Row) error {
		for _, column := range []string{"x_x", "status", "trap", "trap_evidence", "trap_threshold", "escape_x"} {
			if row.Table() == "a.agents" {
				endings = append(endings, row.Text(column))
			}
		}
		return nil
	}})
	got, want := strings.Join(endings, ","), "-2.5,settled,none,refuted,4,-4.5,-2.5,settled,weak,searched,0.25,"
	if err != nil || got != want {
		t.Errorf("got %s, %v; want %s", got, err, want)
	}
}

func TestAFaultyEscapeIsAnError(t *testing.T) {
	for want, escape := range map[string]func(agent.Agent) agent.Transition{
		"not a feasible state": func(a agent.Agent) agent.Transition { return moveTo(a, -11) },
		"panicked: lost":       func(agent.Agent) agent.Transition { panic("lost") },
	} {
		_, err := climber(t, escape).Run(t.Context(), sim.Options{})
		if err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "agent 1") {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
