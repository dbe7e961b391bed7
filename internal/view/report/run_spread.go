package report

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/chart"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/digest"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/prose"
)

// mostSpikes is how many points of bunching are named.
const mostSpikes = 3

// sizes returns one state of the firms at the end, in rising order, and where they bunch.
func (s populationSection) sizes(state int) (sorted []float64, spikes []spike) {
	if s.Ends == nil {
		return nil, nil
	}
	for _, point := range s.Ends.Sizes {
		if exists(point[state]) {
			sorted = append(sorted, point[state])
		}
	}
	slices.Sort(sorted)
	spikes = findSpikes(sorted)
	return sorted, spikes[:min(len(spikes), mostSpikes)]
}

// position words a value that may lie within rounding of a notch.
func position(x float64) string {
	round, err := strconv.ParseFloat(strconv.FormatFloat(x, 'g', 4, 64), 64)
	if err != nil || round == x || math.Abs(round-x) > 1e-6*math.Abs(x) {
		return "at " + prose.Number(x)
	}
	return prose.Choose(x < round, "just below ", "just above ") + prose.Number(round)
}

func (s populationSection) bunchingFinding() string {
	var sentences []string
	for j, state := range s.States[:min(len(s.States), digest.MostSpreads)] {
		sorted, spikes := s.sizes(j)
		var parts []string
		for _, spike := range spikes {
			parts = append(parts, position(spike.at)+" ("+prose.Percent(spike.count, len(sorted))+" of them)")
		}
		sentences = append(sentences,
			prose.If(parts != nil, "At the end they bunch with "+state+" "+output.List(parts)+"."))
	}
	return prose.Sentences(sentences...)
}

// addSizes draws narrow bars, so that bunching and the gap beside it show.
func (s populationSection) addSizes() {
	for j, state := range s.States[:min(len(s.States), digest.MostSpreads)] {
		sorted, spikes := s.sizes(j)
		if len(sorted) < 2 {
			continue
		}
		window := bulk(sorted)
		for _, spike := range spikes {
			window.include(spike.at)
		}
		step := latticeStep(sorted)
		all, bunched := newHistogram(window, step), newHistogram(window, step)
		for _, x := range sorted {
			all.include(x, 1)
		}
		var places []string
		for _, spike := range spikes {
			bunched.include(spike.at, float64(spike.count))
			places = append(places, position(spike.at))
		}
		c := &chart.Chart{
			X: chart.Axis{Label: state + " at the end", Whole: step >= 1},
			Y: chart.Axis{Label: "% of agents", Zero: true},
		}
		scale := 100 / float64(len(sorted))
		c.Add(all.bars(chart.Style{Color: chart.Blue}, scale),
			bunched.bars(chart.Style{Name: "bunched " + output.List(places), Color: chart.Orange}, scale))
		s.show("sizes "+state, c, "The spread of "+state+" at the end", s.endsCaption(len(s.Ends.Sizes)),
			beyond(window, sorted))
	}
}

// inaction is the share of the agents' periods in which a state did not change.
func (s populationSection) inaction(state int) string {
	changes := s.History.Changes[state]
	return prose.Percent(s.History.AgentPeriods-changes.Rises-changes.Falls, s.History.AgentPeriods)
}

func (s populationSection) inactionFinding() string {
	if !s.AnyProfit && s.Audit == nil || s.History == nil || s.History.AgentPeriods == 0 {
		return ""
	}
	var parts []string
	for j, changes := range s.History.Changes {
		if changes.Sample != nil {
			parts = append(parts, s.States[j]+" unchanged "+prose.If(s.Audit != nil, "in ")+s.inaction(j)+s.ofTheTime())
		}
	}
	return prose.If(parts != nil,
		prose.Capital(s.amongFollowed()+prose.Choose(s.Size == 1, "it", "they")+" left "+output.List(parts)+"."))
}

// addChanges draws the changes of each state, and for one that is never negative also its rates of growth.
func (s populationSection) addChanges() {
	const fewest = 10
	if s.History == nil {
		return
	}
	for j, changes := range s.History.Changes {
		if len(changes.Sample) < fewest {
			continue
		}
		var differences, rates []float64
		for _, c := range changes.Sample {
			if !exists(c.To - c.From) {
				continue
			}
			differences = append(differences, c.To-c.From)
			if c.From >= 0 && c.To >= 0 {
				rates = append(rates, 100*(c.To-c.From)/((c.To+c.From)/2))
			}
		}
		state := s.States[j]
		s.addChangeHistogram(j, differences, "changes "+state, "change in "+state, "The spread of changes in "+state,
			"")
		if (s.AnyProfit || s.Audit != nil) && len(rates) == len(differences) {
			s.addChangeHistogram(j, rates, "growth "+state, "growth of "+state+" in %",
				"The spread of growth in "+state,
				"Growth is the change over the mean of the old and the new value, so it lies between −200% and 200%.")
		}
	}
}

func (s populationSection) addChangeHistogram(state int, values []float64, name, label, title, remark string) {
	if len(values) == 0 {
		return
	}
	slices.Sort(values)
	window, step := bulk(values), latticeStep(values)
	window.include(0)
	h := newHistogram(window, step)
	if step == 0 {
		h = newHistogramWithEdgeAtZero(window)
	}
	for _, x := range values {
		h.include(x, 1)
	}
	c := &chart.Chart{X: chart.Axis{Label: label, Whole: step >= 1}, Y: chart.Axis{Label: "% of changes", Zero: true}}
	c.Add(h.bars(chart.Style{Color: chart.Blue}, 100/float64(len(values))),
		chart.Rule{Style: chart.Style{Color: chart.Red}, Text: "no change: " + s.inaction(state) + s.ofTheTime()},
		chart.Dots{Points: chart.Points{X: []float64{0}, Y: []float64{0}}}) // unseen, to hold the axis open
	changes := s.History.Changes[state]
	s.show(name, c, title,
		fmt.Sprintf("There were %s and %s%s.", output.Counted(changes.Rises, "rise"),
			output.Counted(changes.Falls, "fall"),
			prose.If(len(values) < changes.Rises+changes.Falls,
				", of which a random "+output.Count(len(values))+" are drawn")),
		"Periods without a change have no bar"+prose.If(s.Audit != nil, ", nor have changes that were not judged")+".",
		remark, s.historyCaption(), beyond(h.window, values))
}
