package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/agent"
	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/chart"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/digest"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/prose"
)

func (s populationSection) addStatuses() {
	e := s.Ends
	if e == nil || e.Agents == 1 {
		return
	}
	judged := e.Traps[agent.Strong] + e.Traps[agent.Weak] + e.Traps[agent.Local] + e.Evidence[agent.Refuted]
	rows := []struct {
		name, meaning string
		count         int
		style         chart.Style
	}{
		{
			"settled: strong trap",
			"A strong trap is a weak one that was worthwhile to reach from every point of the path.",
			e.Traps[agent.Strong], chart.Style{Color: chart.Blue},
		},
		{"settled: weak trap", "", e.Traps[agent.Weak], chart.Style{Color: chart.Blue}},
		{
			"settled: local trap", "In a local trap no direction is worth exploring.", e.Traps[agent.Local],
			chart.Style{Color: chart.Blue},
		},
		{
			"settled: could escape",
			"An agent that could escape rests although " + prose.Escape(s.Options) + " would be worthwhile.",
			e.Evidence[agent.Refuted], chart.Style{Color: chart.Green},
		},
		{"settled", "Traps were not judged.", e.Statuses[agent.Settled] - judged, chart.Style{Color: chart.Blue}},
		{"still moving", "", e.Statuses[agent.Moving], chart.Style{Color: chart.Grey}},
		{
			"stalled", "A stalled agent stopped short of a critical point.", e.Statuses[agent.Stalled],
			chart.Style{Color: chart.Grey},
		},
		{"exited", "", e.Statuses[agent.Exited], chart.Style{Color: chart.Purple}},
		{"diverged", "", e.Statuses[agent.Diverged], chart.Style{Color: chart.Red}},
		{"failed", "", e.Statuses[agent.Failed], chart.Style{Color: chart.Red}},
	}
	c := &chart.Chart{X: chart.Axis{Label: "agents", Zero: true, Whole: true}}
	var meanings []string
	for _, row := range slices.Backward(rows) {
		if row.count > 0 || row.name == "still moving" {
			addBar(c, row.name, float64(row.count), countAndShare(row.count, e.Agents), row.style)
			meanings = slices.Insert(meanings, 0, row.meaning)
		}
	}
	s.show("statuses", c, "Statuses and traps",
		fmt.Sprintf("How the %s%s ended.", prose.If(s.IsPart(e.Agents), "first "), output.Counted(e.Agents, "agent")),
		prose.If(e.Traps[agent.Strong]+e.Traps[agent.Weak] > 0, "In a weak trap no move, however far, is worthwhile."),
		prose.Sentences(meanings...))
}

func (s populationSection) addEnds(g digest.Grouping) {
	e := s.Ends
	if e == nil || len(e.Sample) < 2 || s.AnyProfit && len(s.States) == 1 {
		return
	}
	if s.AnyProfit {
		g.Ungrouped = e.Sample
	}
	var sets []chart.Dots
	for i, group := range g.Groups {
		set := endDots(group.Points, len(e.Sample))
		set.Color, set.Shape = chart.Series(i)
		set.Name = prose.If(len(g.Groups) > 1, fmt.Sprintf("group %d (%s)", i+1, s.groupSize(group)))
		sets = append(sets, set)
	}
	ungrouped := endDots(g.Ungrouped, len(e.Sample))
	ungrouped.Color, ungrouped.Name = chart.Grey, "in no group"
	if len(g.Groups) < 2 {
		ungrouped.Color, ungrouped.Name = chart.Blue, ""
	}
	sets = append(sets, ungrouped)

	c := &chart.Chart{
		X: chart.Axis{Label: s.States[0] + " at the end"}, Y: chart.Axis{Label: "agents", Zero: true, Whole: true},
	}
	if len(s.States) == 1 {
		addHistogram(c, sets)
	} else {
		c.Y = chart.Axis{Label: s.States[1] + " at the end"}
		for _, set := range sets {
			set.Color = chart.Faint(set.Color, 0.65)
			c.Add(set)
		}
	}
	s.show("ends", c, "Where agents ended",
		s.endsCaption(len(e.Sample)),
		prose.If(len(s.States) > 2, fmt.Sprintf("The first two of %d states are shown.", len(s.States))),
		prose.If(len(g.Groups) > 1,
			fmt.Sprintf("Groups lie apart by more than %.0f%% of the range of some state.", 100*g.Gap)),
		prose.If(len(g.Groups) < 2 && !s.AnyProfit, "The end points do not fall into separate groups."))
}

