package report

import (
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/chart"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/digest"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/prose"
)

// binning cuts an axis into cells: one for each value if they are few, and else of about as many values each.
type binning struct {
	chart.Axis
	firsts  []float64 // the least value in each cell
	middles []float64
	edges   []float64
}

func (s *responseSection) binning(k, most int) binning {
	r, levels := binning{Axis: s.axis(k)}, s.Axes[k].Levels
	if r.Names != nil {
		most = len(levels)
	}
	between := func(a, b, share float64) float64 {
		if r.Log {
			return a * math.Pow(b/a, share)
		}
		return a + share*(b-a)
	}
	cells, last := min(len(levels), most), len(levels)-1
	r.edges = []float64{between(levels[0], levels[1], -0.5)}
	for i := range cells {
		from, to := i*len(levels)/cells, (i+1)*len(levels)/cells-1
		r.firsts, r.middles = append(r.firsts, levels[from]), append(r.middles, between(levels[from], levels[to], 0.5))
		if to < last {
			r.edges = append(r.edges, between(levels[to], levels[to+1], 0.5))
		}
	}
	r.edges = append(r.edges, between(levels[last-1], levels[last], 1.5))
	return r
}

func (r *binning) cell(value float64) int {
	return max(0, sort.Search(len(r.firsts), func(i int) bool { return r.firsts[i] > value })-1)
}

// heatBinning gives each of a few values an equal cell, with the value as its name.
func (s *responseSection) heatBinning(k, most int) binning {
	const few = 7
	a := s.Axes[k]
	if len(a.Levels) > few {
		return s.binning(k, most)
	}
	r := binning{Axis: chart.Axis{Label: a.Name}, firsts: a.Levels, edges: []float64{-0.5}}
	for i, level := range a.Levels {
		r.Names, r.edges = append(r.Names, s.level(k, level)), append(r.edges, float64(i)+0.5)
	}
	return r
}

// addHeatMap averages the means of some points in cells of two axes.
func (s *responseSection) addHeatMap(pair [2]int, points []int, caption string) {
	most := 40
	if !s.Grid {
		most = max(2, min(20, int(math.Sqrt(float64(len(points))/5))))
	}
	across, up := s.heatBinning(pair[0], most), s.heatBinning(pair[1], most)
	columns := len(across.firsts)
	sums, counts := make([]float64, columns*len(up.firsts)), make([]float64, columns*len(up.firsts))
	for _, i := range points {
		if at := up.cell(s.Points[i][pair[1]])*columns + across.cell(s.Points[i][pair[0]]); exists(s.Mean[i]) {
			sums[at], counts[at] = sums[at]+s.Mean[i], counts[at]+1
		}
	}
	shades := chart.Shades{Boxes: chart.Boxes{Style: chart.Style{Name: s.Measure}}}
	for at, sum := range sums {
		x, y := at%columns, at/columns
		shades.Boxes.Boxes = append(shades.Boxes.Boxes, chart.Box{
			Left: across.edges[x], Right: across.edges[x+1], Bottom: up.edges[y], Top: up.edges[y+1],
		})
		shades.Values = append(shades.Values, sum/counts[at])
	}
	if slices.Max(counts) == 0 {
		return
	}
	across.Tight, up.Tight = true, true
	first, second := s.Axes[pair[0]].Name, s.Axes[pair[1]].Name
	s.add(s.Measure+" by "+first+" and "+second, &chart.Chart{X: across.Axis, Y: up.Axis, Marks: []chart.Mark{shades}},
		s.Measure+" by "+first+" and "+second, "The mean over the replicates"+
			prose.If(slices.Max(counts) > 1, ", averaged over the points in each cell")+".",
		caption, prose.If(slices.Contains(counts, 0), "A white cell has no value."))
}

// addSampledFigures draws a design in which all keys vary at once.
func (s *responseSection) addSampledFigures() {
	points := make([]int, len(s.Points))
	for i := range points {
		points[i] = i
	}
	sample := prose.If(len(points) < s.AllPoints,
		fmt.Sprintf("From a random %s of %s.", output.Count(len(points)), output.Counted(s.AllPoints, "point")))
	for _, k := range s.varied[:min(len(s.varied), mostAxes)] {
		s.addScatter(k, sample)
	}
	for _, pair := range s.pairs() {
		s.addHeatMap(pair, points,
			prose.Sentences(prose.If(len(s.varied) > 2, "The other keys vary within each cell."), sample))
	}
}

func (s *responseSection) addScatter(k int, sample string) {
	const mostDots = 600
	r := s.binning(k, max(4, min(12, len(s.Points)/15)))
	cells, shown := make([][]float64, len(r.firsts)), min(len(s.Points), mostDots)
	dots := chart.Dots{
		Style: chart.Style{Name: "a point", Color: chart.Faint(chart.Grey, 0.5)}, Radius: min(1.6, dotRadius(shown)),
	}
	for i, point := range s.Points {
		cells[r.cell(point[k])] = append(cells[r.cell(point[k])], s.Mean[i])
	}
	for n := range shown {
		i := n * len(s.Points) / shown
		dots.Add(s.Points[i][k], s.Mean[i])
	}
	var bands digest.Bands
	for _, means := range cells {
		bands.Add(means)
	}
	c := &chart.Chart{X: r.Axis, Y: chart.Axis{Label: s.Measure}, Marks: []chart.Mark{dots}}
	addBands(c, r.middles, bands, true)
	s.showResponse(k, c, fmt.Sprintf("Quantiles of the points' means in %d parts of the range%s.", len(cells),
		prose.If(len(s.varied) > 1, ", while the other keys vary")),
		sample, prose.If(shown < len(s.Points), fmt.Sprintf("Dots show %s of the points.", output.Count(shown))))
}
