package engine

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/model"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
)

// offer is the options among which a population chooses in this period.
type offer struct {
	model.Options
	madeFrom int64 // when the options or their attributes had last changed
}

// updateOffer copies what decisions read of the living options, before any of them moves.
// An option from a panel is offered only where that has a row for it.
func (r *Run) updateOffer(p *population) {
	options, version := r.populations[p.Among.Population], int64(0)
	for _, f := range p.Among.Attributes {
		r.updateAggregates(f.Aggregates, options)
		version = max(version, options.changedAt(f.Reads))
	}
	var there []float64 // nil if all are
	if options.Panel != nil && options.loaded {
		column := options.Panel.Present
		if options.Panel.Hold {
			column = options.Panel.Ready
		}
		version, there = max(version, options.writtenAt[column]), options.columns[column]
	}
	if version == p.offer.madeFrom {
		return
	}
	r.tick()
	p.offer.madeFrom, p.offer.Attributes = version, resized(p.offer.Attributes, len(p.Among.Attributes))
	for k, f := range p.Among.Attributes {
		r.keep = keepJob{f, resized(p.offer.Attributes[k], options.count)}
		r.pool.each(&r.keep, options)
		living := r.keep.values[:0]
		for row, value := range r.keep.values {
			if options.isMember(row) && (there == nil || there[row] != 0) {
				living = append(living, value)
			}
		}
		p.offer.Attributes[k] = living
	}
	p.offer.IDs = p.offer.Attributes[0]
}

// mayBeOutside reports that an agent's state may have ceased to be feasible.
func (p *population) mayBeOutside() bool {
	if p.Among != nil && len(p.offer.IDs) < p.run.populations[p.Among.Population].size.Agents {
		return true
	}
	return p.MovingRegion
}

// optionStart says what is wrong with an agent's start among options, or returns "".
func (p *population) optionStart(id float64) string {
	options := p.run.populations[p.Among.Population]
	if 0 <= id && id <= float64(options.lastID) && id == math.Floor(id) {
		return ""
	}
	return fmt.Sprintf("this is %s, but must be the id of one of %s, from 1 to %d, or 0 for none", model.Spell(id),
		options.Name, options.lastID)
}

func hasLabels(p *scenario.Population) bool { return p.Among != nil && p.Among.Label >= 0 }

// labelOf names an option. It is "" if there is no such option, or if options have no labels.
func (p *population) labelOf(id float64) string {
	options := p.run.populations[p.Among.Population]
	if !hasLabels(p.Population) || !(1 <= id && id <= float64(len(options.size.rows))) {
		return ""
	}
	return options.Data.Text(options.size.rows[int(id)-1], p.Among.Label)
}

// appendLabels adds the column that names the option which each row holds.
func (p *population) appendLabels(at *cursor, held func(row int) float64) {
	if hasLabels(p.Population) {
		at.eachText(func(row int) string { return p.labelOf(held(row)) })
	}
}

// appendHeldLabels is appendLabels for the options that agents hold now, from a row of the population on.
func (p *population) appendHeldLabels(at *cursor, from int) {
	p.appendLabels(at, func(row int) float64 { return p.columns[p.States[0].Input][from+row] })
}

// Holding counts the agents who hold an option.
type Holding struct {
	ID     int // 0 for those who hold none
	Label  string
	Agents int
}

func (p *population) holdings() (list []Holding) {
	if p.Among == nil {
		return nil
	}
	var index groupIndex
	for row, id := range p.columns[p.States[0].Input] {
		if p.isMember(row) {
			at := int(index.add(id))
			if at == len(list) {
				list = append(list, Holding{ID: int(id), Label: p.labelOf(id)})
			}
			list[at].Agents++
		}
	}
	slices.SortFunc(list, func(a, b Holding) int { return cmp.Or(b.Agents-a.Agents, a.ID-b.ID) })
	return list
}
