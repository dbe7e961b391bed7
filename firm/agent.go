package firm

import (
	"github.com/worthwhile-sim/worthwhile/agent"
	"github.com/worthwhile-sim/worthwhile/internal/model"
	"github.com/worthwhile-sim/worthwhile/internal/model/single"
	"github.com/worthwhile-sim/worthwhile/solvers"
)

// Firm is one firm. Set its fields and call Step for each period. The fields,
// and whatever its functions read, may change between steps, but the number of
// States may not. A Firm belongs to one goroutine, and must not be copied once it is in use.
type Firm struct {
	// States are what it chooses, and Constraints are linear limits on them.
	States      []agent.State
	Constraints []solvers.Constraint
	// Profit is Revenue − ConvexCost − ConcaveCost, and a part that is left out
	// is 0. DCProximal needs a concave Revenue. BestMove takes any shape, also all of profit as Revenue.
	Revenue, ConvexCost, ConcaveCost agent.Function
	// Dynamic is how it decides. Nil means DCProximal{}.
	Dynamic Dynamic
	// Tolerance is the criticality at which it is settled. Zero means the default of a scenario.
	Tolerance float64

	agent single.Agent
}

// Step takes one period's decision and returns it, judged. The error names a
// mistake in the fields, or says why the firm has failed or diverged, after which it stays so.
func (f *Firm) Step() (agent.Judged, error) { return f.agent.Step(f.problem()) }

// State returns the status quo, with a number for each of States.
func (f *Firm) State() []float64 { return f.agent.State(f.problem()) }

// Status says how the firm stands in the world as it is now. If it is Failed, Step says why.
func (f *Firm) Status() agent.Status { return f.agent.Status(f.problem()) }

// Trap looks for a worthwhile escape from where a settled firm stands. Go
// functions cannot be bounded as formulas can, so a trap is Searched and not Proved.
func (f *Firm) Trap() (agent.Verdict, error) { return f.agent.Trap(f.problem()) }

func (f *Firm) problem() *single.Problem {
	p := single.NewProblem(f.States, f.Constraints, f.Tolerance)
	p.Parts = []agent.Function{
		model.Revenue: f.Revenue, model.ConvexCost: f.ConvexCost, model.ConcaveCost: f.ConcaveCost,
	}
	p.PartNames = []string{model.Revenue: "Revenue", model.ConvexCost: "ConvexCost", model.ConcaveCost: "ConcaveCost"}
	p.Require(f.Revenue.Value != nil || f.ConvexCost.Value != nil || f.ConcaveCost.Value != nil,
		"a firm needs at least one of Revenue, ConvexCost and ConcaveCost")
	if f.Dynamic == nil {
		DCProximal{}.apply(p)
	} else {
		f.Dynamic.apply(p)
	}
	return p
}

// Dynamic is one of this package's ways to decide, with its settings.
type Dynamic interface{ apply(*single.Problem) }

// DCProximal is the dynamic dc_proximal. The firm replaces its concave cost by
// the tangent at its status quo, and takes the move with the most profit so
// foreseen, less Resistance · q^Power. It fails if a part of profit bends the
// wrong way. Its own columns are inconvenience and expected_motivation.
type DCProximal struct {
	// Resistance is ξ, at least 0, which the ledger calls the ratio. Nil means 0.5.
	Resistance *float64
	// Power is at least 1. Zero means 2.
	Power float64
	// Precision lets a step stop short, within this much of the best. Zero means exact steps.
	Precision float64
	// GradientSlack is μ, a further test of a step that stops short. Zero means none.
	GradientSlack float64
}

func (d DCProximal) apply(p *single.Problem) {
	p.Dynamic = dcDynamic
	p.SetOptional(ratio, d.Resistance)
	p.Set(power, d.Power)
	p.Set(precision, d.Precision)
	p.Set(gradientSlack, d.GradientSlack)
}
