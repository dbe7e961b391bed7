package design

import "math/bits"

const precision = 32 // binary digits of a coordinate

// Sobol is Sobol's low-discrepancy sequence with Owen's nested scrambling. Any
// first part of it fills the cube evenly, and best if its length is a power of
// two. It is safe for concurrent use.
type Sobol struct {
	directions [][precision]uint32
	key        uint64
}

// firstDirections are the initial direction numbers of Joe and Kuo (2008), for
// axes 2 to 21. Later axes take odd numbers from a fixed hash.
var firstDirections = [...][7]uint32{
	{1}, {1, 3}, {1, 3, 1}, {1, 1, 1}, {1, 1, 3, 3}, {1, 3, 5, 13},
	{1, 1, 5, 5, 17}, {1, 1, 5, 5, 5}, {1, 1, 7, 11, 19}, {1, 1, 5, 1, 1}, {1, 1, 1, 3, 11}, {1, 3, 5, 5, 31},
	{1, 3, 3, 9, 7, 49}, {1, 1, 1, 15, 21, 21}, {1, 3, 1, 13, 27, 49}, {1, 1, 1, 15, 7, 5}, {1, 3, 1, 15, 13, 25},
	{1, 1, 5, 5, 19, 61},
	{1, 3, 7, 11, 23, 15, 103}, {1, 3, 7, 13, 13, 15, 69},
}

// NewSobol returns the sequence in some dimensions, at least 1. The seed picks the scrambling.
func NewSobol(dimensions int, seed int64) *Sobol {
	s := &Sobol{directions: make([][precision]uint32, dimensions), key: keyOf(seed, forScrambling)}
	for digit := range precision {
		s.directions[0][digit] = 1 << (precision - 1 - digit)
	}
	polynomial := uint32(1)
	for axis := 1; axis < dimensions; axis++ {
		polynomial = nextPrimitive(polynomial)
		s.directions[axis] = directions(axis, polynomial)
	}
	return s
}

// directions extends an axis's initial direction numbers by its polynomial's recurrence.
func directions(axis int, polynomial uint32) (v [precision]uint32) {
	degree := bits.Len32(polynomial) - 1
	for digit := range degree {
		odd := uint32(hash(keyOf(0, forDirections), axis, digit)) | 1
		if axis <= len(firstDirections) {
			odd = firstDirections[axis-1][digit]
		}
		v[digit] = odd << (precision - 1 - digit)
	}
	for digit := degree; digit < precision; digit++ {
		v[digit] = v[digit-degree] >> degree
		for back := 1; back <= degree; back++ {
			v[digit] ^= (polynomial >> (degree - back) & 1) * v[digit-back]
		}
	}
	return v
}

// nextPrimitive returns the next polynomial over GF(2), held as its
// coefficients, modulo which the powers of x take every value but 0.
func nextPrimitive(polynomial uint32) uint32 {
	for {
		polynomial += 2
		degree := bits.Len32(polynomial) - 1
		order := 0
		for power := uint32(1); order == 0 || power != 1; order++ {
			power <<= 1
			power ^= (power >> degree) * polynomial
		}
		if order == 1<<degree-1 {
			return polynomial
		}
	}
}

// Point fills x with point i, from 0. Each coordinate is strictly between 0 and 1.
func (s *Sobol) Point(i int, x []float64) {
	for axis := range x {
		x[axis] = s.Coordinate(i, axis)
	}
}

// Coordinate is one coordinate of point i.
func (s *Sobol) Coordinate(i, axis int) float64 {
	var digits uint32
	for rest := uint32(i); rest != 0; rest &= rest - 1 {
		digits ^= s.directions[axis][bits.TrailingZeros32(rest)]
	}
	return unit(uint64(scramble(digits, hash(s.key, axis))) << 32)
}

// scramble flips each digit by a coin that depends on the digits before it.
// One hash holds the 15 coins of four digits.
func scramble(digits uint32, key uint64) (scrambled uint32) {
	for shift := precision - 4; shift >= 0; shift -= 4 {
		coins, node := hash(key, shift, int(digits>>shift>>4)), uint32(1)
		for bit := shift + 3; bit >= shift; bit-- {
			digit := digits >> bit & 1
			scrambled |= (digit ^ uint32(coins>>node&1)) << bit
			node = 2*node + digit
		}
	}
	return scrambled
}
