package firm

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/agent"
	"github.com/worthwhile-sim/worthwhile/internal/model"
	"github.com/worthwhile-sim/worthwhile/internal/model/single"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
)

// BestMove is the dynamic best_move. The firm takes the move with the most true
// profit less Resistance · q^Power, and stays on a tie. Profit may have any shape
// and may jump, so all of it may be given as Revenue. States may have a Step and
// a Fixed cost. Its own columns are inconvenience and evidence. Go functions
// cannot be bounded, so each move is the best that a search finds.
type BestMove struct {
	// Resistance is ξ, at least 0, which the ledger calls the ratio. Nil means 0.5.
	Resistance *float64
	// Power is above 0. Zero means 2.
	Power float64
}

func (d BestMove) apply(p *single.Problem) {
	p.Dynamic = bestMoveDynamic
	p.SetOptional(ratio, d.Resistance)
	p.Set(anyPower, d.Power)
	p.SetPerState(stateStep, func(s agent.State) *float64 { return &s.Step })
	p.SetPerState(fixedCost, func(s agent.State) *float64 { return &s.Fixed })
}

// forOptimiser returns g or h as the optimiser needs it.
func forOptimiser(f model.Function, b *model.Block) batch.Function {
	if _, ok := f.(model.Formulas); ok {
		return withComparisons(f).On(b)
	}
	return &jumping{Function: f.On(b), parts: b.Spec.Parts.On(b), values: make([]float64, b.Spec.Parts.Size())}
}

// jumping is a Go function that may jump. Its rounding is judged by the size of
// the parts of profit, because slopes from differences would count a jump as rounding.
type jumping struct {
	batch.Function
	parts  batch.Function
	values []float64
}

func (f *jumping) Noise(lane int, x, bound []float64) {
	const share = 0x1p-49
	f.parts.At(lane, x, batch.Jet{Value: f.values})
	bound[0] = 0
	for _, value := range f.values {
		bound[0] += float64(share * math.Abs(value))
	}
}
