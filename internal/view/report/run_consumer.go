package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/view/report/chart"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/digest"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/prose"
)

// mostSets is how many consideration sets a picture can hold and stay readable.
const mostSets = 24

// addConsiderationSets follows the first agent whose ledger has a radius.
func (s populationSection) addConsiderationSets() {
	if !s.hasPaths() {
		return
	}
	for _, path := range s.Ledger.Paths {
		searches := slices.DeleteFunc(slices.Clone(path.Steps), func(step digest.Step) bool {
			return !exists(step.Radius) || step.From == nil
		})
		if len(searches) > 0 {
			s.addSets(path, searches)
			s.addRadius(path, searches)
			return
		}
	}
}

// verdictStyles are those of a search that ended in a move, and of one that did not.
func verdictStyles() map[bool]chart.Style {
	return map[bool]chart.Style{
		true: {Name: "trial accepted", Color: chart.Blue}, false: {Name: "trial rejected", Color: chart.Red},
	}
}

func (s populationSection) addSets(path *digest.Path, searches []digest.Step) {
	shown := searches[:min(len(searches), mostSets)]
	c, caption := setsInPlane(shown), "Each circle is the set searched in one period, around where the agent stood."
	c.X.Label = s.States[0]
	if len(s.States) == 1 {
		c, caption = setsOverTime(shown, s.States[0]),
			"Each bar is the set searched in one period, around where the agent stood."
	} else {
		c.Y.Label = s.States[1]
	}
	s.show("consideration sets", c, fmt.Sprintf("Consideration sets of agent %d", path.Agent), caption,
		"It grows after a trial that turns out well, and shrinks after a rejected one.",
		prose.If(len(shown) < len(searches), fmt.Sprintf("The first %d searches are shown.", mostSets)),
		prose.If(len(s.States) > 2,
			fmt.Sprintf("Sets and path are projected onto the first two of %d states.", len(s.States))))
}

func setsInPlane(searches []digest.Step) *chart.Chart {
	const sides = 72
	c, second := &chart.Chart{Equal: true}, min(1, len(searches[0].State)-1)
	line := chart.Line{Style: chart.Style{Name: "path", Color: chart.Ink}, Width: 1.1}
	line.Add(searches[0].From[0], searches[0].From[second])
	var xs, ys span
	for _, step := range searches {
		line.Add(step.State[0], step.State[second])
	}
	xs.include(line.X...)
	ys.include(line.Y...)
	for _, step := range searches {
		circle := chart.Line{Style: verdictStyles()[step.Changed], Width: 0.8, Dashed: !step.Changed}
		circle.Color, circle.Backdrop = chart.Faint(circle.Color, 0.75),
			step.Radius > 1.5*max(xs.length(), ys.length()) && len(c.Marks) > 0
		for i := range sides + 1 {
			sin, cos := math.Sincos(2 * math.Pi * float64(i) / sides)
			circle.Add(step.From[0]+step.Radius*cos, step.From[second]+step.Radius*sin)
		}
		c.Add(circle)
	}
	c.Add(line, chart.Dots{Style: chart.Style{Color: chart.Ink}, Points: line.Points, Radius: 1.6},
		chart.Dots{
			Style: chart.Style{Name: "start", Color: chart.Ink}, Points: chart.Points{X: line.X[:1], Y: line.Y[:1]},
			Shape: chart.Ring, Radius: 3.6,
		})
	return c
}

func setsOverTime(searches []digest.Step, state string) *chart.Chart {
	c, line := timeChart(state), chart.Line{Style: chart.Style{Name: "path", Color: chart.Ink}, Width: 1.1}
	c.X.Tight = false
	for _, step := range searches {
		bar := chart.Boxes{
			Style: verdictStyles()[step.Changed], Boxes: []chart.Box{
				{
					Left: step.T - 0.35, Right: step.T + 0.35, Bottom: step.From[0] - step.Radius,
					Top: step.From[0] + step.Radius,
				},
			},
		}
		bar.Color = chart.Faint(bar.Color, 0.4)
		c.Add(bar)
		line.Add(step.T-1, step.From[0])
		line.Add(step.T, step.State[0])
	}
	c.Add(line, chart.Dots{Style: chart.Style{Color: chart.Ink}, Points: line.Points, Radius: 1.6})
	return c
}

func (s populationSection) addRadius(path *digest.Path, searches []digest.Step) {
	c, line := timeChart("radius (log scale)"), chart.Line{Style: chart.Style{Color: chart.Grey}, Width: 0.7}
	c.X.Tight, c.Y.Log = false, true
	dots := map[bool]*chart.Dots{
		true:  {Style: verdictStyles()[true], Radius: dotRadius(len(searches))},
		false: {Style: verdictStyles()[false], Radius: dotRadius(len(searches)), Shape: chart.Cross},
	}
	for _, step := range searches {
		line.Add(step.T, step.Radius)
		dots[step.Changed].Add(step.T, step.Radius)
	}
	c.Add(line, *dots[true], *dots[false])
	s.show("radius", c, fmt.Sprintf("How widely agent %d searched", path.Agent),
		"The radius of its consideration set in each period in which it searched.", thinning(path))
}
