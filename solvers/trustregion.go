package solvers

import (
	"cmp"
	"errors"
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/direction"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/trust"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// TrustRegion is the TRMP algorithm of Villacorta, Oliveira and Soubeyran (2013).
// It lowers φ, the largest objective,
// using the model m(d) = maxᵢ (Fᵢ + ⟨∇Fᵢ, d⟩) + ½⟨d, Hd⟩ within a ball. Criticality
// is ω, the length of the steepest feasible direction. The paper's objectives are
// smooth; at a kink, every search follows the steepest direction for both sides.
type TrustRegion struct {
	// Radius is the first Δ, above zero. Zero means 1, or MaxRadius if less.
	Radius float64
	// MaxRadius is at least Radius. Zero means 1000, or Radius if more.
	MaxRadius float64
	// Accept is η₁, in (0, 1): a trial that achieves a smaller share of the
	// predicted fall is rejected, and the radius shrinks. Zero means 0.1.
	Accept float64
	// Expand is η₂, in [Accept, 1): from this share up the radius grows.
	// Zero means 0.75.
	Expand float64
	// Shrink multiplies the radius after a rejection, in (0, 1). Zero means 0.5.
	Shrink float64
	// Grow multiplies the radius when it grows, 1 or more. Zero means 2.
	Grow float64

	Search    Search
	Curvature Curvature
	// WorstNeed, with [ExactSearch], goes on past Pareto critical points until φ
	// itself is stationary. The other searches cannot leave such a point.
	WorstNeed bool
}

// Search is how [TrustRegion] finds a step.
type Search int

// The searches.
const (
	// CauchySearch, the default, minimises the model along the steepest direction.
	CauchySearch = Search(batch.Cauchy)
	// BacktrackingSearch halves a step along it until the model falls enough.
	BacktrackingSearch = Search(batch.Backtracking)
	// ExactSearch minimises the model over the ball. It is never worse than
	// CauchySearch. If H is indefinite it may have to take the best of several
	// local minima.
	ExactSearch = Search(batch.Exact)
)

// Curvature is where the H of [TrustRegion]'s model comes from. Its norm is
// kept to at most 1e8.
type Curvature int

// The sources of curvature.
const (
	NoCurvature      = Curvature(batch.NoCurvature) // H = 0, the default
	BFGSCurvature    = Curvature(batch.BFGS)        // learnt from the change of slope over each move
	HessianCurvature = Curvature(batch.Hessian)     // the Hessians of the largest objectives
)

func (m TrustRegion) prepare(f *plainFunction, b *batch.Block) (func(int) error, error) {
	m.MaxRadius = cmp.Or(m.MaxRadius, max(1000, m.Radius))
	m.Radius = cmp.Or(m.Radius, min(1, m.MaxRadius))
	m.Accept, m.Expand = cmp.Or(m.Accept, 0.1), cmp.Or(m.Expand, 0.75)
	m.Shrink, m.Grow = cmp.Or(m.Shrink, 0.5), cmp.Or(m.Grow, 2)
	if err := m.check(); err != nil {
		return nil, err
	}
	step := m.Stepper(b, &batch.TrustRegion{
		Needs: f, Search: batch.Search(m.Search), Curvature: batch.Curvature(m.Curvature), WorstNeed: m.WorstNeed,
		Radius: []float64{m.Radius}, MaxRadius: []float64{m.MaxRadius},
		Accept: []float64{m.Accept}, Expand: []float64{m.Expand},
		Shrink: []float64{m.Shrink}, Grow: []float64{m.Grow},
		Hessian: batch.NewColumns(b.States*b.States, 1), Guess: []float64{0}, WorstGuess: []float64{0},
	})
	return func(int) error { step(); return nil }, nil
}

func (m TrustRegion) check() error {
	return errors.Join(
		require(m.Radius > 0 && isFinite(m.Radius), "TrustRegion.Radius", m.Radius, "be finite and above zero"),
		require(m.MaxRadius > 0 && m.MaxRadius >= m.Radius && isFinite(m.MaxRadius), "TrustRegion.MaxRadius",
			m.MaxRadius,
			"be finite, above zero and at least Radius"),
		require(m.Accept > 0 && m.Accept < 1, "TrustRegion.Accept", m.Accept, "be between 0 and 1"),
		require(m.Expand >= m.Accept && m.Expand < 1, "TrustRegion.Expand", m.Expand, "be at least Accept and below 1"),
		require(m.Shrink > 0 && m.Shrink < 1, "TrustRegion.Shrink", m.Shrink, "be between 0 and 1"),
		require(m.Grow >= 1, "TrustRegion.Grow", m.Grow, "be 1 or more"),
		require(m.Search >= CauchySearch && m.Search <= ExactSearch, "TrustRegion.Search", m.Search,
			"be CauchySearch, BacktrackingSearch or ExactSearch"),
		require(m.Curvature >= NoCurvature && m.Curvature <= HessianCurvature, "TrustRegion.Curvature", m.Curvature,
			"be NoCurvature, BFGSCurvature or HessianCurvature"),
	)
}

// Stepper returns a function that takes one step in every lane of b, with the
// settings in r. It serves this module's simulations; others call [Minimize].
func (TrustRegion) Stepper(b *batch.Block, r *batch.TrustRegion) (step func()) {
	l := direction.NewLocation(b, r.Needs)
	r.Used, r.Rho, r.Predicted = l.NewColumn(), l.NewColumn(), l.NewColumn()
	r.Actual, r.Resistance = l.NewColumn(), l.NewColumn()
	r.Kappa = 0.5
	if r.Search == batch.Backtracking {
		r.Kappa = trust.BacktrackingKappa
	}
	s := &trustStep{
		Proposer: trust.NewProposer(direction.NewFinder(l, r.Needs.Size()), r),
		accepted: l.NewColumn(),
	}
	return s.take
}

type trustStep struct {
	*trust.Proposer
	accepted []float64 // a mask
}

// take is one round of the algorithm of §3.
func (s *trustStep) take() {
	s.Evaluate()
	s.Find(s.Gradients, s.Criticality, s.Tolerance, s.Guess) // ω, (1)
	s.CorrectSingular()
	s.FollowKinks()
	s.CloseCritical(s.Open)
	if s.SeeksWorst() {
		s.ReopenUnlessStationary()
	}
	if s.Look {
		s.StayAll()
		s.CloseWithinRounding(s.SeeksWorst())
		return
	}
	s.Propose()                // Step 2
	s.tryProposal()            // Step 3
	s.UpdateRadius(s.accepted) // Step 4
	s.conclude()
	s.Polish()
	s.CloseWithinRounding(s.SeeksWorst())
	if s.Curvature == batch.BFGS {
		s.LearnCurvature()
	}
}

// tryProposal evaluates x + d and sets ρ, (3).
func (s *trustStep) tryProposal() {
	actual, rho, accepted := s.Actual[:s.Count], s.Rho[:s.Count], s.accepted[:s.Count]
	s.Place(s.Count, nil, s.Y, s.X, s.One, s.Move)
	s.F.Eval(s.Count, nil, s.Y, batch.Jets{Value: s.After})
	s.Compare(accepted)
	if s.After.Finite(s.Count) {
		return
	}
	for lane := range rho {
		switch verdict := s.OutcomeOfValues(lane); {
		case verdict == batch.Rejected:
			actual[lane], rho[lane] = math.NaN(), math.NaN()
		case verdict == batch.Unbounded && (accepted[lane] != 0 || math.IsInf(actual[lane], 1) && s.Open[lane] != 0):
			s.Outcome[lane], s.Open[lane], accepted[lane] = batch.Unbounded, 0, 0
		}
	}
}

// conclude moves the lanes whose trial was accepted, and no others.
func (s *trustStep) conclude() {
	for j, y := range s.Y {
		vec.Select(y[:s.Count], s.accepted, y, s.X[j])
	}
	for i, after := range s.After {
		vec.Select(after[:s.Count], s.accepted, after, s.Before[i])
	}
	outcomes := s.Outcome[:s.Count]
	for lane, accepted := range s.accepted[:len(outcomes)] {
		outcomes[lane] = outcomes[lane].MovedIf(accepted)
	}
	s.CloseExhausted()
}
