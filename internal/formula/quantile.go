package formula

import (
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

const (
	// largestShape and largestMean end the parameters for which draws are defined.
	largestShape, largestMean = 1e8, 1e15
	// leastDraw stands for a positive draw that is too small for float64.
	leastDraw = 0x1p-1022
	// hugeShape is the shape from which the library's series may stop too soon.
	hugeShape = 1e4
	// quantileError is the share of its spread by which a quantile of the library may be off.
	quantileError = 1e-6
)

// quantile turns a uniform number into a draw. Inversion keeps a draw
// monotone in its parameters, which common random numbers need.
func (o op) quantile(u, b, c float64) float64 {
	switch {
	case !(0 < u && u < 1):
	case o == opNormal:
		return mathext.NormalQuantile(u)
	case o == opPoisson:
		return poissonQuantile(u, b)
	case !(0 < b && b < largestShape):
	case o == opGamma:
		return gammaQuantile(u, b)
	case 0 < c && c < largestShape:
		return betaQuantile(u, b, c)
	}
	return math.NaN()
}

// gammaQuantile checks the library's answer, whose error is absolute and so
// swamps the tiny draws of a small shape.
func gammaQuantile(u, shape float64) float64 {
	reaches := func(x float64) bool {
		if u <= 0.5 {
			return gammaTail(shape, x, lowerTail) >= u
		}
		return gammaTail(shape, x, upperTail) <= 1-u
	}
	x := orNaN(func() float64 { return mathext.GammaIncRegInv(shape, u) })
	margin := quantileError * x / math.Sqrt(max(shape, 1))
	if x > leastDraw && reaches(x+margin) && !reaches(x-margin) {
		return x
	}
	return bisect(reaches, 2*largestShape)
}

func betaQuantile(u, a, b float64) float64 {
	reaches := func(x float64) bool {
		if u > 0.5 && x > 1e-9 { // so 1 − x keeps enough of x
			return mathext.RegIncBeta(b, a, 1-x) <= 1-u
		}
		return mathext.RegIncBeta(a, b, x) >= u
	}
	if min(a, b) > 10*hugeShape {
		return nearlyNormalBeta(mathext.NormalQuantile(u), a, b)
	}
	x := orNaN(func() float64 { return mathext.InvRegIncBeta(a, b, u) })
	margin := quantileError*min(x, 1-x)/math.Sqrt(max(min(a, b), 1)) + 0x1p-51*x
	if x > leastDraw && reaches(min(x+margin, 1)) && !reaches(x-margin) {
		return x
	}
	return bisect(reaches, 1)
}

// nearlyNormalBeta is the Cornish-Fisher expansion, to second order, at the normal quantile z.
func nearlyNormalBeta(z, a, b float64) float64 {
	n := a + b
	skew := 2 * (b - a) * math.Sqrt((n+1)/(a*b)) / (n + 2)
	kurtosis := 6 * ((a-b)*(a-b)*(n+1)/(a*b*(n+2)) - 1) / (n + 3)
	square := float64(z * z)
	z += skew*(square-1)/6 + kurtosis*z*(square-3)/24 - skew*skew*z*(square+square-5)/36
	return (a + float64(z*math.Sqrt(a*b/(n+1)))) / n
}

// orNaN is for the library's quantiles, which panic where they cannot converge.
func orNaN(quantile func() float64) (x float64) {
	defer func() {
		if recover() != nil {
			x = math.NaN()
		}
	}()
	return quantile()
}

// bisect returns the least number from leastDraw to most that reaches. It halves
// the count of numbers between, so it is as exact near zero as anywhere.
func bisect(reaches func(float64) bool, most float64) float64 {
	if reaches(leastDraw) {
		return leastDraw
	}
	low, high := math.Float64bits(leastDraw), math.Float64bits(most)
	for high-low > 1 {
		middle := low + (high-low)/2
		if reaches(math.Float64frombits(middle)) {
			high = middle
		} else {
			low = middle
		}
	}
	return math.Float64frombits(high)
}

// poissonQuantile is the least k for which P(X ≤ k) ≥ u.
func poissonQuantile(u, mean float64) (k float64) {
	const smallMean, farTail = 30, 1e-6
	switch {
	case !(0 <= mean && mean <= largestMean):
		return math.NaN()
	case mean == 0:
		return 0
	case mean < smallMean && u < 1-farTail:
		mass := vec.ExpOf(-mean)
		for total := mass; total < u; total += mass {
			k++
			mass = float64(mass * (mean / k))
		}
		return k
	}
	// P(X ≤ k) is the upper tail at the mean of the gamma distribution of shape k + 1.
	reaches := func(k float64) bool {
		if u <= 0.5 {
			return gammaTail(k+1, mean, upperTail) >= u
		}
		return gammaTail(k+1, mean, lowerTail) <= 1-u
	}
	z := mathext.NormalQuantile(u)
	k = max(0, math.Round(mean+z*math.Sqrt(mean)+(z*z-1)/6)) // by Cornish and Fisher; seldom off by more than 1
	for k > 0 && reaches(k-1) {
		k--
	}
	for !reaches(k) {
		k++
	}
	return k
}

// tail is a side of a distribution, as a sign.
type tail float64

const lowerTail, upperTail tail = -1, 1

// gammaTail is the probability on one side of x. For a huge shape it is Temme's
// uniform expansion, in η with η²/2 = σ − log(1 + σ) and σ = x/shape − 1.
func gammaTail(shape, x float64, side tail) float64 {
	sigma := (x - shape) / shape
	switch {
	case shape >= hugeShape && math.Abs(sigma) < 0.2:
	case side == lowerTail:
		return mathext.GammaIncReg(shape, x)
	default:
		return mathext.GammaIncRegComp(shape, x)
	}
	half := max(0, sigma-math.Log1p(sigma))
	eta := math.Copysign(math.Sqrt(2*half), sigma)
	first := -1.0/3 + eta*(1.0/12+eta*(-2.0/135+eta*(1.0/864+eta/2835)))
	second := -1.0/540 - eta/288
	rest := vec.ExpOf(-shape*half) / math.Sqrt(2*math.Pi*shape) * (first + second/shape)
	return math.Erfc(float64(side)*eta*math.Sqrt(shape/2))/2 + float64(side)*rest
}
