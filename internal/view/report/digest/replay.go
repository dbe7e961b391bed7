package digest

import (
	"context"
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/agent"
	"github.com/worthwhile-sim/worthwhile/internal/engine"
	"github.com/worthwhile-sim/worthwhile/internal/files/table"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
)

// mostReplayed limits the agents times periods of a second run.
const mostReplayed = 5e7

// replay runs the stored scenario again, for what no table holds: the payoffs at the
// start and of agents at rest, the payoff away from an agent's path, and the moves of
// agents beyond the ledger. Nothing of it is used unless it reproduces the tables.
// An audit is never run again: its tables hold every observed move.
func (f *Folder) replay(ctx context.Context, r *Run, plan *engine.Plan) error {
	if plan == nil {
		return nil
	}
	agents, followed := make([]int, len(r.Populations)), make([]int, len(r.Populations))
	for i, p := range r.Populations {
		p.setSize(plan.Sizes[i].Agents)
		if p.Ledger != nil {
			followed[i] = p.Ledger.Followed
		}
		agents[i] = followed[i]
		for _, e := range p.Featured {
			agents[i] = max(agents[i], e.Agent)
		}
		isCheap := float64(p.AtStart)*float64(plan.Periods) <= mostReplayed/10
		if p.Options || p.AnyProfit && isCheap || p.Turnover != nil && p.Turnover.Undated > 0 {
			agents[i] = max(1, p.AtStart)
		}
	}
	if f.IsAudit() && slices.ContainsFunc(r.Populations, func(p *Population) bool {
		return p.Decides && p.Audit == nil
	}) {
		r.NoReplay = "an audit is not run again for its report"
	}
	if f.IsAudit() || !f.Manifest.Complete || slices.Max(agents) == 0 {
		return nil
	}
	probe := plan.Probe(agents, followed)
	if replayWork(r, probe) > mostReplayed {
		r.NoReplay = "the run is too large to repeat for a report"
		return nil
	}
	for i, p := range r.Populations {
		if p.needsWholeHistory(probe.Sizes[i]) {
			probe.Sizes[i].Record(mostCounted, 0)
		}
	}
	return f.useReplay(ctx, r, probe)
}

// needsWholeHistory reports that the ledger lacks agents whom a replay of that size has anyway.
func (p *Population) needsWholeHistory(size engine.Size) bool {
	isWhole := p.History != nil && !p.IsPart(p.History.Agents)
	return (p.Options || p.Profit) && size.Agents == p.AtStart && !isWhole
}

// replayWork estimates the decisions of a second run.
func replayWork(r *Run, probe *engine.Plan) (work float64) {
	const (
		optionsPerDecision = 10 // weighing so many costs about as much as one move
		clearingTrials     = 6
	)
	for i, p := range r.Populations {
		agents := float64(probe.Sizes[i].Agents)
		if p.Turnover != nil {
			for _, alive := range append(slices.Clone(p.Turnover.Alive.Values), p.Turnover.Alive.Summary) {
				if alive > agents {
					agents = alive
				}
			}
		}
		if among := p.Spec.Among; among != nil {
			agents *= max(1, float64(probe.Sizes[among.Population].Agents)/optionsPerDecision)
		}
		work += agents * float64(probe.Periods)
	}
	if probe.Scenario.Clearing != nil {
		work *= clearingTrials
	}
	return work
}

// plan returns the run's, or nil if the scenario does not give one that matches the tables.
func (f *Folder) plan(r *Run) *engine.Plan {
	s := f.Scenario
	if s == nil || !slices.EqualFunc(s.Populations, r.Populations, func(spec *scenario.Population, p *Population) bool {
		return p.Spec == spec
	}) {
		return nil
	}
	if len(r.Populations) == 0 {
		return nil
	}
	withLedger := *s // a scenario that records no ledger has no such table to fill
	withLedger.Output.Transitions = nil
	settings := engine.Settings{Seed: &f.Manifest.Seed}
	for i, param := range s.Params {
		if value, ok := r.params[param.Name]; ok && value != param.Value {
			settings.Params = append(settings.Params, engine.ParamValue{Param: i, Value: value})
		}
	}
	plan, _ := new(engine.Runner).Plan(&withLedger, settings) // without one, the tables still have their figures
	return plan
}

// useReplay takes what a second run adds. If only that tells who failed or diverged, it starts over without them.
func (f *Folder) useReplay(ctx context.Context, r *Run, probe *engine.Plan) error {
	again, err := repeat(ctx, r, probe)
	if err != nil || !again.reproduces(r) {
		r.NoReplay = "the stored scenario does not reproduce the tables; they may come from another version of the " +
			"program"
		return ctx.Err()
	}
	learnt := false
	for i, p := range r.Populations {
		if p.Ledger == nil || !p.Ledger.FailuresUnknown {
			continue
		}
		p.dropped, p.Ledger.FailuresUnknown = nil, false
		for _, status := range again.snapshots[i].Statuses {
			p.dropped = append(p.dropped, status == agent.Diverged || status == agent.Failed)
		}
		if slices.Contains(p.dropped, true) {
			if err := f.readLedger(ctx, r, p); err != nil {
				return err
			}
			learnt = true
		}
	}
	if learnt {
		return f.useReplay(ctx, r, probe)
	}
	for i, p := range r.Populations {
		again.complete(r, i, p)
	}
	return nil
}

