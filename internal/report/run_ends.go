package report

import (
	"fmt"
	"slices"

	"github.com/worthwhile-sim/worthwhile/agent"
	"github.com/worthwhile-sim/worthwhile/internal/output"
	"github.com/worthwhile-sim/worthwhile/internal/report/chart"
	"github.com/worthwhile-sim/worthwhile/internal/report/digest"
	"github.com/worthwhile-sim/worthwhile/internal/report/prose"
)

func (s portrait) addStatuses() {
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
		{"settled: strong trap", "A strong trap is a weak one that was worthwhile to reach from every point of the path.", e.Traps[agent.Strong], chart.Style{Color: chart.Blue}},
		{"settled: weak trap", "", e.Traps[agent.Weak], chart.Style{Color: chart.Blue}},
		{"settled: local trap", "In a local trap no direction is worth exploring.", e.Traps[agent.Local], chart.Style{Color: chart.Blue}},
		{"settled: could escape", "An agent that could escape rests although a distant move would be worthwhile.", e.Evidence[agent.Refuted], chart.Style{Color: chart.Green}},
		{"settled", "Traps were not judged.", e.Statuses[agent.Settled] - judged, chart.Style{Color: chart.Blue}},
		{"still moving", "", e.Statuses[agent.Moving], chart.Style{Color: chart.Grey}},
		{"stalled", "A stalled agent stopped short of a critical point.", e.Statuses[agent.Stalled], chart.Style{Color: chart.Grey}},
		{"diverged", "", e.Statuses[agent.Diverged], chart.Style{Color: chart.Red}},
		{"failed", "", e.Statuses[agent.Failed], chart.Style{Color: chart.Red}},
	}
	c := &chart.Chart{X: chart.Axis{Label: "agents", Zero: true, Whole: true}}
	var meanings []string
	for _, row := range slices.Backward(rows) {
		if row.count > 0 || row.name == "still moving" {
			at, text := float64(len(c.Y.Names)), fmt.Sprintf("%s (%s)", output.Count(row.count), prose.Percent(row.count, e.Agents))
			c.Y.Names, meanings = append(c.Y.Names, row.name), append([]string{row.meaning}, meanings...)
			c.Add(chart.Boxes{Style: row.style, Boxes: []chart.Box{{Right: float64(row.count), Bottom: at - 0.32, Top: at + 0.32, Text: text}}})
		}
	}
	s.show("statuses", c, "Statuses and traps",
		fmt.Sprintf("How the %s%s ended.", prose.If(e.Agents < s.Size, "first "), output.Counted(e.Agents, "agent")),
		prose.If(e.Traps[agent.Strong]+e.Traps[agent.Weak] > 0, "In a weak trap no move, however far, is worthwhile."), prose.Sentences(meanings...))
}

func (s portrait) addEnds(g digest.Grouping) {
	e := s.Ends
	if e == nil || len(e.Sample) < 2 {
		return
	}
	var sets []chart.Dots
	for i, group := range g.Groups {
		set := endDots(group.Points, len(e.Sample))
		set.Color, set.Shape = chart.Series(i)
		set.Name = prose.If(len(g.Groups) > 1, fmt.Sprintf("group %d (%s)", i+1, prose.Percent(len(group.Points), len(e.Sample))))
		sets = append(sets, set)
	}
	strays := endDots(g.Strays, len(e.Sample))
	if strays.Color, strays.Name = chart.Grey, "in no group"; len(g.Groups) < 2 {
		strays.Color, strays.Name = chart.Blue, ""
	}
	sets = append(sets, strays)

	c := &chart.Chart{X: chart.Axis{Label: s.States[0] + " at the end"}, Y: chart.Axis{Label: "agents", Zero: true, Whole: true}}
	if len(s.States) == 1 {
		c.Marks = histogram(sets)
	} else {
		c.Y = chart.Axis{Label: s.States[1] + " at the end"}
		for _, set := range sets {
			set.Color = chart.Faint(set.Color, 0.65)
			c.Add(set)
		}
	}
	who := prose.If(e.Agents < s.Size, "first ") + output.Counted(e.Agents, "agent") + prose.If(s.lost() > 0, ", less "+output.Count(s.lost())+" that failed or diverged")
	s.show("ends", c, "Where agents ended",
		prose.If(len(e.Sample) < e.Live, "A random "+output.Count(len(e.Sample))+" of the "+who+"."), prose.If(len(e.Sample) == e.Live, "The "+who+"."),
		prose.If(len(s.States) > 2, fmt.Sprintf("The first two of %d states are shown.", len(s.States))),
		prose.If(len(g.Groups) > 1, fmt.Sprintf("Groups lie apart by more than %.0f%% of the range of some state.", 100*g.Gap)),
		prose.If(len(g.Groups) < 2, "The end points do not fall into separate groups."))
}

// endDots holds the first and the second state of each point, or the first twice.
func endDots(points [][]float64, all int) chart.Dots {
	dots := chart.Dots{Radius: dotRadius(all)}
	for _, point := range points {
		dots.Add(point[0], point[min(1, len(point)-1)])
	}
	return dots
}

// histogram stacks the counts of each set's X.
func histogram(sets []chart.Dots) (marks []chart.Mark) {
	const bins = 36
	var all span
	for _, set := range sets {
		all.include(set.X...)
	}
	if all.length() <= 1e-4*all.size() {
		all = all.widened(0, 0.1*all.size())
	}
	all = all.widened(0.02, 0)
	var heights [bins]float64
	for _, set := range sets {
		var counts [bins]float64
		for _, x := range set.X {
			if exists(x) {
				counts[all.bin(x, bins)]++
			}
		}
		bars := chart.Boxes{Style: set.Style}
		for i, count := range counts {
			if count > 0 {
				bars.Boxes = append(bars.Boxes, chart.Box{Left: all.at((float64(i) + 0.05) / bins), Right: all.at((float64(i) + 0.95) / bins), Bottom: heights[i], Top: heights[i] + count})
				heights[i] += count
			}
		}
		marks = append(marks, bars)
	}
	return append(marks, chart.Dots{Points: chart.Points{X: []float64{all.low, all.high}, Y: []float64{0, 0}}}) // unseen, to hold the axis open
}

// addStartsAndEnds shows how far the start decides the end, for agents with one state.
func (s portrait) addStartsAndEnds() {
	const most = 1500
	l := s.Ledger
	if l == nil || len(s.States) != 1 || l.Followed-l.Dropped < 2 {
		return
	}
	n := min(len(l.Starts[0]), most)
	var starts span
	if starts.include(l.Starts[0][:n]...); starts.length() == 0 {
		return
	}
	ends := []float64{starts.low, starts.high}
	c := &chart.Chart{X: chart.Axis{Label: s.States[0] + " at the start"}, Y: chart.Axis{Label: s.States[0] + " at the end"}}
	c.Add(chart.Line{Style: chart.Style{Name: "no change", Color: chart.Grey}, Points: chart.Points{X: ends, Y: ends}, Width: 0.8, Dashed: true},
		chart.Dots{Style: chart.Style{Name: "an agent", Color: chart.Faint(chart.Blue, 0.6)}, Points: chart.Points{X: l.Starts[0][:n], Y: l.Finals[0][:n]}, Radius: dotRadius(n)})
	s.show("start and end", c, "Does the start decide the end?", s.followed(), prose.If(n < len(l.Starts[0]), "The first "+output.Count(n)+" of these are shown."))
}
