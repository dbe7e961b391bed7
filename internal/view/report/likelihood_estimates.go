package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/stats"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/chart"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/digest"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/prose"
)

// quartiles runs from the least of the agents' estimates to the greatest.
func quartiles(own *digest.OwnEstimates) []float64 {
	var values []float64
	for _, e := range own.Sample {
		values = append(values, e.Value)
	}
	return stats.Quantiles(values, 0, 0.25, 0.5, 0.75, 1)
}

func whoseEstimates(own *digest.OwnEstimates) string {
	estimated := own.Agents - own.Missing
	return prose.If(len(own.Sample) < estimated, "a random "+output.Count(len(own.Sample))+" of ") +
		countedMembers(estimated, own.Population)
}

func ownEstimatesFinding(own *digest.OwnEstimates) string {
	q := quartiles(own)
	spread := fmt.Sprintf("Across %s, the estimates of %s run from %s to %s. Their median is %s, and the middle "+
		"half lie from %s to %s.", whoseEstimates(own), own.Param, prose.Number(q[0]), prose.Number(q[4]),
		prose.Number(q[2]), prose.Number(q[1]), prose.Number(q[3]))
	if len(own.Sample) == 1 {
		spread = "For " + own.Sample[0].Agent + ": " + estimateFinding(own.Sample[0].Estimate)
	}
	return prose.Sentences(prose.If(own.Sample != nil, spread),
		prose.If(own.Noted > 0 && len(own.Sample) > 1, "That includes "+output.Counted(own.Noted, "estimate")+
			" with a note, which cannot be taken at face value."),
		prose.If(own.Missing > 0,
			"There is no estimate of "+own.Param+" for "+output.Counted(own.Missing, "agent")+"."))
}

func likelihoodEstimatesSection(l *digest.Likelihood) *section {
	s := &section{Title: "Estimates"}
	common := grid{
		Header: []string{"param", "estimate", "standard error", "clustered by agent", "95% from", "to", "note"},
	}
	for _, e := range l.Estimates {
		common.Rows = append(common.Rows,
			[]string{e.Param, cell(e.Value), cell(e.SE), cell(e.Clustered), cell(e.Low), cell(e.High), e.Note})
	}
	each := grid{Header: []string{"each agent's", "least", "quartile", "median", "quartile", "greatest", "with a note"}}
	for _, own := range l.Own {
		row := []string{own.Param}
		for _, quartile := range quartiles(own) {
			row = append(row, cell(quartile))
		}
		each.Rows = append(each.Rows, append(row, output.Count(own.Noted)+" of "+output.Count(own.Agents-own.Missing)))
		addOwnSpread(s, own)
		addOwnIntervals(s, own)
	}
	s.Tables = slices.DeleteFunc([]grid{common, each}, func(g grid) bool { return g.Rows == nil })
	return s
}

// byNote parts the agents' estimates into the plain ones and those with a note.
func byNote(estimates []digest.AgentEstimate, radius float64, row func(i int) float64) []chart.Dots {
	sets := []chart.Dots{
		{Style: chart.Style{Name: "estimate", Color: chart.Blue}, Radius: radius},
		{Style: chart.Style{Name: "estimate with a note", Color: chart.Orange}, Radius: radius, Shape: chart.Diamond},
	}
	for i, e := range estimates {
		sets[prose.Choose(e.Note == "", 0, 1)].Add(e.Value, row(i))
	}
	return sets
}

func addOwnSpread(s *section, own *digest.OwnEstimates) {
	if len(own.Sample) <= mostNamedRows {
		return
	}
	c := &chart.Chart{X: chart.Axis{Label: own.Param}, Y: chart.Axis{Label: "agents", Zero: true, Whole: true}}
	addHistogram(c, byNote(own.Sample, 0, func(int) float64 { return 0 }))
	s.add("spread of "+own.Param, c, "The spread of the estimates of "+own.Param, "Of "+whoseEstimates(own)+".",
		"Each estimate has its own error, so the estimates tend to spread more widely than the true values.")
}

// addOwnIntervals lets the estimates and the narrower intervals set the axis.
func addOwnIntervals(s *section, own *digest.OwnEstimates) {
	estimates := digest.Evenly(slices.SortedStableFunc(slices.Values(own.Sample), func(a, b digest.AgentEstimate) int {
		return cmp.Compare(a.Value, b.Value)
	}), mostRows)
	c := &chart.Chart{
		X: chart.Axis{Label: own.Param}, Y: chart.Axis{Label: "one row for each agent", Ticks: []chart.Tick{}},
	}
	var values span
	for _, e := range estimates {
		values.include(e.Value)
		if len(estimates) <= mostNamedRows {
			c.Y = chart.Axis{Names: append(c.Y.Names, e.Agent)}
		}
	}
	radius, window := rowRadius(len(estimates)), values.widened(0.5, 0.25*values.size())
	intervals := chart.Line{Style: chart.Style{Name: "95% interval", Color: chart.Sky}, Width: radius / 2}
	isCut, lacksOne := false, false
	for i, e := range estimates {
		addSegment(&intervals, max(e.Low, window.low), float64(i), min(e.High, window.high), float64(i))
		isCut, lacksOne = isCut || e.Low < window.low || e.High > window.high, lacksOne || math.IsNaN(e.Low)
	}
	c.Add(intervals)
	for _, set := range byNote(estimates, radius, func(i int) float64 { return float64(i) }) {
		c.Add(set)
	}
	s.add("estimates of "+own.Param, c, "Each agent's estimate of "+own.Param,
		"Of "+whoseEstimates(own)+", in the order of their estimates.",
		"The intervals are the columns low and high of "+own.Population+".estimates.",
		prose.If(len(estimates) < len(own.Sample), output.Count(len(estimates))+" of them are drawn, evenly spaced."),
		prose.If(isCut, "Very wide intervals are cut off."),
		prose.If(lacksOne, "Where there is no interval, its column note says why."))
}
