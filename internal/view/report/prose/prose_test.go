package prose

import (
	"math"
	"testing"

	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
)

func TestWording(t *testing.T) {
	for _, c := range [][2]string{
		{Number(1234567.8), "1,234,568"}, {Number(-999.97), "−1,000"}, {Number(-0.123456), "−0.1235"},
		{Number(1.5e-7), "1.5e−7"},
		{Number(math.Copysign(0, -1)), "0"}, {Number(math.NaN()), "undefined"}, {Number(math.Inf(-1)), "−∞"},
		{Number(2e15), "2e15"},
		{Beside(-1e-16, 0.5), "about 0"}, {Beside(1e-16, 2e-16), "1e−16"}, {Beside(3, 1e12), "3"},
		{Percent(0, 9), "0%"}, {Percent(1, 1000), "under 1%"}, {Percent(999, 1000), "over 99%"},
		{Percent(9, 9), "100%"},
		{output.List(nil), ""}, {output.List([]string{"a"}), "a"}, {output.List([]string{"a", "b", "c"}), "a, b and c"},
		{Sentences("A.", "", "B."), "A. B."}, {Sentence("fire is low"), "fire is low."},
		{Sentence("Is it? "), "Is it?"},
	} {
		if c[0] != c[1] {
			t.Errorf("%q, want %q", c[0], c[1])
		}
	}
}

func TestMembers(t *testing.T) {
	for name, want := range map[string]string{
		"firms": "firms", "people": "people", "student": "agents in student", "class": "agents in class",
		"a": "agents in a",
	} {
		if got := Members(name); got != want {
			t.Errorf("%s gives %q, want %q", name, got, want)
		}
	}
}

func TestMoves(t *testing.T) {
	for want, moves := range map[string]Moves{
		"They never moved.":                           {},
		"They made 1 move, which was not worthwhile.": {Made: 1},
		"They made 2 moves, and all were worthwhile.": {Made: 2, Worthwhile: 2, HasNoise: true},
		"They made 2 moves, and none was worthwhile. Moves are judged on the true needs, and noise can make one " +
			"look better than it is.": {Made: 2, HasNoise: true},
		"They made 2 moves. Of these, 2 could not be judged (as across a gap).": {Made: 2, Unjudged: 2},
		"They made 3 moves. Of these, 2 were forced by a change in bounds or constraints. The other one was " +
			"worthwhile.": {Made: 3, Worthwhile: 1, Forced: 2},
	} {
		if got := moves.Sentences("They"); got != want {
			t.Errorf("%+v gave %q", moves, got)
		}
	}
}
