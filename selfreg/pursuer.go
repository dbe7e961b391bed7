package selfreg

import (
	"slices"

	"github.com/worthwhile-sim/worthwhile/agent"
	"github.com/worthwhile-sim/worthwhile/internal/model/single"
	"github.com/worthwhile-sim/worthwhile/solvers"
)

// Pursuer is one goal pursuer. Set its fields and call Step for each period. The
// fields, and whatever its functions read, may change between steps, but the number
// of States may not. A Pursuer belongs to one goroutine, and must not be copied once it is in use.
type Pursuer struct {
	// States are what it chooses, and Constraints are linear limits on them.
	States      []agent.State
	Constraints []solvers.Constraint
	// Needs are its unmet needs, to be made small.
	Needs []agent.Function
	// Dynamic is how it decides. Nil means SteepestDescent{}.
	Dynamic Dynamic
	// Tolerance is the criticality at which it is settled. Zero means the default of a scenario.
	Tolerance float64

	agent single.Agent
}

// Step takes one period's decision and returns it, judged. The error names a
// mistake in the fields, or says why the pursuer has failed or diverged, after which it stays so.
func (p *Pursuer) Step() (agent.Judged, error) { return p.agent.Step(p.problem()) }

// State returns the status quo, with a number for each of States.
func (p *Pursuer) State() []float64 { return p.agent.State(p.problem()) }

// Status says how the pursuer stands in the world as it is now. If it is Failed, Step says why.
func (p *Pursuer) Status() agent.Status { return p.agent.Status(p.problem()) }

// Trap is Local for a settled pursuer: no direction is worth exploring.
func (p *Pursuer) Trap() (agent.Verdict, error) { return p.agent.Trap(p.problem()) }

func (p *Pursuer) problem() *single.Problem {
	problem := single.NewProblem(p.States, p.Constraints, p.Tolerance)
	problem.Parts = p.Needs
	if p.Dynamic == nil {
		SteepestDescent{}.apply(problem, p.agent.Period())
	} else {
		p.Dynamic.apply(problem, p.agent.Period())
	}
	return problem
}

// Dynamic is one of this package's ways to decide, with its settings.
type Dynamic interface {
	apply(p *single.Problem, period int)
}

// SteepestDescent is the dynamic steepest_descent. No need ever rises. Its own
// columns are step, aspiration_level, satisficing_level, and weight_0, weight_1
// and so on for the needs.
type SteepestDescent struct {
	// Slack is the share of the best direction's merit that may be given up to
	// stop searching early. It is at least 0 and below 1.
	Slack float64
	// WorthwhileRatio is the share of its promised fall that each need must
	// achieve, below 1. Zero means 0.1.
	WorthwhileRatio float64
}

func (d SteepestDescent) apply(p *single.Problem, _ int) {
	p.Dynamic = descentDynamic
	p.Set(slack, d.Slack)
	p.Set(worthwhileRatio, d.WorthwhileRatio)
}

// Subgradient is the dynamic subgradient, for convex needs that may have kinks. Its own column is step.
type Subgradient struct {
	// Step returns the longest move that a period allows, above 0. Nil means 1/period.
	Step func(period int) float64
	// Cone holds the weightings of the needs under which a move must be a gain,
	// one in each row. Nil means each need alone.
	Cone [][]float64
}

func (d Subgradient) apply(p *single.Problem, period int) {
	p.Dynamic = subgradientDynamic
	p.SetAll(stepSize, 1/float64(period))
	if d.Step != nil {
		p.SetAll(stepSize, d.Step(period))
	}
	for i, row := range d.Cone {
		hasWeight := slices.ContainsFunc(row, func(weight float64) bool { return weight != 0 })
		p.Require(len(row) == len(p.Parts) && hasWeight,
			"Cone[%d] is %v, but must have a weight for each of the %d needs, not all 0", i, row, len(p.Parts))
	}
	if len(d.Cone) > 0 {
		p.SetAll(cone, slices.Concat(d.Cone...)...)
	}
}
