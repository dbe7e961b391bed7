package vec

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

var pathNames = [...]string{portable: "portable", avx2: "avx2", avx512: "avx512"}

// onEveryPath runs a test with each instruction set that this machine has.
func onEveryPath(t *testing.T, test func(t *testing.T)) {
	for path = portable; path <= bestPath(); path++ {
		t.Run(pathNames[path], test)
	}
	path = bestPath()
}

func same(x, y float64) bool {
	return math.Float64bits(x) == math.Float64bits(y) || math.IsNaN(x) && math.IsNaN(y)
}

var specials = func() (both []float64) {
	for _, x := range []float64{
		0, 1, 2, 3, 0.5, 1 + 0x1p-52, 1 - 0x1p-53, 512, 513, 700, 700.5, 709.78, 709.79, 745.13, 745.14, 1e4,
		1<<53 - 1, 1 << 53, 1e300, 5e-324, 1e-310, leastNormal, math.MaxFloat64, math.Inf(1), math.NaN(),
	} {
		both = append(both, x, -x)
	}
	return both
}()

// column draws n numbers, of which about the given share are special or arbitrary bits.
func column(random *rand.Rand, n int, odd float64) []float64 {
	a := make([]float64, n)
	for i := range a {
		switch u := random.Float64(); {
		case u < odd/4:
			a[i] = math.Float64frombits(random.Uint64())
		case u < odd:
			a[i] = specials[random.IntN(len(specials))]
		default:
			a[i] = 3 * random.ExpFloat64()
		}
	}
	return a
}

// forColumns calls test with a source of columns, for many lengths and shares of special values.
func forColumns(test func(draw func() []float64, s float64)) {
	random := rand.New(rand.NewPCG(1, 2))
	lengths := []int{255, 256, 1000}
	for n := range 71 {
		lengths = append(lengths, n)
	}
	for _, n := range lengths {
		for _, odd := range []float64{0, 0.03, 0.3, 1} {
			test(func() []float64 { return column(random, n, odd) }, column(random, 1, odd)[0])
		}
	}
}

// An operation is an elementwise function, and its definition for one element.
type operation struct {
	name    string
	columns int
	run     func(dst, a, b, c []float64, s float64)
	want    func(a, b, c, s float64) float64
}

func unary(name string, f func(dst, a []float64), want func(a float64) float64) operation {
	return operation{
		name, 1, func(dst, a, _, _ []float64, _ float64) {
			f(dst, a)
		}, func(a, _, _, _ float64) float64 { return want(a) },
	}
}

func binary(name string, f func(dst, a, b []float64), want func(a, b float64) float64) operation {
	return operation{
		name, 2, func(dst, a, b, _ []float64, _ float64) {
			f(dst, a, b)
		}, func(a, b, _, _ float64) float64 { return want(a, b) },
	}
}

func withScalar(name string, f func(dst, a []float64, s float64), want func(a, s float64) float64) operation {
	return operation{
		name, 1, func(dst, a, _, _ []float64, s float64) {
			f(dst, a, s)
		}, func(a, _, _, s float64) float64 { return want(a, s) },
	}
}

func pick(condition bool, a, b float64) float64 {
	if condition {
		return a
	}
	return b
}

// terms returns a Term of every form.
func terms() (all []operation) {
	for form := range 8 {
		squared, times, plus := form&1 != 0, form&2 != 0, form&4 != 0
		run := func(dst, a, b, c []float64, s float64) {
			if !times {
				b = nil
			}
			if !plus {
				c = nil
			}
			term := Term{Shift: s, Inner: 0.3, Outer: -7.1, Constant: 1.7, Squared: squared}
			term.Of(dst, a, b, c)
		}
		want := func(a, b, c, s float64) float64 {
			return float64(pick(squared, (a+s)*(a+s), a+s)*0.3*pick(times, b, 1)*-7.1) + pick(plus, c, 1.7)
		}
		all = append(all, operation{fmt.Sprint("Term", form), 1 + bit(times) + bit(times && plus), run, want})
	}
	return all
}

