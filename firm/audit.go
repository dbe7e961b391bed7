package firm

import (
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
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
