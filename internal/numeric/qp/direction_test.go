package qp

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
)

func regionOf(p Polyhedron) *batch.Region {
	lane := func(values []float64) batch.Columns {
		columns := batch.NewColumns(len(values), 1)
		columns.Set(0, values)
		return columns
	}
	return &batch.Region{
		Bounded: p.Lower != nil, Lower: lane(p.Lower), Upper: lane(p.Upper),
		Coefficients: lane(p.Rows), Limits: lane(p.Limits), Equal: p.Equal,
	}
}

func TestSteepestClosesTheDualityGap(t *testing.T) {
	for seed := range uint64(10000) {
		rng := rand.New(rand.NewPCG(seed, 3))
		n, m, rows := 1+rng.IntN(12), 1+rng.IntN(8), rng.IntN(2)*rng.IntN(5)
		x, gradients := randomPoint(rng, n, 5), awkwardRows(rng, m, n, 4)
		d := NewDirection(n, m, rows)
		d.Locate(regionOf(awkwardPolyhedron(rng, x, rows)), 0, x)
		if !d.Steepest(gradients) {
			t.Fatalf("seed %d: no direction", seed)
		}
		nearest, top, mean := make([]float64, n), math.Inf(-1), 0.0
		for i, w := range d.Weights {
			AddScaled(nearest, -w, gradients[i*n:])
			slope := Dot(d.V, gradients[i*n:])
			top, mean = max(top, slope), mean+w*slope
		}
		if !d.Nearest(nearest) {
			t.Fatalf("seed %d: no projection", seed)
		}
		AddScaled(nearest, -1, d.V)
		if size := 1 + Norm(gradients); !(Norm(nearest) < 1e-11*size && top-mean < 1e-12*size*size) {
			t.Fatalf("seed %d: v is %g from its weights' direction, gap %g", seed, Norm(nearest), top-mean)
		}
	}
}

func TestSteepestWithGradientsOfVeryDifferentSize(t *testing.T) {
	for _, large := range []float64{1e10, 1e100, 1e200} {
		d := NewDirection(2, 2, 0)
		d.Locate(&batch.Region{}, 0, []float64{0, 0})
		// The large gradient forbids moving right, and leaves the small one's other part.
		if !d.Steepest([]float64{large, 0, -3, 4}) || math.Abs(d.V[0]) > 1e-8 || math.Abs(d.V[1]+4) > 1e-8 {
			t.Errorf("%g: v = %v, want (0, -4)", large, d.V)
		}
	}
}

func TestProjectionIsNearestAndFinal(t *testing.T) {
	for seed := range uint64(10000) {
		rng := rand.New(rand.NewPCG(seed, 4))
		n, rows := 1+rng.IntN(6), rng.IntN(6)
		inside, from := randomPoint(rng, n, 1), randomPoint(rng, n, 10)
		region, p := regionOf(awkwardPolyhedron(rng, inside, rows)), NewProjector(n, rows)
		if moved, feasible := p.Project(region, 0, inside); moved || !feasible {
			t.Fatalf("seed %d: a feasible point: moved %v, feasible %v", seed, moved, feasible)
		}
		x := slices.Clone(from)
		if _, feasible := p.Project(region, 0, x); !feasible {
			t.Fatalf("seed %d: called empty", seed)
		}
		again := slices.Clone(x)
		_, feasible := p.Project(region, 0, again)
		AddScaled(again, -1, x)
		AddScaled(from, -1, x)
		AddScaled(inside, -1, x)
		if !feasible || Norm(again) > 1e-11 || Dot(from, inside) > 1e-9 {
			t.Fatalf("seed %d: moved %g more; angle %g", seed, Norm(again), Dot(from, inside))
		}
	}
}

func TestProjectionLandsOnBoundsAndRefusesEmptySets(t *testing.T) {
	set := Polyhedron{
		Lower: []float64{0.1, 0.1}, Upper: []float64{9, 9},
		Rows: []float64{0.3, 0.7}, Limits: []float64{1}, Equal: []bool{true},
	}
	x, p := []float64{-5, 7}, NewProjector(2, 1)
	if moved, feasible := p.Project(regionOf(set), 0, x); !moved || !feasible || x[0] != 0.1 ||
		math.Abs(x[1]-0.97/0.7) > 1e-15 {
		t.Errorf("projected to %v", x)
	}
	set.Limits[0] = 0.0999999
	if moved, feasible := p.Project(regionOf(set), 0, x); moved || feasible {
		t.Errorf("an empty set: moved %v, feasible %v", moved, feasible)
	}
}

// directionWork returns a function that finds one direction.
func directionWork(n, m, rows int, boxed bool) func() {
	rng := rand.New(rand.NewPCG(5, 5))
	x, gradients := make([]float64, n), randomPoint(rng, m*n, 1)
	set := Polyhedron{Rows: randomPoint(rng, rows*n, 1), Limits: make([]float64, rows), Equal: make([]bool, rows)}
	if boxed {
		set.Lower, set.Upper = slices.Repeat([]float64{0}, n), slices.Repeat([]float64{0.5}, n)
	}
	d, region := NewDirection(n, m, rows), regionOf(set)
	return func() {
		d.Locate(region, 0, x)
		d.Steepest(gradients)
	}
}

func TestSolvingAllocatesNothing(t *testing.T) {
	for rows := range 3 {
		if count := testing.AllocsPerRun(5, directionWork(8, 4, rows, true)); count != 0 {
			t.Errorf("%d rows: %g allocations", rows, count)
		}
	}
}

func BenchmarkSteepest(b *testing.B) {
	for _, size := range [][2]int{{3, 2}, {50, 10}} {
		for kind, name := range []string{"free", "box", "box_and_row"} {
			b.Run(fmt.Sprintf("%dx%d_%s", size[0], size[1], name), func(b *testing.B) {
				work := directionWork(size[0], size[1], kind/2, kind > 0)
				for b.Loop() {
					work()
				}
			})
		}
	}
}
