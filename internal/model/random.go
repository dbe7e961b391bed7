package model

// Key mixes a number into a key for draws, with SplitMix64's finaliser (Steele,
// Lea and Flood 2014). A draw is a function of its key, so it depends on no other.
func Key(key, with uint64) uint64 { return scramble(scramble(key) + (with+1)*0x9e3779b97f4a7c15) }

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
func Uniform(key uint64) float64 { return (float64(key>>12) + 0.5) / (1 << 52) }

func scramble(x uint64) uint64 {
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}
