package report

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/chart"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/prose"
)

// addGridFigures draws slices of a full grid, so that every value and interval is a row of the summary.
func (s *responseSection) addGridFigures() {
	for _, k := range s.varied[:min(len(s.varied), mostAxes)] {
		s.addCurves(k)
	}
	for _, pair := range s.pairs() {
		points, held := s.slice(pair[0], pair[1])
		s.addHeatMap(pair, points, held)
	}
}

// slice returns the points at which all but some axes have their middle value, and says which those are.
func (s *responseSection) slice(free ...int) (points []int, held string) {
	middle := make([]float64, len(s.Axes))
	for k, a := range s.Axes {
		middle[k] = a.Levels[(len(a.Levels)-1)/2]
	}
	return s.sliceThrough(middle, free...)
}

// sliceThrough is slice with the values of any point.
func (s *responseSection) sliceThrough(through []float64, free ...int) (points []int, held string) {
	fixed := slices.DeleteFunc(slices.Clone(s.varied), func(k int) bool { return slices.Contains(free, k) })
	for i, point := range s.Points {
		if !slices.ContainsFunc(fixed, func(k int) bool { return point[k] != through[k] }) {
			points = append(points, i)
		}
	}
	var settings []string
	for _, k := range fixed {
		settings = append(settings, s.setting(k, through[k]))
	}
	return points, prose.If(settings != nil, "At "+output.List(settings)+".")
}

// addCurves draws the response to one axis, at a few levels of the other axis that has fewest.
func (s *responseSection) addCurves(k int) {
	const mostCurves = 5
	c := &chart.Chart{X: s.axis(k), Y: chart.Axis{Label: s.Measure}}
	others := slices.DeleteFunc(slices.Clone(s.varied), func(other int) bool { return other == k })
	if len(others) == 0 {
		points, _ := s.slice(k)
		s.showResponse(k, c, s.addCurve(c, k, points, 0, ""))
		return
	}
	by := slices.MinFunc(others, func(a, b int) int { return len(s.Axes[a].Levels) - len(s.Axes[b].Levels) })
	points, held := s.slice(k, by)
	levels, caption := s.Axes[by].Levels, ""
	curves := min(len(levels), mostCurves)
	for n := range curves {
		level := levels[n*(len(levels)-1)/(curves-1)]
		own := slices.DeleteFunc(slices.Clone(points), func(i int) bool { return s.Points[i][by] != level })
		caption = s.addCurve(c, k, own, n, s.setting(by, level))
	}
	s.showResponse(k, c, caption, held, prose.If(curves < len(levels),
		fmt.Sprintf("%d of the %d values of %s are shown.", curves, len(levels), s.Axes[by].Name)))
}

// addCurve draws the nth curve of a chart, and returns what a caption must say of any.
func (s *responseSection) addCurve(c *chart.Chart, k int, points []int, n int, name string) string {
	const mostPoints, mostDots = 400, 30
	slices.SortFunc(points, func(a, b int) int { return cmp.Compare(s.Points[a][k], s.Points[b][k]) })
	color, shape := chart.Series(n)
	line, whiskers := seriesLine(n, name, nil, nil), chart.Line{Style: chart.Style{Color: color}, Width: 1}
	band, stride := chart.Band{Style: chart.Style{Color: chart.Faint(color, 0.2)}}, 1+(len(points)-1)/mostPoints
	for at := 0; at < len(points); at += stride {
		i, x := points[at], s.Points[points[at]][k]
		if c.X.Names != nil && name != "" {
			x += 0.05 * (float64(n) - 2) // side by side
		}
		line.Add(x, s.Mean[i])
		addSegment(&whiskers, x, s.Low[i], x, s.High[i])
		band.X, band.Low, band.High = line.X, append(band.Low, s.Low[i]), append(band.High, s.High[i])
	}
	dots := chart.Dots{Style: line.Style, Points: line.Points, Shape: shape, Radius: 2.4}
	caption := "With one run at each point there are no intervals."
	switch {
	case !slices.ContainsFunc(s.Low, exists):
	case s.isCrowded:
		caption = "The mean over the replicates. The intervals of so many groups are only in the table summary."
		band, whiskers = chart.Band{}, chart.Line{}
	default:
		caption = "The mean over the replicates, with its 95% interval."
	}
	switch {
	case c.X.Names != nil:
		c.Add(whiskers, dots)
	case len(points) <= mostDots:
		c.Add(band, dots, line)
	default:
		c.Add(band, line)
	}
	return prose.Sentences(caption,
		prose.If(stride > 1, fmt.Sprintf("One value in %d is shown.", stride)))
}
