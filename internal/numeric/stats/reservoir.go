package stats

import "math/rand/v2"

// Reservoir chooses a uniform sample of a stream, the same every time. Its zero value has seen nothing.
type Reservoir struct {
	Seen   int
	random rand.PCG
}

// Admit returns the place of the stream's next item in a sample of some size, and whether it has one.
func (r *Reservoir) Admit(size int) (place int, admitted bool) {
	r.Seen++
	if r.Seen <= size {
		return r.Seen - 1, true
	}
	place = int(r.random.Uint64() % uint64(r.Seen))
	return place, place < size
}
