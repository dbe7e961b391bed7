package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/chart"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/digest"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/prose"
)

// differenceFinding compares the points of a grid with the first, where the replicates give intervals.
func (s *responseSection) differenceFinding() string {
	compared, higher, lower, largest := 0, 0, 0, -1
	for i, d := range s.Differences {
		if !exists(d.Low) {
			continue
		}
		compared++
		rounding := 1e-12 * math.Abs(s.Mean[i])
		if d.Low > rounding {
			higher++
		}
		if d.High < -rounding {
			lower++
		}
		if largest < 0 || math.Abs(d.Value) > math.Abs(s.Differences[largest].Value) {
			largest = i
		}
	}
	if compared == 0 {
		return ""
	}
	d, lead := s.Differences[largest],
		"Paired by seed with the runs"+cmp.Or(s.where(s.Points[0]), " at the first point")
	low, high := prose.Number(d.Low), prose.Number(d.High)
	size := prose.Number(d.Value) + s.where(s.Points[largest]) +
		prose.Choose(low == high, ", the same in every replicate", ", with a 95% interval from "+low+" to "+high)
	others := output.Count(compared) + " other points"
	var where string
	switch {
	case d.Value == 0 && d.Low == 0:
		return lead + ", it differs in no replicate."
	case compared == 1:
		return fmt.Sprintf("%s, it differs by %s.", lead, size)
	case higher+lower == 0:
		return fmt.Sprintf("%s, it differs significantly at none of the %s.", lead, others)
	case higher == compared || lower == compared:
		where = prose.Choose(higher > 0, "higher", "lower") + " at all " + others
	case higher == 0 || lower == 0:
		where = fmt.Sprintf("%s at %s of the %s", prose.Choose(higher > 0, "higher", "lower"),
			output.Count(higher+lower), others)
	default:
		where = fmt.Sprintf("higher at %s and lower at %s of the %s", output.Count(higher), output.Count(lower), others)
	}
	return fmt.Sprintf("%s, it is significantly %s (each at the 5%% level). The largest difference is %s.", lead, where,
		size)
}

// addDifferences draws a grid's paired differences from its first point. In a sampled design that point is no baseline.
func (s *responseSection) addDifferences() {
	const mostRows = 16
	groups := s.eachGroup()
	has := func(test func(digest.Interval) bool) bool {
		return slices.ContainsFunc(groups, func(g *responseSection) bool {
			return slices.ContainsFunc(g.Differences, test)
		})
	}
	if !s.Grid || !has(func(d digest.Interval) bool { return exists(d.Low) }) {
		return
	}
	caption := "The mean difference from the first point" + prose.If(s.where(s.Points[0]) != "", ",") +
		s.where(s.Points[0]) +
		", between runs with the same seed. " +
		prose.Choose(groups[0].isCrowded, "The intervals are in the table summary.",
			"The 95% intervals are not adjusted for their number.")
	label, title := "difference in "+s.Measure, "Paired differences in "+s.Measure
	if len(s.Points)-1 <= mostRows/len(groups) && len(groups) <= mostWithIntervals {
		s.add(s.Measure+" differences", s.differenceRows(label), title, caption)
		return
	}
	for _, k := range s.varied[:min(len(s.varied), mostAxes)] {
		c := &chart.Chart{X: s.axis(k), Y: chart.Axis{Label: label, Zero: true}}
		points, held := s.sliceThrough(s.Points[0], k)
		for n, g := range groups {
			g.asDifferences().addCurve(c, k, points, n, g.groupLabel())
		}
		s.add(s.Measure+" differences by "+s.Axes[k].Name, c, title+" against "+s.Axes[k].Name, caption, held)
	}
}

// asDifferences is a copy whose means are the differences. That of the first point from itself is zero.
func (s *responseSection) asDifferences() *responseSection {
	own := *s
	own.Mean, own.Low, own.High = nil, nil, nil
	for i, d := range s.Differences {
		if i == 0 && exists(s.Mean[0]) {
			d = digest.Interval{}
		}
		own.Mean, own.Low, own.High = append(own.Mean, d.Value), append(own.Low, d.Low), append(own.High, d.High)
	}
	return &own
}

// differenceRows gives each point a row, named by how it differs from the first, with a dot for each group.
func (s *responseSection) differenceRows(label string) *chart.Chart {
	c := &chart.Chart{X: chart.Axis{Label: label, Zero: true}}
	for _, point := range slices.Backward(s.Points[1:]) {
		var settings []string
		for _, k := range s.varied {
			if point[k] != s.Points[0][k] {
				settings = append(settings, s.setting(k, point[k]))
			}
		}
		c.Y.Names = append(c.Y.Names, strings.Join(settings, ", "))
	}
	c.Add(chart.Rule{Style: chart.Style{Color: chart.Grey}})
	groups := s.eachGroup()
	for n, g := range groups {
		color, shape := chart.Series(n)
		dots := chart.Dots{Style: chart.Style{Name: g.groupLabel(), Color: color}, Shape: shape, Radius: 2.4}
		whiskers := chart.Line{Style: chart.Style{Color: color}, Width: 1}
		for i, d := range g.Differences[1:] {
			y := float64(len(c.Y.Names)-1-i) + 0.8*(0.5-(float64(n)+0.5)/float64(len(groups)))
			dots.Add(d.Value, y)
			addSegment(&whiskers, d.Low, y, d.High, y)
		}
		c.Add(whiskers, dots)
	}
	return c
}
