package scenario

import (
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/formula"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

// ForEachAgent compiles the scenario again, so that some params have a value for
// each agent of the observed population. byPath says that its states are simulated, and not set to the observed ones.
// Its error is document.Problems.
func (s *Scenario) ForEachAgent(params []int, byPath bool) (*Scenario, error) {
	own, err := compile(s.Document, s.source, eachAgent{params, byPath})
	if err != nil {
		return nil, err
	}
	// A term that is checked in each period fails only its own agent; one checked at the start stops the run.
	for _, p := range own.Populations {
		for _, t := range p.Terms {
			t.Moving = t.Moving || p.OwnParams != nil && !t.Shared
		}
	}
	return own, nil
}

// eachAgent is the params that differ from agent to agent.
type eachAgent struct {
	params []int
	byPath bool
}

// readOwnParam reads the agent's own value of a param.
func (s *scope) readOwnParam(e *formula.Expr, found *symbol) (formula.Node, *formula.Error) {
	p := s.population
	if p == nil || !slices.ContainsFunc(p.Source.Get("state").Entries(), isObserved) || found.moving {
		return mistake(e,
			"%s is fitted for each agent, so only the formulas of the observed agents can read it, and no "+
				"event can change it; move this formula to their traits, or fit %[1]s without each", e.Text)
	}
	found.param.Used = true
	if p.OwnParams == nil {
		p.OwnParams = make([]int, len(s.each.params))
	}
	column := &p.OwnParams[slices.Index(s.each.params, found.index)]
	if *column == 0 {
		*column = p.newColumn(found.name)
	}
	return s.graph.Lane(*column, false), nil
}

func isObserved(state *document.Value) bool { return state.Get("observed") != nil }

// checkIndependence refuses a scenario in which one agent's params can reach another's decision.
func (c *compiler) checkIndependence() {
	if c.each.params == nil {
		return
	}
	r := c.spread(func(p *Population) []int {
		switch {
		case p.OwnParams == nil:
			return nil
		case c.each.byPath:
			return slices.Concat(p.OwnParams, p.decidedColumns())
		}
		return slices.Concat(p.OwnParams, p.Payoffs, p.LastPayoffs, p.Ledger)
	})
	for i, p := range c.Populations {
		shared := slices.ContainsFunc(c.World, func(v *Variable) bool { return r.slots[v.Input] })
		for _, v := range p.EachPeriod {
			shared = shared || r.reachesAny(v.Next.Aggregates, i) || r.reachesAny(v.Start.Aggregates, i)
		}
		if shared || r.reachesAny(p.Aggregates, i) || r.reachesOptions(p) ||
			c.Clearing != nil && r.reaches(c.Clearing.Excess, 0) {
			c.Fail(c.Document.Root.Get("calibrate").Get("fit"), "with each = true all agents are fitted side by side, "+
				"but here they affect each other through an aggregate of what is simulated; let it read observed "+
				"columns, or fit without each")
			return
		}
	}
}
