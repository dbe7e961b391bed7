package report

import (
	"fmt"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/chart"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/digest"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/prose"
)

// predictionSection is the section of one observed state, while it is being made.
type predictionSection struct {
	*section
	*digest.Predictions
	origin         string // the sentence that says where a prediction starts; "" without the scenario
	byPath, inLogs bool
}

func newPredictionSection(f *digest.Folder, p *digest.Predictions) predictionSection {
	says := func(key, word string) bool {
		v := f.Root().Get("calibrate").Get(key)
		return v != nil && v.Text == word
	}
	s := predictionSection{
		section:     &section{Title: "Observed and predicted: " + p.State + " of " + p.Population},
		Predictions: p, byPath: says("predict", "path"), inLogs: says("errors", "log"),
	}
	s.origin = prose.If(f.Document != nil, prose.Choose(s.byPath, "The model runs on its own from each agent's start.",
		"Each prediction starts from the state observed in the period before."))
	return s
}

func (s predictionSection) show(name string, c *chart.Chart, title string, caption ...string) {
	s.add(s.Population+" "+s.State+" "+name, c, title, caption...)
}

func (s predictionSection) finding() string {
	unpredicted := prose.If(s.Unpredicted > 0,
		"The model has no prediction for "+output.Counted(s.Unpredicted, "observation")+" of "+s.State+".")
	switch {
	case s.Fitted.Count == 0:
		return unpredicted
	case s.IsChoice:
		return prose.Sentences(s.choiceFinding(), unpredicted)
	}
	miss := func(m digest.Misses) string { return prose.Number(m.RootMeanSquare()) }
	return prose.Sentences(
		fmt.Sprintf("The predictions of %s for %s have a root mean square error of %s on %s%s.", s.State,
			prose.Members(s.Population), miss(s.Fitted.Misses), output.Counted(s.Fitted.Count, "fitted observation"),
			prose.If(s.HeldOut.Count > 0,
				", and of "+miss(s.HeldOut.Misses)+" on "+output.Counted(s.HeldOut.Count, "held-out one"))),
		prose.If(s.Model.Count > 0 && !s.byPath,
			fmt.Sprintf("For the %s of these that directly follow another, it is %s, "+
				"against %s for a prediction of no change.", output.Count(s.Model.Count), miss(s.Model),
				miss(s.NoChange))),
		unpredicted)
}

func (s predictionSection) addFigures() {
	if s.IsChoice {
		s.addChosenShares()
		s.addConfusion()
		s.addProbabilities()
		return
	}
	s.addScatter()
	if s.Agents > 1 {
		s.show("means", s.pathChart("mean "+s.State, s.Means, s.ThinsMeans()), "The mean path",
			"In each period, the means over the agents who have both an observation and a prediction.", s.origin,
			prose.If(s.ThinsMeans(), "Only some periods are shown, evenly spaced."))
	}
	s.addPaths()
}

func (s predictionSection) addScatter() {
	c := &chart.Chart{
		X: chart.Axis{Label: "predicted " + s.State}, Y: chart.Axis{Label: "observed " + s.State},
	}
	sample := slices.Concat(s.Fitted.Sample, s.HeldOut.Sample)
	var all span
	dots := []chart.Dots{
		{Style: chart.Style{Name: "fitted", Color: chart.Faint(chart.Blue, 0.5)}, Radius: dotRadius(len(sample))},
		{
			Style: chart.Style{Name: "held out", Color: chart.Faint(chart.Orange, 0.7)}, Radius: dotRadius(len(sample)),
			Shape: chart.Triangle,
		},
	}
	for _, p := range sample {
		dots[prose.Choose(p.HeldOut, 1, 0)].Add(p.Predicted, p.Observed)
		all.include(p.Predicted, p.Observed)
	}
	isLog := all.low > 0 && (s.inLogs || all.high > 1000*all.low)
	c.X.Log, c.Y.Log = isLog, isLog
	ends := []float64{all.low, all.high}
	c.Add(dots[0], dots[1], chart.Line{
		Style: chart.Style{Name: "exactly right", Color: chart.Ink}, Points: chart.Points{X: ends, Y: ends}, Width: 0.8,
		Dashed: true,
	})
	if count := s.Fitted.Count + s.HeldOut.Count; count > 0 {
		s.show("predictions", c, "Observed against predicted "+s.State,
			prose.Choose(len(sample) < count, "A random "+output.Count(len(sample))+" of the ", "The ")+
				output.Counted(count, "observation")+".", s.origin, prose.If(isLog, "The axes are logarithmic."))
	}
}

// addPaths pictures the agents with the least, the median and the greatest error.
func (s predictionSection) addPaths() {
	n := len(s.Paths)
	among := prose.Choose(n < s.Agents, "a random ", "the ") + output.Counted(n, "agent")
	var shown []int
	for _, pick := range []struct {
		rank         int
		name, phrase string
	}{{0, "best", "the least"}, {(n - 1) / 2, "middle", "in the middle"}, {n - 1, "worst", "the greatest"}} {
		if n == 0 || slices.Contains(shown, pick.rank) {
			continue
		}
		shown = append(shown, pick.rank)
		path := s.Paths[pick.rank]
		s.show(pick.name+" path", s.pathChart(s.State, path.Steps, false),
			"The path of "+path.Agent+prose.If(n > 1, ", the "+pick.name+" fit"),
			fmt.Sprintf("Its root mean square error is %s over %s%s.", prose.Number(path.RootMeanSquare()),
				output.Counted(path.Count, "observation"), prose.If(n > 1, ", "+pick.phrase+" among "+among)),
			s.origin, prose.If(len(path.Steps) < path.Count, "The first "+output.Count(len(path.Steps))+" are shown."))
	}
}

// pathChart breaks its lines at a period with no prediction, unless periods are skipped anyway.
func (s predictionSection) pathChart(label string, steps []digest.Prediction, isThinned bool) *chart.Chart {
	const mostDotted = 120
	c := timeChart(label)
	c.X.Tight = false
	observed := chart.Line{Style: chart.Style{Name: "observed", Color: chart.Ink}, Width: 0.9}
	predicted := chart.Line{Style: chart.Style{Name: "predicted", Color: chart.Sky}, Width: 2.2}
	var heldOut span
	for i, step := range steps {
		if i > 0 && step.T > steps[i-1].T+1 && !isThinned {
			observed.Break()
			predicted.Break()
		}
		observed.Add(step.T, step.Observed)
		predicted.Add(step.T, step.Predicted)
		if step.HeldOut {
			heldOut.include(step.T-0.5, step.T+0.5)
		}
	}
	if heldOut.filled {
		c.Add(chart.Boxes{
			Style: chart.Style{Name: "held out", Color: chart.Faint(chart.Orange, 0.18)},
			Boxes: []chart.Box{chart.Stretch(heldOut.low, heldOut.high)},
		})
	}
	c.Add(predicted, observed)
	if len(steps) <= mostDotted {
		c.Add(chart.Dots{Style: chart.Style{Color: chart.Sky}, Points: predicted.Points, Radius: 2.6},
			chart.Dots{Style: chart.Style{Color: chart.Ink}, Points: observed.Points, Radius: 1.6})
	}
	return c
}
