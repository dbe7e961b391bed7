package interval

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"
)

func draw(r *rand.Rand) float64 {
	switch r.IntN(6) {
	case 0:
		return float64(r.IntN(9) - 4)
	case 1:
		return math.Ldexp(2*r.Float64()-1, r.IntN(2098)-1074)
	}
	return r.NormFloat64()
}

func TestArithmeticHoldsTheExactResult(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	exact := func(x float64) *big.Float { return new(big.Float).SetPrec(2400).SetFloat64(x) }
	around := func(x float64) Interval {
		return Point(x).Hull([]Interval{Point(x), Point(draw(r)), Point(inf), Point(-inf)}[r.IntN(4)])
	}
	for range 20_000 {
		x, y := draw(r), draw(r)
		a, b := around(x), around(y)
		check := func(name string, got Interval, want *big.Float) {
			if exact(got.Lo).Cmp(want) > 0 || exact(got.Hi).Cmp(want) < 0 {
				t.Fatalf("%s of %v in %v and %v in %v: %v", name, x, a, y, b, got)
			}
		}
		check("sum", a.Add(b), exact(0).Add(exact(x), exact(y)))
		check("difference", a.Sub(b), exact(0).Sub(exact(x), exact(y)))
		check("product", a.Mul(b), exact(0).Mul(exact(x), exact(y)))
		square := exact(0).Mul(exact(x), exact(x))
		check("square", a.Square(), square)
		cube := exact(0).Mul(square, exact(x))
		check("cube", a.Pow(3), cube)
		check("fifth power", a.Pow(5), exact(0).Mul(cube, square))
		if x != 0 {
			check("inverse", a.Inverse(), exact(0).Quo(exact(1), exact(x)))
			check("inverse cube", a.Pow(-3), exact(0).Quo(exact(1), cube))
		}
	}
}

func TestExactResultsStayExact(t *testing.T) {
	positive := Interval{0, inf}
	for i, c := range [][2]Interval{
		{Interval{1, 2}.Sub(Point(1)), {0, 1}}, {Interval{-1, 3}.Mul(Interval{-2, 0.5}), {-6, 2}},
		{positive.Mul(Point(0)), {}}, {positive.Pow(0.7), positive}, {positive.Inverse(), positive},
		{Interval{1, inf}.Log(), positive}, {positive.Neg().Exp(), {0, 1}}, {Interval{1, 5}.Sin(), {-1, 1}},
		{Interval{-1, 1}.Inverse(), Entire()}, {Entire().Tanh(), {-1, 1}},
	} {
		if c[0] != c[1] {
			t.Errorf("case %d: %v, want %v", i, c[0], c[1])
		}
	}
}

func TestTheFastestGrowthWins(t *testing.T) {
	const far = Beyond(1000)
	x := Point(1).Times(1)
	for name, g := range map[string]Growth{
		"x - 5x^0.7": far.Add(x, far.Mul(Point(-5).Times(0), far.Pow(x, 0.7))),
		"x - log x":  far.Add(x, far.Log(x).Neg()),
		"e^x - x^4":  far.Add(far.Mul(far.Exp(x), Point(2).Times(0)), far.Pow(x, 4).Neg()),
	} {
		if !(g.Lo.Factor > 0) {
			t.Errorf("%s: %+v", name, g)
		}
	}
}
