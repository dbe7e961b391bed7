// Package selfreg is the self-regulating goal pursuer, who has several unmet
// needs and each period takes a step that should serve them all.
//
// A [Pursuer] chooses one or more states, such as hours of study and of sleep.
// Each need is a function of the states that the pursuer wants to make small.
// The pursuer sees only the slopes of the needs at the status quo.
//
// Under [SteepestDescent] the pursuer looks for the direction that best lowers
// all needs at once, and goes as far along it as is worthwhile: each need must
// fall by a share of what its slope promised. Under [Subgradient] the length of
// each step follows a schedule, so a step can overshoot and not be worthwhile.
//
// The pursuer comes to rest where the needs conflict, so that no direction
// serves them all. That is a local trap. Which one is reached depends on the start.
//
// A scenario chooses this model with model = "selfreg", and package sim runs
// whole populations of it with the same code.
package selfreg

import "github.com/worthwhile-sim/worthwhile/internal/model"

// Dynamics describes the model to this module's engine. Programs have no need of it.
func Dynamics() []*model.Dynamic { return []*model.Dynamic{descentDynamic, subgradientDynamic} }

const lowersNeeds = "seeks to lower its unmet needs"
