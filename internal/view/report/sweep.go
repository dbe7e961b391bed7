package report

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/chart"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/digest"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/prose"
)

// mostAxes is how many varied keys get a figure for each measure.
const mostAxes = 6

// responseSection is the section of one measure of a sweep, while it is being made.
type responseSection struct {
	*section
	*digest.Sweep
	digest.Response
	by        string // the formula that makes its groups, if it has any
	isCrowded bool   // so many groups share a figure that their intervals would hide them
	varied    []int  // the axes that have more than one value, first the most influential, or else the finest
}

func (p *page) addSweep(ctx context.Context, f *digest.Folder) error {
	sweep, err := f.Sweep(ctx)
	if err != nil {
		return err
	}
	p.find(designFinding(sweep))
	switch {
	case !f.Has("summary"):
		p.find("There is no summary table to draw. To finish a sweep, give the same simulate sweep command again; " +
			"to join shards, use simulate merge.")
	case sweep.OfStates:
		p.find("The scenario has no measures, so the responses shown are the populations' mean states in the last " +
			"period. For others, add a [measures] table and sweep again.")
	}
	if sweep.AllMeasures > len(sweep.Responses) {
		p.Caveats = append(p.Caveats,
			fmt.Sprintf("The first %d of %d responses are shown.", len(sweep.Responses), sweep.AllMeasures))
	}
	for _, response := range sweep.Responses {
		s := &responseSection{section: &section{Title: response.Measure}, Sweep: sweep, Response: response}
		s.chooseAxes()
		s.by = groupedBy(f, response.Measure)
		switch {
		case s.Groups != nil:
			for _, finding := range s.groupFindings() {
				p.find(finding)
			}
			s.addGroupFigures()
		case s.Grid:
			p.find(s.rangeFinding(), s.influenceFinding(), s.differenceFinding())
			s.addSensitivity()
			s.addGridFigures()
		default:
			p.find(s.rangeFinding(), s.influenceFinding())
			s.addSensitivity()
			s.addSampledFigures()
		}
		s.addDifferences()
		p.add(s.section)
	}
	p.addNotes(f.Manifest.Notes)
	return nil
}

func designFinding(s *digest.Sweep) string {
	if s.Runs == 0 {
		return ""
	}
	var names []string
	for _, a := range s.Axes {
		names = append(names, a.Name)
	}
	return fmt.Sprintf("The sweep made %s%s%s. %s", output.Counted(s.Runs, "run"),
		prose.If(s.AllPoints > 0, " at "+output.Counted(s.AllPoints, "point")),
		prose.If(names != nil, ", varying "+output.List(names)),
		cmp.Or(prose.If(s.Failed > 0, output.Count(s.Failed)+" failed."), "None failed."))
}

// indices are the measure's that exist, the largest first.
func (s *responseSection) indices() []digest.Index {
	own := slices.DeleteFunc(slices.Clone(s.Indices), func(i digest.Index) bool {
		return i.Measure != s.Measure || !exists(i.Main.Value)
	})
	slices.SortStableFunc(own, func(a, b digest.Index) int { return cmp.Compare(b.Main.Value, a.Main.Value) })
	return own
}

func (s *responseSection) chooseAxes() {
	for k, a := range s.Axes {
		if len(a.Levels) > 1 {
			s.varied = append(s.varied, k)
		}
	}
	indices := s.indices()
	rank := func(axis int) int {
		return slices.IndexFunc(indices, func(i digest.Index) bool { return i.Param == s.Axes[axis].Name })
	}
	slices.SortStableFunc(s.varied, func(a, b int) int {
		return cmp.Or(rank(a)-rank(b), min(len(s.Axes[b].Levels), 100)-min(len(s.Axes[a].Levels), 100))
	})
	if len(s.varied) > mostAxes {
		s.note("Responses are drawn for %d of the %d varied keys.", mostAxes, len(s.varied))
	}
}

// setting words an axis at a value.
func (s *responseSection) setting(axis int, value float64) string {
	return s.Axes[axis].Name + " = " + s.level(axis, value)
}

func (s *responseSection) level(axis int, value float64) string {
	if words := s.Axes[axis].Words; words != nil {
		return words[int(value)]
	}
	return prose.Number(value)
}

// where words a point, unless that would take too many keys.
func (s *responseSection) where(point []float64) string {
	var settings []string
	for _, k := range s.varied {
		settings = append(settings, s.setting(k, point[k]))
	}
	return prose.If(len(settings) <= 3 && settings != nil, " at "+output.List(settings))
}

