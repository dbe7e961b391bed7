package engine

import (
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
	o.bench.Evaluator(o.population.Spec.Payoff).At(0, x, batch.Jet{Value: out})
}

// Project moves x to the nearest feasible state, and reports whether it had to and whether there is one.
func (o *Outlook) Project(x []float64) (moved, feasible bool) {
	if !o.bench.isConstrained() {
		return false, true
	}
	return o.bench.projectPoint(0, x)
}

// Bounds returns the least and the greatest value of a state.
func (o *Outlook) Bounds(state int) (low, high float64) {
	return o.bench.Region.Lower[state][0], o.bench.Region.Upper[state][0]
}

// Distance is the quasi-distance q of a move, for a dynamic with costs of moving.
func (o *Outlook) Distance(from, to []float64) float64 {
	o.bench.X.Set(0, from)
	return o.bench.Distance(0, to)
}

// Setting returns the value of one of the dynamic's settings, which must exist.
func (o *Outlook) Setting(name string) float64 {
	at := slices.IndexFunc(o.population.Terms, func(t *scenario.Term) bool { return t.Name == name })
	return o.bench.terms[at][0]
}
