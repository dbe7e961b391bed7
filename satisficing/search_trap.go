package satisficing

import (
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/agent"
	"github.com/worthwhile-sim/worthwhile/internal/model/trap"
)

// Escape enumerates all the options, also those that the agent would not notice
// or would screen out. One whose needs are undefined is no escape.
func (d *search) Escape(lane int, _ bool, escape []float64) trap.Verdict {
	d.turnTo(lane)
	x, _ := d.statusQuoOf(lane)
	ids := d.Options.IDs
	d.worst = d.compute(d.needs, ids, d.worst)
	best := -1
	for i, worst := range d.worst {
		if worst < x.worst && (best < 0 || worst < d.worst[best]) {
			best = i
		}
	}
	verdict := trap.Verdict{Trapped: true, Proved: true, ThresholdSettled: true}
	if best < 0 {
		return verdict
	}
	// threshold = the greatest motivation / switch
	motivation, tolerance := x.worst-d.worst[best], trapTolerance(x.worst)
	if motivation > tolerance {
		verdict.Threshold = motivation / d.switching[lane]
	}
	if motivation-x.cost > tolerance {
		verdict.Trapped, verdict.Proved, escape[0] = false, false, ids[best]
	} else {
		verdict.Threshold = min(verdict.Threshold, d.Ratio[lane])
	}
	return verdict
}

// trapTolerance is the net gain that rounding could explain. An agent that holds nothing has none.
func trapTolerance(worst float64) float64 {
	if math.IsInf(worst, 1) {
		return 0
	}
	return trap.RelativeTolerance * max(1, math.Abs(worst))
}

func (d *search) Aspires(lane int, target []float64) bool {
	if d.X[0][lane] == noOption {
		return true
	}
	motivation, resistance := d.Weigh(lane, target)
	move := agent.Transition{Motivation: motivation, Resistance: resistance, Ratio: d.Ratio[lane]}
	return move.Worthwhile(trapTolerance(slices.Max(d.needsUnder(target[0]))))
}

// Weigh returns the ledger's terms for a move from a lane's status quo to the option y[0].
func (d *search) Weigh(lane int, y []float64) (motivation, resistance float64) {
	held := d.X[0][lane]
	switch held {
	case y[0]:
		return 0, 0
	case noOption:
		return math.NaN(), 0
	}
	d.lane = lane
	before := slices.Max(d.needsUnder(held))
	return before - slices.Max(d.needsUnder(y[0])), d.switching[lane]
}
