package report

import "math"

// span is the range of some finite values. Its zero value holds none.
type span struct {
	low, high float64
	filled    bool
}

func (s *span) include(values ...float64) {
	for _, x := range values {
		switch {
		case !exists(x):
		case s.filled:
			s.low, s.high = min(s.low, x), max(s.high, x)
		default:
			*s = span{x, x, true}
		}
	}
}

func (s span) length() float64 { return s.high - s.low }

// size is the largest magnitude in it, or 1 if that is zero.
func (s span) size() float64 {
	if size := max(math.Abs(s.low), math.Abs(s.high)); size > 0 {
		return size
	}
	return 1
}

// widened adds a share of its length, and an amount, at each end.
func (s span) widened(share, amount float64) span {
	amount += share * s.length()
	return span{s.low - amount, s.high + amount, s.filled}
}

// at is the value a share of the way along.
func (s span) at(share float64) float64 { return s.low + share*s.length() }

func (s span) holds(x float64) bool { return s.low <= x && x <= s.high }

// bin is the one of some equal parts that is nearest to x.
func (s span) bin(x float64, bins int) int {
	if at := (x - s.low) / s.length() * float64(bins); at > 0 {
		return int(min(at, float64(bins-1)))
	}
	return 0
}
