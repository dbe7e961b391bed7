package single

import (
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/agent"
	"github.com/worthwhile-sim/worthwhile/internal/model"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
)

// Trap judges the place where the agent stands.
func (a *Agent) Trap(p *Problem) (agent.Verdict, error) {
	verdict := agent.Verdict{Evidence: agent.Unjudged, Threshold: math.NaN()}
	if status, err := a.look(p); status != agent.Settled {
		return verdict, err
	}
	b := a.block
	judge, hasWeakTraps := b.Decider.(model.TrapJudge)
	if !hasWeakTraps {
		verdict.Trap = agent.Local
		return verdict, nil
	}
	escape := make([]float64, b.States)
	found := judge.Escape(0, true, escape)
	if !found.Trapped {
		return agent.Verdict{Evidence: agent.Refuted, Threshold: found.Threshold, Escape: escape}, nil
	}
	verdict = agent.Verdict{Trap: agent.Weak, Evidence: agent.Searched, Threshold: found.Threshold}
	if found.Proved {
		verdict.Evidence = agent.Proved
	}
	if a.isStrong() {
		verdict.Trap = agent.Strong
	}
	return verdict, nil
}

// path holds what the test of a strong trap needs. A payoff is taken to have
// changed when it has another value at a state where the agent has stood.
type path struct {
	departures []departure
	disturbed  bool      // the payoff or the feasible set has changed, so no trap is strong
	payoff     []float64 // at the status quo, after the last step
}

// departure is a state from which the agent moved, and all that it knew there.
type departure struct {
	state, payoff, memory, settings []float64
}

func (p *path) forget() { p.departures, p.disturbed = nil, true }

// standsAsBefore reports that the payoff at the block's status quo is what the last step left.
func (p *path) standsAsBefore(a *Agent) bool {
	return p.payoff == nil || same(p.payoff, a.payoffAt(rowOf(a.block.X)))
}

func same(a, b []float64) bool {
	return slices.EqualFunc(a, b, func(x, y float64) bool { return x == y || math.IsNaN(x) && math.IsNaN(y) })
}

func (a *Agent) payoffAt(x []float64) []float64 {
	payoff := make([]float64, a.payoff.Size())
	a.payoff.At(0, x, batch.Jet{Value: payoff})
	return payoff
}

// settingColumns lists the columns of all settings, in a fixed order.
func (a *Agent) settingColumns() (columns batch.Columns) {
	for _, setting := range a.problem.settings() {
		columns = append(columns, a.block.Columns(setting)...)
	}
	return columns
}

// followPath records the step that was just taken.
func (a *Agent) followPath(forced bool) {
	b, path := a.block, &a.path
	if forced || !path.standsAsBefore(a) {
		path.forget()
	}
	if _, wanted := b.Decider.(model.PathJudge); wanted && !path.disturbed && b.Outcome[0] == batch.Moved {
		x := rowOf(b.X)
		path.departures = append(path.departures,
			departure{state: x, payoff: a.payoffAt(x), memory: rowOf(b.Memory), settings: rowOf(a.settingColumns())})
	}
	path.payoff = a.payoffAt(a.state)
}

// isStrong reports that the status quo was worthwhile to reach from every point of the path.
func (a *Agent) isStrong() bool {
	b := a.block
	judge, hasStrongTraps := b.Decider.(model.PathJudge)
	if !hasStrongTraps || a.path.disturbed || !a.path.standsAsBefore(a) {
		return false
	}
	target, settings := rowOf(b.X), a.settingColumns()
	defer b.Memory.Set(0, rowOf(b.Memory))
	for _, from := range a.path.departures {
		b.X.Set(0, from.state)
		b.Memory.Set(0, from.memory)
		settings.Set(0, from.settings)
		b.Step()
		if !same(from.payoff, a.payoffAt(from.state)) || !judge.Aspires(0, target) {
			return false
		}
	}
	return true
}