var operations = append(terms(), []operation{
	{
		"Fill", 0, func(dst, _, _, _ []float64, s float64) {
			Fill(dst, s)
		}, func(_, _, _, s float64) float64 { return s },
	},
	binary("Add", Add, func(a, b float64) float64 { return a + b }),
	binary("Sub", Sub, func(a, b float64) float64 { return a - b }),
	binary("Mul", Mul, func(a, b float64) float64 { return a * b }),
	binary("Div", Div, func(a, b float64) float64 { return a / b }),
	{
		"MulSub", 3, func(dst, a, b, c []float64, _ float64) {
			MulSub(dst, a, b, c)
		}, func(a, b, c, _ float64) float64 { return c - float64(a*b) },
	},
	{
		"MulAdd", 3, func(dst, a, b, c []float64, _ float64) {
			MulAdd(dst, a, b, c)
		}, func(a, b, c, _ float64) float64 { return float64(a*b) + c },
	},
	{
		"ScaleAdd", 2, func(dst, a, b, _ []float64, s float64) {
			ScaleAdd(dst, a, s, b)
		}, func(a, b, _, s float64) float64 { return float64(a*s) + b },
	},
	withScalar("Shift", Shift, func(a, s float64) float64 { return a + s }),
	withScalar("Scale", Scale, func(a, s float64) float64 { return a * s }),
	withScalar("SubFrom", SubFrom, func(a, s float64) float64 { return s - a }),
	withScalar("DivInto", DivInto, func(a, s float64) float64 { return s / a }),
	withScalar("DivBy", DivBy, func(a, s float64) float64 { return a / s }),
	binary("Min", Min, func(a, b float64) float64 { return min(a, b) }),
	binary("Max", Max, func(a, b float64) float64 { return max(a, b) }),
	unary("Abs", Abs, math.Abs),
	unary("Sqrt", Sqrt, math.Sqrt),
	binary("Less", Less, func(a, b float64) float64 { return pick(a < b, 1, 0) }),
	binary("LessEqual", LessEqual, func(a, b float64) float64 { return pick(a <= b, 1, 0) }),
	binary("Equal", Equal, func(a, b float64) float64 { return pick(a == b, 1, 0) }),
	{
		"Select", 3, func(dst, a, b, c []float64, _ float64) {
			Select(dst, c, a, b)
		}, func(a, b, c, _ float64) float64 { return pick(c != 0, a, b) },
	},
	unary("Exp", Exp, ExpOf),
	unary("Log", Log, LogOf),
	binary("Pow", Pow, PowOf),
	withScalar("PowBy", PowBy, PowOf),
}...)

// check runs the operation into a fresh column and then into each argument, with sentinels on both sides.
func (op operation) check(t *testing.T, a, b, c []float64, s float64) {
	t.Helper()
	const margin, sentinel = 9, -77.0
	for alias := range op.columns + 1 {
		padded := slices.Repeat([]float64{sentinel}, len(a)+2*margin)
		dst, args := padded[margin:margin+len(a)], [][]float64{a, b, c}
		if alias > 0 {
			copy(dst, args[alias-1])
			args[alias-1] = dst
		}
		op.run(dst, args[0], args[1], args[2], s)
		for i, got := range dst {
			if want := op.want(a[i], b[i], c[i], s); !same(got, want) {
				t.Fatalf("%s of %v, %v, %v, %v at %d of %d, alias %d: got %v, want %v", op.name, a[i], b[i], c[i], s, i,
					len(a), alias, got, want)
			}
			dst[i] = sentinel
		}
		if slices.ContainsFunc(padded, func(x float64) bool { return x != sentinel }) {
			t.Fatalf("%s wrote outside its %d elements", op.name, len(a))
		}
	}
}

func TestElementwise(t *testing.T) {
	var left, right []float64
	for _, x := range specials {
		left, right = append(left, slices.Repeat([]float64{x}, len(specials))...), append(right, specials...)
	}
	onEveryPath(t, func(t *testing.T) {
		for _, op := range operations {
			forColumns(func(draw func() []float64, s float64) { op.check(t, draw(), draw(), draw(), s) })
			op.check(t, left, right, right, 1)
			for _, s := range specials {
				op.check(t, specials, specials, specials, s)
			}
		}
	})
}

func panics(f func()) (did bool) {
	defer func() { did = recover() != nil }()
	f()
	return false
}

