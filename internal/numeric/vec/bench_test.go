package vec

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
)

func measure(b *testing.B, name string, n int, f func()) {
	b.Run(name, func(b *testing.B) {
		for range b.N {
			f()
		}
		b.ReportMetric(float64(b.Elapsed())/float64(b.N*max(n, 1)), "ns/element")
	})
}

func BenchmarkColumns(b *testing.B) {
	random := rand.New(rand.NewPCG(1, 2))
	for path = portable; path <= bestPath(); path++ {
		for _, n := range []int{0, 1, 7, 50, 256} {
			dst, x, y, truths := make([]float64, n), column(random, n, 0), column(random, n, 0), make([]float64, n)
			Less(truths, x, y)
			at, order := make([]int32, n), make([]int32, n)
			for i, k := range random.Perm(n) {
				order[i] = int32(k)
			}
			run := func(name string, f func()) { measure(b, fmt.Sprintf("%s/%s/%d", name, pathNames[path], n), n, f) }
			for _, op := range operations {
				run(op.name, func() { op.run(dst, x, y, truths, 0.35) })
			}
			run("Sum", func() { Sum(x) })
			run("SumSquares", func() { SumSquares(x, 1) })
			run("Range", func() { Range(x) })
			run("Finite", func() { Finite(x) })
			run("Where", func() { Where(at, truths) })
			run("Gather", func() { Gather(dst, x, order) })
			run("Scatter", func() { Scatter(dst, x, order) })
		}
	}
	path = bestPath()
}

func BenchmarkScalars(b *testing.B) {
	x, dst := column(rand.New(rand.NewPCG(1, 2)), 256, 0), make([]float64, 256)
	run := func(name string, f func(float64) float64) {
		measure(b, name, len(x), func() {
			for i, v := range x {
				dst[i] = f(v)
			}
		})
	}
	run("ExpOf", ExpOf)
	run("math.Exp", math.Exp)
	run("LogOf", LogOf)
	run("math.Log", math.Log)
	run("PowOf", func(v float64) float64 { return PowOf(v, 0.35) })
	run("math.Pow", func(v float64) float64 { return math.Pow(v, 0.35) })
}
