package explore

import (
	"cmp"
	"fmt"
	"time"

	"github.com/worthwhile-sim/worthwhile/internal/engine"
	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

// limits cap a run, so that a slip on the page cannot take over the computer.
type limits struct {
	agents, periods float64
	steps           float64 // agents times periods
	numbers         float64 // that the agents hold
	links           float64
	pairs           float64 // of an agent and an option, in one period
	groups          float64 // of all measures together
	time            time.Duration
}

func defaultLimits() limits {
	return limits{
		agents: 200_000, periods: 100_000, steps: 100_000_000, numbers: 50_000_000, links: 10_000_000,
		pairs: 50_000_000, groups: 100_000, time: time.Minute,
	}
}

// budget holds one run to the limits: first as planned, and then in each period, since populations and groups grow.
type budget struct {
	limits
	scenario *scenario.Scenario
	held     []float64 // the numbers that an agent of each population holds
	growing  int       // populations that agents enter
	agents   []int     // of each population, now
	taken    float64   // steps so far
	groups   []int     // of each grouped measure
	period   int
	check    document.Checker
}

func (l limits) budgetFor(s *scenario.Scenario) *budget {
	const numbersOfAGroup = 10 // at worst, each agent is a group
	b := &budget{
		limits: l, scenario: s, agents: make([]int, len(s.Populations)), groups: make([]int, len(s.GroupMeasures)),
		check: document.Checker{File: s.Document.File},
	}
	for _, p := range s.Populations {
		b.held = append(b.held, float64(len(p.Columns)+p.Dynamic.MemorySize(&p.Spec)))
	}
	for _, p := range s.Populations {
		if p.Enter != nil {
			b.growing++
		}
		if p.Among != nil {
			b.held[p.Among.Population] += float64(len(p.Among.Attributes))
		}
	}
	for _, m := range s.GroupMeasures {
		for _, a := range m.Aggregates {
			b.held[a.Population] += numbersOfAGroup
		}
	}
	return b
}

// atMost refuses the run if an amount is the first to pass its limit.
func (b *budget) atMost(at *document.Value, amount, limit float64, what string) {
	if amount <= limit || b.check.Count() > 0 {
		return
	}
	opening := "this run would have"
	if b.period > 0 {
		opening = "by period " + output.Count(b.period) + " this run has at least"
	}
	b.check.Fail(at, "%s %s %s, and the explorer's limit is %s; make it smaller, or download it and use simulate run",
		opening, output.Count(amount), what, output.Count(limit))
}

// checkPlan refuses a plan that is too large, at the line that made it so.
func (b *budget) checkPlan(plan *engine.Plan) error {
	b.atMost(cmp.Or(setsPeriods(b.scenario), b.scenario.Periods.Source), float64(plan.Periods), b.periods, "periods")
	for i, size := range plan.Sizes {
		b.agents[i] = size.Agents
	}
	b.checkAgents(plan.Periods)
	links := 0.0
	for i, p := range b.scenario.Populations {
		if p.Network != nil {
			links += plan.Sizes[i].Links
			b.atMost(p.Network.Source, links, b.links, "links")
		}
	}
	return b.check.Err()
}

// checkPeriod stops a run that has grown too large.
func (b *budget) checkPeriod(run *engine.Run) error {
	b.period = run.Period()
	if b.period == 0 {
		return nil
	}
	for i := range b.agents {
		b.agents[i] = len(run.Census(i).Statuses())
	}
	b.taken += b.checkAgents(1)
	for i, p := range b.scenario.Populations {
		if p.Enter != nil {
			b.atMost(p.Enter.Source, float64(run.Census(i).Entered()), b.mostEntering(i), "newcomers in one period")
		}
	}
	return b.check.Err()
}

// checkAgents weighs the present agents over so many more periods, and returns how many they are.
func (b *budget) checkAgents(periods int) (agents float64) {
	var numbers, pairs float64
	for i, p := range b.scenario.Populations {
		size, at := float64(b.agents[i]), b.sourceOfSize(p)
		agents, numbers = agents+size, numbers+size*b.held[i]
		b.atMost(at, agents, b.limits.agents, "agents")
		b.atMost(at, b.taken+agents*float64(periods), b.steps, "steps (agents times periods)")
		b.atMost(at, numbers, b.numbers, "numbers held by its agents")
		if p.Among != nil {
			pairs += size * float64(b.agents[p.Among.Population])
			b.atMost(p.Source.Get("state"), pairs, b.pairs, "pairs of an agent and an option")
		}
	}
	return agents
}

func (b *budget) sourceOfSize(p *scenario.Population) *document.Value {
	switch {
	case b.period > 0 && p.Enter != nil:
		return p.Enter.Source
	case p.Size != nil:
		return p.Size.Source
	}
	return p.Source
}

// checkGroups stops a run once a grouped measure brings too many groups.
func (b *budget) checkGroups(period, measure, groups int) error {
	if groups == b.groups[measure] {
		return nil
	}
	b.period, b.groups[measure] = period, groups
	all := 0
	for _, count := range b.groups {
		all += count
	}
	b.atMost(b.scenario.GroupMeasures[measure].Value.Source, float64(all), b.limits.groups, "groups")
	return b.check.Err()
}

// mostEntering is a population's share of the newcomers that one period may bring.
func (b *budget) mostEntering(population int) float64 {
	return float64(int(min(b.limits.agents, b.numbers/b.held[population])) / b.growing)
}

func (l limits) tooSlow() error {
	return fmt.Errorf(`the run was stopped after %g seconds, the explorer's limit; use fewer agents or periods, `+
		`set traps = "search" under [output], or download it and use simulate run`, l.time.Seconds())
}
