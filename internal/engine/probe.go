package engine

import (
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/scenario"
)

// Probe returns a plan that repeats the run in order to look at the first
// agents of each population, and keeps the ledger of inLedger of them. It judges
// no traps, and leaves out the other agents if nobody's decisions depend on them.
// Its measures then differ from the run's.
func (p *Plan) Probe(agents, inLedger []int) *Plan {
	probe := *p
	probe.Traps, probe.Sizes = scenario.Off, slices.Clone(p.Sizes)
	apart := !interacts(p.Scenario)
	for i := range probe.Sizes {
		size := &probe.Sizes[i]
		if apart {
			size.Agents = max(1, min(size.Agents, agents[i]))
			size.rows = size.rows[:min(len(size.rows), size.Agents)]
		}
		size.Record(min(p.Sizes[i].LastInLedger(), inLedger[i]), 0)
	}
	return &probe
}

// interacts reports whether one agent's state can reach another's decision.
func interacts(s *scenario.Scenario) bool {
	variables := slices.Clone(s.World)
	for _, p := range s.Populations {
		if p.Network != nil || len(p.Aggregates) > 0 || p.Among != nil || p.HasTurnover() || p.Panel != nil ||
			s.Clearing != nil {
			return true
		}
		variables = append(variables, p.EachPeriod...)
	}
	reads := func(f *scenario.Formula) bool { return f != nil && len(f.Aggregates) > 0 }
	return slices.ContainsFunc(variables, func(v *scenario.Variable) bool { return reads(v.Start) || reads(v.Next) })
}

// MarkPresent says which of the first agents of a panel take part in a period: those who have a row in it, or one
// to hold over.
func (p *Plan) MarkPresent(population, period int, present []bool) {
	rows, holds := p.Panel(population), p.Scenario.Populations[population].Panel.Hold
	for agent := range present {
		present[agent] = holds && rows.HasBegun(agent, period)
	}
	from, to := rows.In(period)
	for _, agent := range rows.Agents[from:to] {
		if int(agent) >= len(present) {
			break
		}
		present[agent] = true
	}
}
