package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/chart"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/digest"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/prose"
)

// addBands draws a median within its quantiles, or just a line for one agent.
func addBands(c *chart.Chart, x []float64, b digest.Bands, many bool) {
	if many {
		c.Add(chart.Band{
			Style: chart.Style{Name: "middle 90%", Color: chart.Faint(chart.Sky, 0.25)}, X: x, Low: b[0], High: b[4],
		},
			chart.Band{
				Style: chart.Style{Name: "middle 50%", Color: chart.Faint(chart.Blue, 0.3)}, X: x, Low: b[1],
				High: b[3],
			})
	}
	c.Add(chart.Line{
		Style: chart.Style{Name: prose.If(many, "median"), Color: chart.Blue}, Points: chart.Points{X: x, Y: b[2]},
	})
}

func (s populationSection) addStates() {
	for j, state := range s.States[:min(len(s.States), digest.MostVariables)] {
		c, caption := timeChart(state),
			"Of all agents that have not failed or diverged. Quantiles need the ledger, which these results lack."
		mean := chart.Line{
			Style:  chart.Style{Name: "mean", Color: chart.Blue},
			Points: chart.Points{X: s.run.Times, Y: s.Mean[j].Values},
		}
		// With turnover, the first agents are the oldest, and not a sample of the living.
		l := s.Ledger
		lacksNewcomers := l != nil && s.Turnover != nil && s.IsPart(l.Followed) && mean.Y != nil
		if lacksNewcomers {
			caption = "Of all agents who are there in each period. Quantiles need a ledger of everyone."
		}
		switch {
		case l != nil && !lacksNewcomers:
			addBands(c, s.run.Times, l.States[j], l.Followed > 1)
			caption = s.followed()
			if mean.Y != nil && s.Size != 1 {
				mean.Name, mean.Color, mean.Dashed, mean.Width, mean.Backdrop = "mean of all", chart.Red, true, 1,
					s.lost() > 0
				c.Add(mean)
				caption = prose.Sentences(caption, prose.If(s.Panel.HasAbsences(), "The mean also counts the absent."))
			}
		case mean.Y == nil:
			return
		default:
			c.Add(spread(s.run.Times, mean.Y, s.SD[j].Values), mean)
			caption = prose.Sentences(caption, s.absentKeep())
		}
		s.show("state "+state, c, prose.Choose(s.Audit != nil, "The observed ", "The state ")+state+" over time",
			caption, s.finishTimeChart(c))
	}
	if max(len(s.States), len(s.Payoffs)) > digest.MostVariables {
		s.note("Only the first %d states and needs are drawn over time.", digest.MostVariables)
	}
}

// finishTimeChart ends a chart of the states or payoffs where all of them have
// gone flat, marks the events, and returns what the caption must say.
func (s populationSection) finishTimeChart(c *chart.Chart) string {
	var lines [][]float64
	for j := range s.Mean {
		lines = append(lines, s.Mean[j].Values, s.SD[j].Values)
	}
	if s.Ledger != nil {
		for _, bands := range slices.Concat(s.Ledger.States, s.Ledger.Payoffs) {
			lines = append(lines, bands[:]...)
		}
	}
	flat := 0
	for _, line := range lines {
		flat = max(flat, flatFrom(line))
	}
	if end := flat + flat/4 + 2; end < len(s.run.Times)/2 && len(s.run.Events) == 0 {
		c.X.Until = s.run.Times[end]
		return prose.Sentences(thinnedTimes(s.run),
			fmt.Sprintf("From period %s to %s no line moves by more than 1%% of its range.", output.Count(c.X.Until),
				output.Count(s.run.Periods)))
	}
	return markEvents(c, s.run)
}

// flatFrom is the position from which a line stays within a hundredth of its range.
func flatFrom(line []float64) int {
	var all, tail span
	all.include(line...)
	for i, y := range slices.Backward(line) {
		tail.include(y)
		if tail.length() > all.length()/100 {
			return i + 1
		}
	}
	return 0
}

func spread(x, mean, sd []float64) chart.Band {
	band := chart.Band{Style: chart.Style{Name: "± one standard deviation", Color: chart.Faint(chart.Sky, 0.3)}}
	if slices.ContainsFunc(sd, exists) {
		for i := range x {
			band.X, band.Low, band.High = x, append(band.Low, mean[i]-sd[i]), append(band.High, mean[i]+sd[i])
		}
	}
	return band
}

func exists(x float64) bool { return !math.IsNaN(x - x) }

func (s populationSection) addPayoffs() {
	l := s.Ledger
	if l == nil {
		return
	}
	for k, bands := range l.Payoffs {
		c, name, title := timeChart(s.payoffLabel(k)), "need "+s.Payoffs[k], "The need "+s.Payoffs[k]+" over time"
		if s.Profit {
			name, title = "profit", "Profit over time"
		}
		addBands(c, s.run.Times, bands, l.Followed > 1)
		s.show(name, c, title, s.followed(),
			prose.If(s.mayBeInactive(k), "The need is drawn also while it is not active."),
			prose.If(s.Options, "It is the need under the option held, so an agent that holds none is left out."),
			prose.If(!l.Replayed && !s.Fixed,
				"Periods in which some agent rested are left out, as the ledger does not hold its payoff then."),
			s.finishTimeChart(c))
	}
}

// mayBeInactive reports that the scenario lets agents renounce a need.
func (s populationSection) mayBeInactive(need int) bool {
	return s.Spec != nil && s.Spec.Source.Get("needs").Get(s.Payoffs[need]).Get("active") != nil
}

func (s populationSection) addActivity() {
	if s.Changed.Values == nil || s.Size == 1 {
		return
	}
	c := timeChart("agents")
	c.Y.Zero, c.Y.Whole = true, true
	c.Add(chart.Line{
		Style:  chart.Style{Name: "moved", Color: chart.Orange},
		Points: chart.Points{X: s.run.Times[1:], Y: s.Changed.Values[1:]}, Dashed: true,
	},
		chart.Line{
			Style:  chart.Style{Name: "settled", Color: chart.Blue},
			Points: chart.Points{X: s.run.Times, Y: s.Settled.Values},
		})
	s.show("activity", c, "Moving and settling",
		"How many of all agents moved in each period, and how many were settled.",
		prose.If(int(s.run.Times[len(s.run.Times)-1]) == s.run.Periods,
			"In the last period, one whose move brought it to rest counts as both"+
				prose.If(!s.Steady, ", unless something that it reads changed in that period")+"."),
		prose.If(s.Panel.HasAbsences(), "An agent with no row in the panel counts as neither."),
		markEvents(c, s.run))
}
