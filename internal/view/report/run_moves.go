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
		"A move is worthwhile on or above the line, up to rounding. Of "+s.whose(l.Agents)+": "+
			prose.List(slices.Concat(sampled(l.Worthwhile, "worthwhile move"), sampled(l.NotWorthwhile, "other move")))+
			".",
		prose.If(l.Forced > 0, "Not shown: "+output.Counted(l.Forced, "forced move")+"."),
		prose.If(l.FirstChoices > 0, "A first choice has no motivation, and is not shown."),
		prose.If(log, "The axes are logarithmic"+
			prose.If(positive < len(moves), "; a value that is zero or negative is drawn at the lower end")+"."))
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
