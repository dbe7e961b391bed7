package selfreg

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/model"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
	"github.com/worthwhile-sim/worthwhile/solvers"
)

var subgradientDynamic = &model.Dynamic{
	Model: "selfreg", Name: "subgradient", HasCone: true,
	Settings: []model.Setting{{Name: "step", Default: "1/t", Range: model.Positive}},
	Columns: func(*model.Spec) []model.Column {
		return []model.Column{{Name: "step", Meaning: "The longest move that the schedule allowed."}}
	},
	New: func(s *model.Spec, b *model.Block) model.Decider {
		d := &subgradient{
			Block: b, method: batch.Subgradient{Needs: b.Evaluator(s.Payoff)}, scratch: batch.NewColumns(2, b.Capacity),
		}
		if b.Cone != nil {
			d.method.Cone = batch.NewColumns(len(b.Cone), b.Capacity)
		}
		d.step = solvers.Subgradient{}.Stepper(b.Block, &d.method)
		return d
	},
}

// subgradient judges Bello Cruz's step as a proximal one: it minimises the
// linearised needs plus ηₖ/βₖ times ½‖y − x‖². That reading is not the paper's.
type subgradient struct {
	*model.Block
	method  batch.Subgradient
	step    func()
	scratch batch.Columns
}

func (d *subgradient) Decide() {
	m := &d.method
	m.Step = d.Settings[0]
	d.normaliseCone()
	d.step()
	if d.Look {
		return
	}
	d.leastGain()
	resistance, move := d.Resistance[:d.Count], d.scratch[0][:d.Count]
	vec.Fill(resistance, 0)
	for j, x := range d.X {
		vec.Sub(move, d.Y[j], x)
		vec.MulAdd(resistance, move, move, resistance)
	}
	vec.Scale(resistance, resistance, 0.5)
	vec.Div(d.Ratio[:d.Count], m.Scale, m.Step)
	d.Judge(m.Needs, nil)
	d.Keep(0, m.Step)
}

func (d *subgradient) normaliseCone() {
	needs, length := len(d.Before), d.scratch[0][:d.Count]
	for first := 0; first < len(d.Cone); first += needs {
		generator := d.Cone[first : first+needs]
		vec.Fill(length, 0)
		for _, weight := range generator {
			vec.MulAdd(length, weight, weight, length)
		}
		vec.Sqrt(length, length)
		for i, weight := range generator {
			vec.Div(d.method.Cone[first+i][:d.Count], weight, length)
		}
	}
}

// leastGain sets the motivation: the least, over the generators g, of g·(F(x) − F(y)).
func (d *subgradient) leastGain() {
	needs, cone := len(d.Before), d.method.Cone
	motivation, gain, weighted := d.Motivation[:d.Count], d.scratch[0][:d.Count], d.scratch[1][:d.Count]
	vec.Fill(motivation, math.Inf(1))
	for i := 0; cone == nil && i < needs; i++ {
		vec.Sub(gain, d.Before[i], d.After[i])
		vec.Min(motivation, motivation, gain)
	}
	for first := 0; first < len(cone); first += needs {
		vec.Fill(weighted, 0)
		for i := range needs {
			vec.Sub(gain, d.Before[i], d.After[i])
			vec.MulAdd(weighted, cone[first+i], gain, weighted)
		}
		vec.Min(motivation, motivation, weighted)
	}
}
