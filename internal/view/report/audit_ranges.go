package report

import (
	"math"
	"slices"
	"sort"

	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/chart"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/digest"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/prose"
)

// Limits on a figure with a row for each agent.
const (
	mostNamedRows = 16
	mostRows      = 800
)

// rowRadius is that of the dots in a figure with so many rows.
func rowRadius(rows int) float64 {
	if rows <= mostNamedRows {
		return 3.2
	}
	return max(1, min(2.2, 100/float64(rows)))
}

// ratioScale is logarithmic, with places of their own for negative bounds, for zero and for infinity.
type ratioScale struct{ powers span }

func newRatioScale(ranges []digest.Range) (s ratioScale) {
	for _, r := range ranges {
		s.powers.include(math.Log10(r.Low), math.Log10(r.High))
	}
	s.powers = s.powers.widened(0.02, 0.05)
	return s
}

func (s ratioScale) place(ratio float64) float64 {
	switch {
	case ratio < 0:
		return s.powers.at(-0.34)
	case ratio == 0:
		return s.powers.at(-0.16)
	case math.IsInf(ratio, 1):
		return s.powers.at(1.16)
	}
	return math.Log10(ratio)
}

// chart has the scale along it, and shades the places that are not on the logarithmic part.
func (s ratioScale) chart(withNegative bool) *chart.Chart {
	ticks := []chart.Tick{{Value: s.place(0), Label: "0"}, {Value: s.place(math.Inf(1)), Label: "∞"}}
	left := s.powers.at(-0.24)
	if withNegative {
		ticks, left = append(ticks, chart.Tick{Value: s.place(-1), Label: "below 0"}), s.powers.at(-0.43)
	}
	ticks = append(ticks, chart.LogTicks(s.powers.low, s.powers.high)...)
	c := &chart.Chart{X: chart.Axis{Label: "resistance (log scale between the grey ends)", Tight: true, Ticks: ticks}}
	c.Add(chart.Boxes{
		Style: chart.Style{Color: chart.Faint(chart.Grey, 0.12)},
		Boxes: []chart.Box{
			chart.Stretch(left, s.powers.at(-0.08)), chart.Stretch(s.powers.at(1.08), s.powers.at(1.24)),
		},
	},
		chart.Dots{Points: chart.Points{X: []float64{left, s.powers.at(1.24)}, Y: []float64{0, 0}}}) // unseen
	return c
}

func (s populationSection) addRanges() {
	ranges := slices.SortedStableFunc(slices.Values(s.Audit.Ranges), byRange)
	if ranges == nil {
		return
	}
	drawn := func(ranges []digest.Range, all int) string {
		rows := len(digest.Evenly(ranges, mostRows))
		return prose.If(rows < all, "Evenly spaced in this order, "+output.Count(rows)+" of "+output.Count(all)+
			" are drawn.")
	}
	s.show("ranges", rangeChart(ranges), "Each agent's range of resistance",
		"Of the "+output.Counted(s.Audit.Judged, "agent")+" with a bound. An agent is consistent, and has a bar, if "+
			"some finite resistance of 0 or more lies between its bounds. Those agents are at the top. A bound "+
			"below 0 "+
			"comes from a change that lost, and one at ∞ from a move that costs nothing or gains without limit. An "+
			"agent that never stayed, or never changed, lacks that bound.", drawn(ranges, s.Audit.Judged))
	if len(ranges) <= mostNamedRows {
		s.Tables = append(s.Tables, rangeTable(ranges))
		return
	}
	// A few consistent agents among many are too thin to read.
	if n := countConsistent(ranges); 0 < n && n < len(ranges)/3 {
		s.show("consistent ranges", rangeChart(ranges[:n]), "The ranges of the consistent agents",
			"Of the "+output.Counted(s.Audit.Consistent, "agent")+" at the top of the figure of all ranges.",
			drawn(ranges[:n], s.Audit.Consistent))
	}
}

// countConsistent takes ranges in the order of byRange.
func countConsistent(ranges []digest.Range) int {
	return sort.Search(len(ranges), func(i int) bool { return !ranges[i].Consistent })
}

