package vec

import (
	"cmp"
	"flag"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"
)

var samples = flag.Int("samples", 1000, "inputs to each accuracy test")

func wide(x float64) *big.Float { return big.NewFloat(x).SetPrec(192) }

// wideExp sums the series at x/2^20 and squares the sum 20 times.
func wideExp(x *big.Float) *big.Float {
	small := wide(0).SetMantExp(x, -20)
	sum, term := wide(1), wide(1)
	for n := 1.0; n < 15; n++ {
		sum.Add(sum, term.Mul(term, small).Quo(term, wide(n)))
	}
	for range 20 {
		sum.Mul(sum, sum)
	}
	return sum
}

// wideLog refines a guess by two steps of Newton's method on wideExp.
func wideLog(x float64) *big.Float {
	fraction, exponent := math.Frexp(x)
	y := wide(math.Log(fraction) + float64(exponent)*math.Ln2)
	for range 2 {
		step := wide(0).Quo(wide(x), wideExp(y))
		y.Add(y, step.Sub(step, wide(1)))
	}
	return y
}

// ulps is the error of got in units of the last place of want.
func ulps(got float64, want *big.Float) float64 {
	if rounded, _ := want.Float64(); math.IsInf(rounded, 0) && got == rounded {
		return 0
	}
	difference := wide(0).Sub(wide(got), want)
	e, _ := difference.SetMantExp(difference, -max(want.MantExp(nil)-53, -1074)).Float64()
	return math.Abs(e)
}

func TestAccuracy(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	between := func(low, high float64) float64 { return low + (high-low)*random.Float64() }
	anySize := func() float64 { return math.Ldexp(between(1, 2), random.IntN(2098)-1074) }
	nearOne := func() float64 { return 1 + math.Ldexp(between(-1, 1), -1-random.IntN(45)) }
	cellEdge := func() float64 {
		return math.Ldexp(1+float64(2*random.IntN(16)+1)/32+between(-1e-3, 1e-3), -random.IntN(2))
	}
	exp := func(x float64) float64 { return ulps(ExpOf(x), wideExp(wide(x))) }
	log := func(x float64) float64 { return ulps(LogOf(x), wideLog(x)) }
	pow := func(x, y float64) float64 { return ulps(PowOf(x, y), wideExp(wide(0).Mul(wide(y), wideLog(x)))) }
	powTo := func(x, low, high float64) float64 { return pow(x, between(low, high)/cmp.Or(LogOf(x), 1)) }
	for _, c := range []struct {
		name  string
		bound float64
		trial func() float64
	}{
		{"exp", 0.6, func() float64 { return exp(between(-746, 710)) }},
		{"exp near 0", 0.6, func() float64 { return exp(nearOne() - 1) }},
		{"exp near underflow", 0.6, func() float64 { return exp(between(-712, -705)) }},
		{"exp near overflow", 0.6, func() float64 { return exp(between(709.7, 709.8)) }},
		{"log", 0.51, func() float64 { return log(anySize()) }},
		{"log near 1", 0.51, func() float64 { return log(nearOne()) }},
		{"log at cell edges", 0.51, func() float64 { return log(cellEdge()) }},
		{"pow", 0.7, func() float64 { return pow(between(0, 100), between(-3, 3)) }},
		{"pow of any size", 0.7, func() float64 { return powTo(anySize(), -746, 710) }},
		{"pow near 1", 0.7, func() float64 { return powTo(nearOne(), -746, 710) }},
		{"pow at the exponent limit", 0.7, func() float64 { return pow(cellEdge(), between(0.9, 1)*exponentLimit) }},
		{"pow past the exponent limit", 0.7, func() float64 { return powTo(cellEdge(), -746, 710) }},
	} {
		worst := 0.0
		for range *samples {
			worst = max(worst, c.trial())
		}
		t.Logf("%s: %.4f ulp", c.name, worst)
		if worst > c.bound {
			t.Errorf("%s: more than %v ulp", c.name, c.bound)
		}
	}
}

