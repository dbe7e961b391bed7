package solvers

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/prox"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/slope"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/sqp"
)

// DCProximal is Algorithm 1 of Cruz Neto, Oliveira, Soubeyran and Souza (2020),
// "A generalized proximal linearized algorithm for DC functions with application
// to the optimal size of the firm problem". It minimises g − h, where g and h
// are the problem's two objectives. Both are convex and may have kinks.
//
// Each step replaces h by its tangent at x, of slope w, and finds the feasible y
// that minimises g(y) − ⟨w, y − x⟩ + ξ·q(x, y)^power: equation (3). Criticality
// is the distance from w to the subdifferential of g plus the normal cone, and
// with power 1 plus ξ·∂q.
type DCProximal struct {
	Friction
	// Precision is εₖ for step k, from 1: how far the step may be from the
	// least value of (3). It is zero or more. Nil means exact steps.
	//
	// An inexact step goes half of the way to the exact one, then half of what
	// is left, and so on, and stops at the first point that passes. A step that
	// changes no variable by more than [Settings.Tolerance] is taken whole.
	Precision func(k int) float64
	// GradientSlack is μ: an inexact step must also satisfy (5), that
	// ‖∇g(y) − w‖ ≤ μ·q(x, y). Zero means that (5) is not imposed.
	GradientSlack float64
}

func (m DCProximal) prepare(f *plainFunction, b *batch.Block) (func(int) error, error) {
	friction, err := m.record("DCProximal", b.States)
	if err := errors.Join(err,
		require(f.size == 2, "Problem.Objectives", f.size, "be 2 for DCProximal: g and h"),
		require(m.GradientSlack >= 0, "DCProximal.GradientSlack", m.GradientSlack, "be zero or more"),
	); err != nil {
		return nil, err
	}
	d := &batch.DC{
		G: newKinkedPlain(f.output(0)), H: newKinkedPlain(f.output(1)), Friction: friction,
		Precision: []float64{0}, GradientSlack: []float64{cmp.Or(m.GradientSlack, math.Inf(1))},
	}
	step := m.Stepper(b, d)
	return func(k int) error {
		if err := errors.Join(
			schedule(d.Ratio, m.Resistance, k, "DCProximal.Resistance", true),
			schedule(d.Precision, m.Precision, k, "DCProximal.Precision", true),
		); err != nil {
			return err
		}
		step()
		return nil
	}, nil
}

// Stepper returns a function that takes one step in each lane of b. It takes its
// settings from d, and is for this module's simulations.
func (DCProximal) Stepper(b *batch.Block, d *batch.DC) (step func()) {
	results := batch.NewColumns(3, b.Capacity)
	d.Distance, d.Resistance, d.Expected = results[0], results[1], results[2]
	s, inexact := newDCStep(b, d), prox.NewInexact(b, d)
	withBlocks := func(exactStep func() (doubtful []int32)) func() {
		return blockThenLanes(b, func() []int32 {
			doubtful := exactStep()
			inexact.StopShort(doubtful) // (3) to (5)
			return doubtful
		}, s.take)
	}
	if b.States > 1 || len(b.Region.Equal) > 0 {
		s.criticality, s.solve = prox.NewStationarity(s.problem, true).Criticality, prox.NewBundle(s.problem).Solve
		if g, ok := d.G.(batch.Creased); ok && !d.G.Smooth() && len(b.Region.Equal) == 0 {
			s.preferCells(prox.NewCells(s.problem, g.NewCreaseFinder()))
		}
		if block := sqp.NewDC(b, d); block != nil {
			return withBlocks(block.Step)
		}
		return laneByLane(b, s.take)
	}
	line, newton := prox.NewLine(s.problem), prox.NewNewton(b, d)
	s.criticality, s.solve = line.Criticality, line.Solve
	return withBlocks(newton.Step)
}

// laneByLane returns a step that takes each lane singly.
func laneByLane(b *batch.Block, take func(lane int) batch.Outcome) func() {
	return func() {
		for lane := range b.Count {
			b.Outcome[lane] = take(lane)
		}
	}
}

// blockThenLanes returns a step that takes singly only the lanes that the step of the whole block leaves in doubt.
func blockThenLanes(b *batch.Block, block func() (doubtful []int32), take func(lane int) batch.Outcome) func() {
	return func() {
		for _, lane := range block() {
			b.Outcome[lane] = take(int(lane))
		}
	}
}

// dcStep takes the step of one lane at a time.
type dcStep struct {
	b       *batch.Block
	d       *batch.DC
	g, h    convexPart
	problem *prox.Problem

	criticality func(at *prox.Point, tolerance float64) float64
	solve       func(at, y *prox.Point) batch.Outcome
}

// convexPart is g or h, at the status quo and at the trial.
type convexPart struct {
	f         prox.Function
	x, y      *prox.Point
	convexity *prox.ConvexityTest
	fault     batch.Outcome
}

