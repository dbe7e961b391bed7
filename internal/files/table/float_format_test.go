package table

import (
	"math"
	"math/rand/v2"
	"strconv"
	"testing"
)

func TestOrdinaryNumbersMatchStrconv(t *testing.T) {
	check := func(x float64) {
		for _, x := range []float64{x, -math.Nextafter(x, 0), math.Nextafter(x, 2*x)} {
			if size := math.Abs(x); size >= 1e-5 && size < 1e15 {
				if got, want := string(appendFloat(nil, x)), strconv.FormatFloat(x, 'f', -1, 64); got != want {
					t.Fatalf("got %s, want %s", got, want)
				}
			}
		}
	}
	for power := -17; power <= 50; power++ {
		check(math.Ldexp(1, power))
		check(math.Pow10(power))
	}
	random := rand.New(rand.NewPCG(3, 4))
	for range 50_000 {
		x := math.Ldexp(1+random.Float64(), random.IntN(67)-17)
		check(x)
		check(math.Float64frombits(math.Float64bits(x) &^ (1<<random.IntN(53) - 1))) // few bits, which give ties
		fewDigits, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'e', random.IntN(16), 64), 64)
		check(fewDigits)
	}
}
