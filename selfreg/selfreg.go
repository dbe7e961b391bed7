// Package selfreg is the self-regulating goal pursuer, who has several unmet
// needs and each period takes a step that should serve them all.
//
// A scenario chooses it with model = "selfreg"; package sim runs it.
package selfreg

import "github.com/worthwhile-sim/worthwhile/internal/model"

// Dynamics describes the model to this module's engine. Programs use package sim.
func Dynamics() []*model.Dynamic { return []*model.Dynamic{descentDynamic, subgradientDynamic} }

const lowersNeeds = "seeks to lower its unmet needs"
