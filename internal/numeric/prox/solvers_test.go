package prox

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch/batchtest"
)

// randomStep is a DC step with a convex g, kinked if asked, and a linear h, from random points of a box.
func randomStep(seed uint64, states int, kinked bool) (*batch.Block, *batch.DC, *batchtest.Quadratics) {
	const lanes = 12
	rng := rand.New(rand.NewPCG(seed, 12))
	b := batchtest.Block(2, lanes, make([]float64, states)...)
	batchtest.Scatter(rng, b)
	batchtest.Bound(b, -1, 1)
	g := batchtest.Random(rng, states, 1, true)
	up, down := make([]float64, states), make([]float64, states)
	for j := range states {
		up[j], down[j] = 0.2+rng.Float64(), 0.2+rng.Float64()
		if kinked {
			g.Kink[j] = rng.Float64()
		}
	}
	c := batchtest.Columns(lanes, rng.Float64(), []float64{1, 1.5, 2, 3}[seed%4], 0, 0, 0, 0)
	return b, &batch.DC{
		G: g, H: batchtest.Random(rng, states, 1, false), Precision: c[2], Expected: c[3],
		Friction: batch.Friction{
			Up: batchtest.Columns(lanes, up...), Down: batchtest.Columns(lanes, down...),
			Ratio: c[0], Power: c[1], Distance: c[4], Resistance: c[5],
		},
	}, g
}

// solvedLane is one lane's problem, with the answers of the general solvers.
type solvedLane struct {
	*Problem
	at, y       *Point
	criticality float64
}

func solveLane(t *testing.T, b *batch.Block, d *batch.DC, lane int) solvedLane {
	t.Helper()
	s := solvedLane{Problem: NewProblem(d.G, b), at: NewPoint(b.States, 1), y: NewPoint(b.States, 1)}
	s.Convex = true
	s.Load(b, &d.Friction, lane)
	copy(s.at.X, s.X)
	s.at.Evaluate(d.H, lane)
	copy(s.Tilt, s.at.Slope)
	s.at.Evaluate(d.G, lane)
	s.criticality = NewStationarity(s.Problem, true).Criticality(s.at, 0)
	if outcome := NewBundle(s.Problem).Solve(s.at, s.y); outcome != batch.Moved {
		t.Fatalf("lane %d: outcome %d", lane, outcome)
	}
	return s
}

func (s solvedLane) agrees(t *testing.T, name string, criticality float64, y []float64) {
	t.Helper()
	if math.Abs(criticality-s.criticality) > 1e-9 || !batchtest.Near(y, s.y.X, 1e-7) {
		t.Fatalf("%s from %v: criticality %g and step to %v, want %g and %v", name, s.X, criticality, y,
			s.criticality, s.y.X)
	}
}

func TestBundleMatchesSoftThresholding(t *testing.T) {
	for seed := uint64(0); seed < 200; seed += 4 { // power 1, with which the states separate
		b, d, g := randomStep(seed, 3, false)
		s := solveLane(t, b, d, 0)
		for j, x := range s.X {
			rise := (s.Tilt[j] - g.Slope[j] - s.Ratio*s.Up[j]) / g.Curve[j]
			sink := (s.Tilt[j] - g.Slope[j] + s.Ratio*s.Down[j]) / g.Curve[j]
			want := min(max(min(max(x, rise), sink), -1), 1)
			if math.Abs(s.y.X[j]-want) > 1e-9 || want == x && s.y.X[j] != x {
				t.Fatalf("seed %d, state %d: %v, want %v", seed, j, s.y.X[j], want)
			}
		}
	}
}

func TestOneStatePathsAgreeWithTheBundle(t *testing.T) {
	var byColumns, lanes int
	for seed := range uint64(160) {
		b, d, _ := randomStep(seed, 1, seed%8 >= 4)
		doubtful := NewNewton(b, d).Step()
		for lane := range b.Count {
			s, y := solveLane(t, b, d, lane), NewPoint(1, 1)
			line := NewLine(s.Problem)
			criticality := line.Criticality(s.at, 0)
			y.Set(s.at)
			if criticality > 0 {
				line.Solve(s.at, y)
			}
			s.agrees(t, "Line", criticality, y.X)
			lanes++
			if !slices.Contains(doubtful, int32(lane)) {
				byColumns++
				s.agrees(t, "Newton", b.Criticality[lane], b.Y[0][lane:lane+1])
			}
		}
	}
	if 2*byColumns < lanes {
		t.Errorf("only %d of %d lanes took the fast path", byColumns, lanes)
	}
}

func TestCellsAgreeWithTheBundle(t *testing.T) {
	for seed := range uint64(200) {
		b, d, g := randomStep(seed, 3, true)
		s, y := solveLane(t, b, d, 0), NewPoint(3, 1)
		cells := NewCells(s.Problem, g.NewCreaseFinder())
		criticality, ok := cells.Criticality(s.at, 0)
		if !ok || !cells.Solve(y) {
			t.Fatalf("seed %d: declined", seed)
		}
		s.agrees(t, "Cells", criticality, y.X)
	}
}

func TestConvexityTestAccusesOnlyWhatBendsDown(t *testing.T) {
	for seed := range uint64(50) {
		b, d, g := randomStep(seed, 3, false)
		s := solveLane(t, b, d, 0)
		test := NewConvexityTest(g, s.Problem)
		if test.BendsDown(s.at) || test.CrossesTangent(s.at, s.y) {
			t.Fatalf("seed %d: a convex function was accused", seed)
		}
		g.Curve[seed%3] = -0.1
		s.at.Evaluate(g, 0)
		if !test.BendsDown(s.at) {
			t.Fatalf("seed %d: a saddle passed", seed)
		}
	}
}
