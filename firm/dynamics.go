package firm

import "github.com/worthwhile-sim/worthwhile/internal/model"

// Dynamics describes the model to this module's engine. Programs use package sim.
func Dynamics() []*model.Dynamic { return []*model.Dynamic{dcDynamic, bestMoveDynamic} }