func TestSpecialCases(t *testing.T) {
	agree := func(got, want float64) bool {
		return same(got, want) || want != 0 && math.Abs(got/want-1) < 1e-9
	}
	for _, x := range specials {
		// math.Exp overflows or underflows early on some processors, and math.Log
		// and math.Pow are not a reliable reference for subnormals.
		subnormal := x != 0 && math.Abs(x) < leastNormal
		if got, want := ExpOf(x), math.Exp(x); x != 709.78 && x != -745.13 && !agree(got, want) {
			t.Errorf("exp(%v) = %v, want %v", x, got, want)
		}
		if got, want := LogOf(x), math.Log(x); (x < 0 || !subnormal) && !agree(got, want) {
			t.Errorf("log(%v) = %v, want %v", x, got, want)
		}
		for _, y := range specials {
			// Repeated squaring costs math.Pow its accuracy at huge exponents.
			got, want := PowOf(x, y), math.Pow(x, y)
			if !subnormal && !agree(got, want) && !(math.Abs(y) > 1e9 && math.Abs(got/want-1) < 1e-6) {
				t.Errorf("pow(%v, %v) = %v, want %v", x, y, got, want)
			}
		}
	}
}

func TestExactResults(t *testing.T) {
	check := func(x, y, want float64) {
		t.Helper()
		if got := PowOf(x, y); !same(got, want) {
			t.Fatalf("pow(%v, %v) = %v, want %v", x, y, got, want)
		}
	}
	for _, x := range slices.Concat(specials, column(rand.New(rand.NewPCG(7, 8)), 100000, 0.9)) {
		check(x, 0, 1)
		check(x, 1, x)
		check(1, x, 1)
	}
	for n := -1074; n <= 1023; n++ {
		check(2, float64(n), math.Ldexp(1, n))
	}
	for x := 2.0; x < 3000; x++ {
		check(x*x, 0.5, x)
		check(x*x*x*x, 0.75, x*x*x)
		for n, power := 1.0, -x; math.Abs(power) < 1<<53; n, power = n+1, power*-x {
			check(-x, n, power)
		}
	}
	if !same(ExpOf(0), 1) || !same(LogOf(1), 0) {
		t.Errorf("exp(0) = %v and log(1) = %v", ExpOf(0), LogOf(1))
	}
}

// These bits hold on every processor. Changing them changes users' results.
func TestGoldenBits(t *testing.T) {
	for i, c := range [][2]float64{
		{ExpOf(1), math.E},
		{ExpOf(-0.3), 0x1.7b4c869c37c05p-1},
		{ExpOf(709.78), 0x1.fe9ce5c4c52b4p+1023},
		{ExpOf(-740), 0x0.0000000000055p-1022},
		{ExpOf(-745.13), 5e-324},
		{LogOf(2), math.Ln2},
		{LogOf(10), math.Ln10},
		{LogOf(5e-324), -1074 * math.Ln2},
		{PowOf(2, 0.5), math.Sqrt2},
		{PowOf(7.3, 0.35), 0x1.00ab323ca4efep+1},
		{PowOf(0.999, 5000), 0x1.b8798c0f74e0cp-8},
	} {
		if !same(c[0], c[1]) {
			t.Errorf("case %d: got %x, want %x", i, c[0], c[1])
		}
	}
	// A digest also catches a change in the rare results that are not correctly rounded.
	onEveryPath(t, func(t *testing.T) {
		const n, want = 100000, 0xec1db99c1e917847
		source := rand.NewPCG(9, 10)
		a, b, results := make([]float64, n), make([]float64, n), make([]float64, 4*n)
		for i := range a {
			a[i] = float64(source.Uint64()>>11) / (1 << 51)
			b[i] = float64(int64(source.Uint64())>>11) / (1 << 42)
		}
		Exp(results[:n], b)
		Log(results[n:2*n], a)
		Pow(results[2*n:3*n], a, b)
		PowBy(results[3*n:], a, 0.35)
		digest := math.Float64bits(Sum(b)) ^ math.Float64bits(SumSquares(a, 0.1))
		for _, v := range results {
			digest = digest*1000003 + math.Float64bits(v)
		}
		if digest != want {
			t.Errorf("digest %#x, want %#x", digest, uint64(want))
		}
	})
}
