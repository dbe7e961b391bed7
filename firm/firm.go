// Package firm is the entrepreneur who sizes a firm under unequal costs of
// hiring and firing, and who knows only the tangent of a concave cost (Cruz
// Neto, Oliveira, Soubeyran and Souza 2020, §5).
//
// A scenario chooses it with model = "firm"; package sim runs it.
package firm

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/model"
	"github.com/worthwhile-sim/worthwhile/internal/model/trap"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
	"github.com/worthwhile-sim/worthwhile/solvers"
)

// Dynamics describes the model to this module's engine. Programs use package sim.
func Dynamics() []*model.Dynamic { return []*model.Dynamic{dynamic} }

var dynamic = &model.Dynamic{
	Model: "firm", Name: "dc_proximal", Profit: true, Costly: true,
	Settings: []model.Setting{
		{Name: "resistance", Default: "0.5", Range: model.NonNegative},
		{Name: "power", Default: "2", Range: model.AtLeast(1)},
		{Name: "precision", Default: "0", Range: model.NonNegative},
		{Name: "gradient_slack", Default: "inf", Range: model.Range{High: math.Inf(1), OpenLow: true}},
	},
	Columns: func(*model.Spec) []model.Column {
		return []model.Column{
			model.Inconvenience,
			{
				Name:    "expected_motivation",
				Meaning: "The gain in profit expected, with the concave cost replaced by its tangent.",
			},
		}
	},
	New: func(s *model.Spec, b *model.Block) model.Decider {
		d := &firm{Block: b, profit: b.Evaluator(s.Payoff), curvature: newCurvature(s, b), value: make([]float64, 1)}
		d.method = batch.DC{G: b.Evaluator(s.G), H: b.Evaluator(s.H)}
		d.step = solvers.DCProximal{}.Stepper(b.Block, &d.method)
		b.Payoff = batch.NewColumns(1, b.Capacity)
		return d
	},
}

type firm struct {
	*model.Block
	method    batch.DC
	step      func()
	profit    batch.Function
	curvature *curvature
	judge     *trap.Judge
	value     []float64
}

func (d *firm) Decide() {
	m, n := &d.method, d.Count
	m.Up, m.Down = d.Up, d.Down
	m.Resistance, m.Power, m.Precision, m.GradientSlack = d.Settings[0], d.Settings[1], d.Settings[2], d.Settings[3]
	d.step()
	d.curvature.check()
	if d.Look {
		return
	}
	profit, motivation := d.Payoff[0][:n], d.Motivation[:n]
	vec.Sub(profit, d.After[1], d.After[0])
	vec.Sub(motivation, d.Before[1], d.Before[0])
	vec.Sub(motivation, profit, motivation)
	d.Resistance, d.Ratio = m.Effort, m.Resistance
	d.Judge(d.profit, nil)
	d.Keep(0, m.Distance, m.Expected)
}

func (d *firm) Escape(lane int, prove bool, escape []float64) trap.Verdict {
	if d.judge == nil {
		d.judge = trap.NewFirmJudge(d.Block.Block, &d.method)
	}
	return d.judge.Judge(lane, prove, escape)
}

func (d *firm) Aspires(lane int, target []float64) bool {
	d.profit.At(lane, target, batch.Jet{Value: d.value})
	here := d.Before[1][lane] - d.Before[0][lane]
	return d.Reaches(lane, target, &d.method.Friction, d.value[0]-here, d.value[0])
}