// replayed is a second run, and what it saw of each population's followed agents.
type replayed struct {
	*engine.Run
	summary   *engine.Summary
	histories []*historyReader // nil where the ledger gives as much
	checksums []checksum
	snapshots []engine.Snapshot
	payoffs   [][]Bands
	starts    [][][]float64 // the payoffs in period 0
}

func repeat(ctx context.Context, r *Run, probe *engine.Plan) (again *replayed, err error) {
	n := len(r.Populations)
	again = &replayed{
		checksums: make([]checksum, n), snapshots: make([]engine.Snapshot, n), payoffs: make([][]Bands, n),
		starts: make([][][]float64, n), histories: make([]*historyReader, n),
	}
	probe.Settings.Progress = func(t int) {
		if _, shown := slices.BinarySearch(r.Times, float64(t)); shown {
			for i, p := range r.Populations {
				again.watch(i, p, t)
			}
		}
	}
	if again.Run, err = new(engine.Runner).Start(probe); err != nil {
		return nil, err
	}
	ledgers := map[int]int{} // the population of each table that is a ledger
	for at, t := range engine.Tables(probe.Scenario, engine.Alone) {
		i := slices.IndexFunc(r.Populations, func(p *Population) bool { return p.Name+".transitions" == t.Name })
		if i >= 0 {
			ledgers[at] = i
		}
		if i >= 0 && r.Populations[i].needsWholeHistory(probe.Sizes[i]) {
			again.histories[i] = newHistoryReader(r, r.Populations[i], t.Columns)
		}
	}
	again.summary, err = again.Execute(ctx, func(at int, rows *table.Batch) error {
		if i, isLedger := ledgers[at]; isLedger {
			again.read(i, r.Populations[i], rows)
		}
		return nil
	})
	return again, err
}

// read takes some rows of a population's ledger.
func (again *replayed) read(i int, p *Population, rows *table.Batch) {
	checked, id := p.checkedColumns(rows.Columns), header(rows.Columns).find("agent")
	for index := range rows.Len() {
		r := row{rows, index}
		if p.Ledger != nil && r.number(id) <= float64(p.Ledger.Followed) {
			again.checksums[i].include(r, checked)
		}
		if again.histories[i] != nil {
			again.histories[i].take(r)
		}
	}
}

// watch takes the quantiles of a population's payoffs in the present period.
func (again *replayed) watch(i int, p *Population, t int) {
	if p.Ledger == nil {
		return
	}
	snapshot := &again.snapshots[i]
	for len(snapshot.Agents) < p.Ledger.Followed {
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
		again.payoffs[i][k].Add(p.liveIn(t, values[k]))
	}
}

func (again *replayed) reproduces(r *Run) bool {
	for i, p := range r.Populations {
		if p.Ledger != nil && (p.Ledger.checksum != again.checksums[i] || len(again.starts[i]) != len(p.Payoffs)) {
			return false
		}
		if again.histories[i] != nil && !again.endsAlike(i, p) {
			return false
		}
		for _, e := range p.Featured {
			payoffs := make([]float64, p.Spec.Spec.Payoff.Size())
			outlook := again.Outlook(i, e.Agent-1)
			if outlook == nil && p.Panel != nil {
				continue // it lacks a cell, and gets no picture
			}
			if outlook == nil || len(e.State) != len(p.Spec.States) {
				return false
			}
			outlook.Payoff(e.State, payoffs)
			if !slices.EqualFunc(payoffs, e.Payoffs, agree) {
				return false
			}
		}
	}
	return true
}

// endsAlike reports that the mean states at the end are those of the table runs.
func (again *replayed) endsAlike(i int, p *Population) bool {
	return slices.EqualFunc(again.summary.Populations[i].Mean, p.Mean, func(mean float64, stored Series) bool {
		return agree(mean, stored.Summary) || math.IsNaN(mean) && math.IsNaN(stored.Summary)
	})
}

func agree(a, b float64) bool { return math.Abs(a-b) <= 1e-9*max(1, math.Abs(b)) }

// complete gives a population what its tables lack.
func (again *replayed) complete(r *Run, i int, p *Population) {
	if t, ending := p.Turnover, again.summary.Populations[i]; t != nil {
		t.Entries, t.Exits = ending.Entered, ending.Exited
		p.setSize(p.AtStart)
		t.dateFailures(again.Census(i))
	}
	if history := again.histories[i].finish(r.Periods); history != nil {
		p.History = history
	}
	if l := p.Ledger; l != nil {
		l.Payoffs, l.Replayed = again.payoffs[i], true
		for _, path := range l.Paths {
			for k, values := range again.starts[i] {
				path.Steps[0].Payoffs[k] = values[path.Agent-1]
			}
		}
		stayer := slices.IndexFunc(l.Paths, func(path *Path) bool { return !path.Exited })
		if len(p.Featured) == 0 && stayer >= 0 && !p.Options {
			first := l.Paths[stayer]
			p.Featured = []End{{Agent: first.Agent, State: first.Steps[len(first.Steps)-1].State}}
		}
	}
	for k := range p.Featured {
		p.Featured[k].Outlook = again.Outlook(i, p.Featured[k].Agent-1)
	}
}
