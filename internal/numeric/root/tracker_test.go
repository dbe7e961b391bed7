package root

import (
	"math"
	"testing"
)

func TestTrackerFindsZerosOrTheBestPoint(t *testing.T) {
	for name, c := range map[string]struct {
		f           func(float64) float64
		start, want float64
		found       bool
	}{
		"convex":          {func(x float64) float64 { return 1/(x*x) - 400 }, 30, 0.05, true},
		"rising":          {func(x float64) float64 { return math.Exp(x) - 1000 }, 0.1, math.Log(1000), true},
		"flat at first":   {func(x float64) float64 { return max(x, 20) - 50 }, 1, 50, true},
		"undefined above": {func(x float64) float64 { return math.Sqrt(9-x) - 0.5 }, 1, 8.75, true},
		"at zero":         {func(x float64) float64 { return x + x*x*x }, 3, 0, true},
		"jump":            {func(x float64) float64 { return math.Floor(x) - 6.8 }, 1, 7, false},
		"one sign":        {func(x float64) float64 { return 200 - x }, 1, 100, false},
	} {
		tracker := Tracker{Low: 0, High: 100, Unit: c.start}
		if got, found := tracker.Find(c.f, c.start); math.Abs(got-c.want) > 1e-6*max(1, c.want) || found != c.found {
			t.Errorf("%s: %v, %v; want %v, %v", name, got, found, c.want, c.found)
		}
	}
}

func TestTrackerLeavesAnAnswerThatStillHolds(t *testing.T) {
	calls, tracker := 0, Tracker{Low: math.Inf(-1), High: math.Inf(1), Unit: 1}
	f := func(x float64) float64 {
		calls++
		return math.Floor(x) + 2.5
	}
	first, _ := tracker.Find(f, 1)
	calls = 0
	if again, _ := tracker.Find(f, first); again != first || calls != 1 || math.Abs(first+2) > 1e-5 {
		t.Errorf("%v, then %v after %d calls", first, again, calls)
	}
}
