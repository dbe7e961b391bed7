package main

import (
	"fmt"
	"math"
	"math/big"
)

func wide(x float64) *big.Float { return big.NewFloat(x).SetPrec(200) }

func nearest(x *big.Float) float64 {
	f, _ := x.Float64()
	return f
}

// logarithm is log(p/q), for a ratio from 1 to 2, as the series of 2 atanh((p-q)/(p+q)).
func logarithm(p, q float64) *big.Float {
	u := wide(0).Quo(wide(p-q), wide(p+q))
	sum, power := wide(0), wide(0).Add(u, u)
	for n := 1.0; n < 130; n += 2 {
		sum.Add(sum, wide(0).Quo(power, wide(n)))
		power.Mul(power, u).Mul(power, u)
	}
	return sum
}

// split cuts x at 2^-42, so that sums of heads and their multiples up to 2^11 are exact.
func split(x *big.Float) (head, tail float64) {
	head = math.Round(nearest(x)*0x1p42) / 0x1p42
	return head, nearest(wide(0).Sub(x, wide(head)))
}

// inverse returns the multiple of 1/64 that keeps r = z*inverse - 1 smallest for
// z in a cell, among those for which r is exact. As z is a multiple of 2^-52,
// r fits in 53 bits up to 1/32, or up to 1/16 for an even multiple.
func inverse(cell int) (best float64) {
	centre, least := 1+float64(cell)/16, math.Inf(1)
	for m := 32; m <= 64; m++ {
		candidate := float64(m) / 64
		reach := math.Abs(centre*candidate-1) + candidate/32
		if exact := reach <= 1.0/32 || m%2 == 0 && reach <= 1.0/16; exact && reach < least {
			best, least = candidate, reach
		}
	}
	return best
}

func expTables() (heads, tails table) {
	heads.name, tails.name = "expHead", "expTail"
	root, power := wide(2), wide(1)
	for range 4 {
		root.Sqrt(root)
	}
	for j := range 16 {
		head := nearest(power)
		rest := wide(0).Sub(power, wide(head))
		heads.bits[j] = math.Float64bits(head) - uint64(j)<<48
		tails.bits[j] = math.Float64bits(nearest(rest.Quo(rest, wide(head))))
		power.Mul(power, root)
	}
	return heads, tails
}

func logTables() (inverses, heads, tails table) {
	inverses.name, heads.name, tails.name = "logInverse", "logHead", "logTail"
	for j := range 16 {
		head, tail := split(logarithm(1, inverse(j)))
		inverses.bits[j] = math.Float64bits(inverse(j))
		heads.bits[j], tails.bits[j] = math.Float64bits(head), math.Float64bits(tail)
	}
	return inverses, heads, tails
}

// tables returns the Go source of the constants that the portable and vector code share.
func tables() string {
	list := func(t table, spell func(bits uint64) string) (lines string) {
		for _, bits := range t.bits {
			lines += "\t" + spell(bits) + ",\n"
		}
		return lines
	}
	word := func(bits uint64) string { return fmt.Sprintf("%#x", bits) }
	number := func(bits uint64) string { return fmt.Sprintf("%x", math.Float64frombits(bits)) }
	fraction := func(bits uint64) string { return fmt.Sprintf("%g.0 / 64", 64*math.Float64frombits(bits)) }
	expHead, expTail := expTables()
	logInverse, logHead, logTail := logTables()
	ln2Head, ln2Tail := split(logarithm(2, 1))
	return fmt.Sprintf(tablesSource, expLimit, exponentLimit, ln2Head, ln2Tail, list(expHead, word),
		list(expTail, number), list(logInverse, fraction), list(logHead, number), list(logTail, number))
}

const tablesSource = `package vec

// expLimit bounds the x for which exp(x) needs no care over overflow and underflow.
const expLimit = %d

// exponentLimit bounds the exponents for which logParts is accurate enough for a power.
const exponentLimit = %d

// log(2) is ln2Head, a multiple of 2^-42, plus ln2Tail.
const ln2Head, ln2Tail = %x, %x

// expHead[j] is the bits of 2^(j/16), less j<<48.
var expHead = [16]uint64{
%s}

// expTail[j] is what rounding took from 2^(j/16), relative to it.
var expTail = [16]float64{
%s}

// logInverse[j] is near 1/(1 + j/16).
var logInverse = [16]float64{
%s}

// logHead[j] is -log(logInverse[j]) to a multiple of 2^-42.
var logHead = [16]float64{
%s}

// logTail[j] is the rest of -log(logInverse[j]).
var logTail = [16]float64{
%s}
`
