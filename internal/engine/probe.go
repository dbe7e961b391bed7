package engine

import (
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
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
		size.InTable, size.InLedger = 0, min(size.InLedger, size.Agents, inLedger[i])
	}
	return &probe
}

// interacts reports whether one agent's state can reach another's decision.
func interacts(s *scenario.Scenario) bool {
	variables := slices.Clone(s.World)
	for _, p := range s.Populations {
		if p.Network != nil || len(p.Aggregates) > 0 {
			return true
		}
		variables = append(variables, p.EachPeriod...)
	}
	reads := func(f *scenario.Formula) bool { return f != nil && len(f.Aggregates) > 0 }
	return slices.ContainsFunc(variables, func(v *scenario.Variable) bool { return reads(v.Start) || reads(v.Next) })
}

// Outlook is the choice that one agent faced in the last period of a run.
type Outlook struct {
	bench      *bench
	population *population
}

// Outlook returns an agent's, counted from 0. Call it after Execute.
func (r *Run) Outlook(population, agent int) *Outlook {
	p := r.populations[population]
	b, c := newBench(r.pool.workers[0], p), &p.chunks[agent/p.capacity]
	b.load(p, c, []int32{int32(agent - c.first)})
	b.loadTerms(p)
	b.X = batch.NewColumns(len(p.States), 1)
	return &Outlook{b, p}
}

// Payoff fills out with the needs, or the profit, at a state.
func (o *Outlook) Payoff(x, out []float64) {
	o.population.Spec.Payoff.On(o.bench.Block).At(0, x, batch.Jet{Value: out})
}

// Project moves x to the nearest state within the bounds and constraints, and reports whether it had to
// and whether there is one.
func (o *Outlook) Project(x []float64) (moved, feasible bool) {
	placement := o.bench.Project(0, x)
	return placement.Moved(), placement.Feasible()
}

// Bounds returns the least and the greatest value of a state.
func (o *Outlook) Bounds(state int) (low, high float64) {
	return o.bench.Region.Lower[state][0], o.bench.Region.Upper[state][0]
}

// Hurdle is the least motivation that makes a move worthwhile, for a dynamic with costs of moving.
func (o *Outlook) Hurdle(from, to []float64) float64 {
	b := o.bench
	b.X.Set(0, from)
	return b.Setting(b.Dynamic.Ratio)[0] * math.Pow(b.Distance(0, to), b.Setting(b.Dynamic.Power)[0])
}
