// Package splitmix hashes numbers with SplitMix64 (Steele, Lea and Flood 2014).
// Every draw and every sampled design rests on these values: they never change.
package splitmix

// At is output i, from 0, of the generator that starts from a seed.
func At(seed, i uint64) uint64 { return Finalize(seed + (i+1)*0x9e3779b97f4a7c15) }

// Finalize makes each bit of its result depend on every bit of x.
func Finalize(x uint64) uint64 {
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}
