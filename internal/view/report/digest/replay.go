package digest

import (
	"context"
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/agent"
	"github.com/worthwhile-sim/worthwhile/internal/engine"
	"github.com/worthwhile-sim/worthwhile/internal/files/table"
	"github.com/worthwhile-sim/worthwhile/internal/formula"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
)

// mostReplayed limits the agents times periods of a second run.
const mostReplayed = 5e7

// isFixed reports that formulas read only params that no event changes, and what agents are born with.
func isFixed(s *scenario.Scenario, p *scenario.Population, reads formula.Reads) bool {
	var slots []int
	for _, param := range s.Params {
		if !param.Formula.Moving {
			slots = append(slots, param.Slot)
		}
	}
	for _, e := range s.Events {
		for _, change := range e.Changes {
			slots = slices.DeleteFunc(slots, func(slot int) bool { return slot == s.Params[change.Param].Slot })
		}
	}
	columns := []int{scenario.IDColumn}
	for _, v := range slices.Concat(p.Traits, p.Hoisted) {
		columns = append(columns, v.Input)
	}
	for _, trait := range p.FromData {
		columns = append(columns, trait.Column)
	}
	within := func(read, allowed []int) bool {
		return !slices.ContainsFunc(read, func(input int) bool { return !slices.Contains(allowed, input) })
	}
	return within(reads.Uniforms, slots) && within(reads.Lanes, columns)
}

// replay runs the stored scenario again, for what no table holds: the payoffs at
// the start and of agents at rest, and the payoff away from an agent's path.
// Nothing of it is used unless it reproduces the tables.
func (f *Folder) replay(ctx context.Context, r *Run) error {
	plan := f.plan(r)
	if plan == nil {
		return nil
	}
	var agents, followed []int
	for i, p := range r.Populations {
		p.Size, followed = plan.Sizes[i].Agents, append(followed, 0)
		if p.Ledger != nil {
			followed[i] = p.Ledger.Followed
		}
		agents = append(agents, followed[i])
		for _, e := range p.Featured {
			agents[i] = max(agents[i], e.Agent)
		}
	}
	if !f.Manifest.Complete || slices.Max(agents) == 0 {
		return nil
	}
	probe, work := plan.Probe(agents, followed), 0.0
	for _, size := range probe.Sizes {
		work += float64(size.Agents) * float64(probe.Periods)
	}
	if work > mostReplayed {
		r.NoReplay = "the run is too large to repeat for a report"
		return nil
	}
	return f.adopt(ctx, r, probe)
}

// plan returns the run's, or nil if the scenario does not give one that matches the tables.
func (f *Folder) plan(r *Run) *engine.Plan {
	s := f.Scenario
	if s == nil || !slices.EqualFunc(s.Populations, r.Populations, func(spec *scenario.Population, p *Population) bool {
		return p.Spec == spec
	}) {
		return nil
	}
	settings := engine.Settings{Seed: &f.Manifest.Seed}
	for i, param := range s.Params {
		if value, ok := r.params[param.Name]; ok && value != param.Value {
			settings.Params = append(settings.Params, engine.ParamValue{Param: i, Value: value})
		}
	}
	plan, _ := new(engine.Runner).Plan(s, settings) // without one, the tables still have their figures
	return plan
}

// adopt takes what a second run adds. If only that tells who failed or diverged, it starts over without them.
func (f *Folder) adopt(ctx context.Context, r *Run, probe *engine.Plan) error {
	again, err := repeat(ctx, r, probe)
	if err != nil || !again.reproduces(r) {
		r.NoReplay = "the stored scenario does not reproduce the tables; they may come from another version of the " +
			"program"
		return ctx.Err()
	}
	learnt := false
	for i, p := range r.Populations {
		if p.Ledger == nil || !p.Ledger.Blind {
			continue
		}
		p.dropped, p.Ledger.Blind = nil, false
		for _, status := range again.snapshots[i].Statuses {
			p.dropped = append(p.dropped, status >= agent.Diverged)
		}
		if slices.Contains(p.dropped, true) {
			if err := f.readLedger(ctx, r, p); err != nil {
				return err
			}
			learnt = true
		}
	}
	if learnt {
		return f.adopt(ctx, r, probe)
	}
	for i, p := range r.Populations {
		again.complete(i, p)
	}
	return nil
}