func newDCStep(b *batch.Block, d *batch.DC) *dcStep {
	problem := prox.NewProblem(slope.Repaired(d.G, b), b)
	problem.Convex = true
	part := func(f prox.Function, fault batch.Outcome) convexPart {
		return convexPart{
			f, prox.NewPoint(b.States, 1), prox.NewPoint(b.States, 1), prox.NewConvexityTest(f, problem), fault,
		}
	}
	return &dcStep{
		b: b, d: d, problem: problem,
		g: part(problem.F, batch.NotConvexG), h: part(slope.Repaired(d.H, b), batch.NotConvexH),
	}
}

// preferCells leaves to the general solver only what cells declines.
func (s *dcStep) preferCells(cells *prox.Cells) {
	measure, solve, creased := s.criticality, s.solve, false
	s.criticality = func(at *prox.Point, tolerance float64) (criticality float64) {
		criticality, creased = cells.Criticality(at, tolerance)
		if creased {
			return criticality
		}
		return measure(at, tolerance)
	}
	s.solve = func(at, y *prox.Point) batch.Outcome {
		if creased && cells.Solve(y) {
			return batch.Moved
		}
		return solve(at, y)
	}
}

func (s *dcStep) take(lane int) batch.Outcome {
	b, p, g, h := s.b, s.problem, &s.g, &s.h
	if !s.begin(lane) {
		return batch.Undefined
	}
	copy(p.Tilt, h.x.Slope) // (2)
	b.Criticality[lane] = s.criticality(g.x, b.Tolerance[lane])
	for _, part := range [2]*convexPart{g, h} {
		if part.convexity.BendsDown(part.x) {
			return s.reportNotConvex(part, part.convexity.Witness)
		}
	}
	if b.Criticality[lane] <= b.Tolerance[lane] {
		return batch.Critical
	}
	if b.Look {
		return batch.Rejected
	}

	outcome := s.solve(g.x, g.y) // (3)
	if g.convexity.CrossesTangent(g.x, g.y) || g.convexity.BendsDown(g.y) {
		return s.reportNotConvex(g, g.convexity.Witness)
	}
	if outcome == batch.Moved {
		p.TakeBackIdleMoves(g.y, h.y)
		if precision := s.d.Precision[lane]; precision > 0 { // (3) to (5)
			p.StopShort(g.x, g.y, h.y, prox.Slack{
				Value: precision, Gradient: s.d.GradientSlack[lane], Negligible: b.Tolerance[lane],
			})
		}
		outcome = s.shorten()
	}
	if outcome != batch.Moved {
		return outcome
	}
	if h.convexity.CrossesTangent(h.x, h.y) {
		return s.reportNotConvex(h, h.y.X)
	}
	s.record(lane)
	return batch.Moved
}

// begin evaluates a lane's status quo and records a stay there. It reports
// whether g and h are defined.
func (s *dcStep) begin(lane int) bool {
	b, p := s.b, s.problem
	p.Load(b, &s.d.Friction, lane)
	b.Y.Set(lane, p.X)
	b.Criticality[lane] = math.NaN()
	defined := true
	for i, part := range [2]*convexPart{&s.g, &s.h} {
		copy(part.x.X, p.X)
		defined = part.x.Evaluate(part.f, lane) && defined
		b.Before[i][lane], b.After[i][lane] = part.x.Value[0], part.x.Value[0]
	}
	return defined
}

// shorten halves the move until h is defined at its end. By convexity a part of
// a step that lowers (3) lowers it too, so (11) still holds.
func (s *dcStep) shorten() batch.Outcome {
	p, g, h := s.problem, &s.g, &s.h
	copy(h.y.X, g.y.X)
	for share := 0.5; !slices.Equal(h.y.X, p.X); share /= 2 {
		if h.y.Evaluate(h.f, p.Lane) {
			if slices.Equal(g.y.X, h.y.X) {
				return batch.Moved
			}
			copy(g.y.X, h.y.X)
			if g.y.Evaluate(g.f, p.Lane) {
				return batch.Moved
			}
		}
		if math.IsInf(h.y.Value[0], 1) {
			return batch.Unbounded
		}
		for j, x := range p.X {
			h.y.X[j] = x + float64(share*(g.y.X[j]-x))
		}
	}
	return batch.Stuck
}

func (s *dcStep) reportNotConvex(part *convexPart, witness []float64) batch.Outcome {
	s.b.Witness.Set(s.problem.Lane, witness)
	return part.fault
}

func (s *dcStep) record(lane int) {
	b, d, p, y := s.b, s.d, s.problem, s.g.y
	b.Y.Set(lane, y.X)
	b.After[0][lane], b.After[1][lane] = y.Value[0], s.h.y.Value[0]
	d.Distance[lane] = p.Distance(y.X)
	d.Resistance[lane] = p.Resistance(d.Distance[lane])
	d.Expected[lane] = p.Fall(s.g.x, y)
}
