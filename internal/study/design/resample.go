package design

// poissonBelow is P(X ≤ k) for a Poisson variable of mean 1, in units of 2^-16.
var poissonBelow = [...]uint16{24109, 48219, 60273, 64292, 65296, 65497, 65531, 65535}

// Resample fills counts with how often observation i appears in each of some
// bootstrap resamples. The counts are independent and Poisson with mean 1, so
// observations can be resampled as they stream past.
func Resample(seed int64, i int, counts []float64) {
	key := hash(keyOf(seed, forWeights), i)
	var bits uint64
	for r := range counts {
		bits >>= 16
		if r%4 == 0 {
			bits = hash(key, r)
		}
		count := uint32(0)
		for _, below := range poissonBelow {
			count += (uint32(below) - 1 - uint32(uint16(bits))) >> 31 // 1 if the draw is not below
		}
		counts[r] = float64(count)
	}
}
