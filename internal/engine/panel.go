package engine

import (
	"fmt"
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/model"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

// panels arranges the rows of each population's panel, and lets them set the number of periods if the
// scenario does not.
func (p *planner) panels() {
	p.panelRows = make([]*scenario.PanelRows, len(p.Scenario.Populations))
	last := -1
	for i, spec := range p.Scenario.Populations {
		if spec.Panel == nil {
			continue
		}
		rows, err := p.Scenario.PanelRows(spec, p.uniforms)
		if err != nil {
			p.Fail(spec.Data.Source, "%v", err)
			continue
		}
		p.panelRows[i], last = rows, max(last, rows.Last())
		for _, warning := range rows.Warnings {
			p.warn(spec.Data.Source, warning)
		}
		switch {
		case !p.Scenario.PeriodsGiven && rows.Last() == 0:
			p.Fail(spec.Data.Source, "every agent has only one row, so there is no period after the start; "+
				"check agent and period, or add first = 1")
		case p.Scenario.PeriodsGiven && p.Periods > rows.Last() && !spec.Panel.Hold:
			p.warn(spec.Data.Source, fmt.Sprintf("the panel ends in period %d, so its agents decide nothing after that",
				rows.Last()))
		}
	}
	if !p.Scenario.PeriodsGiven && last > 0 {
		p.Periods = last
	}
}

// Panel returns the rows of a population's panel, or nil if it has none.
func (p *Plan) Panel(population int) *scenario.PanelRows { return p.panelRows[population] }

// loadPanels gives the agents of each panel their cells of this period.
func (r *Run) loadPanels() {
	for _, p := range r.populations {
		if p.Panel != nil {
			if r.period > 0 && len(p.EachPeriod) > 0 {
				r.pool.each(jobFunc(countUnbroken), p)
			}
			p.loadCells(r.period)
		}
	}
}

func (p *population) loadCells(period int) {
	r, rows := p.run, p.run.Panel(p.index)
	from, to := rows.In(period)
	r.cells = resized(r.cells, p.count)
	store := func(column int) {
		for i := range p.chunks {
			p.update(&p.chunks[i], column, p.chunks[i].part(r.cells))
		}
	}
	clear(r.cells)
	for _, row := range rows.Agents[from:to] {
		r.cells[row] = 1
	}
	store(p.Panel.Present)
	for k, cells := range rows.Cells {
		if cells == nil {
			continue
		}
		column := p.FromData[k].Column
		vec.Fill(r.cells, math.NaN())
		if p.Panel.Hold && p.loaded {
			copy(r.cells, p.columns[column])
		}
		for position := from; position < to; position++ {
			if !math.IsNaN(cells[position]) {
				r.cells[rows.Agents[position]] = cells[position]
			}
		}
		store(column)
	}
	p.loaded = true
	r.pool.each(jobFunc(markReady), p)
	p.readObservations(from, to)
}

// markReady notes who can decide: those with a row, or with one to hold over, who have every cell that
// their decision reads.
func markReady(b *workspace, p *population, c *chunk) {
	ready := b.result[:c.count]
	copy(ready, c.part(p.columns[p.Panel.Present]))
	if p.Panel.Hold {
		rows := p.run.Panel(p.index)
		for lane := range ready {
			ready[lane] = truth(rows.HasBegun(c.first+lane, p.run.period))
		}
	}
	for _, column := range p.Panel.Needed {
		for lane, cell := range c.part(p.columns[column]) {
			if math.IsNaN(cell) {
				ready[lane] = 0
			}
		}
	}
	for lane := 0; p.predictions != nil && lane < len(ready); lane++ {
		if ready[lane] != 0 && p.sitsOut(c.first+lane) {
			ready[lane] = 0
		}
	}
	copy(p.write(c, p.Panel.Ready), ready)
}

// readObservations computes the observed states from the rows at some positions. A cell that is held
// over was not observed.
func (p *population) readObservations(from, to int) {
	r, rows := p.run, p.run.Panel(p.index)
	for j := 0; p.IsObserved() && j < len(p.States); j++ {
		v := p.States[j].Observed
		r.keep = keepJob{v.Next, r.cells}
		r.pool.each(&r.keep, p)
		observed := p.write(&chunk{count: p.count}, v.Input)
		vec.Fill(observed, math.NaN())
		for _, row := range rows.Agents[from:to] {
			observed[row] = r.cells[row]
		}
		for k, cells := range rows.Cells {
			if cells == nil || !slices.Contains(v.Next.Reads.Lanes, p.FromData[k].Column) || !p.Panel.Hold {
				continue
			}
			for position := from; position < to; position++ {
				if math.IsNaN(cells[position]) {
					observed[rows.Agents[position]] = math.NaN()
				}
			}
		}
	}
}

// isReady reports that an agent has all that its decision reads.
func (p *population) isReady(row int) bool {
	return p.Panel == nil || p.columns[p.Panel.Ready][row] != 0
}

// isObserved reports that all of an agent's states are observed in this period.
func (p *population) isObserved(row int) bool {
	return !slices.ContainsFunc(p.States, func(s *scenario.State) bool {
		return math.IsNaN(p.columns[s.Observed.Input][row])
	})
}

func (p *population) lacksACell(row int) bool {
	return slices.ContainsFunc(p.FromData, func(t scenario.DataTrait) bool {
		return t.Varies && t.Column != 0 && math.IsNaN(p.columns[t.Column][row])
	})
}

// countUnbroken notes the period that has just ended in Panel.Unbroken.
func countUnbroken(_ *workspace, p *population, c *chunk) {
	unbroken := p.write(c, p.Panel.Unbroken)
	for lane := range unbroken {
		unbroken[lane]++
		if p.lacksACell(c.first + lane) {
			unbroken[lane] = 0
		}
	}
}

// keepWhileMissing lets a variable with a start keep its value where a missing cell leaves it undefined.
// The cell may be an earlier one, which it reads through a payoff or through last.
func (p *population) keepWhileMissing(c *chunk, column int, values []float64) {
	const longestEcho = 2 // of last(profit)
	for lane, value := range values {
		row := c.first + lane
		if !math.IsNaN(value) {
			continue
		}
		if unbroken := int(p.columns[p.Panel.Unbroken][row]); p.lacksACell(row) ||
			unbroken < min(longestEcho, p.run.period) {
			values[lane] = p.columns[column][row]
		}
	}
}

// checkObservations finds the first observed state that is not feasible. Only a feasible set that
// stands still can be checked so early.
func (r *Run) checkObservations(p *population, check *document.Checker) {
	for period := range min(r.Panel(p.index).Last(), r.Periods) + 1 {
		p.loadCells(period)
		if !r.check(p, check, func(b *workspace, p *population, c *chunk) {
			b.load(p, c, b.choose(c, p.isObserved))
			b.loadTerms(p)
			for lane := 0; lane < b.Count && c.mistake == nil; lane++ {
				if j, why := b.refuseObservation(p, lane, period); why != "" {
					c.mistake = &mistake{p.States[j].Observed.Next.Source, why}
				}
			}
		}) {
			break
		}
	}
	p.loaded = false
}

// refuseObservation says what is wrong with a lane's observed states, and with which, or returns "".
func (b *workspace) refuseObservation(p *population, lane, period int) (state int, why string) {
	row := b.row(lane)
	for j, s := range p.States {
		switch x := p.columns[s.Observed.Input][row]; {
		case p.Among != nil:
			why = p.optionStart(x)
		case math.IsInf(x, 0):
			why = fmt.Sprintf("the observed %s is infinite; correct the cell, or leave the row out with where", s.Name)
		case x < b.Region.Lower[j][lane] || x > b.Region.Upper[j][lane]:
			why = fmt.Sprintf("the observed %s is %s, which is outside its bounds, %s to %s; correct the cell, or "+
				"widen min and max",
				s.Name, model.Spell(x), model.Spell(b.Region.Lower[j][lane]), model.Spell(b.Region.Upper[j][lane]))
		}
		if why == "" {
			continue
		}
		rows := p.run.Panel(p.index)
		return j, p.ObservationError(j, int(rows.Rows[rows.Find(row, period)]), why).Error()
	}
	return 0, ""
}
