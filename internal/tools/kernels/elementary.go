package main

// These kernels follow vec's exp.go, log.go and pow.go, rounding for rounding.
// With operands x, y, z: VFMADD213PD sets z = y*z + x, VFMADD231PD z = x*y + z,
// and VSUBPD z = y - x.

import (
	"fmt"
	"math"
)

const (
	expLimit      = 700
	exponentLimit = 512
)

func (w *writer) exp() (result, mask string) {
	w.load("a", "v0")
	w.zero("v1")
	w.exponential()
	return "v1", w.moderate()
}

func (w *writer) log() (result, mask string) {
	w.logarithm()
	w.op("VADDPD", "v4", "v3", "v1")
	w.load("a", "v0")
	mask = w.compare("v0", notBelow, w.number("leastNormal", 0x1p-1022), "v2")
	w.narrow(mask, "v0", atMost, w.number("greatest", math.MaxFloat64))
	return "v1", mask
}

func (w *writer) pow(exponent string) (result, mask string) {
	w.logarithm()
	w.op("VADDPD", "v4", "v3", "v1") // head
	w.op("VSUBPD", "v1", "v3", "v3")
	w.op("VADDPD", "v4", "v3", "v3") // tail
	w.load(exponent, "v2")
	w.op("VMULPD", "v2", "v1", "v0")
	w.op("VFMSUB213PD", "v0", "v2", "v1")
	w.op("VFMADD231PD", "v3", "v2", "v1")
	w.exponential()
	mask = w.moderate()
	w.load(exponent, "v0")
	w.abs("v0", "v0")
	w.narrow(mask, "v0", atMost, w.number("exponentLimit", exponentLimit))
	w.load("a", "v0")
	w.op("VMOVAPD", "v0", "v3")
	w.narrow(mask, "v0", notBelow, w.number("leastNormal", 0x1p-1022))
	w.narrow(mask, "v3", atMost, w.number("greatest", math.MaxFloat64))
	return "v1", mask
}

// moderate returns the mask of lanes where the exponential of v0 is far from overflow and underflow.
func (w *writer) moderate() (mask string) {
	w.abs("v0", "v0")
	return w.compare("v0", atMost, w.number("expLimit", expLimit), "v2")
}

// exponential sets v1 to exp(v0 + v1), and keeps v0.
func (w *writer) exponential() {
	const tail, rounded, steps, r, square, even, odd = "v1", "v2", "v3", "v4", "v3", "v5", "v6"
	ln2Head, ln2Tail := split(logarithm(2, 1))
	rounder := w.number("rounder", 0x1.8p52)
	w.set(rounder, rounded)
	w.op("VFMADD231PD", w.number("stepsPerUnit", 16/math.Ln2), "v0", rounded)
	w.op("VSUBPD", rounder, rounded, steps)
	w.op("VMOVAPD", "v0", r)
	w.op("VFMADD231PD", w.number("stepHead", -ln2Head/16), steps, r)
	w.op("VFMADD231PD", w.number("stepTail", -ln2Tail/16), steps, tail)
	w.op("VADDPD", tail, r, r)
	w.op("VMULPD", r, r, square)
	w.horner(square, even, 720, 24, 2)
	w.horner(square, odd, 5040, 120, 6)
	w.op("VFMADD231PD", odd, r, even)
	w.op("VFMADD213PD", r, square, even)
	w.op("VPSLLQ", "$48", rounded, "v3")
	expHead, expTail := expTables()
	w.lookUp(rounded, entry{expTail, "v1"}, entry{expHead, "v4"})
	w.op("VADDPD", even, "v1", "v1") // growth
	w.op("VPADDQ", "v4", "v3", "v3") // scale
	w.op("VFMADD213PD", "v3", "v3", "v1")
}

// logarithm sets v3 + v4 to the logarithm of the column a.
func (w *writer) logarithm() {
	const r, cell, octave, head, tail = "v0", "v1", "v2", "v3", "v4"
	ln2Head, ln2Tail := split(logarithm(2, 1))
	w.load("a", r)
	w.op("VPADDQ", w.pattern("halfCell", 1<<47), r, r)
	w.op("VPSRLQ", "$48", r, cell)
	w.op("VPSRLQ", "$52", r, octave)
	w.op("VPOR", w.number("twoTo52", 0x1p52), octave, octave)
	w.op("VSUBPD", w.number("biasedTwoTo52", 0x1p52+1023), octave, octave)
	w.op("VPAND", w.pattern("fraction", 1<<52-1), r, r)
	w.op("VPADDQ", w.pattern("firstCell", 1023<<52-1<<47), r, r)
	logInverse, logHead, logTail := logTables()
	w.lookUp(cell, entry{logInverse, "v3"}, entry{logHead, "v5"}, entry{logTail, tail})
	w.op("VFMSUB213PD", w.number("one", 1), "v3", r)
	w.op("VFMADD231PD", w.number("ln2Head", ln2Head), octave, "v5")
	w.op("VFMADD231PD", w.number("ln2Tail", ln2Tail), octave, tail)

	const linear, half = "v1", "v2"
	w.op("VADDPD", r, "v5", linear)
	w.op("VSUBPD", linear, "v5", "v5")
	w.op("VADDPD", r, "v5", "v5")
	w.op("VADDPD", "v5", tail, tail)
	w.op("VMULPD", w.number("minusHalf", -0.5), r, half)
	w.op("VMOVAPD", linear, head)
	w.op("VFMADD231PD", half, r, head)
	w.op("VSUBPD", head, linear, linear)
	w.op("VFMADD231PD", half, r, linear)
	w.op("VADDPD", linear, tail, tail)

	const square, odd, even = "v1", "v2", "v5"
	w.op("VMULPD", r, r, square)
	w.horner(square, odd, 11, 9, 7, 5, 3)
	w.horner(square, even, 12, 10, 8, 6, 4)
	w.op("VFNMADD231PD", even, r, odd)
	w.op("VMULPD", r, square, square)
	w.op("VFMADD231PD", odd, square, tail)
}

// horner evaluates the polynomial in x whose coefficients, highest first, are one over each divisor.
func (w *writer) horner(x, to string, divisors ...int) {
	for i, d := range divisors {
		coefficient := w.number(fmt.Sprintf("oneOver%d", d), 1/float64(d))
		if i == 0 {
			w.set(coefficient, to)
		} else {
			w.op("VFMADD213PD", coefficient, x, to)
		}
	}
}
