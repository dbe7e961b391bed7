package engine

import (
	"fmt"
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/model"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
)

// stream keys the draws of one kind in this run and period.
func (r *Run) stream(key uint64) uint64 { return r.streamIn(key, r.period) }

func (r *Run) streamIn(key uint64, period int) uint64 {
	return model.Key(model.Key(key, uint64(r.Seed)), uint64(period))
}

func (r *Run) streamOf(draw scenario.Draw) uint64 {
	if draw.AtBirth {
		return r.streamIn(draw.Key, 0)
	}
	return r.stream(draw.Key)
}

// value evaluates a formula that all agents share.
func (r *Run) value(f *scenario.Formula) float64 {
	r.updateAggregates(f.Aggregates, nil)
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
	switch f := r.formulaOf(v); {
	case f != nil:
		r.setSlot(v.Input, r.value(f))
		r.noteUndefined(v.Input, f, 1)
	case v.Series != nil:
		r.setSlot(v.Input, r.series[i][max(r.period-1, 0)])
	default:
		r.setSlot(v.Input, r.market.value)
	}
	if r.period == 0 && v.Last != 0 {
		r.setSlot(v.Last, r.uniforms[v.Input])
	}
}

// rememberVariables sets last(v) to v, for all variables or only for those that moves can change.
func (r *Run) rememberVariables(onlyEndogenous bool) {
	for _, v := range r.Scenario.World {
		if v.Last != 0 && (v.Endogenous || !onlyEndogenous) {
			r.setSlot(v.Last, r.uniforms[v.Input])
		}
	}
	for _, u := range r.Scenario.Updates {
		if p := r.populations[u.Population]; u.Last != 0 && (u.Endogenous || !onlyEndogenous) {
			for i := range p.chunks {
				p.update(&p.chunks[i], u.Last, p.chunks[i].part(p.columns[u.Input]))
			}
		}
	}
}

// noteUndefined warns the first time, from a period on, that a slot has no value.
func (r *Run) noteUndefined(slot int, f *scenario.Formula, from int) {
	if math.IsNaN(r.uniforms[slot]) && r.period >= from && !r.undefined[slot] {
		r.undefined[slot] = true
		r.warnings = append(r.warnings, fmt.Sprintf("%s is undefined in period %d, so its cell is empty%s",
			r.place(f.Source), r.period, r.undefinedInputs(f.Reads, nil, 0)))
	}
}

func (r *Run) updateAgents() {
	for _, u := range r.Scenario.Updates {
		r.updateColumn(r.populations[u.Population], u.Variable)
	}
}

// takeSnapshot computes all else that a population's decisions read, before anyone moves.
func (r *Run) takeSnapshot(p *population) {
	for _, v := range p.Snapshots {
		r.updateColumn(p, v)
	}
	r.updateAggregates(p.Aggregates, p)
	if p.Among != nil {
		r.updateOffer(p)
	}
	for i, t := range p.Terms {
		if t.Shared && (t.Moving || r.period == 0) {
			p.terms[i] = r.value(t.Formula)
		}
	}
}

// updateColumn computes a variable for every agent, unless it would come out the
// same. A newcomer keeps the variable's start for the period in which it enters.
func (r *Run) updateColumn(p *population, v *scenario.Variable) {
	if r.period == 0 && p.loaded && v.Start != v.Next {
		return // its start has read the earliest row
	}
	f := r.formulaOf(v)
	r.updateAggregates(f.Aggregates, p)
	if r.period > 1 && f.Draws == nil && p.changedAt(f.Reads) <= r.formulas[f.ID] {
		return
	}
	r.formulas[f.ID], r.compute = r.tick(), computeJob{column: v.Input, formula: f, to: p.count}
	r.compute.carries = p.Panel != nil && r.period > 0 && v.Start != v.Next
	switch {
	case r.period == 0:
		r.compute.also = v.Last
	case v.Start != v.Next && p.firstNew < p.count:
		r.formulas[f.ID], r.compute.to = 0, p.firstNew
	}
	r.pool.each(&r.compute, p)
}

// computeJob writes a formula to a column, and to a second unless that is 0, in the rows from one up to another.
type computeJob struct {
	column, also int
	formula      *scenario.Formula
	from, to     int
	carries      bool // it keeps its value while a panel's cell is missing
}

func (j *computeJob) do(b *workspace, p *population, c *chunk) {
	values := b.evaluate(p, c, j.formula)
	if j.carries {
		p.keepWhileMissing(c, j.column, values)
	}
	p.updateRows(c, j.column, values, j.from, j.to)
	if j.also != 0 {
		p.updateRows(c, j.also, values, j.from, j.to)
	}
}
