package engine

import (
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/model"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
)

// Outlook is the choice that one agent faced in the last period of a run.
type Outlook struct {
	workspace  *workspace
	population *population
	from       []float64 // the state from which it last looked
}

// Outlook returns an agent's, counted from 0. Call it after Execute. It is nil if the agent has exited, has no
// model, or lacks the cells of its panel.
func (r *Run) Outlook(population, agent int) *Outlook {
	p := r.populations[population]
	row, there := p.rowOf(agent + 1)
	if !there || !p.Decides() || !p.isReady(row) {
		return nil
	}
	b, c := newWorkspace(r.pool.workers[0], p), &p.chunks[row/p.capacity]
	b.load(p, c, []int32{int32(row - c.first)})
	b.loadTerms(p)
	b.X = batch.NewColumns(len(p.States), b.Capacity)
	return &Outlook{workspace: b, population: p}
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

// Nearest moves x to the nearest state that the agent can choose. Unlike Project, it keeps to any steps.
func (o *Outlook) Nearest(x []float64) (feasible bool) { return o.workspace.Place(0, x).Feasible() }

// Hurdle is the least motivation that makes a move worthwhile: the ratio times the resistance that the ledger would
// record. It is NaN if the dynamic cannot weigh a move that it did not choose.
func (o *Outlook) Hurdle(from, to []float64) float64 {
	b := o.workspace
	weigher, weighs := b.Decider.(model.Weigher)
	if !weighs {
		return math.NaN()
	}
	ratio := b.Setting(b.Dynamic.Ratio)[0]
	if ratio == 0 {
		return 0 // even where the resistance overflows
	}
	if !slices.Equal(from, o.from) {
		o.from = slices.Clone(from)
		b.X.Set(0, from)
		b.Look, b.Record = true, false
		b.Step()
	}
	_, resistance := weigher.Weigh(0, to)
	return ratio * resistance
}
