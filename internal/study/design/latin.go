package design

import "math/bits"

// Latin is a Latin hypercube (McKay, Beckman and Conover 1979): cut any axis
// into Samples equal parts, and each part holds exactly one point.
type Latin struct {
	Samples int
	Seed    int64
}

// Point fills x with point i, from 0 to Samples − 1. Each coordinate is strictly between 0 and 1.
func (l Latin) Point(i int, x []float64) {
	strata, jitter := keyOf(l.Seed, forStrata), keyOf(l.Seed, forJitter)
	for axis := range x {
		stratum := shuffled(i, l.Samples, hash(strata, axis))
		within := (float64(hash(jitter, axis, i)>>44) + 0.5) / (1 << 20) // few enough bits for the sum to be exact
		x[axis] = (float64(stratum) + within) / float64(l.Samples)
	}
}

// shuffled is where a keyed permutation of 0..n−1 takes i. A Feistel network
// permutes a power of four, and is applied until the result is below n.
func shuffled(i, n int, key uint64) int {
	const rounds = 8
	half := max(bits.Len(uint(n-1))+1, 4) / 2
	mask := 1<<half - 1
	for {
		left, right := i>>half, i&mask
		for round := range rounds {
			left, right = right, (left+int(hash(key, round, right)>>33))&mask
		}
		i = left<<half | right
		if i < n {
			return i
		}
	}
}
