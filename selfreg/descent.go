package selfreg

import (
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/model"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/linesearch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
	"github.com/worthwhile-sim/worthwhile/solvers"
)

var (
	slack           = &model.Setting{Name: "slack", Default: "0", Range: model.Range{High: 1, OpenHigh: true}}
	worthwhileRatio = &model.Setting{Name: "worthwhile_ratio", Default: "0.1", Range: model.Fraction}
)

var descentDynamic = &model.Dynamic{
	Model: "selfreg", Name: "steepest_descent", Description: descentDescription,
	Settings: []*model.Setting{slack, worthwhileRatio},
	Columns: func(s *model.Spec) []model.Column {
		return slices.Concat([]model.Column{
			{
				Name:    "step",
				Meaning: "The share of the direction that was taken: the largest power of ½ that was worthwhile.",
			},
			{
				Name:    "aspiration_level",
				Meaning: "The best marginal satisfaction within reach, net of the cost of exploring.",
			},
			{
				Name:    "satisficing_level",
				Meaning: "The share 1 − slack of the aspiration level, which the direction had to reach.",
			},
		}, s.ForEachNeed("weight_", "The weight in the direction of the need "))
	},
	Memory: func(*model.Spec) int { return 1 },
	New: func(s *model.Spec, b *model.Block) model.Decider {
		d := &descent{Block: b, level: make([]float64, b.Capacity)}
		d.method = batch.Descent{Needs: s.Payoff.On(b), Slack: b.Setting(slack), Ratio: b.Setting(worthwhileRatio)}
		d.step = solvers.SteepestDescent{}.Stepper(b.Block, &d.method)
		return d
	},
}

var descentDescription = model.Description{
	Objective:  lowersNeeds,
	Prediction: "foresees its needs by their slopes at its status quo",
	Adaptation: "steps in a direction that lowers all its needs at once",
	Rule: "Decisions follow the inexact steepest descent method of Bento, Cruz Neto, Oliveira and Soubeyran. " +
		"The agent seeks the feasible direction that best lowers all its needs, and may give up the share slack " +
		"of what the best offers. " +
		"It takes the largest of the steps 1, ½, ¼, … in which every need falls by at least worthwhile_ratio " +
		"times what its slope promised. For a need, motivation is its fall and resistance is the fall promised." +
		model.LocalTrapRule,
	Reference: "Bento, G. C., Cruz Neto, J. X., Oliveira, P. R. and Soubeyran, A. The self regulation problem " +
		"as an inexact steepest descent method for multicriteria optimization. Manuscript.",
}

// descent reads Armijo's rule as a worthwhile change (Bento, Cruz Neto,
// Oliveira and Soubeyran, §6.2 and §6.3).
type descent struct {
	*model.Block
	method batch.Descent
	step   func()
	level  []float64
}

func (d *descent) Decide() {
	m := &d.method
	m.Guess = d.Memory[0]
	d.step()
	if d.Look {
		return
	}
	d.Ratio = m.Ratio
	linesearch.LeastMargin(d.Motivation, d.Resistance, d.Block.Block, m)
	d.Judge(m.Needs, nil)
	if d.Record {
		// level = (1 − σ)·aspiration
		level := d.level[:d.Count]
		vec.SubFrom(level, m.Slack, 1)
		vec.Mul(level, level, m.Aspiration)
		d.Keep(0, m.Step, m.Aspiration, level)
		d.Keep(3, m.Weights...)
	}
}
