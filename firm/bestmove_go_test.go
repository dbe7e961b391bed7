package firm_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/worthwhile-sim/worthwhile/agent"
	"github.com/worthwhile-sim/worthwhile/firm"
)

// levied is a profit that peaks at 64 workers, less a levy from 50.
func levied(x []float64) float64 {
	profit := 16*math.Sqrt(x[0]) - x[0]
	if x[0] >= 50 {
		return profit - 3
	}
	return profit
}

func ExampleBestMove() {
	f := firm.Firm{
		States:  []agent.State{{Name: "workers", Start: 10, Min: new(0.0), Step: 1, Fixed: 2}},
		Revenue: agent.Function{Value: levied},
		Dynamic: firm.BestMove{Resistance: new(0.05), Power: 1},
	}
	move, err := f.Step()
	fmt.Println(move.To, move.Resistance, f.Status(), err)
	// Output: [49] 41 settled <nil>
}

func TestAGoFirmStopsJustBelowANotch(t *testing.T) {
	for _, start := range []float64{10, 50, 90} {
		f := firm.Firm{
			States:  []agent.State{{Start: start, Min: new(0.0)}},
			Revenue: agent.Function{Value: levied}, Dynamic: firm.BestMove{Resistance: new(0.0)},
		}
		move, err := f.Step()
		if err != nil || move.To[0] >= 50 || move.To[0] < 50-1e-9 || !move.Worthwhile {
			t.Fatalf("from %v: %+v, %v", start, move, err)
		}
		if verdict, err := f.Trap(); err != nil || verdict.Trap == agent.NoTrap || verdict.Evidence != agent.Searched {
			t.Errorf("from %v: %+v, %v", start, verdict, err)
		}
	}
}
