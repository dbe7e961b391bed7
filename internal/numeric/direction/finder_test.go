package direction

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch/batchtest"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// randomFinder has evaluated one to five needs of one to four states, in all space, a box or a polyhedron.
func randomFinder(seed uint64) *Finder {
	rng := rand.New(rand.NewPCG(seed, 7))
	n := 1 + rng.IntN(4)
	needs := batchtest.Random(rng, n, 1+rng.IntN(5), true)
	b := batchtest.Block(needs.Size(), 9, make([]float64, n)...)
	batchtest.Scatter(rng, b)
	if seed%3 > 0 {
		batchtest.Bound(b, -1, 1)
	}
	if seed%3 > 1 {
		b.Region.Coefficients = batchtest.Columns(b.Count, slices.Repeat([]float64{1}, n)...)
		b.Region.Limits, b.Region.Equal = batchtest.Columns(b.Count, float64(n)), []bool{false}
	}
	f := NewFinder(NewLocation(b, needs), needs.Size())
	f.Evaluate()
	return f
}

// plainDirection is v(x) by the general solver alone.
func plainDirection(t *testing.T, f *Finder, lane int) []float64 {
	t.Helper()
	f.Load(f.Gradients, lane)
	s := qp.NewSolver(f.States, len(f.Weights), len(f.Region.Equal))
	if s.Solve(&qp.Problem{States: f.States, Pieces: f.Rows, Polyhedron: f.Program.Moves}) != qp.Solved {
		t.Fatal("the general solver failed")
	}
	return s.X
}

func TestClosedFormsAgreeWithTheQuadraticProgram(t *testing.T) {
	for seed := range uint64(600) {
		f := randomFinder(seed)
		f.Find(f.Gradients, f.Criticality, f.Zero, nil)
		for lane := range f.Count {
			f.V.Get(lane, f.Trial)
			if want := plainDirection(t, f, lane); !batchtest.Near(f.Trial, want, 1e-9) {
				t.Fatalf("seed %d, lane %d: %v, want %v", seed, lane, f.Trial, want)
			}
		}
	}
}

func TestDirectionByProjectionAlone(t *testing.T) {
	for seed := range uint64(400) {
		f := randomFinder(seed)
		want := plainDirection(t, f, 0)
		project := func(y []float64) { f.Repairer.Project(0, y) }
		v, _ := newProjected(f.States, len(f.Weights)).steepest(project, f.Origin, f.Rows)
		if !batchtest.Near(v, want, 1e-7) {
			t.Errorf("seed %d: %v, want %v", seed, v, want)
		}
	}
}

func TestDirectionInABallClosesTheDualityGap(t *testing.T) {
	for seed := range uint64(1000) {
		rng := rand.New(rand.NewPCG(seed, 8))
		n, m, radius := 1+rng.IntN(6), 1+rng.IntN(6), 0.1+rng.Float64()
		ontoBall := func(x []float64) { vec.Scale(x, x, min(1, radius/qp.Norm(x))) }
		x, gradients := make([]float64, n), make([]float64, m*n)
		for k := range gradients {
			x[k%n], gradients[k] = rng.NormFloat64(), 3*rng.NormFloat64()+1
		}
		ontoBall(x)
		s := newProjected(n, m)
		_, weights := s.steepest(ontoBall, x, gradients)
		if gap := slices.Max(s.slopes) - qp.Dot(weights, s.slopes); !(gap < 1e-7) {
			t.Errorf("seed %d: gap %g", seed, gap)
		}
	}
}

func TestColumnsAgreeWithTheQuadraticProgramUnderAnyRowsAndInAnyUnits(t *testing.T) {
	const lanes = 13
	for seed := range uint64(2000) {
		rng := rand.New(rand.NewPCG(seed, 15))
		n, size := 1+rng.IntN(6), []float64{1, 1, 1e-8, 1e-170, 1e3}[seed%5]
		needs := batchtest.Random(rng, n, 1+rng.IntN(4), true)
		vec.Scale(needs.Slope, needs.Slope, size)
		vec.Scale(needs.Curve, needs.Curve, size)
		b := batchtest.Block(needs.Size(), lanes, make([]float64, n)...)
		batchtest.Scatter(rng, b)
		if rng.IntN(2) == 0 {
			batchtest.Bound(b, -1, 1)
		}
		batchtest.Constrain(rng, b, rng.IntN(4))
		vec.Fill(b.Tolerance, float64(seed%2)*1e-6*size)
		f := NewFinder(NewLocation(b, needs), needs.Size())
		f.Evaluate()
		f.Find(f.Gradients, f.Criticality, f.Tolerance, make([]float64, lanes))
		for lane := range lanes {
			f.V.Get(lane, f.Trial)
			if want := plainDirection(t, f, lane); !batchtest.Near(f.Trial, want, 1e-9*size) {
				t.Fatalf("seed %d, lane %d: %v, want %v", seed, lane, f.Trial, want)
			}
		}
	}
}

