package engine

import (
	"fmt"
	"math"
	"sync/atomic"

	"github.com/worthwhile-sim/worthwhile/internal/model"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
)

// stream keys the draws of one kind in this run and period.
func (r *Run) stream(key uint64) uint64 {
	return model.Key(model.Key(key, uint64(r.Seed)), uint64(r.period))
}

// value evaluates a formula that all agents share.
func (r *Run) value(f *scenario.Formula) float64 {
	r.updateAggregates(f.Aggregates)
	for _, draw := range f.Draws {
		r.uniforms[draw.Input] = model.Uniform(r.stream(draw.Key))
	}
	return r.pool.workers[0].machine(f, 0).Value(r.uniforms)
}

func (r *Run) formulaOf(v *scenario.Variable) *scenario.Formula {
	if r.period == 0 {
		return v.Start
	}
	return v.Next
}

func (r *Run) updateWorld() {
	for i, v := range r.Scenario.World {
		r.updateWorldVariable(i, v)
	}
}

func (r *Run) updateWorldVariable(i int, v *scenario.Variable) {
	f := r.formulaOf(v)
	if f == nil {
		r.setSlot(v.Input, r.series[i][max(r.period-1, 0)])
		return
	}
	r.setSlot(v.Input, r.value(f))
	r.noteUndefined(v.Input, f, 1)
}

// noteUndefined warns the first time, from a period on, that a slot has no value.
func (r *Run) noteUndefined(slot int, f *scenario.Formula, from int) {
	if math.IsNaN(r.uniforms[slot]) && r.period >= from && !r.undefined[slot] {
		r.undefined[slot] = true
		r.warnings = append(r.warnings, fmt.Sprintf("%s is undefined in period %d, so its cell is empty%s",
			r.place(f.Source), r.period, r.undefinedInputs(f.Reads, nil, 0)))
	}
}

func (r *Run) updateMeasures() {
	for i, m := range r.Scenario.Measures {
		value := r.value(m.Value)
		r.setSlot(m.Slot, value)
		if r.period >= r.from[i] {
			r.summaries[i].Include(value)
		}
		if m.Summary != scenario.Last || r.period == r.Periods {
			r.noteUndefined(m.Slot, m.Value, r.from[i])
		}
	}
}

func (r *Run) updateAgents() {
	for _, u := range r.Scenario.Updates {
		r.updateColumn(r.populations[u.Population], u.Input, r.formulaOf(u.Variable))
	}
}

// takeSnapshot computes all else that a population's decisions read, before anyone moves.
func (r *Run) takeSnapshot(p *population) {
	for _, v := range p.Snapshots {
		r.updateColumn(p, v.Input, v.Next)
	}
	r.updateAggregates(p.Aggregates)
	for i, t := range p.Terms {
		if t.Shared && (t.Moving || r.period == 0) {
			p.terms[i] = r.value(t.Formula)
		}
	}
}

// updateColumn computes a formula for every agent, unless it would come out the same.
func (r *Run) updateColumn(p *population, column int, f *scenario.Formula) {
	r.updateAggregates(f.Aggregates)
	if r.period > 1 && f.Draws == nil && !r.clock.changed(f.Reads, p.index, r.clock.formulas[f.ID]) {
		return
	}
	r.clock.formulas[f.ID] = r.clock.now
	r.compute.column, r.compute.formula = column, f
	r.pool.each(&r.compute, p)
	if r.compute.changed.take() {
		p.touch(column)
	}
}

// flag is a truth value that any worker may raise.
type flag struct{ atomic.Bool }

func (f *flag) raise(wanted bool) {
	if wanted && !f.Load() {
		f.Store(true)
	}
}

func (f *flag) take() bool { return f.Swap(false) }

type computeJob struct {
	column  int
	formula *scenario.Formula
	changed flag
}

func (j *computeJob) do(b *bench, p *population, c *chunk) {
	j.changed.raise(p.store(c, j.column, b.evaluate(p, c, j.formula)))
}

// reportPayoffs fills the columns in which formulas read the last needs or profit.
func (r *Run) reportPayoffs(p *population) {
	if p.Payoffs == nil {
		return
	}
	times := r.clock.columns[p.index]
	stale := r.period == 0 || p.changed > 0 || r.clock.changed(p.PayoffReads, p.index, p.feedbackAt) ||
		anyAfter(times, p.Payoffs, p.feedbackAt)
	if !stale {
		return
	}
	p.feedbackAt = r.clock.now
	r.pool.each(&r.feedback, p)
	if r.feedback.changed.take() {
		for _, column := range p.Payoffs {
			p.touch(column)
		}
		for _, column := range p.LastPayoffs {
			p.touch(column)
		}
	}
}

type feedbackJob struct{ changed flag }

func (j *feedbackJob) do(b *bench, p *population, c *chunk) {
	payoffs := b.payoffs(p, c)
	for i, column := range p.Payoffs {
		if p.LastPayoffs != nil {
			earlier := c.part(p.columns[column])
			if p.run.period == 0 {
				earlier = payoffs[i]
			}
			j.changed.raise(p.store(c, p.LastPayoffs[i], earlier))
		}
		j.changed.raise(p.store(c, column, payoffs[i]))
	}
}

// payoffs evaluates the needs or the profit of all agents of a chunk where they stand.
func (b *bench) payoffs(p *population, c *chunk) batch.Columns {
	b.load(p, c, b.all[:c.count])
	if b.values == nil {
		b.values = batch.NewColumns(p.Spec.Payoff.Size(), p.capacity)
	}
	p.Spec.Payoff.On(b.Block).Eval(c.count, nil, b.X, batch.Jets{Value: b.values})
	return b.values
}
