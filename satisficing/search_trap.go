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
	motivation, tolerance := x.worst-d.worst[best], d.trapTolerance(x.worst, ids[best])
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

// trapTolerance is the net gain that is ignored on the way to an option, given the worst need now and, in
// d.worst, under all the options. It is that of traps, and rounding. An agent that holds nothing has none.
func (d *search) trapTolerance(now, option float64) float64 {
	if math.IsInf(now, 1) {
		return 0
	}
	swing := 0.0
	for _, worst := range d.worst {
		if change := math.Abs(worst - now); change > swing {
			swing = change
		}
	}
	return trap.Tolerance(now, swing) + d.roundingUnder(d.X[0][d.lane]) + d.roundingUnder(option)
}

// roundingUnder bounds the rounding error of the worst need under an option.
func (d *search) roundingUnder(option float64) float64 {
	d.option[0] = option
	d.needs.Noise(d.lane, d.option[:], d.rounding)
	needs := d.needsUnder(option)
	worst, most := slices.Max(needs), 0.0
	for i, need := range needs {
		if above := need - worst + d.rounding[i]; above > most && above < math.Inf(1) {
			most = above
		}
	}
	return most
}

func (d *search) Aspires(lane int, target []float64) bool {
	if d.X[0][lane] == noOption {
		return true
	}
	motivation, resistance := d.Weigh(lane, target)
	move := agent.Transition{Motivation: motivation, Resistance: resistance, Ratio: d.Ratio[lane]}
	if move.Worthwhile(0) {
		return true
	}
	// The swing takes all the options to measure, so it is left out where no tolerance could be enough.
	now := slices.Max(d.needsUnder(d.X[0][lane]))
	if !move.Worthwhile(trap.Tolerance(now, math.Inf(1)) + d.roundingUnder(d.X[0][lane]) + d.roundingUnder(target[0])) {
		return false
	}
	d.turnTo(lane)
	d.worst = d.compute(d.needs, d.Options.IDs, d.worst)
	return move.Worthwhile(d.trapTolerance(now, target[0]))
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