func TestOnlyRoundingCountsAsNoCriticality(t *testing.T) {
	for _, c := range []struct {
		slopes     []float64
		isCritical bool
	}{
		{[]float64{0.1, 0.7, -0.9, 0.2, 0.3, -1.1}, true},
		{[]float64{0.1, 1e-20, -0.9, 1e-20}, false},
	} {
		m := len(c.slopes) / 2
		zeros := make([]float64, 2*m)
		needs := &batchtest.Quadratics{Level: zeros[:m], Slope: c.slopes, Curve: zeros, Kink: zeros}
		f := NewFinder(NewLocation(batchtest.Block(m, 1, 0, 0), needs), m)
		f.Evaluate()
		f.Find(f.Gradients, f.Criticality, f.Tolerance, nil)
		f.CloseCritical(f.NewColumn())
		if (f.Criticality[0] == 0) != c.isCritical {
			t.Errorf("slopes %v: criticality %g", c.slopes, f.Criticality[0])
		}
	}
}

func TestSlackSearchInColumnsIsThatOfOneLane(t *testing.T) {
	const lanes = 30
	var loosened int
	for seed := range uint64(300) {
		rng := rand.New(rand.NewPCG(seed, 16))
		n := 2 + rng.IntN(4)
		needs := batchtest.Random(rng, n, 2+rng.IntN(4), true)
		b := batchtest.Block(needs.Size(), lanes, make([]float64, n)...)
		batchtest.Scatter(rng, b)
		if rng.IntN(2) == 0 {
			batchtest.Bound(b, -1, 1)
		}
		batchtest.Constrain(rng, b, rng.IntN(3))
		f, slack := NewFinder(NewLocation(b, needs), needs.Size()), 0.01+0.9*rng.Float64()
		s, open := NewSlackSearch(f), f.NewColumn()
		f.Evaluate()
		f.Find(f.Gradients, f.Criticality, f.Tolerance, nil)
		f.CloseCritical(open)
		s.Satisfice(batchtest.Columns(lanes, slack)[0])
		for _, lane := range vec.Where(make([]int32, lanes), open) {
			want := plainDirection(t, f, int(lane))
			vec.Fill(s.shares, 1/float64(len(s.shares)))
			if s.search(slack, slackRounds) {
				want = s.blend
				loosened++
			}
			f.V.Get(int(lane), f.Trial)
			if !batchtest.Near(f.Trial, want, 1e-8) {
				t.Fatalf("seed %d, lane %d: %v, want %v", seed, lane, f.Trial, want)
			}
		}
	}
	if loosened < 3000 {
		t.Errorf("only %d searches stopped early", loosened)
	}
}

func TestOffsetsAgreeWithTheQuadraticProgram(t *testing.T) {
	var solved int
	for seed := range uint64(900) {
		f, rng := randomFinder(seed), rand.New(rand.NewPCG(seed, 19))
		offsets := make([]float64, len(f.Weights))
		for i := 1; i < len(offsets); i++ {
			offsets[i] = -rng.Float64()
		}
		rng.Shuffle(len(offsets), func(i, k int) { offsets[i], offsets[k] = offsets[k], offsets[i] })
		f.Offsets = batchtest.Columns(f.Count, offsets...)
		unsolved := f.Solve(f.Gradients, f.One, f.Criticality, f.Tolerance, nil)
		general := qp.NewSolver(f.States, len(offsets), 1)
		for lane := range f.Count {
			if slices.Contains(unsolved, int32(lane)) {
				continue
			}
			solved++
			f.Load(f.Gradients, lane)
			general.Solve(&qp.Problem{States: f.States, Pieces: f.Rows, Offsets: offsets, Polyhedron: f.Program.Moves})
			f.V.Get(lane, f.Trial)
			if !batchtest.Near(f.Trial, general.X, 1e-9) {
				t.Fatalf("seed %d, lane %d: %v, want %v", seed, lane, f.Trial, general.X)
			}
		}
	}
	if solved < 8000 {
		t.Errorf("only %d lanes were solved", solved)
	}
}
