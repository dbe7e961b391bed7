package output

import (
	"math"
	"testing"
)

func TestZeroHasNoSign(t *testing.T) {
	minusZero := math.Copysign(0, -1)
	for _, c := range [][2]string{
		{Decimals(-0.004, 2), "0.00"},
		{Decimals(minusZero, -1), "0"},
		{Decimals(-0.006, 2), "-0.01"},
		{Decimals(-100, 0), "-100"},
		{Count(-0.3), "0"},
		{Count(-1200), "-1,200"},
		{Figure(minusZero), "0"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %s, want %s", c[0], c[1])
		}
	}
}
