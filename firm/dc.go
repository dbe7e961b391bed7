package firm

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/model"
	"github.com/worthwhile-sim/worthwhile/internal/model/trap"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
	"github.com/worthwhile-sim/worthwhile/solvers"
)

var (
	ratio         = model.NewRatio("0.5")
	power         = &model.Setting{Name: "power", Default: "2", Range: model.AtLeast(1)}
	precision     = &model.Setting{Name: "precision", Default: "0", Range: model.NonNegative}
	gradientSlack = &model.Setting{
		Name: "gradient_slack", Default: "inf", Range: model.Range{High: math.Inf(1), OpenLow: true},
	}
)

var dcDynamic = &model.Dynamic{
	Model: "firm", Name: "dc_proximal", Description: dcDescription, Profit: true,
	Settings: []*model.Setting{ratio, power, precision, gradientSlack, model.Up, model.Down},
	Ratio:    ratio, Power: power, FollowsSchedule: model.IfLinear(power),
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
		d := &dc{Block: b, profit: s.Payoff.On(b), curvature: newCurvature(s, b), value: make([]float64, 1)}
		d.method = batch.DC{
			G: s.G.On(b), H: s.H.On(b), Friction: b.Friction(),
			Precision: b.Setting(precision), GradientSlack: b.Setting(gradientSlack),
		}
		d.judge, d.jumps = trap.NewFirmJudge(b.Block, &d.method), newJumps(s, b)
		d.step = solvers.DCProximal{}.Stepper(b.Block, &d.method)
		b.Payoff = batch.NewColumns(1, b.Capacity)
		return d
	},
}

var dcDescription = model.Description{
	Objective:  "seeks profit, which is revenue less a convex and a concave cost",
	Prediction: "foresees its concave cost by the tangent at its status quo",
	Adaptation: "weighs the profit that it expects from a move against the cost of moving",
	Rule: "Decisions follow the proximal linearized algorithm of Cruz Neto, Oliveira, Soubeyran and Souza " +
		"(2020). " + model.DistanceRule +
		"The firm replaces its concave cost by the tangent at its status quo, and chooses the feasible state " +
		"with the most profit so foreseen, less resistance × q^power. Motivation is the gain in true profit. " +
		"With a precision above 0 it may stop short, at a state that is within that much of the best. " +
		"A settled firm is in a trap if no feasible move, however far, gains more than resistance × q^power.",
	Reference: "Cruz Neto, J. X., Oliveira, P. R., Soubeyran, A. and Souza, J. (2020). A generalized proximal " +
		"linearized algorithm for DC functions with application to the optimal size of the firm problem. Annals " +
		"of Operations Research, 289(2), 313–339. doi:10.1007/s10479-018-3104-8",
}

// dc is the firm that knows only the tangent of its concave cost.
type dc struct {
	*model.Block
	method    batch.DC
	step      func()
	profit    batch.Function
	curvature *curvature
	jumps     *jumps // nil if no part of profit can jump
	judge     *trap.Judge
	value     []float64
}

func (d *dc) Decide() {
	m, n := &d.method, d.Count
	d.step()
	d.curvature.check()
	if d.jumps != nil {
		d.jumps.check()
	}
	if d.Look {
		return
	}
	// profit = h(y) − g(y), and motivation = profit − (h(x) − g(x))
	profit, motivation := d.Payoff[0][:n], d.Motivation[:n]
	vec.Sub(profit, d.After[1], d.After[0])
	vec.Sub(motivation, d.Before[1], d.Before[0])
	vec.Sub(motivation, profit, motivation)
	d.Resistance, d.Ratio = m.Resistance, m.Ratio
	d.Judge(d.profit, nil)
	d.Keep(0, m.Distance, m.Expected)
}

func (d *dc) Escape(lane int, prove bool, escape []float64) trap.Verdict {
	return d.judge.Judge(lane, prove, escape)
}

func (d *dc) Aspires(lane int, target []float64) bool {
	d.profit.At(lane, target, batch.Jet{Value: d.value})
	motivation := d.value[0] - (d.Before[1][lane] - d.Before[0][lane])
	shortfall := float64(d.method.Ratio[lane]*vec.PowOf(d.Distance(lane, target), d.method.Power[lane])) - motivation
	return shortfall <= 0 || d.judge.Excuses(lane, target, shortfall)
}

func (d *dc) Failure(lane int, part func(int) string) string {
	if d.jumps != nil && d.jumps.met[lane] {
		return d.jumps.explain(lane, part)
	}
	return d.curvature.explain(lane, part)
}
