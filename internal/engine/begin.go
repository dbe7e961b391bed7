package engine

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

// mistake is an error in the input that shows only once agents exist.
type mistake struct {
	source  *document.Value
	message string
}

// mostPasses bounds the repeats of period 0; a longer chain of backward reads has empty cells there.
const mostPasses = 8

// begin computes period 0.
func (r *Run) begin() error {
	check := &document.Checker{File: r.Scenario.Document.File}
	r.setParams()
	for _, v := range r.Scenario.World {
		r.uniforms[v.Input] = math.NaN()
		if v.Last != 0 {
			r.uniforms[v.Last] = math.NaN()
		}
	}
	for range min(r.Scenario.Passes, mostPasses) {
		for i, v := range r.Scenario.World {
			if !v.Late {
				r.updateWorldVariable(i, v)
			}
		}
	}
	for _, p := range r.populations {
		r.populate(p, check)
	}
	if check.Count() > 0 || r.pool.isCancelled() {
		return check.Err()
	}
	for _, p := range r.populations {
		if p.IsObserved() && !p.MovingRegion && !r.Settings.Checked {
			r.checkObservations(p, check)
			p.readData(check)
		}
	}
	if check.Count() > 0 {
		return check.Err()
	}
	// The starts of variables and states read each agent's earliest row. Only then does a panel turn to period 0.
	r.settleVariables()
	again := false
	for _, p := range r.populations {
		again = p.placedLate() && r.placeStarts(p, check) || again
	}
	if again {
		r.settleVariables()
	}
	if check.Count() == 0 && slices.ContainsFunc(r.populations, func(p *population) bool { return p.Panel != nil }) {
		r.loadPanels()
		for _, p := range r.populations {
			if p.IsObserved() {
				p.beginObserving()
			}
		}
		r.settleVariables()
	}
	if r.Scenario.Clearing != nil {
		r.openMarket(check)
	}
	for _, p := range r.populations {
		p.firstNew = p.count
	}
	return check.Err()
}

// settleVariables computes the world and each_period at period 0.
func (r *Run) settleVariables() {
	for range min(r.Scenario.Passes, mostPasses) {
		r.updateWorld()
		r.updateAgents()
		for _, p := range r.populations {
			r.takeSnapshot(p)
			r.reportPayoffs(p)
		}
	}
}

// check does a job that may find mistakes, and reports the first. It returns whether there was none.
func (r *Run) check(p *population, check *document.Checker, job jobFunc) bool {
	r.pool.each(job, p)
	for i := range p.chunks {
		if m := p.chunks[i].mistake; m != nil {
			check.Fail(m.source, "%s", m.message)
			return false
		}
	}
	return true
}

func (r *Run) populate(p *population, check *document.Checker) {
	before := check.Count()
	p.readData(check)
	p.connect(check)
	if check.Count() > before || r.pool.isCancelled() || !r.check(p, check, drawAgents) {
		return
	}
	// The terms that need no more than t are checked now, for the first period.
	r.uniforms[scenario.PeriodSlot] = 1
	known := func(t *scenario.Term) bool {
		return !t.Moving || t.Shared && !slices.ContainsFunc(t.Reads.Uniforms, func(slot int) bool {
			return slot > len(r.Params)
		})
	}
	var terms []*scenario.Term
	for i, t := range p.Terms {
		p.terms[i] = math.NaN()
		if known(t) {
			terms = append(terms, t)
			if t.Shared {
				p.terms[i] = r.value(t.Formula)
			}
		}
	}
	for _, t := range terms {
		if t.AtMost == nil || known(t.AtMost) {
			r.checkTerm(p, t, check)
		}
	}
	r.uniforms[scenario.PeriodSlot] = 0
	if check.Count() == before && !p.placedLate() {
		r.placeStarts(p, check)
	}
}

func (r *Run) checkTerm(p *population, t *scenario.Term, check *document.Checker) {
	if ceiling := cmp.Or(t.AtMost, t); t.Shared && ceiling.Shared {
		if complaint := t.Complaint(p.terms[t.Index], p.terms[ceiling.Index]); complaint != "" {
			check.Fail(t.Source, "%s", complaint)
		}
		return
	}
	r.check(p, check, func(b *workspace, p *population, c *chunk) {
		b.load(p, c, b.all[:c.count])
		b.loadTerms(p)
		c.mistake = nil
		if len(b.outOfRange(t)) > 0 {
			lane := int(b.listed[0])
			c.mistake = &mistake{t.Source, fmt.Sprintf("for agent %d, %s", p.id(b.row(lane)), b.termComplaint(t, lane))}
		}
	})
}

func (p *population) readData(check *document.Checker) {
	everyone := &chunk{count: p.count}
	for k, column := range p.OwnParams {
		if column != 0 {
			copy(p.write(everyone, column), p.run.Settings.OwnParams[k])
		}
	}
	if p.Panel != nil {
		vec.Fill(p.write(everyone, p.Panel.Present), 1)
	}
	for k, trait := range p.FromData {
		if trait.Column != 0 && trait.Varies {
			copy(p.write(everyone, trait.Column), p.run.Panel(p.index).EarliestCells(k))
		} else if trait.Column != 0 {
			values, err := p.Data.TraitValues(trait, p.size.rows)
			if err != nil {
				check.Fail(p.Data.Source, "%v", err)
			}
			copy(p.write(everyone, trait.Column), values)
		}
	}
}
