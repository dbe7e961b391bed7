package model

import "github.com/worthwhile-sim/worthwhile/internal/numeric/splitmix"

// Key mixes a number into a key for draws. A draw is a function of its key, so it depends on no other.
func Key(key, with uint64) uint64 { return splitmix.At(splitmix.Finalize(key), with) }

// KeyOf mixes words into a key.
func KeyOf(words ...string) (key uint64) {
	for _, word := range words {
		key = Key(key, uint64(len(word)))
		for i := range len(word) {
			key = Key(key, uint64(word[i]))
		}
	}
	return key
}

// Uniform is the number strictly between 0 and 1 that a key stands for.
func Uniform(key uint64) float64 { return (float64(int64(key>>12)) + 0.5) / (1 << 52) }

// DrawForEach sets each draw to the Uniform of Key(stream, id − 1), for its agent's id.
func DrawForEach(draws []float64, stream uint64, ids []float64) {
	mixed := splitmix.Finalize(stream)
	for i, id := range ids[:len(draws)] {
		draws[i] = Uniform(splitmix.At(mixed, uint64(int64(id)-1)))
	}
}
