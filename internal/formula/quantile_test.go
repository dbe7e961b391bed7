package formula

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mathext"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
)

// uniforms reach both ends of what the generator gives.
var uniforms = []float64{0x1p-53, 1e-12, 1e-7, 1e-3, 0.1, 0.3, 0.55, 0.9, 0.999, 1 - 1e-7, 1 - 0x1p-40, 1 - 0x1p-53}

func drawAt(t *testing.T, source string, u float64) float64 {
	t.Helper()
	e := evaluator(t, source, 1)
	e.Bind(1, &Inputs{Uniform: []float64{2}, Lane: batch.Columns{{0}, {u}}})
	return jetAt(e, 0, 0, 0, 0).Value[0]
}

func TestTailsMatchClosedForms(t *testing.T) {
	z := func(u float64) float64 { return mathext.NormalQuantile(u) }
	tinyGamma := func(shape float64) func(float64) float64 { // P(x) = x^shape/Γ(shape + 1) near zero
		return func(u float64) float64 {
			if x := math.Pow(u*math.Gamma(shape+1), 1/shape); x < 1e-9 {
				return max(x, leastDraw)
			}
			return math.NaN()
		}
	}
	for source, want := range map[string]func(u float64) float64{
		"uniform(0, 1e300)":        func(u float64) float64 { return 1e300 * u },
		"normal(0, 1e-200)":        func(u float64) float64 { return 1e-200 * z(u) },
		"log(lognormal(0, 80))":    func(u float64) float64 { return 80 * z(u) },
		"exponential(1e200)":       func(u float64) float64 { return -math.Log1p(-u) / 1e200 },
		"gamma(1, 1e-9)":           func(u float64) float64 { return -math.Log1p(-u) * 1e9 },
		"gamma(0.1, 1)":            tinyGamma(0.1),
		"gamma(0.02, 1)":           tinyGamma(0.02),
		"gamma(1e-4, 1)":           tinyGamma(1e-4),
		"beta(0.01, 1)":            func(u float64) float64 { return max(math.Pow(u, 100), leastDraw) },
		"beta(1, 0.05)":            func(u float64) float64 { return -math.Expm1(20 * math.Log1p(-u)) },
		"beta(1, 1e6)":             func(u float64) float64 { return -math.Expm1(math.Log1p(-u) / 1e6) },
		"log(beta(1e6, 1))":        func(u float64) float64 { return math.Log(u) / 1e6 },
		"beta(0.5, 0.5)":           func(u float64) float64 { return math.Pow(math.Sin(math.Pi*u/2), 2) },
		"beta(5e7, 5e7) - 0.5":     func(u float64) float64 { return z(u) / 2e4 },
		"bernoulli(1e-9)":          func(u float64) float64 { return truth(u < 1e-9, 0, 0) },
		"bernoulli(1) + choice(1)": func(float64) float64 { return 2 },
		"gamma(9e7, 9e7)^(1/3) - 1": func(u float64) float64 { // Wilson and Hilferty's approximation
			return z(u)/math.Sqrt(81e7) - 1/81e7
		},
	} {
		for _, u := range uniforms {
			got, exact := drawAt(t, source, u), want(u)
			blurred := source == "log(beta(1e6, 1))" && u > 0.9999 // float64 is too coarse beside 1
			if !math.IsNaN(exact) && !blurred && !(math.Abs(got-exact) <= 1e-5*math.Abs(exact)) {
				t.Errorf("%s at %v is %v, want %v", source, u, got, exact)
			}
		}
	}
}

func TestOrdinaryShapesKeepTheLibrarysDraws(t *testing.T) {
	for _, shape := range []float64{0.5, 1, 2, 7.5, 100, 5000} {
		for u := 0.001; u < 1; u += 0.00997 {
			if got, want := gammaQuantile(u, shape), mathext.GammaIncRegInv(shape, u); got != want {
				t.Fatalf("gamma(%v) at %v is %v, want %v", shape, u, got, want)
			}
			if got, want := betaQuantile(u, shape, 3), mathext.InvRegIncBeta(shape, 3, u); got != want {
				t.Fatalf("beta(%v, 3) at %v is %v, want %v", shape, u, got, want)
			}
		}
	}
}

func TestNearlyNormalBetaJoinsTheExactOne(t *testing.T) {
	const a, b = 10 * hugeShape, 30 * hugeShape
	for _, u := range uniforms {
		got, want := nearlyNormalBeta(mathext.NormalQuantile(u), a, b), betaQuantile(u, a, b)
		if math.Abs(got-want) > 1e-8 {
			t.Errorf("at %v: %v, want %v", u, got, want)
		}
	}
}

// poissonTail sums the masses from k outward, which shares nothing with the code under test.
func poissonTail(k, mean, way float64) (sum float64) {
	logFactorial, _ := math.Lgamma(k + 1)
	for mass := math.Exp(k*math.Log(mean) - mean - logFactorial); k >= 0 && mass > 1e-12*sum; k += way {
		sum += mass
		if way > 0 {
			mass *= mean / (k + 1)
		} else {
			mass *= k / mean
		}
	}
	return sum
}

func TestPoissonInvertsItsDistribution(t *testing.T) {
	for _, mean := range []float64{1e-300, 1e-9, 0.3, 5, 29.9, 30, 800, 9990, 3e5, 1e9} {
		slip := 1 + 1e-9 + 1e-14*mean // of the logarithm of a mass
		for _, u := range uniforms {
			k := poissonQuantile(u, mean)
			right := poissonTail(k, mean, -1)*slip >= u && poissonTail(k-1, mean, -1) < u*slip
			if u > 0.5 {
				right = poissonTail(k+1, mean, 1) <= (1-u)*slip && poissonTail(k, mean, 1)*slip > 1-u
			}
			if !right {
				t.Errorf("poisson(%v) at %v is %v", mean, u, k)
			}
		}
	}
}
