package selfreg

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/model"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
	"github.com/worthwhile-sim/worthwhile/solvers"
)

var (
	stepSize = &model.Setting{Name: "step", Default: "1/t", Range: model.Positive}
	cone     = &model.Setting{Name: "cone", Shape: model.NeedWeights, Range: model.Finite}
)

var subgradientDynamic = &model.Dynamic{
	Model: "selfreg", Name: "subgradient", Description: subgradientDescription,
	Settings: []*model.Setting{stepSize, cone},
	Columns: func(*model.Spec) []model.Column {
		return []model.Column{{Name: "step", Meaning: "The longest move that the schedule allowed."}}
	},
	Memory: func(*model.Spec) int { return 2 },
	New: func(s *model.Spec, b *model.Block) model.Decider {
		d := &subgradient{Block: b, cone: b.Columns(cone), scratch: batch.NewColumns(2, b.Capacity)}
		d.method = batch.Subgradient{Needs: s.Payoff.On(b), Step: b.Setting(stepSize)}
		if d.cone != nil {
			d.method.Cone = batch.NewColumns(len(d.cone), b.Capacity)
		}
		d.step = solvers.Subgradient{}.Stepper(b.Block, &d.method)
		return d
	},
}

var subgradientDescription = model.Description{
	Objective:  lowersNeeds,
	Prediction: "foresees its needs by their subgradients at its status quo",
	Adaptation: "steps against subgradients of its needs, no further than a schedule allows",
	Rule: "Decisions follow the subgradient method of Bello Cruz (2012). In each period the agent moves within " +
		"the feasible set by at most step, and its needs may rise. " +
		"Motivation is the least fall among the needs, weighted by the cone if there is one, and resistance is " +
		"half the squared length of the move. This behavioural reading is Worthwhile's, not the paper's." +
		model.LocalTrapRule,
	Reference: "Bello Cruz, J. Y. (2012). A subgradient method for vector optimization problems. Manuscript of " +
		"5 December 2012.",
}

// subgradient judges Bello Cruz's step as a proximal one: it minimises the
// linearised needs plus ηₖ/βₖ times ½‖y − x‖². That reading is not the paper's.
type subgradient struct {
	*model.Block
	method  batch.Subgradient
	step    func()
	cone    batch.Columns // as written; nil for the identity
	scratch batch.Columns
}

func (d *subgradient) Decide() {
	m := &d.method
	m.Guess, m.StepGuess = d.Memory[0], d.Memory[1]
	d.normaliseCone()
	d.step()
	if d.Look {
		return
	}
	d.leastGain()
	// resistance = ½‖y − x‖², and ratio = ηₖ/βₖ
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

// normaliseCone divides each generator by its length.
func (d *subgradient) normaliseCone() {
	needs, length := len(d.Before), d.scratch[0][:d.Count]
	for first := 0; first < len(d.cone); first += needs {
		generator := d.cone[first : first+needs]
		// gᵢ = weightᵢ / √(Σ weight²)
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
	// motivation = minᵢ (Fᵢ(x) − Fᵢ(y)), if the generators are the identity
	for i := 0; cone == nil && i < needs; i++ {
		vec.Sub(gain, d.Before[i], d.After[i])
		vec.Min(motivation, motivation, gain)
	}
	for first := 0; first < len(cone); first += needs {
		// motivation = min(motivation, Σᵢ gᵢ·(Fᵢ(x) − Fᵢ(y)))
		vec.Fill(weighted, 0)
		for i := range needs {
			vec.Sub(gain, d.Before[i], d.After[i])
			vec.MulAdd(weighted, cone[first+i], gain, weighted)
		}
		vec.Min(motivation, motivation, weighted)
	}
}
