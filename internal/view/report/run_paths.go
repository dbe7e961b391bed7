package report

import (
	"fmt"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/chart"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/digest"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/prose"
)

// pathMarks draws paths, each from its start to its end, in the plane that locate gives.
func pathMarks(paths []*digest.Path, locate func(digest.Step) (x, y float64)) []chart.Mark {
	lines := chart.Line{Style: chart.Style{Name: "path", Color: chart.Faint(chart.Blue, 0.45)}, Width: 0.8}
	if len(paths) <= 3 {
		lines.Color, lines.Width = chart.Blue, 1.2
	}
	starts := chart.Dots{Style: chart.Style{Name: "start", Color: chart.Grey}, Shape: chart.Ring}
	ends := chart.Dots{Style: chart.Style{Name: "end", Color: chart.Blue}, Radius: 2.4}
	for _, path := range paths {
		for _, step := range path.Steps {
			lines.Add(locate(step))
		}
		lines.Break()
		starts.Add(locate(path.Steps[0]))
		ends.Add(locate(path.Steps[len(path.Steps)-1]))
	}
	return []chart.Mark{lines, starts, ends}
}

func (s populationSection) pathsCaption() string {
	paths := s.Ledger.Paths
	who := s.whose(len(paths))
	if paths[len(paths)-1].Agent > len(paths) {
		who = output.Counted(len(paths), "agent") + ", from among the first that neither failed nor diverged"
	}
	exited := slices.ContainsFunc(paths, func(p *digest.Path) bool { return p.Exited })
	return prose.Sentences("Of "+who+".", prose.If(exited, "A path ends where its agent exits."), thinning(paths...))
}

func thinning(paths ...*digest.Path) string {
	return prose.If(slices.ContainsFunc(paths, func(p *digest.Path) bool {
		return p != nil && p.Thinned
	}), "Only some of the later steps of a long path are drawn.")
}

func (s populationSection) hasPaths() bool { return s.Ledger != nil && len(s.Ledger.Paths) > 0 }

func (s populationSection) addStatePaths() {
	if !s.hasPaths() || len(s.States) < 2 {
		return
	}
	c := &chart.Chart{X: chart.Axis{Label: s.States[0]}, Y: chart.Axis{Label: s.States[1]}}
	c.Marks = pathMarks(s.Ledger.Paths, func(step digest.Step) (x, y float64) { return step.State[0], step.State[1] })
	s.show("paths", c, "Paths through the states", s.pathsCaption(),
		prose.If(len(s.States) > 2, fmt.Sprintf("The first two of %d states are shown.", len(s.States))))
}

// addNeedSpace shows the paths for each pair among the first three needs.
func (s populationSection) addNeedSpace() {
	if !s.hasPaths() {
		return
	}
	for _, pair := range [][2]int{{0, 1}, {0, 2}, {1, 2}} {
		if pair[1] < len(s.Payoffs) {
			s.addNeedPair(pair)
		}
	}
	if len(s.Payoffs) > 3 {
		s.note("Paths in need space are drawn for the first 3 of %d needs.", len(s.Payoffs))
	}
}

func (s populationSection) addNeedPair(pair [2]int) {
	first, second := s.Payoffs[pair[0]], s.Payoffs[pair[1]]
	locate := func(step digest.Step) (x, y float64) { return step.Payoffs[pair[0]], step.Payoffs[pair[1]] }
	c := &chart.Chart{X: chart.Axis{Label: s.payoffLabel(pair[0])}, Y: chart.Axis{Label: s.payoffLabel(pair[1])}}
	c.Marks = pathMarks(s.Ledger.Paths, locate)
	caption := prose.If(!s.Ledger.Replayed,
		"Each path begins after its first period, since the ledger holds no needs at the start.")
	if len(s.Featured) > 0 && s.Featured[0].Outlook != nil {
		caption = s.addFront(c, pair, locate)
	}
	s.show("needs "+first+" "+second, c, "Paths in need space: "+first+" and "+second,
		"Lower and further left is better.", s.pathsCaption(), caption,
		prose.If(s.mayBeInactive(pair[0]) || s.mayBeInactive(pair[1]),
			"A need that is not active may rise along a path."))
}

// addFront draws the first agent's Pareto front, and returns what the caption must say of it.
func (s populationSection) addFront(c *chart.Chart, pair [2]int, locate func(digest.Step) (x, y float64)) string {
	e, spec := s.Featured[0], s.Spec
	front := chart.Line{
		Style: chart.Style{Name: "Pareto front", Color: chart.Orange}, Points: paretoFront(e, s.Ledger.Paths, pair),
		Width: 2.4,
	}
	if front.X == nil {
		return "The Pareto front lies beyond the picture."
	}
	alike := s.Size == 1 || len(spec.PayoffReads.Lanes)+len(spec.RestReads.Lanes) == 0
	if path := s.Ledger.Path(e.Agent); !alike && path != nil {
		front.Name += fmt.Sprintf(" of agent %d", e.Agent)
		own := chart.Line{Style: chart.Style{Name: fmt.Sprintf("agent %d", e.Agent), Color: chart.Ink}, Width: 1.2}
		for _, step := range path.Steps {
			own.Add(locate(step))
		}
		last := len(own.X) - 1
		c.Add(own, chart.Dots{
			Style: chart.Style{Color: chart.Ink}, Points: chart.Points{X: own.X[last:], Y: own.Y[last:]}, Radius: 2.8,
		})
	}
	c.Marks = slices.Insert(c.Marks, 0, chart.Mark(front))
	return prose.Sentences("The front was traced by a search of the feasible states"+
		prose.If(!s.Steady, " in the last period")+".",
		prose.If(!alike, "Agents differ, so each has its own."),
		prose.If(len(s.Payoffs) > 2,
			"It is the front of these two needs alone, so an agent may stop short of it for the sake of another."))
}
