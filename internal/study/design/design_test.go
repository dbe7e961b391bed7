package design

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
)

func TestSeedsAreDistinctAndSmall(t *testing.T) {
	seen := map[int64]bool{}
	for _, base := range []int64{0, 1, 2, 1<<31 - 1} {
		if Seed(base, 1) != base {
			t.Errorf("the first replicate of %d has seed %d", base, Seed(base, 1))
		}
		for replicate := 1; replicate <= 2000; replicate++ {
			seed := Seed(base, replicate)
			if seed < 0 || seed >= 1<<31 || seen[seed] {
				t.Fatalf("replicate %d of %d has seed %d", replicate, base, seed)
			}
			seen[seed] = true
		}
	}
}

// checkStrata requires one point in each of n equal parts of every axis.
func checkStrata(t *testing.T, n, dimensions int, point func(int, []float64)) {
	t.Helper()
	seen, x := map[[2]int]bool{}, make([]float64, dimensions)
	for i := range n {
		point(i, x)
		for axis, u := range x {
			cell := [2]int{axis, int(u * float64(n))}
			if u <= 0 || u >= 1 || seen[cell] {
				t.Fatalf("point %d of %d has %v on axis %d", i, n, u, axis)
			}
			seen[cell] = true
		}
	}
}

func TestEveryStratumHoldsOnePoint(t *testing.T) {
	for _, n := range []int{1, 2, 3, 17, 256, 1000} {
		checkStrata(t, n, 5, Latin{n, 7}.Point)
	}
	checkStrata(t, 512, 200, NewSobol(200, 7).Point)
}

func TestFirstTwoSobolAxesAreANet(t *testing.T) {
	const digits = 8
	s := NewSobol(2, 3)
	for across := range digits + 1 {
		seen := map[[2]int]bool{}
		for i := range 1 << digits {
			seen[[2]int{int(math.Ldexp(s.Coordinate(i, 0), across)),
				int(math.Ldexp(s.Coordinate(i, 1), digits-across))}] = true
		}
		if len(seen) != 1<<digits {
			t.Errorf("boxes of width 2^-%d: %d are filled", across, len(seen))
		}
	}
}

func TestPrimitivePolynomials(t *testing.T) {
	polynomial := uint32(1)
	for _, want := range []uint32{3, 7, 11, 13, 19, 25, 37, 41, 47, 55, 59, 61, 67, 91, 97, 103, 109, 115, 131, 137} {
		polynomial = nextPrimitive(polynomial)
		if polynomial != want {
			t.Fatalf("got %d, want %d", polynomial, want)
		}
	}
}

func TestIntegrals(t *testing.T) {
	const n = 4096
	for name, c := range map[string]struct {
		point  func(int, []float64)
		within float64
	}{"sobol": {NewSobol(30, 1).Point, 5e-4}, "latin": {Latin{n, 1}.Point, 2e-3}, "random": {Random{1}.Point, 2e-2}} {
		sum, x := 0.0, make([]float64, 30)
		for i := range n {
			c.point(i, x)
			product := 1.0
			for _, u := range x {
				product *= 1 + (u-0.5)/5
			}
			sum += product
		}
		if math.Abs(sum/n-1) > c.within {
			t.Errorf("%s: the integral is %v, want 1", name, sum/n)
		}
	}
}

func TestMorrisMovesEachAxisOnce(t *testing.T) {
	m := Morris{[]int{4, 2, 5, 6}, 9}
	at, next := make([]int, 4), make([]int, 4)
	for trajectory := range 100 {
		moved := map[int]bool{}
		m.Point(trajectory, 0, at)
		for step := range 4 {
			move := m.Move(trajectory, step)
			low, high := min(move.From, move.To), max(move.From, move.To)
			if at[move.Axis] != move.From || low < 0 || high >= m.Levels[move.Axis] ||
				high-low != m.Levels[move.Axis]/2 {
				t.Fatalf("from %v: %+v", at, move)
			}
			at[move.Axis], moved[move.Axis] = move.To, true
			m.Point(trajectory, step+1, next)
			if !slices.Equal(at, next) {
				t.Fatalf("%+v led to %v, not %v", move, next, at)
			}
		}
		if len(moved) != 4 {
			t.Fatalf("trajectory %d moved %v", trajectory, moved)
		}
	}
}

func TestResampleCountsArePoisson(t *testing.T) {
	counts := make([]float64, 200_000)
	Resample(1, 5, counts)
	if mean, variance := stat.MeanVariance(counts, nil); math.Abs(mean-1) > 0.01 || math.Abs(variance-1) > 0.02 {
		t.Errorf("mean %v, variance %v; want 1 and 1", mean, variance)
	}
}
