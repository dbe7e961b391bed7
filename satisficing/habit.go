package satisficing

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/model"
	"github.com/worthwhile-sim/worthwhile/internal/model/trap"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
	"github.com/worthwhile-sim/worthwhile/solvers"
)

var habitDynamic = &model.Dynamic{
	Model: "satisficing", Name: "proximal_scalarization", Costly: true,
	Settings: []model.Setting{
		{Name: "resistance", Default: "0.5", Range: model.NonNegative},
		{Name: "power", Default: "2", Range: model.Range{Low: 1, High: 2, EndsOnly: true}},
		{Name: "inertia", Default: "1", Range: model.Positive},
		{Name: "z_start", Default: "1", Range: model.Positive},
	},
	Choices: []model.Choice{{Name: "scalarization", Words: []string{"exp", "piecewise"}}},
	Columns: func(s *model.Spec) []model.Column {
		return append([]model.Column{model.Inconvenience},
			s.ForEachNeed("z_", "After the move, the variable z of the need ")...)
	},
	Memory: func(s *model.Spec) int { return len(s.Needs) },
	New: func(s *model.Spec, b *model.Block) model.Decider {
		d := &habit{Block: b, needs: make([]float64, len(s.Needs))}
		d.method = batch.Scalarization{Needs: b.Evaluator(s.Payoff), Piecewise: s.Choices[0] == 1}
		d.step = solvers.ProximalScalarization{}.Stepper(b.Block, &d.method)
		return d
	},
}

// habit reads the quasi-distance of Rocha, Oliveira and Gregório's method as
// the cost of changing a habit.
type habit struct {
	*model.Block
	method batch.Scalarization
	step   func()
	judge  *trap.Judge
	needs  []float64
}

func (d *habit) Decide() {
	m := &d.method
	m.Up, m.Down, m.Z = d.Up, d.Down, d.Memory
	m.Resistance, m.Power, m.Inertia = d.Settings[0], d.Settings[1], d.Settings[2]
	if d.Period == 1 && !d.Look {
		for _, z := range m.Z {
			copy(z[:d.Count], d.Settings[3])
		}
	}
	d.step()
	if d.Look {
		return
	}
	d.Motivation, d.Resistance, d.Ratio = m.Gain, m.Effort, m.Resistance
	d.Judge(m.Needs, d.steepness)
	d.Keep(0, m.Distance)
	d.Keep(1, m.Z...)
}

// term is need i's part of f(x, z) that depends on x.
func (d *habit) term(lane, i int, need float64) float64 {
	switch {
	case !d.method.Piecewise:
		return vec.ExpOf(d.method.Z[i][lane] + need)
	case need <= 1:
		return 1 / (2 - need)
	}
	return need * need
}

// steepness bounds the slope of f by need i at the status quo.
func (d *habit) steepness(lane, i int) float64 { return 2 * d.term(lane, i, d.Before[i][lane]) }

func (d *habit) Escape(lane int, prove bool, escape []float64) trap.Verdict {
	if d.judge == nil {
		d.judge = trap.NewConsumerJudge(d.Block.Block, &d.method)
	}
	return d.judge.Judge(lane, prove, escape)
}

func (d *habit) Aspires(lane int, target []float64) bool {
	d.method.Needs.At(lane, target, batch.Jet{Value: d.needs})
	var motivation, payoff float64
	for i, need := range d.needs {
		there := d.term(lane, i, need)
		payoff += there
		if before := d.Before[i][lane]; math.IsInf(there, 1) && before > need {
			return true // the gain is beyond the range of numbers
		} else if before != need {
			motivation += d.term(lane, i, before) - there
		}
	}
	return d.Reaches(lane, target, &d.method.Friction, motivation, payoff)
}
