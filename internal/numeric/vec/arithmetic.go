package vec

import "math"

// Fill sets every element to s.
func Fill(dst []float64, s float64) {
	if vectorised(len(dst), len(dst)) {
		fillVector(len(dst), &dst[0], s)
		return
	}
	for i := range dst {
		dst[i] = s
	}
}

// Add is a + b.
func Add(dst, a, b []float64) {
	if vectorised(len(dst), min(len(a), len(b))) {
		addVector(len(dst), &dst[0], &a[0], &b[0])
		return
	}
	for i := range dst {
		dst[i] = a[i] + b[i]
	}
}

// Sub is a - b.
func Sub(dst, a, b []float64) {
	if vectorised(len(dst), min(len(a), len(b))) {
		subVector(len(dst), &dst[0], &a[0], &b[0])
		return
	}
	for i := range dst {
		dst[i] = a[i] - b[i]
	}
}

// Mul is a * b.
func Mul(dst, a, b []float64) {
	if vectorised(len(dst), min(len(a), len(b))) {
		mulVector(len(dst), &dst[0], &a[0], &b[0])
		return
	}
	for i := range dst {
		dst[i] = a[i] * b[i]
	}
}

// Div is a / b.
func Div(dst, a, b []float64) {
	if vectorised(len(dst), min(len(a), len(b))) {
		divVector(len(dst), &dst[0], &a[0], &b[0])
		return
	}
	for i := range dst {
		dst[i] = a[i] / b[i]
	}
}

// MulAdd is a*b + c with two roundings.
func MulAdd(dst, a, b, c []float64) {
	if vectorised(len(dst), min(len(a), len(b), len(c))) {
		mulAddVector(len(dst), &dst[0], &a[0], &b[0], &c[0])
		return
	}
	for i := range dst {
		dst[i] = float64(a[i]*b[i]) + c[i]
	}
}

// MulSub is c - a*b with two roundings.
func MulSub(dst, a, b, c []float64) {
	if vectorised(len(dst), min(len(a), len(b), len(c))) {
		mulSubVector(len(dst), &dst[0], &a[0], &b[0], &c[0])
		return
	}
	for i := range dst {
		dst[i] = c[i] - float64(a[i]*b[i])
	}
}

// ScaleAdd is a*s + c with two roundings.
func ScaleAdd(dst, a []float64, s float64, c []float64) {
	if vectorised(len(dst), min(len(a), len(c))) {
		scaleAddVector(len(dst), &dst[0], &a[0], s, &c[0])
		return
	}
	for i := range dst {
		dst[i] = float64(a[i]*s) + c[i]
	}
}

// Shift is a + s.
func Shift(dst, a []float64, s float64) {
	if vectorised(len(dst), len(a)) {
		shiftVector(len(dst), &dst[0], &a[0], s)
		return
	}
	for i := range dst {
		dst[i] = a[i] + s
	}
}

// Scale is a * s.
func Scale(dst, a []float64, s float64) {
	if vectorised(len(dst), len(a)) {
		scaleVector(len(dst), &dst[0], &a[0], s)
		return
	}
	for i := range dst {
		dst[i] = a[i] * s
	}
}

// SubFrom is s - a.
func SubFrom(dst, a []float64, s float64) {
	if vectorised(len(dst), len(a)) {
		subFromVector(len(dst), &dst[0], &a[0], s)
		return
	}
	for i := range dst {
		dst[i] = s - a[i]
	}
}

// DivInto is s / a.
func DivInto(dst, a []float64, s float64) {
	if vectorised(len(dst), len(a)) {
		divIntoVector(len(dst), &dst[0], &a[0], s)
		return
	}
	for i := range dst {
		dst[i] = s / a[i]
	}
}

// DivBy is a / s.
func DivBy(dst, a []float64, s float64) {
	if vectorised(len(dst), len(a)) {
		divByVector(len(dst), &dst[0], &a[0], s)
		return
	}
	for i := range dst {
		dst[i] = a[i] / s
	}
}

// Abs is the absolute value of a.
func Abs(dst, a []float64) {
	if vectorised(len(dst), len(a)) {
		absVector(len(dst), &dst[0], &a[0])
		return
	}
	for i := range dst {
		dst[i] = math.Abs(a[i])
	}
}

// Sqrt is the square root of a.
func Sqrt(dst, a []float64) {
	if vectorised(len(dst), len(a)) {
		sqrtVector(len(dst), &dst[0], &a[0])
		return
	}
	for i := range dst {
		dst[i] = math.Sqrt(a[i])
	}
}
