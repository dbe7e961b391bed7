package engine

import (
	"fmt"
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/agent"
	"github.com/worthwhile-sim/worthwhile/internal/model"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

// refuseStart reports what is wrong with an agent's start. In period 0 that is a
// mistake in the input, and later it fails the newcomer.
func (p *population) refuseStart(c *chunk, row int, source *document.Value, why string) {
	switch {
	case p.run.period > 0 && p.status[row].Alive():
		p.end(c, row, agent.Failed, p.run.place(source)+": "+why)
	case p.run.period == 0 && c.mistake == nil:
		c.mistake = &mistake{source, fmt.Sprintf("for agent %d, %s", p.id(row), why)}
	}
}

// drawAgents gives a chunk's newcomers their traits and starts.
func drawAgents(b *workspace, p *population, c *chunk) {
	first := c.count - len(b.newcomers(p, c))
	fill := func(v *scenario.Variable, allowed func(float64) bool) {
		values := b.evaluate(p, c, v.Start)[first:]
		copy(p.write(c, v.Input)[first:], values)
		if vec.Finite(values) {
			return
		}
		for i, x := range values {
			if row := c.first + first + i; !allowed(x) && c.mistake == nil {
				p.refuseStart(c, row, v.Start.Source,
					fmt.Sprintf("this is %s; check the arguments of its functions and draws%s",
						model.Spell(x), p.run.undefinedInputs(v.Start.Reads, p, row)))
			}
		}
	}
	start := func(column int, value float64) {
		if column != 0 {
			vec.Fill(p.write(c, column)[first:], value)
		}
	}
	for _, v := range p.Traits {
		fill(v, func(x float64) bool { return !math.IsNaN(x) })
	}
	for _, state := range p.States {
		fill(&state.Variable, model.Finite.Holds)
	}
	for _, v := range p.Hoisted {
		fill(v, func(float64) bool { return true })
	}
	for _, v := range p.EachPeriod {
		start(v.Input, math.NaN())
		start(v.Last, math.NaN())
	}
	for i, column := range p.Payoffs {
		start(column, math.NaN())
		if p.LastPayoffs != nil {
			start(p.LastPayoffs[i], math.NaN())
		}
	}
	for k, column := range p.Ledger {
		value, _ := feedbackOfAStay(k)
		start(column, value)
	}
	p.rememberStarts(c, first)
}

// rememberStarts sets last(x) to x, from a lane on.
func (p *population) rememberStarts(c *chunk, first int) {
	for _, state := range p.States {
		if state.Last != 0 {
			copy(p.write(c, state.Last)[first:], c.part(p.columns[state.Input])[first:])
		}
	}
}

// placedLate reports that the feasible set needs the variables of the period, or another population.
func (p *population) placedLate() bool { return p.MovingRegion || p.Among != nil }

// placeStarts moves the starts to the nearest feasible states, and reports whether any moved.
func (r *Run) placeStarts(p *population, check *document.Checker) bool {
	if !r.check(p, check, placeChunk) {
		return false
	}
	p.recount()
	p.warnOfReplacedStarts()
	return slices.ContainsFunc(p.chunks, func(c chunk) bool { return c.placed })
}

func (p *population) warnOfReplacedStarts() {
	replaced := 0
	for i := range p.chunks {
		replaced += p.chunks[i].replaced
	}
	if replaced > 0 && !p.warnedOfStarts {
		p.warnedOfStarts = true
		p.run.warnings = append(p.run.warnings, fmt.Sprintf("%s: %d of %d agents started outside the bounds or "+
			"constraints, and were moved to the nearest feasible point", p.Name, replaced, p.count-p.firstNew))
	}
}

func placeChunk(b *workspace, p *population, c *chunk) {
	if !p.Decides() {
		return
	}
	b.load(p, c, b.all[:c.count])
	b.loadTerms(p)
	// A set that is undefined at period 0, such as x <= 1/t, binds from period 1.
	skipped := b.forced
	clear(skipped)
	defer clear(skipped)
	for _, t := range p.checked {
		if t.Setting.ShapesRegion() ||
			t.Setting.Shape == model.PerState && t.Setting != model.Up && t.Setting != model.Down {
			for _, lane := range b.outOfRange(t) {
				skipped[lane] = true
			}
		}
	}
	newcomers := b.newcomers(p, c)
	for _, lane := range b.MayBeOutside() {
		if row := c.first + int(lane); row >= p.firstNew && !skipped[lane] && c.mistake == nil &&
			p.status[row].Alive() {
			b.placeStart(p, c, int(lane))
		}
	}
	for j, state := range p.States {
		b.unload(p.write(c, state.Input), b.X[j])
	}
	p.rememberStarts(c, c.count-len(newcomers))
	b.measureStates(p, c)
}

func (b *workspace) placeStart(p *population, c *chunk, lane int) {
	if p.Among != nil {
		if why := p.optionStart(b.X[0][lane]); why != "" {
			p.refuseStart(c, c.first+lane, p.States[0].Start.Source, why)
			return
		}
	}
	placement := b.place(lane)
	c.placed, c.replaced = c.placed || placement.Moved(), c.replaced+count(placement == model.Projected)
	if !placement.Feasible() {
		source, why := p.infeasible(placement)
		p.refuseStart(c, c.first+lane, source, why)
	}
}
