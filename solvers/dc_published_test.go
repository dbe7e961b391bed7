package solvers

import (
	"math"
	"testing"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
)

type publishedDC struct {
	name  string
	start []float64
	least float64
	g, h  string
}

// From Mäkelä and Neittaanmäki (1992), Nonsmooth Optimization, and Lukšan and
// Vlček (2000), Technical Report 798.
var publishedConvex = []publishedDC{
	{
		"CB2", []float64{1, -0.1}, 1.9522245,
		"max(x1^2 + x2^4, (2 - x1)^2 + (2 - x2)^2, 2*exp(x2 - x1))",
		"0",
	},
	{
		"DEM", []float64{1, 1}, -3,
		"max(5*x1 + x2, x2 - 5*x1, x1^2 + x2^2 + 4*x2)",
		"0",
	},
	{
		"LQ", []float64{-0.5, -0.5}, -1.4142135623730951,
		"max(0, x1^2 + x2^2 - 1) - x1 - x2",
		"0",
	},
	{
		"Rosen-Suzuki", []float64{0, 0, 0, 0}, -44,
		"x1^2 + x2^2 + 2*x3^2 + x4^2 - 5*x1 - 5*x2 - 21*x3 + 7*x4 + 10*max(0, x1^2 + x2^2 + x3^2 + x4^2 + x1 - x2 + " +
			"x3 - x4 - 8, x1^2 + 2*x2^2 + x3^2 + 2*x4^2 - x1 - x4 - 10, x1^2 + x2^2 + x3^2 + 2*x1 - x2 - x4 - 5)",
		"0",
	},
}

// Problems 1, 3, 4, 6, 8 and 10 of Joki, Bagirov, Karmitsa and Mäkelä (2017),
// doi:10.1007/s10898-016-0488-3.
var publishedDifferences = []publishedDC{
	{
		"JBKM1", []float64{2, 2}, 2,
		"max(x1^4 + x2^2, (2 - x1)^2 + (2 - x2)^2, 2*exp(x2 - x1)) + (x1^2 - 2*x1 + x2^2 - 4*x2 + 4) + (2*x1^2 - " +
			"5*x1 + x2^2 - 2*x2 + 4) + (x1^2 + 2*x2^2 - 4*x2 + 1)",
		"max((x1^2 - 2*x1 + x2^2 - 4*x2 + 4) + (2*x1^2 - 5*x1 + x2^2 - 2*x2 + 4), (2*x1^2 - 5*x1 + x2^2 - 2*x2 + 4) " +
			"+ (x1^2 + 2*x2^2 - 4*x2 + 1), (x1^2 - 2*x1 + x2^2 - 4*x2 + 4) + (x1^2 + 2*x2^2 - 4*x2 + 1))",
	},
	{
		"JBKM3", []float64{1, 3, 3, 1}, 0,
		"abs(x1 - 1) + 200*max(0, abs(x1) - x2) + 180*max(0, abs(x3) - x4) + abs(x3 - 1) + 10.1*(abs(x2 - 1) + " +
			"abs(x4 - 1)) + 4.95*abs(x2 + x4 - 2)",
		"100*(abs(x1) - x2) + 90*(abs(x3) - x4) + 4.95*abs(x2 - x4)",
	},
	{
		"JBKM4", []float64{1, -2}, 0,
		"2*max(abs(x1), abs(x2))",
		"abs(x1) + abs(x2)",
	},
	{
		"JBKM6", []float64{10, 1}, -2.5,
		"x2 + 0.1*(x1^2 + x2^2) + 10*max(0, -x2)",
		"abs(x1) + abs(x2)",
	},
	{
		"JBKM8", []float64{0.5, 0.5, 0.5}, 3.5,
		"9 - 8*x1 - 6*x2 - 4*x3 + 2*(abs(x1) + abs(x2) + abs(x3)) + 4*x1^2 + 2*x2^2 + 2*x3^2 + 10*max(0, x1 + x2 + " +
			"2*x3 - 3, -x1, -x2, -x3)",
		"abs(x1 - x2) + abs(x1 - x3)",
	},
	{
		"JBKM10", []float64{0.1, 0.2}, -0.5,
		"x1^2 + x2^2",
		"abs(x2 - x1)",
	},
}

func TestDCSolvesPublishedConvexProblems(t *testing.T) {
	for _, p := range publishedConvex {
		t.Run(p.name, func(t *testing.T) {
			for _, resistance := range []float64{0, 0.01, 0.5, 3} {
				r := newDCRig(t, p.g, p.h, proximalCase{start: p.start, resistance: resistance}, 1)
				r.wantEnd(t, batch.Critical, 1000, func() { r.check11(t) })
				wantWithin(t, "the least value", r.b.After[0][0], p.least, 1e-7)
			}
		})
	}
}

func TestDCEndsCriticalOnPublishedDifferences(t *testing.T) {
	for _, p := range publishedDifferences {
		t.Run(p.name, func(t *testing.T) {
			for _, resistance := range []float64{0.005, 0.05, 1} {
				r := newDCRig(t, p.g, p.h, proximalCase{start: p.start, resistance: resistance}, 1)
				r.wantEnd(t, batch.Critical, 1000, func() { r.check11(t) })
				f := r.surrogate()
				if fall := r.searchBelow(newProximalDraw(1, 1, false).Rand, r.x(), f); fall > 1e-9 {
					t.Errorf("%v is not critical: (3) falls by %v", r.x(), fall)
				}
				if end := r.b.After[0][0] - r.b.After[1][0]; end < p.least-1e-9 {
					t.Errorf("ended at %v, under the least value", end)
				}
			}
		})
	}
}

func TestDCReachesTheLimitsOfTable1(t *testing.T) {
	for _, start := range [][]float64{
		{-4.387004, -7.4398831}, {5.5662572, -5.7619391}, {-7.7572907, 3.7137919}, {-6.9375666, 3.9417012},
		{6.8310369, -1.8759505}, {-1.810349, 7.5682516}, {-7.7232806, -6.0033245}, {1.2373215, 1.7923547},
		{3.7079593, 7.8124495}, {0.0844256, -3.0127692},
	} {
		c := proximalCase{start: start, down: []float64{2, 2}, resistance: 0.1}
		r := newDCRig(t, "(x1^4 + x2^4)/4", "(x1^2 + x2^2)/2", c, 1)
		r.wantEnd(t, batch.Critical, 100, nil)
		for j, x := range r.x() {
			wantWithin(t, "the limit", x, math.Copysign(1, start[j]), 1e-6)
		}
	}
}
