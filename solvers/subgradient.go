package solvers

import (
	"fmt"
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/direction"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// Subgradient is Algorithm A of Bello Cruz (2012).
// The objectives should be convex and may have
// kinks, and the feasible set may be any [Set]. A step may make an objective
// worse. Beside a kink criticality need not fall, so expect to stop at [StepLimit].
type Subgradient struct {
	// Step returns βₖ, above zero, the greatest length of step k = 1, 2, ….
	// For convergence Σβₖ should be infinite and Σβₖ² finite. Nil means 1/k.
	Step func(k int) float64
	// Cone holds the generators G of the dual of the ordering cone, one a row
	// with a weight for each objective. Their lengths do not matter. Nil means
	// the identity, which is the Pareto order.
	Cone [][]float64
}

func (Subgradient) acceptsAnySet() {}

func (m Subgradient) prepare(f *plainFunction, b *batch.Block) (func(int) error, error) {
	s := &batch.Subgradient{Needs: f, Step: []float64{0}, Guess: []float64{0}, StepGuess: []float64{0}}
	for r, generator := range m.Cone {
		length := qp.Norm(generator)
		if len(generator) != f.Size() || !(length > 0 && isFinite(length)) {
			return nil, badOption(fmt.Sprintf("Subgradient.Cone[%d]", r), generator,
				fmt.Sprintf("hold %d finite numbers, one for each objective, and not only zeros", f.Size()))
		}
		unit := slices.Clone(generator)
		vec.DivBy(unit, unit, length)
		s.Cone = append(s.Cone, oneLane(unit...)...)
	}
	step := m.Stepper(b, s)
	return func(k int) error {
		s.Step[0] = 1 / float64(k)
		if m.Step != nil && !b.Look {
			s.Step[0] = m.Step(k)
		}
		if size := s.Step[0]; !(size > 0 && isFinite(size)) {
			return badOption(fmt.Sprintf("Subgradient.Step(%d)", k), size, "be finite and above zero")
		}
		step()
		return nil
	}, nil
}

// Stepper returns a function that takes one step in every lane of b, with the
// settings in s. It serves this module's simulations; others call [Minimize].
// If the number of generators changes, the next step allocates anew.
func (Subgradient) Stepper(b *batch.Block, s *batch.Subgradient) (step func()) {
	l := direction.NewLocation(b, s.Needs)
	p := &subgradientStep{Subgradient: s, open: l.NewColumn(), factor: l.NewColumn(), length: l.NewColumn()}
	s.Scale = l.NewColumn()
	p.fitCone(l)
	return p.take
}

type subgradientStep struct {
	*batch.Subgradient
	*direction.Finder
	combined             batch.Columns // Uᵀy for each generator y
	open, factor, length []float64
}

func (p *subgradientStep) take() {
	p.fitCone(p.Location)
	p.Evaluate()
	combined := p.combine()
	p.Find(combined, p.Criticality, p.Tolerance, p.Guess)
	p.MeasureOnKinks(p.Cone)
	p.CloseCritical(p.open) // also where η = 0 or v = 0
	if p.Look {
		p.StayAll()
		p.CloseWithinRounding(false)
		return
	}
	p.measureScale(combined)                    // (6)
	p.solveSubproblem(combined)                 // (5)
	p.Place(p.Count, nil, p.Y, p.X, p.One, p.V) // (7)
	p.F.Eval(p.Count, nil, p.Y, batch.Jets{Value: p.After})
	p.conclude()
	p.CloseWithinRounding(false)
}

// fitCone sizes the workspace for the number of generators.
func (p *subgradientStep) fitCone(l *direction.Location) {
	generators := p.Needs.Size()
	if len(p.Cone) > 0 {
		generators = len(p.Cone) / generators
	}
	if p.Finder == nil || len(p.Weights) != generators {
		p.Finder = direction.NewFinder(l, generators)
		p.combined = batch.NewColumns(generators*l.States, l.Capacity)
	}
}

// combine returns the subgradients as the cone's generators weigh them.
func (p *subgradientStep) combine() batch.Columns {
	if len(p.Cone) == 0 {
		return p.Gradients
	}
	n, m := p.States, p.Needs.Size()
	for k, column := range p.combined {
		// combined = Σᵢ generatorᵢ·∇Fᵢ
		sum, generator := column[:p.Count], p.Cone[k/n*m:][:m]
		clear(sum)
		for i, weight := range generator {
			vec.MulAdd(sum, weight, p.Gradients[i*n+k%n], sum)
		}
	}
	return p.combined
}

// measureScale sets η, the greatest length of a combined subgradient.
func (p *subgradientStep) measureScale(combined batch.Columns) {
	// η = √maxₖ ‖combinedₖ‖²
	n, scale, square := p.States, p.Scale[:p.Count], p.length[:p.Count]
	clear(scale)
	for k := 0; k < len(combined); k += n {
		batch.Dot(square, combined[k:k+n], combined[k:])
		vec.Max(scale, scale, square)
	}
	vec.Sqrt(scale, scale)
	for lane, length := range scale {
		if math.IsInf(length, 1) || length < 1e-140 { // the squares were out of range
			scale[lane] = 0
			for k := 0; k < len(combined); k += n {
				combined[k:k+n].Get(lane, p.Trial)
				scale[lane] = max(scale[lane], qp.Norm(p.Trial))
			}
		}
	}
}

// solveSubproblem sets v to the step: the steepest direction over C − x for the
// subgradients scaled by β/η.
func (p *subgradientStep) solveSubproblem(combined batch.Columns) {
	// combined = combined·β/η in an open lane, else 0
	factor := p.factor[:p.Count]
	vec.Div(factor, p.Step, p.Scale)
	vec.Select(factor, p.open, factor, p.Zero)
	for k, column := range combined {
		vec.Mul(p.combined[k][:p.Count], column, factor)
	}
	p.FindWhere(p.open, p.combined, p.length, p.StepGuess)
}

// conclude gives every lane its outcome. Any trial with finite needs is taken.
func (p *subgradientStep) conclude() {
	for lane, outcome := range p.Outcome[:p.Count] {
		if outcome == batch.Rejected {
			outcome = p.OutcomeOfValues(lane)
			if p.X.SameAt(lane, p.Y) {
				p.MarkStuck(lane)
				outcome = batch.Stuck
			}
		}
		p.Outcome[lane] = outcome
		if outcome != batch.Moved {
			p.Stay(lane, outcome)
		}
	}
}