func rangeTable(ranges []digest.Range) grid {
	table := grid{Header: []string{"agent", "stays need at least", "changes allow at most", "consistent"}}
	for _, r := range ranges {
		table.Rows = append(table.Rows,
			[]string{r.Name, cell(r.Low), cell(r.High), prose.Choose(r.Consistent, "yes", "no")})
	}
	return table
}

// rangeChart has a row for each range, from the top.
func rangeChart(ranges []digest.Range) *chart.Chart {
	ranges = digest.Evenly(ranges, mostRows)
	scale, radius, isNamed := newRatioScale(ranges), rowRadius(len(ranges)), len(ranges) <= mostNamedRows
	c := scale.chart(slices.ContainsFunc(ranges, func(r digest.Range) bool { return r.Low < 0 || r.High < 0 }))
	explained := chart.Line{Style: chart.Style{Name: "explains the agent", Color: chart.Sky}, Width: 1.5 * radius}
	lows := chart.Dots{Style: chart.Style{Name: "stays need at least", Color: chart.Blue}, Radius: radius}
	highs := chart.Dots{
		Style: chart.Style{Name: "changes allow at most", Color: chart.Red}, Radius: radius, Shape: chart.Diamond,
	}
	for i, r := range ranges {
		row := float64(len(ranges) - 1 - i)
		if low, high := allowed(r); r.Consistent {
			addSegment(&explained, scale.place(low), row, scale.place(high), row)
		}
		lows.Add(scale.place(r.Low), row)
		highs.Add(scale.place(r.High), row)
		if isNamed {
			c.Y.Names = slices.Insert(c.Y.Names, 0, r.Name)
		}
	}
	if !isNamed {
		c.Y = chart.Axis{Label: "one row for each agent", Ticks: []chart.Tick{}}
	}
	if n := countConsistent(ranges); 0 < n && n < len(ranges) {
		rows := chart.Box{
			Left: math.Inf(-1), Right: math.Inf(1), Bottom: float64(len(ranges)-n) - 0.5, Top: math.Inf(1),
		}
		c.Add(chart.Boxes{
			Style: chart.Style{Name: "consistent", Color: chart.Faint(chart.Green, 0.12)}, Boxes: []chart.Box{rows},
		})
	}
	c.Add(explained, lows, highs)
	return c
}

// addExplainedShares draws, for each ratio, the share of agents whose stays, changes or both agree with it.
func (s populationSection) addExplainedShares() {
	const points = 400
	ranges := s.Audit.Ranges
	if len(ranges) < 2 {
		return
	}
	scale := newRatioScale(ranges)
	lows, highs := bounds(ranges)
	slices.Sort(lows)
	slices.Sort(highs)
	from, to := allowedEnds(ranges)
	above := func(sorted []float64, x float64) int {
		return len(sorted) - sort.Search(len(sorted), func(i int) bool { return sorted[i] > x })
	}
	best, _, _ := commonRatio(ranges)
	ratios := append(digest.Evenly(from, points), 0, best) // so that no narrow range is missed
	for i := range points + 1 {
		ratios = append(ratios, math.Pow(10, scale.powers.at(float64(i)/points)))
	}
	slices.Sort(ratios)
	stays := chart.Line{Style: chart.Style{Name: "all its stays", Color: chart.Blue}, Dashed: true}
	changes := chart.Line{Style: chart.Style{Name: "all its changes", Color: chart.Red}, Dashed: true}
	both := chart.Line{Style: chart.Style{Name: "both", Color: chart.Ink}}
	percent := func(agents int) float64 { return 100 * float64(agents) / float64(len(ranges)) }
	for _, ratio := range ratios {
		x := scale.place(ratio)
		stays.Add(x, percent(len(ranges)-above(lows, ratio)))
		changes.Add(x, percent(len(ranges)-sort.SearchFloat64s(highs, ratio)))
		both.Add(x, percent(len(from)-above(from, ratio)-sort.SearchFloat64s(to, ratio)))
	}
	c := scale.chart(false)
	c.Y = chart.Axis{Label: "% of agents explained", Zero: true}
	c.Add(stays, changes, both)
	s.show("explained", c, "How many agents one resistance explains",
		"For each resistance, the share of the "+output.Counted(len(ranges), "agent")+" for whom every stay was "+
			"right, for whom every change was worthwhile, and for whom both hold. An agent with no stay, or no "+
			"change, passes that test.", s.rangesRemark())
}
