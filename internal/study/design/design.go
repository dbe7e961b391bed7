// Package design places points in the unit cube, and gives replicates their
// seeds. A point is a function of its number, so a design of any size takes no
// memory and any part of it can be computed alone.
//
// Unfinished sweeps and calibrations rely on these values: they never change.
package design

import "github.com/worthwhile-sim/worthwhile/internal/numeric/splitmix"

const seedMask = 1<<31 - 1

// Seed returns the seed of a replicate, numbered from 1. The first keeps base,
// which must be below 2^31. The others are distinct and also below 2^31, and
// are scattered so that neighbouring bases do not share replicates.
func Seed(base int64, replicate int) int64 {
	// Each step permutes the 31-bit numbers and leaves 0 in place.
	x := uint64(replicate-1) & seedMask
	x = x * 0x2c1b3c6d & seedMask
	x ^= x >> 15
	x = x * 0x297a2d39 & seedMask
	x ^= x >> 14
	return (base + int64(x)) & seedMask
}

// hash mixes some numbers into one.
func hash(key uint64, parts ...int) uint64 {
	for _, part := range parts {
		key = splitmix.At(key, uint64(part))
	}
	return key
}

// The uses of a seed, kept apart.
const (
	forRandom = iota
	forStrata
	forJitter
	forDirections
	forScrambling
	forOrder
	forLevels
	forWeights
)

func keyOf(seed int64, use int) uint64 { return hash(hash(uint64(seed), 0), use) }

// unit turns the top 32 bits into a number strictly between 0 and 1.
func unit(bits uint64) float64 { return (float64(bits>>32) + 0.5) / (1 << 32) }

// Random is independent uniform points.
type Random struct{ Seed int64 }

// Point fills x with point i, from 0. Each coordinate is strictly between 0 and 1.
func (r Random) Point(i int, x []float64) {
	key := hash(keyOf(r.Seed, forRandom), i)
	for axis := range x {
		x[axis] = unit(hash(key, axis))
	}
}
