package satisficing

import (
	"github.com/worthwhile-sim/worthwhile/internal/model"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
	"github.com/worthwhile-sim/worthwhile/solvers"
)

var (
	radius    = &model.Setting{Name: "radius", Default: "1", Range: model.Positive}
	maxRadius = &model.Setting{Name: "max_radius", Default: "1000", Range: model.Positive}
	accept    = &model.Setting{Name: "accept", Default: "0.1", Range: model.Fraction, AtMost: expand}
	expand    = &model.Setting{Name: "expand", Default: "0.75", Range: model.Fraction}
	shrink    = &model.Setting{Name: "shrink", Default: "0.5", Range: model.Fraction}
	grow      = &model.Setting{Name: "grow", Default: "2", Range: model.AtLeast(1)}

	trialSearch = &model.Choice{
		Name: "search", Words: []string{
			batch.Cauchy: "cauchy", batch.Backtracking: "backtracking", batch.Exact: "exact",
		},
	}
	curvature = &model.Choice{
		Name: "curvature", Words: []string{batch.NoCurvature: "none", batch.BFGS: "bfgs", batch.Hessian: "hessian"},
	}
	goal = &model.Choice{Name: "goal", Words: []string{paretoGoal: "pareto", worstNeedGoal: "worst_need"}}
)

const (
	paretoGoal = iota
	worstNeedGoal
)

// Where an agent keeps each part of its memory. Those that its choices have no use for are left off the end.
const (
	radiusMemory = iota
	guessMemory
	worstGuessMemory
	hessianMemory
)

// How a trial was received.
const (
	rejected = iota
	satisficing
	verySatisficing
)

var considerationDynamic = &model.Dynamic{
	Model: "satisficing", Name: "trust_region", Description: considerationDescription,
	Settings: []*model.Setting{radius, maxRadius, accept, expand, shrink, grow},
	Choices:  []*model.Choice{trialSearch, curvature, goal},
	Columns: func(*model.Spec) []model.Column {
		return []model.Column{
			{Name: "radius", Meaning: "The radius of the consideration set that was searched."},
			{Name: "rho", Meaning: "The trial's gain in the worst need, as a share of the gain expected."},
			{
				Name: "verdict", Meaning: "How the trial was received.",
				Words: []string{rejected: "rejected", satisficing: "satisficing", verySatisficing: "very satisficing"},
			},
			{
				Name:    "disconfirmation",
				Meaning: "The gain expected of the trial less the gain it gave; positive is a disappointment.",
			},
		}
	},
	Memory: func(s *model.Spec) int {
		switch source := batch.Curvature(s.Chosen[curvature]); {
		case source == batch.BFGS:
			return hessianMemory + len(s.States)*len(s.States)
		case source == batch.Hessian || batch.Search(s.Chosen[trialSearch]) == batch.Exact:
			return hessianMemory
		}
		return worstGuessMemory
	},
	New: func(s *model.Spec, b *model.Block) model.Decider {
		d := &consideration{Block: b, method: batch.TrustRegion{
			Needs:  s.Payoff.On(b),
			Search: batch.Search(s.Chosen[trialSearch]), Curvature: batch.Curvature(s.Chosen[curvature]),
			WorstNeed: s.Chosen[goal] == worstNeedGoal,
			MaxRadius: b.Setting(maxRadius), Accept: b.Setting(accept), Expand: b.Setting(expand),
			Shrink: b.Setting(shrink), Grow: b.Setting(grow),
		}}
		d.step = solvers.TrustRegion{}.Stepper(b.Block, &d.method)
		return d
	},
}

var considerationDescription = model.Description{
	Objective:  "seeks to lower its worst unmet need",
	Prediction: "foresees its needs by a local model at its status quo",
	Adaptation: "tries a state within its consideration set, and keeps it if it is good enough",
	Learning:   "widens or narrows its consideration set according to how its last trial turned out",
	Rule: "Decisions follow the trust-region method of Villacorta, Oliveira and Soubeyran (2013). The " +
		"consideration set is a ball around the status quo. The agent tries a state in it, and compares the " +
		"fall in its worst need with the fall that it expected. " +
		"Below the share accept it stays, and the radius is multiplied by shrink. Otherwise it moves, and from " +
		"the share expand the radius is multiplied by grow, up to max_radius. Motivation is the fall in the " +
		"worst need." + model.LocalTrapRule,
	Reference: "Villacorta, K. D. V., Oliveira, P. R. and Soubeyran, A. (2013). A trust-region method for " +
		"unconstrained multiobjective problems with applications in satisficing processes. Manuscript of 19 " +
		"May 2013.",
}

// consideration reads the trust region as a consideration set (Villacorta,
// Oliveira and Soubeyran 2013, §7).
type consideration struct {
	*model.Block
	method batch.TrustRegion
	step   func()
}

func (d *consideration) Decide() {
	m, n := &d.method, d.Count
	m.Radius, m.Guess = d.Memory[radiusMemory], d.Memory[guessMemory]
	if len(d.Memory) > worstGuessMemory {
		m.WorstGuess, m.Hessian = d.Memory[worstGuessMemory], d.Memory[hessianMemory:]
	}
	// radius = min(radius, max_radius)
	vec.Min(m.Radius[:n], m.Radius, m.MaxRadius)
	d.step()
	if d.Look {
		return
	}
	d.Motivation, d.Resistance = m.Actual, m.Resistance
	// ratio = η₁·κ
	vec.Scale(d.Ratio[:n], m.Accept, m.Kappa)
	d.Judge(m.Needs, nil)
	if d.Record {
		d.Keep(0, m.Used, m.Rho)
		verdict, disconfirmation := d.Own[2][:n], d.Own[3][:n]
		for lane := range verdict {
			switch {
			case d.Outcome[lane] != batch.Moved:
				verdict[lane] = rejected
			case m.Rho[lane] < m.Expand[lane]:
				verdict[lane] = satisficing
			default:
				verdict[lane] = verySatisficing
			}
		}
		// disconfirmation = predicted fall − actual fall
		vec.Sub(disconfirmation, m.Predicted, m.Actual)
	}
}

func (d *consideration) Begin(lane int) { d.Memory[radiusMemory][lane] = d.Setting(radius)[lane] }
