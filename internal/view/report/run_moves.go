package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/chart"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/digest"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/prose"
)

// addMoves plots motivation against what was asked of it. Moves shrink by many
// powers of ten as agents settle, so the axes are logarithmic where they can be.
func (s populationSection) addMoves() {
	l := s.Ledger
	if l == nil || l.Worthwhile.Count+l.NotWorthwhile.Count == 0 {
		return
	}
	moves := slices.Concat(l.Worthwhile.Sample, l.NotWorthwhile.Sample)
	differs := func(m digest.Move) bool { return m.Required != moves[0].Required || !exists(m.Motivation+m.Required) }
	if len(moves) >= 10 && !slices.ContainsFunc(moves, differs) {
		s.addMotivations(moves)
		return
	}
	least, most, positive := math.Inf(1), 0.0, 0
	for _, m := range moves {
		for _, x := range []float64{m.Motivation, m.Required} {
			if x > 0 && exists(x) {
				least, most = min(least, x), max(most, x)
			}
		}
		if m.Motivation > 0 && m.Required > 0 {
			positive++
		}
	}
	// Moves among options do not shrink, and their mistakes should show below zero.
	log, floor := 4*positive >= len(moves) && !s.Options, math.Inf(-1)
	c := &chart.Chart{
		X: chart.Axis{Label: "ratio × resistance", Log: log, Zero: !log},
		Y: chart.Axis{Label: "motivation", Log: log, Zero: !log},
	}
	line := chart.Points{X: []float64{-most - 1, most + 1}, Y: []float64{-most - 1, most + 1}}
	if log {
		floor = least / max(3, math.Pow(most/least, 0.06))
		line = chart.Points{X: []float64{floor / 1e3, most * 1e3}, Y: []float64{floor / 1e3, most * 1e3}}
	}
	if log && slices.ContainsFunc(moves, func(m digest.Move) bool { return m.Motivation <= 0 }) {
		c.Y.Label += " (lowest row: zero or less)"
	}
	c.Add(moveDots(l.Worthwhile, floor, chart.Style{Name: "worthwhile", Color: chart.Faint(chart.Blue, 0.45)},
		chart.Disc),
		moveDots(l.NotWorthwhile, floor, chart.Style{Name: "not worthwhile", Color: chart.Faint(chart.Red, 0.7)},
			chart.Cross),
		chart.Line{
			Style: chart.Style{Name: "just worthwhile", Color: chart.Ink, Backdrop: true}, Points: line, Width: 0.8,
			Dashed: true,
		})
	s.show("moves", c, "Was each move worthwhile?",
		"A move is worthwhile on or above the line, up to rounding.", s.movesCaption(),
		prose.If(log, "The axes are logarithmic"+
			prose.If(positive < len(moves), "; a value that is zero or negative is drawn at the lower end")+"."))
}

// addMotivations draws moves of which the same was asked, since they would lie on one upright line.
func (s populationSection) addMotivations(moves []digest.Move) {
	l, required := s.Ledger, moves[0].Required
	var window span
	window.include(required)
	for _, m := range moves {
		window.include(m.Motivation)
	}
	c := &chart.Chart{X: chart.Axis{Label: "motivation"}, Y: chart.Axis{Label: "% of moves", Zero: true}}
	// The bins have an edge at what was required, so that no bar mixes the two kinds.
	window = window.widened(0, 0.01*window.size())
	surplus := span{window.low - required, window.high - required, true}
	add := func(kind digest.Moves, style chart.Style) {
		h := newHistogramWithEdgeAtZero(surplus)
		h.window = span{h.window.low + required, h.window.high + required, true}
		for _, m := range kind.Sample {
			h.include(m.Motivation, float64(kind.Count)/float64(len(kind.Sample)))
		}
		c.Add(h.bars(style, 100/float64(l.Worthwhile.Count+l.NotWorthwhile.Count)))
	}
	add(l.Worthwhile, chart.Style{Name: "worthwhile", Color: chart.Blue})
	add(l.NotWorthwhile, chart.Style{Name: "not worthwhile", Color: chart.Red})
	c.Add(chart.Rule{Style: chart.Style{Name: "just worthwhile", Color: chart.Ink}, X: required},
		chart.Dots{Points: chart.Points{X: []float64{required}, Y: []float64{0}}}) // unseen, to hold the axis open
	s.show("moves", c, "Was each move worthwhile?",
		"For every move drawn, ratio × resistance was "+prose.Number(required)+".", s.movesCaption())
}

// movesCaption says which of the ledger's moves are drawn.
func (s populationSection) movesCaption() string {
	l := s.Ledger
	drawn := slices.Concat(sampled(l.Worthwhile, "worthwhile move"), sampled(l.NotWorthwhile, "other move"))
	return prose.Sentences("Of "+s.whose(l.Agents)+": "+output.List(drawn)+".",
		prose.If(l.Forced > 0, "Not shown: "+output.Counted(l.Forced, "forced move")+"."),
		prose.If(l.Unjudged > 0, "Not shown: "+output.Counted(l.Unjudged, "change")+" that could not be judged."),
		prose.If(l.FirstChoices > 0, "A first choice has no motivation, and is not shown."))
}

func moveDots(moves digest.Moves, floor float64, style chart.Style, shape chart.Shape) chart.Dots {
	dots := chart.Dots{Style: style, Shape: shape, Radius: dotRadius(len(moves.Sample))}
	for _, m := range moves.Sample {
		dots.Add(max(m.Required, floor), max(m.Motivation, floor))
	}
	return dots
}

func dotRadius(dots int) float64 {
	switch {
	case dots > 400:
		return 1.4
	case dots > 30:
		return 2
	}
	return 2.8
}

// sampled says how many moves are shown, if there are any.
func sampled(moves digest.Moves, thing string) []string {
	switch {
	case moves.Count == 0:
		return nil
	case len(moves.Sample) < moves.Count:
		return []string{
			fmt.Sprintf("a random %s of %s", output.Count(len(moves.Sample)), output.Counted(moves.Count, thing)),
		}
	}
	return []string{output.Counted(moves.Count, thing)}
}