func (s *responseSection) rangeFinding() string {
	least, greatest := prose.Beside(s.Least.Mean, s.Greatest.Mean), prose.Beside(s.Greatest.Mean, s.Least.Mean)
	switch {
	case math.IsNaN(s.Least.Mean):
		return s.Measure + " has no value at any point."
	case s.AllPoints == 1:
		return fmt.Sprintf("The mean of %s is %s%s.", s.Measure, least,
			prose.If(exists(s.Low[0]),
				", with a 95% interval from "+prose.Number(s.Low[0])+" to "+prose.Number(s.High[0])))
	case least == greatest:
		return fmt.Sprintf("The mean of %s is %s wherever it has a value, to four digits.", s.Measure, least)
	}
	return fmt.Sprintf("The mean of %s ranges from %s%s, to %s%s.", s.Measure, least, s.where(s.Least.Point), greatest,
		s.where(s.Greatest.Point))
}

func (s *responseSection) influenceFinding() string {
	indices := s.indices()
	if len(indices) < 2 {
		return ""
	}
	first, next, kind := indices[0], indices[1], "total Sobol index"
	if s.Morris {
		kind = "mean absolute elementary effect"
	}
	if value := prose.Number(first.Main.Value); value == prose.Number(next.Main.Value) {
		return fmt.Sprintf("No single key has the largest %s: both %s and %s have %s.", kind, first.Param, next.Param,
			value)
	}
	return fmt.Sprintf("The largest %s is that of %s (%s), ahead of %s (%s)%s.", kind, first.Param,
		prose.Number(first.Main.Value),
		next.Param, prose.Number(next.Main.Value),
		prose.If(first.Main.Low <= next.Main.High, ", but their intervals overlap"))
}

func (s *responseSection) addSensitivity() {
	const most = 15
	indices := s.indices()
	names, label := [2]string{"total: with interactions", "first order: alone"}, "share of the variance of "+s.Measure
	caption := "Sobol's indices, with 95% bootstrap intervals."
	if s.Morris {
		names, label = [2]string{"μ*: mean size", "σ: spread"}, "effect on "+s.Measure+" across the param's range"
		caption = "Morris's elementary effects. A large spread means that the effect is curved, or depends on other " +
			"params."
	}
	c, whiskers := &chart.Chart{X: chart.Axis{Label: label, Zero: true}},
		chart.Line{Style: chart.Style{Color: chart.Ink}, Width: 0.8}
	bars := [2]chart.Boxes{
		{Style: chart.Style{Name: names[0], Color: chart.Blue}}, {
			Style: chart.Style{Name: names[1], Color: chart.Orange},
		},
	}
	for _, index := range slices.Backward(indices[:min(len(indices), most)]) {
		for k, interval := range [2]digest.Interval{index.Main, index.Other} {
			middle := float64(len(c.Y.Names)) + 0.19 - 0.38*float64(k)
			bars[k].Boxes = append(bars[k].Boxes, chart.Box{
				Right: interval.Value, Bottom: middle - 0.17, Top: middle + 0.17,
			})
			addSegment(&whiskers, interval.Low, middle, interval.High, middle)
		}
		c.Y.Names = append(c.Y.Names, index.Param)
	}
	c.Add(bars[0], bars[1], whiskers)
	s.add(s.Measure+" sensitivity", c, "What "+s.Measure+" depends on", caption,
		prose.If(len(indices) > most, fmt.Sprintf("The largest %d of %d are shown.", most, len(indices))))
}

// axis lays a varied key along a chart. It is logarithmic if the values are spread that way.
func (s *responseSection) axis(k int) chart.Axis {
	a := s.Axes[k]
	low, middle, high := a.Levels[0], a.Levels[len(a.Levels)/2], a.Levels[len(a.Levels)-1]
	if len(a.Levels) > 2 && low > 0 && high >= 20*low && middle-low < (high-low)/4 {
		return chart.Axis{Label: a.Name + " (log scale)", Log: true}
	}
	return chart.Axis{
		Label: a.Name, Names: a.Words, Whole: !slices.ContainsFunc(a.Levels, func(x float64) bool {
			return x != math.Floor(x)
		}),
	}
}

// pairs lists the pairs among the first three varied axes.
func (s *responseSection) pairs() (pairs [][2]int) {
	first := s.varied[:min(len(s.varied), 3)]
	for i, a := range first {
		for _, b := range first[i+1:] {
			pairs = append(pairs, [2]int{a, b})
		}
	}
	return pairs
}

func (s *responseSection) showResponse(k int, c *chart.Chart, caption ...string) {
	s.add(s.Measure+" by "+s.Axes[k].Name, c, s.Measure+" against "+s.Axes[k].Name, caption...)
}
