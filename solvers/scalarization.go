package solvers

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/direction"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/prox"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/slope"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/sqp"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// ProximalScalarization is the method of Rocha, Oliveira and Gregório,
// "Logarithmic quasi-distance proximal point scalarization method for
// multi-objective programming" (preprint, 2018). The objectives F may have kinks.
//
// Each step finds the y and z′ that minimise equation (7),
//
//	f(y, z′) + β·Σ (z′/z − log(z′/z) − 1) + ξ·q(x, y)^power,
//
// over the feasible y at which no objective is worse than at x. Where the
// objectives are not convex the minimum is a local one. The paper's μₖ is 2ξ, and
// Power is 2 or, as in its §5, 1. Criticality is the length of the steepest
// direction. With power 1 it allows for the cost of moving, so it is zero
// throughout the band of inaction.
type ProximalScalarization struct {
	Friction
	// Piecewise chooses the f of Proposition 4.1, Σ z + h(F), where h(F) is
	// 1/(2 − F) up to 1 and F² above. Otherwise f is Σ exp(z + F), equation (6).
	Piecewise bool
	// Inertia is βₖ for step k, from 1. It is above zero. Nil means 1.
	Inertia func(k int) float64
	// ZStart is the first z, above zero for each objective. Nil means 1 for all.
	ZStart []float64
}

func (m ProximalScalarization) prepare(f *plainFunction, b *batch.Block) (func(int) error, error) {
	const name = "ProximalScalarization"
	friction, err := m.record(name, b.States)
	if m.ZStart == nil {
		m.ZStart = slices.Repeat([]float64{1}, f.size)
	}
	if err := errors.Join(err,
		require(m.Power == 0 || m.Power == 1 || m.Power == 2, name+".Power", m.Power, "be 1 or 2"),
		require(len(m.ZStart) == f.size && slices.Min(m.ZStart) > 0 && isFinite(slices.Max(m.ZStart)), name+".ZStart",
			m.ZStart,
			fmt.Sprintf("hold %d numbers above zero, one for each objective", f.size)),
	); err != nil {
		return nil, err
	}
	s := &batch.Scalarization{
		Needs: newKinkedPlain(f), Piecewise: m.Piecewise, Friction: friction, Inertia: []float64{1},
		Z: oneLane(m.ZStart...),
	}
	step := m.Stepper(b, s)
	return func(k int) error {
		if err := errors.Join(
			schedule(s.Ratio, m.Resistance, k, name+".Resistance", true),
			schedule(s.Inertia, m.Inertia, k, name+".Inertia", false),
		); err != nil {
			return err
		}
		step()
		return nil
	}, nil
}

// Stepper returns a function that takes one step in each lane of b. It takes its
// settings from s, and is for this module's simulations.
func (ProximalScalarization) Stepper(b *batch.Block, s *batch.Scalarization) (step func()) {
	results := batch.NewColumns(3, b.Capacity)
	s.Distance, s.Resistance, s.Gain = results[0], results[1], results[2]
	lanes := newScalarizationStep(b, s)
	if block := sqp.NewScalarization(b, s, lanes.steepest); block != nil {
		return blockThenLanes(b, block.Step, lanes.take)
	}
	return laneByLane(b, lanes.take)
}

const (
	// warmNeed is the largest need whose exponential is minimised without cooling.
	warmNeed = 12
	// prohibitive is a ratio, relative to the objective, that no gain pays for.
	prohibitive = 1e100
)

// scalarizationStep takes the step of one lane at a time.
type scalarizationStep struct {
	b *batch.Block
	s *batch.Scalarization

	needs        *prox.Problem // the needs alone, without friction
	at           *prox.Point
	stationarity *prox.Stationarity
	sampler      *direction.Sampler

	f       *prox.Scalarized
	problem *prox.Problem // (7), with z′ eliminated
	y       *prox.Point
	bundle  *prox.Bundle
	move    []float64
	band    *prox.Stationarity
}

func newScalarizationStep(b *batch.Block, s *batch.Scalarization) *scalarizationStep {
	n, m := b.States, s.Needs.Size()
	needs := prox.NewProblem(slope.Repaired(s.Needs, b), b)
	f := prox.NewScalarized(needs.F, n, s.Piecewise)
	problem := prox.NewProblem(f, b)
	return &scalarizationStep{
		b: b, s: s, f: f, needs: needs, problem: problem,
		stationarity: prox.NewStationarity(needs, false), bundle: prox.NewBundle(problem),
		band: prox.NewStationarity(problem, true), sampler: direction.NewSampler(b, slope.FromInside(s.Needs, b), m),
		at: prox.NewPoint(n, m), y: prox.NewPoint(n, 1+m), move: make([]float64, n),
	}
}

