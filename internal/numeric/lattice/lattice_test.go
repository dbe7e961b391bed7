package lattice

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
)

func TestDecimalStepsGiveTheNumbersAsWritten(t *testing.T) {
	if got := Round(0.31, 0.1); got != 0.3 {
		t.Errorf("three tenths are %v", got)
	}
	if first, last := Within(2.1, 2.1, 0.7); first != last || math.Abs(first-2.1) > 1e-15 {
		t.Errorf("the multiples of 0.7 at 2.1 are %v to %v", first, last)
	}
	if got := Round(-0.2, 1); math.Signbit(got) {
		t.Errorf("−0.2 rounds to %v", got)
	}
}

func TestAroundBracketsByNeighbours(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for range 10_000 {
		step := []float64{0.1, 0.3, 1, 7, 1e-9}[r.IntN(5)]
		on := Multiple(float64(r.IntN(2000)-1000), step)
		for _, x := range []float64{on, math.Nextafter(on, 1e9), math.Nextafter(on, -1e9), on + r.Float64()*step} {
			below, above := Around(x, step)
			if below > x || above < x || above-below > 1.001*step || Round(below, step) != below ||
				Round(above, step) != above || x == on && below != above {
				t.Fatalf("steps of %v around %v: %v and %v", step, x, below, above)
			}
		}
	}
}

func TestNearestAgreesWithEnumeration(t *testing.T) {
	r, finder, steps := rand.New(rand.NewPCG(3, 4)), NewFinder(3, 1), []float64{1, 2, 0.5}
	for range 300 {
		row := []float64{float64(r.IntN(7) - 3), float64(r.IntN(7) - 3), float64(2 * r.IntN(3))}
		set := &qp.Polyhedron{
			Lower: make([]float64, 3), Upper: []float64{6, 6, 6},
			Rows: row, Limits: []float64{float64(r.IntN(20) - 5)}, Equal: []bool{r.IntN(2) == 0},
		}
		target := []float64{9*r.Float64() - 1, 9*r.Float64() - 1, 9*r.Float64() - 1}
		distance := func(y []float64) float64 {
			if over := qp.Dot(row, y) - set.Limits[0]; over > 0 || set.Equal[0] && over < 0 {
				return math.Inf(1)
			}
			return qp.Norm([]float64{y[0] - target[0], y[1] - target[1], y[2] - target[2]})
		}
		want := math.Inf(1)
		for i := range 7 * 4 * 13 {
			want = min(want, distance([]float64{float64(i % 7), float64(i / 7 % 4 * 2), float64(i/28) / 2}))
		}
		x := slices.Clone(target)
		if found := finder.Nearest(set, steps, x); found == math.IsInf(want, 1) || found && distance(x) > want+1e-9 {
			t.Errorf("%+v from %v: %v at %v, want the distance %v", set, target, found, x, want)
		}
	}
}
