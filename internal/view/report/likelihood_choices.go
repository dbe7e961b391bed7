package report

import (
	"fmt"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/chart"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/digest"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/prose"
)

func (s predictionSection) choices() int { return s.Fitted.Count + s.HeldOut.Count }

func (s predictionSection) choiceFinding() string {
	hits := func(m digest.Misses) string { return prose.Percent(m.Hits, m.Count) }
	return prose.Sentences(
		fmt.Sprintf("For %s, the likeliest %s was the one chosen in %s of %s%s.", prose.Members(s.Population), s.State,
			hits(s.Fitted.Misses), output.Counted(s.Fitted.Count, "fitted choice"),
			prose.If(s.HeldOut.Count > 0,
				", and in "+hits(s.HeldOut.Misses)+" of "+output.Counted(s.HeldOut.Count, "held-out one"))),
		prose.If(s.Model.Count > 0,
			fmt.Sprintf("For the %s of these that directly follow another, the model is right in "+
				"%s, against %s for a repeat of the last choice.", output.Count(s.Model.Count), hits(s.Model),
				hits(s.NoChange))),
		fmt.Sprintf("On average, the model gave the option chosen a probability of %s.",
			prose.Number((s.Fitted.SumProbability+s.HeldOut.SumProbability)/float64(s.choices()))))
}

func (s predictionSection) addChosenShares() {
	const most = 10
	chosen, likeliest := map[float64]int{}, map[float64]int{}
	for pair, count := range s.Confusion {
		chosen[pair.From] += count
		likeliest[pair.To] += count
	}
	ids := busiestOptions(s.Confusion)
	c := &chart.Chart{X: chart.Axis{Label: "% of choices", Zero: true}}
	observed := chart.Boxes{Style: chart.Style{Name: "chosen", Color: chart.Ink}}
	predicted := chart.Boxes{Style: chart.Style{Name: "likeliest in the model", Color: chart.Blue}}
	bar := func(count int, bottom float64) chart.Box {
		return chart.Box{
			Right: 100 * float64(count) / float64(s.choices()), Bottom: bottom, Top: bottom + 0.4,
			Text: prose.Percent(count, s.choices()),
		}
	}
	for _, id := range slices.Backward(ids[:min(len(ids), most)]) {
		row := float64(len(c.Y.Names))
		c.Y.Names = append(c.Y.Names, s.OptionName(id))
		observed.Boxes = append(observed.Boxes, bar(chosen[id], row))
		predicted.Boxes = append(predicted.Boxes, bar(likeliest[id], row-0.4))
	}
	c.Add(observed, predicted)
	s.show("shares", c, "Observed and predicted shares",
		"How often each option was chosen, and how often it was the likeliest, over "+
			output.Counted(s.choices(), "choice")+". A rare option is seldom the likeliest, even in a true model.",
		prose.If(len(ids) > most, fmt.Sprintf("The %d most common of %s are shown.", most, output.Count(len(ids)))))
}

func (s predictionSection) addConfusion() {
	m := newOptionMatrix(s.Confusion, s.OptionName, "choices", true)
	m.X.Label, m.Y.Label = "likeliest in the model", "chosen"
	s.show("hits", m.Chart, "Was the likeliest option the one chosen?",
		"How often the option of a row was chosen while that of a column was the likeliest. On the diagonal, the "+
			"model was right.",
		prose.If(m.isPart, fmt.Sprintf("The %d most common options are shown, with %s of the choices.",
			mostInMatrix, prose.Percent(m.shown, s.choices()))))
}

func (s predictionSection) addProbabilities() {
	c := &chart.Chart{
		X: chart.Axis{Label: "probability of the option chosen"}, Y: chart.Axis{Label: "% of choices", Zero: true},
	}
	parts := []digest.Accuracy{s.Fitted, s.HeldOut}
	parts = parts[:prose.Choose(s.HeldOut.Count > 0, 2, 1)]
	styles := []chart.Style{{Name: "fitted", Color: chart.Blue}, {Name: "held out", Color: chart.Orange}}
	width := 0.09 / float64(len(parts))
	for i, part := range parts {
		bars := chart.Boxes{Style: styles[i]}
		for tenth, count := range part.Tenths {
			left := 0.005 + float64(tenth)/10 + float64(i)*width
			bars.Boxes = append(bars.Boxes,
				chart.Box{Left: left, Right: left + width, Top: 100 * float64(count) / float64(part.Count)})
		}
		c.Add(bars)
	}
	s.show("probabilities", c, "How likely were the observed choices?",
		"The probability that the model gave to what each agent then chose, in tenths. Choices at the left "+
			"surprised it.")
}