func TestShortSlicesPanic(t *testing.T) {
	onEveryPath(t, func(t *testing.T) {
		for _, n := range []int{1, 7, 64} {
			full, at := make([]float64, n), make([]int32, n)
			outside := slices.Repeat([]int32{int32(n)}, n)
			calls := map[string]func(){
				"Gather, few positions": func() { Gather(full, full, at[:n-1]) },
				"Gather from outside":   func() { Gather(full, full, outside) },
				"Scatter, few values":   func() { Scatter(full, full[:n-1], at) },
				"Scatter to outside":    func() { Scatter(full, full, outside) },
				"Where":                 func() { Where(at[:0:n-1], full) },
			}
			for _, op := range operations {
				for short := range op.columns {
					args := [][]float64{full, full, full}
					args[short] = full[:n-1] // Its capacity must not excuse it.
					calls[fmt.Sprint(op.name, " argument ", short)] = func() {
						op.run(full, args[0], args[1], args[2], 1)
					}
				}
			}
			for name, call := range calls {
				if !panics(call) {
					t.Errorf("%s did not panic at length %d", name, n)
				}
			}
		}
	})
}

// orderedSum spells out the order that Sum promises.
func orderedSum(terms []float64) float64 {
	var partial [16]float64
	for i, v := range terms {
		partial[i%16] += v
	}
	for half := 8; half > 0; half /= 2 {
		for i := range half {
			partial[i] += partial[i+half]
		}
	}
	return partial[0]
}

func checkReductions(t *testing.T, a []float64, centre float64) {
	t.Helper()
	var squares, sizes []float64
	backward := slices.Clone(a)
	slices.Reverse(backward)
	low, high, finite := math.Inf(1), math.Inf(-1), true
	for i, v := range a {
		squares = append(squares, (v-centre)*(v-centre))
		sizes = append(sizes, math.Abs(v)+math.Abs(backward[i])+squares[i]+math.Abs(v))
		low, high, finite = min(low, v), max(high, v), finite && !math.IsNaN(v) && !math.IsInf(v, 0)
	}
	gotLow, gotHigh := Range(a)
	got := []float64{Sum(a), SumSquares(a, centre), gotLow, gotHigh, pick(Finite(a), 1, 0)}
	want := []float64{orderedSum(a), orderedSum(squares), low, high, pick(finite, 1, 0)}
	if got, want := SumSizes(a, backward, squares, a), orderedSum(sizes); !same(got, want) {
		t.Fatalf("sum of sizes of %v: got %v, want %v", a, got, want)
	}
	if !slices.EqualFunc(got, want, same) {
		t.Fatalf("sum, squares about %v, low, high and finiteness of %v: got %v, want %v", centre, a, got, want)
	}
}

func TestReductions(t *testing.T) {
	onEveryPath(t, func(t *testing.T) {
		forColumns(func(draw func() []float64, s float64) { checkReductions(t, draw(), s) })
		minusZero := math.Copysign(0, -1)
		for _, pair := range [][2]float64{
			{0, minusZero}, {minusZero, 0}, {minusZero, minusZero}, {-2, -1}, {1, math.NaN()}, {1, math.Inf(-1)},
		} {
			for n := range 71 {
				for i := range n {
					a := slices.Repeat(pair[:1], n)
					a[i] = pair[1]
					checkReductions(t, a, pair[1])
				}
			}
		}
	})
}

func TestWhereGatherScatter(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	onEveryPath(t, func(t *testing.T) {
		forColumns(func(draw func() []float64, _ float64) {
			a, share := draw(), random.Float64()
			var want []int32
			for i := range a {
				a[i] = pick(random.Float64() < share, a[i], 0)
				if a[i] != 0 {
					want = append(want, int32(i))
				}
			}
			room := slices.Repeat([]int32{-1}, len(a)+1)
			at := Where(room[:0], a)
			if !slices.Equal(at, want) || room[len(a)] != -1 {
				t.Fatalf("Where(%v) left %v, want %v", a, room, want)
			}
			packed, back := make([]float64, len(at)), make([]float64, len(a))
			Gather(packed, a, at)
			Scatter(back, packed, at)
			if slices.Contains(packed, 0) || !slices.EqualFunc(back, a, func(x, y float64) bool {
				return x == y || same(x, y)
			}) {
				t.Fatalf("%v was gathered to %v and scattered to %v", a, packed, back)
			}
		})
	})
}

func TestNothingAllocates(t *testing.T) {
	allocations := testing.AllocsPerRun(5, func() {
		var a [40]float64
		var at [40]int32
		Exp(a[:], a[:])
		Log(a[:], a[:])
		Pow(a[:], a[:], a[:])
		PowBy(a[:], a[:], Sum(a[:]))
		Add(a[:], a[:], a[:])
		Where(at[:], a[:])
	})
	if allocations != 0 {
		t.Errorf("%v allocations", allocations)
	}
}