// endsCaption says whose ends a sample of a size holds.
func (s populationSection) endsCaption(sample int) string {
	e := s.Ends
	less := output.Tallies([]int{e.Statuses[agent.Exited], s.lost()}, "that exited", "that failed or diverged")
	return prose.Choose(sample < e.Live, "A random "+output.Count(sample)+" of the ", "The ") +
		prose.If(s.IsPart(e.Agents), "first ") + output.Counted(e.Agents, "agent") +
		prose.If(less != nil, ", less "+output.List(less)) + "."
}

func countAndShare(count, all int) string {
	return fmt.Sprintf("%s (%s)", output.Count(count), prose.Percent(count, all))
}

// endDots holds the first and the second state of each point, or the first twice.
func endDots(points [][]float64, all int) chart.Dots {
	dots := chart.Dots{Radius: dotRadius(all)}
	for _, point := range points {
		dots.Add(point[0], point[min(1, len(point)-1)])
	}
	return dots
}

// addHistogram stacks the counts of each set's X. Sizes with a long upper tail get a logarithmic axis.
func addHistogram(c *chart.Chart, sets []chart.Dots) {
	var values []float64
	for _, set := range sets {
		values = append(values, set.X...)
	}
	slices.Sort(values)
	n, same := len(values), func(x float64) float64 { return x }
	forward, back := same, same
	if values[0] > 0 && values[n-1] > 4*values[n*3/4] && values[n-1] > 30*values[0] {
		c.X.Label, c.X.Log, forward, back = c.X.Label+" (log scale)", true, math.Log, math.Exp
	}
	var all span
	all.include(forward(values[0]), forward(values[n-1]))
	if all.length() <= 1e-4*all.size() {
		all = all.widened(0, 0.1*all.size())
	}
	bins := min(41, 11+2*int(math.Sqrt(float64(n))/1.5)) // odd, so that equal values share the middle one
	edge := func(bin float64) float64 { return back(all.at(bin / float64(bins))) }
	heights := make([]float64, bins)
	for _, set := range sets {
		bars, below := chart.Boxes{Style: set.Style}, slices.Clone(heights)
		for _, x := range set.X {
			heights[all.bin(forward(x), bins)]++
		}
		for i, height := range heights {
			if height > below[i] {
				bars.Boxes = append(bars.Boxes, chart.Box{
					Left: edge(float64(i) + 0.05), Right: edge(float64(i) + 0.95), Bottom: below[i], Top: height,
				})
			}
		}
		c.Add(bars)
	}
	// unseen, to hold the axis open
	c.Add(chart.Dots{Points: chart.Points{X: []float64{back(all.low), back(all.high)}, Y: []float64{0, 0}}})
}

// addStartsAndEnds shows how far the start decides the end, for agents with one state.
func (s populationSection) addStartsAndEnds() {
	const most = 1500
	l := s.Ledger
	if l == nil || len(s.States) != 1 || l.Followed-l.Dropped < 2 {
		return
	}
	n := min(len(l.Starts[0]), most)
	var starts span
	starts.include(l.Starts[0][:n]...)
	if starts.length() == 0 {
		return
	}
	ends := []float64{starts.low, starts.high}
	c := &chart.Chart{
		X: chart.Axis{Label: s.States[0] + " at the start"}, Y: chart.Axis{Label: s.States[0] + " at the end"},
	}
	c.Add(chart.Line{
		Style: chart.Style{Name: "no change", Color: chart.Grey}, Points: chart.Points{X: ends, Y: ends}, Width: 0.8,
		Dashed: true,
	},
		chart.Dots{
			Style:  chart.Style{Name: "an agent", Color: chart.Faint(chart.Blue, 0.6)},
			Points: chart.Points{X: l.Starts[0][:n], Y: l.Finals[0][:n]}, Radius: dotRadius(n),
		})
	if !slices.ContainsFunc(l.Finals[0][:n], exists) {
		return
	}
	s.show("start and end", c, "Does the start decide the end?", s.followed(),
		prose.If(s.Turnover != nil, "Those who exited are left out."),
		prose.If(n < len(l.Starts[0]), "The first "+output.Count(n)+" of these are shown."))
}
