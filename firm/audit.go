package firm

import (
	"fmt"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/lattice"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// Weigh judges an observed move on the true profit.
func (d *dc) Weigh(lane int, y []float64) (motivation, resistance float64) {
	d.profit.At(lane, y, batch.Jet{Value: d.value})
	here := d.Before[1][lane] - d.Before[0][lane]
	return d.value[0] - here, vec.PowOf(d.Distance(lane, y), d.method.Power[lane])
}

// Weigh judges an observed move, with its fixed costs.
func (d *bestMove) Weigh(lane int, y []float64) (motivation, resistance float64) {
	return d.profitAt(lane, y) - d.before[lane], d.resistanceOf(lane, d.distanceTo(lane, y))
}

// Refusal says why an audit cannot judge a move to y: the firm could not have chosen a state off its steps.
func (d *bestMove) Refusal(lane int, y []float64) string {
	for j, observed := range y {
		if step := d.steps[j][lane]; lattice.Round(observed, step) != observed {
			return fmt.Sprintf("the observed %s is %v, which is no multiple of its step, %v; round it in the "+
				"formula of observed, or use a smaller step", d.Spec.States[j], observed, step)
		}
	}
	return ""
}

// Failure explains a lane whose observed move was refused.
func (d *bestMove) Failure(lane int, _ func(int) string) string {
	if d.Outcome[lane] != batch.Unsolved {
		return ""
	}
	d.Y.Get(lane, d.point)
	return d.Refusal(lane, d.point)
}
