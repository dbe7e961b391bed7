package main

import (
	"fmt"
	"math"
	"strings"
	"testing"
)

// The mean and standard deviation of a normal sample have intervals that are known to cover.
const sample = `periods = 1
params = { centre = 1, width = 2 }
[agents.a]
model = "selfreg"
size = 100
traits.y = "normal(centre, width)"
state.x.start = 0
needs.rest = "x^2"
[measures]
mean = "a.mean(y)"
sd = "a.sd(y)"
[calibrate]
budget = 100
fit = { centre = { from = -5, to = 5 }, width = { from = 0.1, to = 9 } }
`

func TestIntervalsForANormalSampleCover(t *testing.T) {
	var out strings.Builder
	if err := study([]byte(sample), 100, &out); err != nil {
		t.Fatal(err)
	}
	for _, row := range strings.Split(out.String(), "\n")[2:4] {
		var covered int
		if _, err := fmt.Sscan(strings.Split(row, "|")[6], &covered); err != nil || covered < 89 || covered > 99 {
			t.Errorf("want about 95 of 100: %s", row)
		}
	}
}

func TestEachKindOfPanelIsRecovered(t *testing.T) {
	for _, e := range experiments() {
		r, err := e.fit(1)
		if err != nil {
			t.Fatal(err)
		}
		first := r.Panel.Params[0][0]
		if r.Panel.Best != e.variant || !(math.Abs(first.Value-e.truth(0, 0)) < 4*first.SE) {
			t.Errorf("%s: variant %d, with %+v", e.name, r.Panel.Best, first)
		}
	}
}
