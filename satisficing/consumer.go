package satisficing

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/agent"
	"github.com/worthwhile-sim/worthwhile/internal/model/single"
	"github.com/worthwhile-sim/worthwhile/solvers"
)

// Consumer is one consumer. Set its fields and call Step for each period. The
// fields, and whatever its functions read, may change between steps, but the number
// of States may not. A Consumer belongs to one goroutine, and must not be copied once it is in use.
type Consumer struct {
	// States are what it chooses, and Constraints are linear limits on them.
	States      []agent.State
	Constraints []solvers.Constraint
	// Needs are its unmet needs, to be made small.
	Needs []agent.Function
	// Dynamic is how it decides. Nil means TrustRegion{}.
	Dynamic Dynamic
	// Tolerance is the criticality at which it is settled. Zero means the default of a scenario.
	Tolerance float64

	agent single.Agent
}

// Step takes one period's decision and returns it, judged. The error names a
// mistake in the fields, or says why the consumer has failed or diverged, after which it stays so.
func (c *Consumer) Step() (agent.Judged, error) { return c.agent.Step(c.problem()) }

// State returns the status quo, with a number for each of States.
func (c *Consumer) State() []float64 { return c.agent.State(c.problem()) }

// Status says how the consumer stands in the world as it is now. If it is Failed, Step says why.
func (c *Consumer) Status() agent.Status { return c.agent.Status(c.problem()) }

// Trap looks for a worthwhile escape from where a settled consumer stands. Under
// TrustRegion every trap is Local. Under ProximalScalarization a trap is Searched,
// for Go functions cannot be bounded as formulas can. Under Search it is Proved.
func (c *Consumer) Trap() (agent.Verdict, error) { return c.agent.Trap(c.problem()) }

func (c *Consumer) problem() *single.Problem {
	p := single.NewProblem(c.States, c.Constraints, c.Tolerance)
	p.Parts = c.Needs
	if c.Dynamic == nil {
		TrustRegion{}.apply(p)
	} else {
		c.Dynamic.apply(p)
	}
	return p
}

// Dynamic is one of this package's ways to decide, with its settings.
type Dynamic interface{ apply(*single.Problem) }

// TrustRegion is the dynamic trust_region, for smooth needs. What counts is the
// worst need. Its own columns are radius, rho, disconfirmation and verdict,
// which is 0 for a rejected trial, 1 for a satisficing one and 2 for a very satisficing one.
type TrustRegion struct {
	// Radius is that of the first consideration set, and MaxRadius is the greatest. Zero means 1 and 1000.
	Radius, MaxRadius float64
	// A trial is kept if it gives the share Accept of the gain expected. From the
	// share Expand the set grows. Zero means 0.1 and 0.75.
	Accept, Expand float64
	// Shrink and Grow multiply the radius. Zero means 0.5 and 2.
	Shrink, Grow float64
	// Search is how seriously the set is searched.
	Search solvers.Search
	// Curvature is what the consumer expects of the needs beyond their slopes.
	Curvature solvers.Curvature
	// WorstNeed, with solvers.ExactSearch, goes on as long as the worst need can fall, even at the cost of others.
	WorstNeed bool
}

func (d TrustRegion) apply(p *single.Problem) {
	p.Dynamic = considerationDynamic
	p.Set(radius, d.Radius)
	p.Set(maxRadius, d.MaxRadius)
	p.Set(accept, d.Accept)
	p.Set(expand, d.Expand)
	p.Set(shrink, d.Shrink)
	p.Set(grow, d.Grow)
	p.Choose(trialSearch, int(d.Search))
	p.Choose(curvature, int(d.Curvature))
	if d.WorstNeed {
		p.Choose(goal, worstNeedGoal)
	}
}

// ProximalScalarization is the dynamic proximal_scalarization. A change of habit
// costs Resistance · q^Power, where q comes from each state's Up and Down. Its
// own columns are inconvenience, and z_0, z_1 and so on for the needs.
type ProximalScalarization struct {
	// Resistance is ξ, at least 0, which the ledger calls the ratio. Nil means 0.5.
	Resistance *float64
	// Power is 1 or 2. Zero means 2.
	Power float64
	// ZStart is the first urgency of each need, and Inertia is how slowly that fades. Zero means 1.
	ZStart, Inertia float64
	// Piecewise sums up the needs by the piecewise function, in place of the exponential one.
	Piecewise bool
}

func (d ProximalScalarization) apply(p *single.Problem) {
	p.Dynamic = habitDynamic
	p.SetOptional(habitRatio, d.Resistance)
	p.Set(power, d.Power)
	p.Set(zStart, d.ZStart)
	p.Set(inertia, d.Inertia)
	if d.Piecewise {
		p.Choose(scalarization, piecewiseForm)
	}
}

// Search is the dynamic search. The consumer's one state is the id of an option,
// from 1 to Options, or 0 for none. The needs are asked only about options, with
// the id as x[0]. States may be left out to start with none. Its own columns are
// considered, disconfirmation and examined.
type Search struct {
	// Options is how many there are.
	Options int
	// Order places an option in the search, lowest first. Nil, or a tie, means at random.
	Order func(option int) float64
	// Aware is the probability of noticing an option in a period. Nil means 1.
	Aware func(option int) float64
	// Screen reports whether a noticed option is worth examining. Nil means that all are.
	Screen func(option int) bool
	// Looks is the most options examined in a period. Zero means all.
	Looks int
	// Noise scales the Gumbel error with which an option's worst need is perceived.
	Noise float64
	// An option must seem better than the one held by more than Resistance · Switch. A Switch of nil means 1.
	Resistance float64
	Switch     *float64
	// PickBest takes the best option examined. Otherwise the consumer searches only
	// while a need is above 0, and takes the first option that seems to meet them all.
	PickBest bool
	// Seed decides the draws. Give each consumer its own.
	Seed uint64
}

func (d Search) apply(p *single.Problem) {
	p.Dynamic, p.Options, p.Seed = searchDynamic, d.Options, d.Seed
	if len(p.States) == 0 {
		p.States = []agent.State{{Name: "option"}}
	}
	start := p.States[0].Start
	p.Require(d.Options > 0, "Search.Options is %d, but there must be at least one option", d.Options)
	p.Require(len(p.States) == 1, "a consumer who searches has one state, the option held, but this one has %d",
		len(p.States))
	p.Require(start >= 0 && start == math.Floor(start), "the Start is %v, but must be an option's id, or 0 for none",
		start)
	p.SetPerOption(order, d.Order)
	p.SetPerOption(aware, d.Aware)
	if d.Screen != nil {
		p.SetPerOption(screen, func(option int) float64 { return truth(d.Screen(option)) })
	}
	p.Set(looks, float64(d.Looks))
	p.Set(noise, d.Noise)
	p.Set(searchRatio, d.Resistance)
	p.SetOptional(switching, d.Switch)
	if d.PickBest {
		p.Choose(pick, pickBest)
	}
}
