package engine

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
)

// Outlook is the choice that one agent faced in the last period of a run.
type Outlook struct {
	workspace  *workspace
	population *population
}

// Outlook returns an agent's, counted from 0. Call it after Execute. It is nil if the agent has exited or has no model.
func (r *Run) Outlook(population, agent int) *Outlook {
	p := r.populations[population]
	row, there := p.rowOf(agent + 1)
	if !there || !p.Decides() {
		return nil
	}
	b, c := newWorkspace(r.pool.workers[0], p), &p.chunks[row/p.capacity]
	b.load(p, c, []int32{int32(row - c.first)})
	b.loadTerms(p)
	b.X = batch.NewColumns(len(p.States), 1)
	return &Outlook{b, p}
}

// Payoff fills out with the needs, or the profit, at a state.
func (o *Outlook) Payoff(x, out []float64) {
	o.population.Spec.Payoff.On(o.workspace.Block).At(0, x, batch.Jet{Value: out})
}

// Project moves x to the nearest state within the bounds and constraints, and reports whether it had to
// and whether there is one.
func (o *Outlook) Project(x []float64) (moved, feasible bool) {
	placement := o.workspace.Project(0, x)
	return placement.Moved(), placement.Feasible()
}

// Bounds returns the least and the greatest value of a state.
func (o *Outlook) Bounds(state int) (low, high float64) {
	return o.workspace.Region.Lower[state][0], o.workspace.Region.Upper[state][0]
}

// Hurdle is the least motivation that makes a move worthwhile, for a dynamic with costs of moving.
func (o *Outlook) Hurdle(from, to []float64) float64 {
	b := o.workspace
	b.X.Set(0, from)
	return b.Setting(b.Dynamic.Ratio)[0] * math.Pow(b.Distance(0, to), b.Setting(b.Dynamic.Power)[0])
}
