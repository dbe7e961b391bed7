// Package satisficing is the satisficing consumer, who either searches a
// consideration set that grows and shrinks with experience, or has habits that
// are costly to change.
//
// A scenario chooses it with model = "satisficing"; package sim runs it.
package satisficing

import "github.com/worthwhile-sim/worthwhile/internal/model"

// Dynamics describes the model to this module's engine. Programs use package sim.
func Dynamics() []*model.Dynamic {
	return []*model.Dynamic{considerationDynamic, habitDynamic, searchDynamic}
}
