package report

import (
	"fmt"
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/chart"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/digest"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/prose"
)

func (s populationSection) turnoverFinding() string {
	t := s.Turnover
	if t == nil || math.IsNaN(t.Alive.Summary) {
		return ""
	}
	start := math.NaN()
	if t.Entries >= 0 {
		start = float64(s.AtStart)
	}
	return prose.Sentences(
		"The number of "+prose.Members(s.Name)+" "+describeChange(start, t.Alive.Summary)+".",
		prose.If(t.Entries >= 0, fmt.Sprintf("Over the run, %s entered and %s exited.", prose.CountOrNone(t.Entries),
			prose.CountOrNone(t.Exits))))
}

func (s populationSection) survivalFinding() string {
	if s.Turnover == nil {
		return ""
	}
	curve, who := s.Turnover.Entrants, "the newcomers"
	if curve.Agents == 0 {
		curve, who = s.Turnover.Founders, "those there at the start"
	}
	if curve.Exits == 0 {
		return ""
	}
	if s.IsPart(s.Ends.Agents) {
		who = prose.Choose(s.Turnover.Entrants.Agents > 0, "the recorded newcomers", "the recorded agents")
	}
	if last := len(curve.Ages) - 1; math.IsNaN(curve.Median) {
		return fmt.Sprintf("By the Kaplan-Meier estimate, %s of %s are still there after %s.",
			prose.Share(curve.Shares[last]), who, output.Counted(curve.Ages[last], "period"))
	}
	return fmt.Sprintf("By the Kaplan-Meier estimate, the median life of %s is %s.", who,
		output.Counted(curve.Median, "period"))
}

func (s populationSection) addTurnover() {
	t := s.Turnover
	if t == nil || t.Alive.Values == nil {
		return
	}
	counts := func() *chart.Chart {
		c := timeChart("agents")
		c.Y.Zero, c.Y.Whole = true, true
		return c
	}
	times, living, flows := s.run.Times, counts(), counts()
	living.Add(seriesLine(0, "", times, t.Alive.Values))
	s.show("living", living, "The living", "How many agents are there at the end of each period.",
		markEvents(living, s.run))
	exited := seriesLine(1, "exited", times[1:], t.Exited.Values[1:])
	exited.Dashed = true
	flows.Add(seriesLine(0, "entered", times[1:], t.Entered.Values[1:]), exited)
	s.show("entry and exit", flows, "Entry and exit", "How many agents entered and exited in each period.",
		markEvents(flows, s.run))
}

func (s populationSection) addSurvival() {
	t := s.Turnover
	if t == nil || t.Entrants.Exits+t.Founders.Exits == 0 {
		return
	}
	c := &chart.Chart{
		X: chart.Axis{Label: "age in periods", Whole: true, Tight: true},
		Y: chart.Axis{Label: "% still there", Zero: true},
	}
	names := []string{"newcomers", "there at the start"}
	for n, curve := range []digest.Survival{t.Entrants, t.Founders} {
		if curve.Agents == 0 {
			continue
		}
		share, low, high := stairs(curve.Ages, curve.Shares), stairs(curve.Ages, curve.Low),
			stairs(curve.Ages, curve.High)
		line := seriesLine(n, fmt.Sprintf("%s (%s)", names[n], output.Count(curve.Agents)), share.X, share.Y)
		c.Add(chart.Band{Style: chart.Style{Color: chart.Faint(line.Color, 0.2)}, X: share.X, Low: low.Y, High: high.Y},
			line)
	}
	s.show("survival", c, "Survival by age",
		"The Kaplan-Meier estimate, in which an agent that is still there at the end counts up to the age that it has "+
			"reached. The 95% interval treats agents as independent. Of "+s.whose(s.Ends.Agents)+
			prose.If(t.Undated > 0, ", less "+output.Count(t.Undated)+" that failed or diverged")+".",
		prose.If(s.lost() > t.Undated, "One that failed or diverged counts up to its age then, and not as an exit."),
		prose.If(t.Founders.Agents > 0, "For those there at the start, age counts from period 0."))
}

// stairs holds each share, in per cent, until the next age.
func stairs(ages, shares []float64) (line chart.Points) {
	for i, age := range ages {
		if i > 0 {
			line.Add(age, 100*shares[i-1])
		}
		line.Add(age, 100*shares[i])
	}
	return line
}
