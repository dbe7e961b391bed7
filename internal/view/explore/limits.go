package explore

import (
	"fmt"
	"time"

	"github.com/worthwhile-sim/worthwhile/internal/engine"
	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

// limits cap a run, so that a slip on the page cannot take over the computer.
type limits struct {
	agents, periods float64
	steps           float64 // agents times periods
	numbers         float64 // that the agents hold
	links           float64
	time            time.Duration
}

func defaultLimits() limits {
	return limits{
		agents: 200_000, periods: 100_000, steps: 100_000_000, numbers: 50_000_000, links: 10_000_000,
		time: time.Minute,
	}
}

// check refuses a plan that is too large, at the line that made it so.
func (l limits) check(plan *engine.Plan) error {
	s := plan.Scenario
	check := document.Checker{File: s.Document.File}
	atMost := func(at *document.Value, amount, limit float64, what string) {
		if amount > limit && check.Count() == 0 {
			check.Fail(at, "this run would have %s %s, and the explorer's limit is %s; make it smaller, or download "+
				"it and use simulate run",
				output.Count(amount), what, output.Count(limit))
		}
	}
	atMost(s.Periods.Source, float64(plan.Periods), l.periods, "periods")
	var agents, numbers, links float64
	for i, p := range s.Populations {
		size, at := float64(plan.Sizes[i].Agents), p.Source
		if p.Data == nil {
			at = p.Size.Source
		}
		held := len(p.Columns)
		held += p.Dynamic.MemorySize(&p.Spec)
		agents, numbers, links = agents+size, numbers+size*float64(held), links+plan.Sizes[i].Links
		atMost(at, agents, l.agents, "agents")
		atMost(at, agents*float64(plan.Periods), l.steps, "steps (agents times periods)")
		atMost(at, numbers, l.numbers, "numbers held by its agents")
		if p.Network != nil {
			atMost(p.Network.Source, links, l.links, "links")
		}
	}
	return check.Err()
}

func (l limits) tooSlow() error {
	return fmt.Errorf(`the run was stopped after %g seconds, the explorer's limit; use fewer agents or periods, `+
		`set traps = "search" under [output], or download it and use simulate run`, l.time.Seconds())
}