// rerun is a second run, and what it saw of each population's followed agents.
type rerun struct {
	*engine.Run
	checksums []checksum
	snapshots []engine.Snapshot
	payoffs   [][]Bands
	starts    [][][]float64 // the payoffs in period 0
}

func repeat(ctx context.Context, r *Run, probe *engine.Plan) (again *rerun, err error) {
	n := len(r.Populations)
	again = &rerun{
		checksums: make([]checksum, n), snapshots: make([]engine.Snapshot, n), payoffs: make([][]Bands, n),
		starts: make([][][]float64, n),
	}
	probe.Settings.Progress = func(t int) {
		if _, shown := slices.BinarySearch(r.Times, float64(t)); shown {
			for i, p := range r.Populations {
				again.watch(i, p)
			}
		}
	}
	if again.Run, err = new(engine.Runner).Start(probe); err != nil {
		return nil, err
	}
	tables := engine.Tables(probe.Scenario, engine.Alone)
	_, err = again.Execute(ctx, func(t int, rows *table.Batch) error {
		if i := slices.IndexFunc(r.Populations, func(p *Population) bool {
			return p.Name+".transitions" == tables[t].Name
		}); i >= 0 {
			columns := r.Populations[i].checkedColumns(rows.Columns)
			for index := range rows.Len() {
				again.checksums[i].include(row{rows, index}, columns)
			}
		}
		return nil
	})
	return again, err
}

// watch takes the quantiles of a population's payoffs in the present period.
func (again *rerun) watch(i int, p *Population) {
	if p.Ledger == nil {
		return
	}
	snapshot := &again.snapshots[i]
	for len(snapshot.Agents) < min(p.Ledger.Followed, again.Sizes[i].Agents) {
		snapshot.Agents = append(snapshot.Agents, len(snapshot.Agents))
	}
	again.Look(i, snapshot)
	values := snapshot.Values[len(p.Spec.States):]
	if again.starts[i] == nil {
		again.payoffs[i] = make([]Bands, min(len(values), len(p.Ledger.Payoffs)))
		for _, column := range values {
			again.starts[i] = append(again.starts[i], slices.Clone(column))
		}
	}
	for k := range again.payoffs[i] {
		again.payoffs[i][k].Add(p.live(values[k]))
	}
}

func (again *rerun) reproduces(r *Run) bool {
	for i, p := range r.Populations {
		if p.Ledger != nil && (p.Ledger.checksum != again.checksums[i] || len(again.starts[i]) != len(p.Payoffs)) {
			return false
		}
		for _, e := range p.Featured {
			payoffs := make([]float64, p.Spec.Spec.Payoff.Size())
			if e.Agent > again.Sizes[i].Agents || len(e.State) != len(p.Spec.States) {
				return false
			}
			again.Outlook(i, e.Agent-1).Payoff(e.State, payoffs)
			if !slices.EqualFunc(payoffs, e.Payoffs, agree) {
				return false
			}
		}
	}
	return true
}

func agree(a, b float64) bool { return math.Abs(a-b) <= 1e-9*max(1, math.Abs(b)) }

// complete gives a population what its tables lack.
func (again *rerun) complete(i int, p *Population) {
	if l := p.Ledger; l != nil {
		l.Payoffs, l.Replayed = again.payoffs[i], true
		for _, path := range l.Paths {
			for k, values := range again.starts[i] {
				path.Steps[0].Payoffs[k] = values[path.Agent-1]
			}
		}
		if len(p.Featured) == 0 && len(l.Paths) > 0 {
			first := l.Paths[0]
			p.Featured = []End{{Agent: first.Agent, State: first.Steps[len(first.Steps)-1].State}}
		}
	}
	for k := range p.Featured {
		p.Featured[k].Outlook = again.Outlook(i, p.Featured[k].Agent-1)
	}
}
