package interval

import "math"

// Monomial is Factor·t^Degree.
type Monomial struct{ Factor, Degree float64 }

func (m Monomial) neg() Monomial { return Monomial{-m.Factor, m.Degree} }

// Growth bounds a quantity by two monomials in a length t that has no upper
// limit. It tells which term wins far out, where intervals give ∞ − ∞.
type Growth struct{ Lo, Hi Monomial }

// Times is a·t^degree.
func (a Interval) Times(degree float64) Growth {
	return Growth{Monomial{a.Lo, degree}, Monomial{a.Hi, degree}}
}

// Neg is −a.
func (a Growth) Neg() Growth { return Growth{a.Hi.neg(), a.Lo.neg()} }

// Within improves a with the knowledge that the quantity lies in limits.
func (a Growth) Within(limits Interval) Growth {
	if a.Lo.Factor == -inf || limits.Lo > -inf && (a.Lo.Factor <= 0 || a.Lo.Degree <= 0) {
		a.Lo = Monomial{limits.Lo, 0}
	}
	if a.Hi.Factor == inf || limits.Hi < inf && (a.Hi.Factor >= 0 || a.Hi.Degree <= 0) {
		a.Hi = Monomial{limits.Hi, 0}
	}
	return a
}

// Beyond is the arithmetic of growth for every t from this length up, which is at least 1.
type Beyond float64

// lowerAt returns a factor f for which f·t^degree ≤ m, given degree ≥ m.Degree.
func (r Beyond) lowerAt(m Monomial, degree float64) float64 {
	switch {
	case m.Degree == degree:
		return m.Factor
	case m.Factor >= 0:
		return 0
	}
	return MulDown(m.Factor, Point(float64(r)).Pow(-AddDown(degree, -m.Degree)).Hi)
}

func (r Beyond) lowerSum(a, b Monomial) Monomial {
	switch {
	case a.Factor == 0:
		return b
	case b.Factor == 0:
		return a
	}
	degree := max(a.Degree, b.Degree)
	return Monomial{AddDown(r.lowerAt(a, degree), r.lowerAt(b, degree)), degree}
}

// least is a monomial under both a and b.
func (r Beyond) least(a, b Monomial) Monomial {
	switch {
	case a.Factor > 0 && b.Factor > 0:
		return Monomial{min(a.Factor, b.Factor), min(a.Degree, b.Degree)}
	case a.Factor < 0 && b.Factor < 0:
		degree := max(a.Degree, b.Degree)
		return Monomial{min(r.lowerAt(a, degree), r.lowerAt(b, degree)), degree}
	case a.Factor < b.Factor:
		return a
	}
	return b
}

// under is a monomial below factor·t^d for each d in degree.
func under(factor float64, degree Interval) Monomial {
	switch {
	case !degree.Bounded():
		return Monomial{-inf, 0}
	case factor < 0:
		return Monomial{factor, degree.Hi}
	}
	return Monomial{factor, degree.Lo}
}

func (r Beyond) lowerProduct(a, b Growth) Monomial {
	product := func(m, n Monomial) Monomial {
		return under(MulDown(m.Factor, n.Factor), Point(m.Degree).Add(Point(n.Degree)))
	}
	if a.Lo.Factor >= 0 || a.Hi.Factor <= 0 {
		a, b = b, a
	}
	if b.Hi.Factor <= 0 {
		a, b = a.Neg(), b.Neg()
	}
	switch {
	case b.Lo.Factor < 0:
	case a.Lo.Factor >= 0:
		return product(a.Lo, b.Lo)
	default:
		return product(a.Lo, b.Hi)
	}
	return r.least(r.least(product(a.Lo, b.Lo), product(a.Lo, b.Hi)), r.least(product(a.Hi, b.Lo), product(a.Hi, b.Hi)))
}

// Add is a + b.
func (r Beyond) Add(a, b Growth) Growth {
	return Growth{r.lowerSum(a.Lo, b.Lo), r.lowerSum(a.Hi.neg(), b.Hi.neg()).neg()}
}

// Mul is a·b.
func (r Beyond) Mul(a, b Growth) Growth {
	return Growth{r.lowerProduct(a, b), r.lowerProduct(a.Neg(), b).neg()}
}

// Hull holds both a and b.
func (r Beyond) Hull(a, b Growth) Growth {
	return Growth{r.least(a.Lo, b.Lo), r.least(a.Hi.neg(), b.Hi.neg()).neg()}
}

// Max is the larger of a and b.
func (r Beyond) Max(a, b Growth) Growth {
	result := Growth{a.Lo, r.Hull(a, b).Hi}
	if r.lowerSum(b.Lo, a.Lo.neg()).Factor > 0 {
		result.Lo = b.Lo
	}
	return result
}

// Pow is a^p, where that is defined.
func (r Beyond) Pow(a Growth, p float64) Growth {
	switch {
	case a.Lo.Factor >= 0 || !Whole(p):
	case Even(p):
		a = r.Max(a, a.Neg())
	case a.Hi.Factor <= 0:
		return r.Pow(a.Neg(), p).Neg()
	case p < 0:
		return Entire().Times(0)
	default:
		return r.Hull(r.Pow(Growth{Lo: a.Lo}, p), r.Pow(Growth{Hi: a.Hi}, p))
	}
	if p < 0 {
		a.Lo, a.Hi = a.Hi, a.Lo
	}
	lo, hi := Point(max(a.Lo.Factor, 0)).Pow(p).Lo, Point(max(a.Hi.Factor, 0)).Pow(p).Hi
	return Growth{under(lo, Point(a.Lo.Degree).Scale(p)), under(-hi, Point(a.Hi.Degree).Scale(p)).neg()}
}

// Exp is e^a, bounded only from below: e^u ≥ (e·u/8)^8 for u ≥ 0.
func (r Beyond) Exp(a Growth) Growth {
	result := Interval{0, inf}.Times(0)
	if a.Lo.Factor > 0 {
		result.Lo = r.Pow(r.Mul(a, Point(2.718/8).Times(0)), 8).Lo
	}
	return result
}

// Log is the logarithm of a, by |log u| ≤ (16/e)·u^(±1/16) on either side of 1.
func (r Beyond) Log(a Growth) Growth {
	const root, factor = 1.0 / 16, 16/math.E + 1e-9
	scale := Point(factor).Times(0)
	return Growth{r.Mul(scale, r.Pow(a, -root)).Hi.neg(), r.Mul(scale, r.Pow(a, root)).Hi}
}
