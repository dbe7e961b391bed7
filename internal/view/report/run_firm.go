package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/agent"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/chart"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/digest"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/prose"
)

func (s populationSection) addProfitCurves() {
	for _, e := range s.Featured {
		switch {
		case e.Outlook == nil || !s.Spec.Dynamic.Profit:
		case len(s.States) > 1 && e.HasEscape():
			s.addEscapeSlice(e)
		default:
			for j := range min(len(s.States), 2) {
				s.addStateSlice(e, j)
			}
		}
	}
}

// addStateSlice varies one state, and holds the others.
func (s populationSection) addStateSlice(e digest.End, j int) {
	c := &profitSlice{End: e, origin: slices.Clone(e.State), direction: make([]float64, len(e.State)), here: e.State[j]}
	c.origin[j], c.direction[j] = 0, 1
	exactly, escape, slice := []float64{c.here}, math.NaN(),
		"This is a slice: the other states are held where the agent ended."
	if e.HasEscape() {
		escape, exactly = e.Escape[j], append(exactly, e.Escape[j])
	}
	var path *digest.Path
	if len(s.States) == 1 {
		path, slice = s.Ledger.Path(e.Agent), ""
	}
	var window span
	if path != nil {
		exactly = append(exactly, path.Steps[0].State[j])
		for _, step := range path.Steps {
			window.include(step.State[j])
		}
	}
	window.include(exactly...)
	window = window.widened(0.2, max(0.25*window.size(), 0.8*(window.size()-2*window.length())))
	low, high := e.Outlook.Bounds(j)
	if window.low-low < window.length()/2 {
		window.low = low
	}
	window.high = min(window.high, high)
	if path != nil && s.Steady {
		window = c.aroundWorthwhile(window, path.Steps[0].State)
	}
	c.measure(window, exactly...)
	s.showSlice(c, s.States[j], s.States[j], path, escape, slice)
}

// addEscapeSlice follows the line from the final state through the escape.
func (s populationSection) addEscapeSlice(e digest.End) {
	c := &profitSlice{End: e, origin: e.State, direction: slices.Clone(e.Escape)}
	for j, x := range e.State {
		c.direction[j] -= x
	}
	c.measure(span{-0.4, 1.5, true}, 0, 1)
	s.showSlice(c, "escape", "share of the way from the end to the escape", nil, 1,
		"This is a slice along the line from its end "+s.place(e.State)+" to its escape "+s.place(e.Escape)+".")
}

// showSlice draws a slice, with the path and the escape if they lie in it.
func (s populationSection) showSlice(c *profitSlice, name, label string, path *digest.Path, escape float64,
	slice string) {
	picture := &chart.Chart{X: chart.Axis{Label: label}, Y: chart.Axis{Label: "profit"}}
	caption := s.addWorthwhileSets(picture, c, path)
	for _, u := range c.jumps {
		picture.Add(chart.Rule{Style: chart.Style{Name: "jump in profit", Color: chart.Grey}, X: u})
	}
	picture.Add(chart.Line{
		Style: chart.Style{Name: "profit", Color: chart.Ink}, Points: chart.Points{X: c.us, Y: c.profits},
	})
	picture.Add(chart.Dots{
		Style: chart.Style{Name: "multiple of the step", Color: chart.Ink}, Points: c.steps(), Radius: 1.6,
	})
	dot := func(name string, style chart.Style, shape chart.Shape, u float64) chart.Dots {
		style.Name = name
		return chart.Dots{
			Style: style, Shape: shape, Radius: 4,
			Points: chart.Points{X: []float64{u}, Y: []float64{c.profitAt(c.state(u))}},
		}
	}
	if path != nil {
		steps := chart.Dots{Style: chart.Style{Name: "path", Color: chart.Faint(chart.Blue, 0.8)}, Radius: 2.2}
		for _, step := range path.Steps[1:] {
			steps.Add(step.State[0], step.Payoffs[0])
		}
		start := dot("start", chart.Style{Color: chart.Blue}, chart.Ring, path.Steps[0].State[0])
		if !s.Fixed {
			start.Y = path.Steps[0].Payoffs
		}
		if !s.Fixed {
			trail := chart.Points{X: slices.Concat(start.X, steps.X), Y: slices.Concat(start.Y, steps.Y)}
			picture.Add(chart.Line{Style: chart.Style{Color: chart.Faint(chart.Blue, 0.4)}, Points: trail, Width: 0.7})
		}
		picture.Add(start, steps)
	}
	picture.Add(dot("end", chart.Style{Color: chart.Orange}, chart.Diamond, c.here))
	if exists(escape) {
		picture.Add(dot("escape", chart.Style{Color: chart.Green}, chart.Triangle, escape))
	}
	title := fmt.Sprintf("Profit curve of agent %d", c.Agent) + prose.If(slice != "" && !c.HasEscape(), " along "+name)
	s.show(fmt.Sprintf("profit curve %d %s", c.Agent, name), picture, title+endingPhrase(c.End),
		caption, slice,
		prose.If(c.HasEscape() && s.Size > 1, "This agent was picked because it has an escape."),
		prose.If(!s.Fixed, "The curve is that of the last period"+prose.If(path != nil,
			"; the path shows the profit earned at the time, and so can lie off it")+"."), thinning(path))
}

// addWorthwhileSets draws the moves that are worthwhile, and returns what the caption must say of them.
func (s populationSection) addWorthwhileSets(picture *chart.Chart, c *profitSlice, path *digest.Path) string {
	if path != nil && s.Steady {
		picture.Add(chart.Boxes{
			Style: chart.Style{Name: "worthwhile from the start", Color: chart.Faint(chart.Sky, 0.2)},
			Boxes: c.worthwhileSet(path.Steps[0].State),
		})
	}
	needed, fixedCost := c.needed()
	picture.Add(chart.Boxes{
		Style: chart.Style{Name: "worthwhile from the end", Color: chart.Faint(chart.Green, 0.25)},
		Boxes: c.worthwhileSet(c.State),
	})
	picture.Add(chart.Line{
		Style:  chart.Style{Name: "needed to leave the end", Color: chart.Red, Backdrop: true},
		Points: chart.Points{X: c.us, Y: needed}, Width: 1.1, Dashed: true,
	})
	var heights span
	heights.include(c.profits...)
	heights.include(c.profitAt(c.State) + fixedCost)
	// unseen, to leave room for the dashed line
	picture.Add(chart.Dots{Points: chart.Points{X: []float64{c.here}, Y: []float64{heights.at(1.2)}}})
	return prose.Sentences(
		"A move from the end is worthwhile where profit rises above the dashed line, which adds the cost of "+
			"moving to the profit there.",
		prose.If(fixedCost > 0, "Even the smallest move must gain "+prose.Number(fixedCost)+", for its fixed cost."),
		prose.If(c.hasSteps,
			"Only multiples of the step can be chosen, so a stretch is shaded if its nearest multiple is worthwhile."))
}

// endingPhrase completes the title of an agent's figure.
func endingPhrase(e digest.End) string {
	switch {
	case e.HasEscape():
		return ", at rest with an escape"
	case e.IsTrapped():
		return ", in a " + e.Trap + " trap" + prose.If(e.Evidence != agent.Proved.String(), " (not proved)")
	case e.Status == agent.Moving.String():
		return ", still moving"
	}
	return ""
}