func (s *scalarizationStep) take(lane int) batch.Outcome {
	b := s.b
	if !s.begin(lane) {
		return batch.Undefined
	}
	b.Criticality[lane] = s.stationarity.Criticality(s.at, b.Tolerance[lane])
	if s.s.Power[lane] == 1 && s.s.Ratio[lane] > 0 && b.Criticality[lane] > b.Tolerance[lane] {
		b.Criticality[lane] = min(b.Criticality[lane], s.beyondBand(lane))
	}
	if b.Criticality[lane] <= b.Tolerance[lane] {
		return batch.Critical
	}
	if b.Look {
		return s.unlessWithinRounding(lane, batch.Rejected)
	}
	if outcome := s.solve(lane); outcome != batch.Moved {
		return outcome
	}
	if slices.Equal(s.y.X, s.at.X) {
		return s.unlessWithinRounding(lane, batch.Stuck)
	}
	vec.Sub(s.move, s.y.X, s.at.X)
	if direction.IsJitter(qp.Norm(s.move), s.at.X) && s.unlessWithinRounding(lane, batch.Moved) == batch.Critical {
		return batch.Critical
	}
	s.record(lane)
	return batch.Moved
}

// steepest is the length of a lane's steepest direction.
func (s *scalarizationStep) steepest(lane int) float64 {
	s.begin(lane)
	return s.stationarity.Criticality(s.at, s.b.Tolerance[lane])
}

// unlessWithinRounding is Critical if the lane is so but for rounding, and otherwise the given outcome.
func (s *scalarizationStep) unlessWithinRounding(lane int, otherwise batch.Outcome) batch.Outcome {
	if !s.sampler.WithinRounding(lane, false) {
		return otherwise
	}
	s.b.Criticality[lane] = 0
	return batch.Critical
}

// begin evaluates a lane's status quo and records a stay there. It reports
// whether the needs are defined.
func (s *scalarizationStep) begin(lane int) bool {
	b := s.b
	s.needs.Load(b, &s.s.Friction, lane)
	s.needs.Ratio = 0
	copy(s.at.X, s.needs.X)
	defined := s.at.Evaluate(s.needs.F, lane)
	b.Y.Set(lane, s.at.X)
	b.Before.Set(lane, s.at.Value)
	b.After.Set(lane, s.at.Value)
	b.Criticality[lane] = math.NaN()
	return defined
}

// pose loads a lane's problem (7), puts y at its status quo, and returns its worst need.
func (s *scalarizationStep) pose(lane int) (worst float64) {
	p, f := s.problem, s.f
	p.Load(s.b, &s.s.Friction, lane)
	p.Ceilings = s.at.Value
	s.s.Z.Get(lane, f.Z)
	f.Inertia, f.Temperature = s.s.Inertia[lane], 1
	copy(s.y.X, p.X)
	return slices.Max(s.at.Value)
}

// rescale suits the unit of the objective, and so the ratio, to the worst need.
func (s *scalarizationStep) rescale(worst float64) {
	p := s.problem
	p.Ratio = s.f.Rescale(worst, s.s.Ratio[p.Lane])
	if p.Ratio > prohibitive {
		p.AllowOnlyFreeMoves()
		copy(s.y.X, p.X)
	}
}

// beyondBand is the distance from zero to the subdifferential of (7) at the status
// quo, ξ·∂q included, over the directions in which no need rises. It is divided
// by the needs' total weight in f, which puts it in the needs' own units.
func (s *scalarizationStep) beyondBand(lane int) float64 {
	s.rescale(s.pose(lane))
	weight := s.f.TotalWeight(s.at.Value)
	if !s.y.Evaluate(s.f, lane) || !(weight > 0) {
		return math.Inf(1)
	}
	return s.band.Criticality(s.y, weight*s.b.Tolerance[lane]) / weight
}

// solve minimises (7) and leaves the result in y.
//
// Newton's method lowers the exponent of (6) by about 1 a step. So where needs
// are large it first solves for needs divided by a temperature, and cools.
func (s *scalarizationStep) solve(lane int) batch.Outcome {
	p, f := s.problem, s.f
	worst := s.pose(lane)
	if !s.s.Piecewise {
		f.Temperature = max(1, worst/warmNeed)
	}
	for {
		s.rescale(worst)
		if !s.y.Evaluate(f, lane) {
			copy(s.y.X, p.X)
			return batch.Moved
		}
		outcome := s.bundle.Solve(s.y, s.y)
		if outcome != batch.Moved || f.Temperature == 1 {
			return outcome
		}
		worst = slices.Max(s.y.Value[1:])
		f.Temperature = max(1, f.Temperature/4)
	}
}

func (s *scalarizationStep) record(lane int) {
	b, p, after := s.b, s.problem, s.y.Value[1:]
	b.Y.Set(lane, s.y.X)
	b.After.Set(lane, after)
	s.s.Distance[lane] = p.Distance(s.y.X)
	s.s.Resistance[lane] = p.Resistance(s.s.Distance[lane])
	s.s.Gain[lane] = 0
	for i, need := range after {
		z := s.f.NextZ(i, need) // (10)
		s.s.Z[i][lane] = z
		s.s.Gain[lane] += s.f.Gain(s.at.Value[i], need, z)
	}
}
