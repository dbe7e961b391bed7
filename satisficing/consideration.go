package satisficing

import (
	"github.com/worthwhile-sim/worthwhile/internal/model"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
	"github.com/worthwhile-sim/worthwhile/solvers"
)

var considerationDynamic = &model.Dynamic{
	Model: "satisficing", Name: "trust_region",
	Settings: []model.Setting{
		{Name: "radius", Default: "1", Range: model.Positive},
		{Name: "max_radius", Default: "1000", Range: model.Positive},
		{Name: "accept", Default: "0.1", Range: model.Fraction, AtMost: "expand"},
		{Name: "expand", Default: "0.75", Range: model.Fraction},
		{Name: "shrink", Default: "0.5", Range: model.Fraction},
		{Name: "grow", Default: "2", Range: model.AtLeast(1)},
	},
	Choices: []model.Choice{
		{
			Name: "search", Words: []string{
				batch.Cauchy: "cauchy", batch.Backtracking: "backtracking", batch.Exact: "exact",
			},
		},
		{Name: "curvature", Words: []string{batch.NoCurvature: "none", batch.BFGS: "bfgs", batch.Hessian: "hessian"}},
		{Name: "goal", Words: []string{"pareto", "worst_need"}},
	},
	Columns: func(*model.Spec) []model.Column {
		return []model.Column{
			{Name: "radius", Meaning: "The radius of the consideration set that was searched."},
			{Name: "rho", Meaning: "The trial's gain in the worst need, as a share of the gain expected."},
			{
				Name: "verdict", Meaning: "How the trial was received.",
				Words: []string{"rejected", "satisficing", "very satisficing"},
			},
			{
				Name:    "disconfirmation",
				Meaning: "The gain expected of the trial less the gain it gave; positive is a disappointment.",
			},
		}
	},
	Memory: func(s *model.Spec) int {
		if batch.Curvature(s.Choices[1]) == batch.BFGS {
			return 1 + len(s.States)*len(s.States)
		}
		return 1
	},
	New: func(s *model.Spec, b *model.Block) model.Decider {
		d := &consideration{Block: b, method: batch.TrustRegion{
			Needs:  b.Evaluator(s.Payoff),
			Search: batch.Search(s.Choices[0]), Curvature: batch.Curvature(s.Choices[1]), WorstNeed: s.Choices[2] == 1,
		}}
		d.step = solvers.TrustRegion{}.Stepper(b.Block, &d.method)
		return d
	},
}

// consideration reads the trust region as a consideration set (Villacorta,
// Oliveira and Soubeyran 2013, §7).
type consideration struct {
	*model.Block
	method batch.TrustRegion
	step   func()
}

func (d *consideration) Decide() {
	m, n, settings := &d.method, d.Count, d.Settings
	m.MaxRadius, m.Accept, m.Expand, m.Shrink, m.Grow = settings[1], settings[2], settings[3], settings[4], settings[5]
	m.Radius, m.Hessian = d.Memory[0], d.Memory[1:]
	if d.Period == 1 && !d.Look {
		copy(m.Radius[:n], settings[0])
	}
	vec.Min(m.Radius[:n], m.Radius, m.MaxRadius)
	d.step()
	if d.Look {
		return
	}
	d.Motivation, d.Resistance = m.Actual, m.Effort
	vec.Scale(d.Ratio[:n], m.Accept, m.Kappa)
	d.Judge(m.Needs, nil)
	if d.Record {
		d.Keep(0, m.Used, m.Rho)
		verdict, disconfirmation := d.Own[2][:n], d.Own[3][:n]
		for lane := range verdict {
			switch {
			case d.Outcome[lane] != batch.Moved:
				verdict[lane] = 0
			case m.Rho[lane] < m.Expand[lane]:
				verdict[lane] = 1
			default:
				verdict[lane] = 2
			}
		}
		vec.Sub(disconfirmation, m.Predicted, m.Actual)
	}
}
