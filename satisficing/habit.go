package satisficing

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/model"
	"github.com/worthwhile-sim/worthwhile/internal/model/trap"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/prox"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
	"github.com/worthwhile-sim/worthwhile/solvers"
)

var (
	habitRatio = model.NewRatio("0.5")
	power      = &model.Setting{Name: "power", Default: "2", Range: model.Range{Low: 1, High: 2, EndsOnly: true}}
	inertia    = &model.Setting{Name: "inertia", Default: "1", Range: model.Positive}
	zStart     = &model.Setting{Name: "z_start", Default: "1", Range: model.Positive}

	scalarization = &model.Choice{Name: "scalarization", Words: []string{expForm: "exp", piecewiseForm: "piecewise"}}
)

const (
	expForm = iota
	piecewiseForm
)

var habitDynamic = &model.Dynamic{
	Model: "satisficing", Name: "proximal_scalarization", Description: habitDescription,
	Settings: []*model.Setting{habitRatio, power, inertia, zStart, model.Up, model.Down},
	Choices:  []*model.Choice{scalarization},
	Ratio:    habitRatio, Power: power, FollowsSchedule: model.IfLinear(power),
	Columns: func(s *model.Spec) []model.Column {
		return append([]model.Column{model.Inconvenience},
			s.ForEachNeed("z_", "After the move, the variable z of the need ")...)
	},
	Memory: func(s *model.Spec) int { return len(s.Needs) },
	New: func(s *model.Spec, b *model.Block) model.Decider {
		d := &habit{Block: b, needs: make([]float64, len(s.Needs))}
		d.method = batch.Scalarization{
			Needs: s.Payoff.On(b), Piecewise: s.Chosen[scalarization] == piecewiseForm,
			Friction: b.Friction(), Inertia: b.Setting(inertia),
		}
		d.judged, d.f = d.method, prox.NewScalarized(d.method.Needs, b.States, d.method.Piecewise)
		d.judged.Z, d.judge = batch.NewColumns(len(s.Needs), b.Capacity), trap.NewConsumerJudge(b.Block, &d.judged)
		d.step = solvers.ProximalScalarization{}.Stepper(b.Block, &d.method)
		return d
	},
}

var habitDescription = model.Description{
	Objective:  "seeks to lower a scalarization of its unmet needs, with none getting worse",
	Adaptation: "weighs the fall in its needs against the cost of changing its habits",
	Rule: "Decisions follow the proximal point scalarization method of Rocha, Oliveira and Gregório (2018). " +
		model.DistanceRule +
		"The agent minimises a scalarization of its needs plus resistance × q^power, jointly with an auxiliary " +
		"variable z for each need whose change is penalised by inertia, and lets no need get worse. Motivation " +
		"is the fall in the scalarization. " +
		"A settled agent is in a trap if no feasible move that leaves no need worse, however far, has a " +
		"motivation above resistance × q^power.",
	Reference: "Rocha, R. A., Oliveira, P. R. and Gregório, R. (2018). Logarithmic quasi-distance proximal " +
		"point scalarization method for multi-objective programming. Manuscript of 17 April 2018.",
}

// habit reads the quasi-distance of Rocha, Oliveira and Gregório's method as
// the cost of changing a habit.
type habit struct {
	*model.Block
	method batch.Scalarization
	step   func()
	judge  *trap.Judge
	needs  []float64

	judged batch.Scalarization // method, but with the z at which a trap is judged
	f      *prox.Scalarized
}

func (d *habit) Decide() {
	m := &d.method
	m.Z = d.Memory
	d.step()
	if d.Look {
		return
	}
	d.Motivation, d.Resistance, d.Ratio = m.Gain, m.Resistance, m.Ratio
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
	return d.judgeOf(lane).Judge(lane, prove, escape)
}

// judgeOf readies the judge for a lane. With power 1, the band of inaction is as
// wide as the next z makes it, which is that of (10) at the status quo.
func (d *habit) judgeOf(lane int) *trap.Judge {
	m := &d.method
	m.Z.Get(lane, d.f.Z)
	d.f.Inertia = m.Inertia[lane]
	for i, z := range d.f.Z {
		if m.Power[lane] == 1 && !m.Piecewise {
			z = d.f.NextZ(i, d.Before[i][lane])
		}
		d.judged.Z[i][lane] = z
	}
	return d.judge
}

func (d *habit) Aspires(lane int, target []float64) bool {
	d.method.Needs.At(lane, target, batch.Jet{Value: d.needs})
	motivation := 0.0
	for i, need := range d.needs {
		there := d.term(lane, i, need)
		if before := d.Before[i][lane]; math.IsInf(there, 1) && before > need {
			return true // the gain is beyond the range of numbers
		} else if before != need {
			motivation += d.term(lane, i, before) - there
		}
	}
	shortfall := float64(d.method.Ratio[lane]*vec.PowOf(d.Distance(lane, target), d.method.Power[lane])) - motivation
	return shortfall <= 0 || d.judgeOf(lane).Excuses(lane, target, shortfall)
}

func (d *habit) Begin(lane int) {
	for _, z := range d.Memory {
		z[lane] = d.Setting(zStart)[lane]
	}
}
