package engine

import (
	"fmt"
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/model"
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
	if r.period > 1 && f.Draws == nil && p.changedAt(f.Reads) <= r.formulas[f.ID] {
		return
	}
	r.formulas[f.ID] = r.tick()
	r.compute = computeJob{column, f}
	r.pool.each(&r.compute, p)
}

type computeJob struct {
	column  int
	formula *scenario.Formula
}

func (j *computeJob) do(b *workspace, p *population, c *chunk) {
	p.update(c, j.column, b.evaluate(p, c, j.formula))
}
