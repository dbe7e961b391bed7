package single

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/agent"
	"github.com/worthwhile-sim/worthwhile/internal/model"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// Agent is one agent's state and memory. Its zero value has taken no step. Each
// method takes the problem of the coming period, so the world may change between calls.
type Agent struct {
	self    *Agent // reveals a copy, which would share the block
	problem *Problem
	block   *model.Block
	payoff  batch.Function
	columns []string
	begun   bool // the memory holds a history

	period int
	state  []float64 // nil before the first step
	status agent.Status
	end    error // why it failed or diverged
	path   path
}

// Period is the number of the coming period, from 1.
func (a *Agent) Period() int { return a.period + 1 }

// State returns a copy of the status quo. Before the first step that is the
// feasible start, or the start as given if the problem has mistakes.
func (a *Agent) State(p *Problem) []float64 {
	if a.state != nil {
		return slices.Clone(a.state)
	}
	if _, err := a.load(p); err != nil {
		return p.starts()
	}
	return rowOf(a.block.X)
}

// Step lets the agent decide. Once it has failed or diverged, Step returns only the reason.
func (a *Agent) Step(p *Problem) (agent.Judged, error) {
	if a.end != nil {
		return agent.Judged{}, a.end
	}
	forced, err := a.load(p)
	if err != nil {
		return agent.Judged{}, err
	}
	b := a.block
	b.Look, b.Record = false, true
	b.Step()
	a.period, a.begun, a.state, a.status = b.Period, true, rowOf(b.Y), b.StatusAfter(0)
	if !a.status.Alive() {
		a.end = a.explain(a.status)
		return agent.Judged{}, a.end
	}
	move := a.ledgerRow(forced)
	a.followPath(forced)
	return move, nil
}

// Status looks at the agent where it stands. It is Failed if the next step would return an error at once.
func (a *Agent) Status(p *Problem) agent.Status {
	status, _ := a.look(p)
	return status
}

func (a *Agent) look(p *Problem) (agent.Status, error) {
	if a.end != nil {
		return a.status, a.end
	}
	forced, err := a.load(p)
	if err != nil {
		return agent.Failed, err
	}
	b := a.block
	b.Look, b.Record = true, false
	b.Step()
	switch status := b.StatusAfter(0); {
	case !status.Alive():
		return status, a.explain(status)
	case forced:
		return agent.Moving, nil
	case status == agent.Moving && a.status == agent.Stalled && a.path.standsAsBefore(a):
		return agent.Stalled, nil
	default:
		return status, nil
	}
}

func (a *Agent) explain(status agent.Status) error {
	return fmt.Errorf("the agent %s in period %d: %s", status, a.block.Period, a.block.Explain(0, a.problem.partName))
}

func (a *Agent) ledgerRow(forced bool) agent.Judged {
	b := a.block
	moved := b.Outcome[0] == batch.Moved
	row := agent.Judged{
		Transition: agent.Transition{To: rowOf(b.Y), Ratio: b.Ratio[0], Own: rowOf(b.Own)},
		Period:     b.Period, Changed: moved || forced, Worthwhile: len(b.Unworthy) == 0 && (moved || !forced),
		Payoff: rowOf(b.Payoff), Criticality: b.Criticality[0], Columns: a.columns,
	}
	if moved {
		row.Motivation, row.Resistance = b.Motivation[0], b.Resistance[0]
	}
	if !b.Outcome[0].Tried() {
		vec.Fill(row.Own, math.NaN())
	}
	return row
}

// load lays out the coming period. It reports whether the feasible set has left the agent behind.
func (a *Agent) load(p *Problem) (forced bool, err error) {
	if err := a.adopt(p); err != nil {
		return false, err
	}
	b := a.block
	for _, setting := range p.settings() {
		for i, column := range b.Columns(setting) {
			column[0] = p.value(setting, i)
		}
	}
	isBounded := func(bounds batch.Columns) bool {
		return slices.ContainsFunc(bounds, func(bound []float64) bool { return !math.IsInf(bound[0], 0) })
	}
	b.Region.Bounded = isBounded(b.Region.Lower) || isBounded(b.Region.Upper)
	b.Period, b.Stream, b.Beginning = a.Period(), model.Key(p.Seed, uint64(a.Period())), nil
	if !a.begun {
		b.Beginning = []int32{0}
	}
	x := slices.Clone(a.state)
	if x == nil {
		x = p.starts()
	}
	a.listOptions()
	placement := b.Place(0, x)
	b.X.Set(0, x)
	switch placement {
	case model.NoRegion:
		return false, errors.New("no state is within all the bounds and constraints; loosen one of them")
	case model.NoMultiple:
		return false, errors.New("no multiple of Step is within the bounds and constraints; use a smaller Step")
	default:
		return a.state != nil && placement.Moved(), nil
	}
}

func (a *Agent) listOptions() {
	b := a.block
	ids := b.Options.IDs[:min(len(b.Options.IDs), a.problem.Options)]
	for len(ids) < a.problem.Options {
		ids = append(ids, float64(len(ids)+1))
	}
	b.Options.IDs = ids
}

// adopt checks a problem, and makes a new block if the old one does not fit it.
// The memory is kept as long as the dynamic keeps the same numbers.
func (a *Agent) adopt(p *Problem) error {
	p.Require(a.self == nil || a.self == a, "the agent was copied after its first use; copy a pointer to it instead")
	p.Require(a.state == nil || len(a.state) == len(p.States), "the agent began with %d States, but now has %d",
		len(a.state), len(p.States))
	if p.Dynamic.Options && a.state == nil {
		p.Require(p.States[0].Start <= float64(p.Options), "the Start is %v, but there are only %d options",
			p.States[0].Start, p.Options)
	}
	if err := p.check(); err != nil {
		return err
	}
	a.self, a.problem = a, p
	spec, old := p.spec(), a.block
	if old != nil && old.Dynamic == p.Dynamic && sameShape(old.Spec, spec) {
		return nil
	}
	a.addFunctions(spec)
	b := model.NewBlock(p.Dynamic, spec, 1)
	b.Count, b.IDs, b.Options = 1, []float64{1}, &model.Options{}
	b.X, b.Memory = batch.NewColumns(len(p.States), 1), batch.NewColumns(len(b.Memory), 1)
	a.begun = a.begun && old.Dynamic == p.Dynamic && len(old.Memory) == len(b.Memory)
	if a.begun {
		b.Memory = old.Memory
	}
	if a.state != nil && b.Extent != nil && old.Extent != nil {
		b.Extent = old.Extent
	}
	a.block, a.payoff, a.columns = b, spec.Payoff.On(b), nil
	for _, column := range p.Dynamic.Columns(spec) {
		a.columns = append(a.columns, column.Name)
	}
	if a.state != nil {
		a.path.forget()
	}
	return nil
}

func (p *Problem) starts() []float64 {
	x := make([]float64, len(p.States))
	for j, state := range p.States {
		x[j] = state.Start
	}
	return x
}

// rowOf returns a copy of the only lane of some columns.
func rowOf(columns batch.Columns) []float64 {
	row := make([]float64, len(columns))
	columns.Get(0, row)
	return row
}
