package report

import (
	"context"
	"fmt"
	"math"

	"github.com/worthwhile-sim/worthwhile/agent"
	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/chart"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/digest"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/prose"
)

// populationSection is the section of one population, while it is being made.
type populationSection struct {
	*section
	*digest.Population
	run *digest.Run
}

// addRun returns the size of each population, 0 where it is unknown.
func (p *page) addRun(ctx context.Context, f *digest.Folder) (sizes []int, err error) {
	r, err := f.Run(ctx)
	if err != nil {
		return nil, err
	}
	if r.Periods > 0 {
		p.Facts = append(p.Facts, output.Counted(r.Periods, "period"))
	}
	if r.Error != "" {
		p.Caveats = append(p.Caveats, prose.Sentence("The run failed: "+r.Error))
	}
	if r.NoReplay != "" {
		p.Caveats = append(p.Caveats,
			"Profit curves, Pareto fronts, and the payoffs and moves that the tables do not hold are left out, "+
				"because "+
				r.NoReplay+".")
	}
	for _, population := range r.Populations {
		s := populationSection{&section{Title: population.Name}, population, r}
		sizes = append(sizes, s.AtStart)
		if s.AtStart > 0 {
			p.Facts = append(p.Facts,
				s.Name+": "+output.Counted(s.AtStart, "agent")+prose.If(s.Turnover != nil, " at the start"))
		}
		p.addPopulation(s)
	}
	p.find(eventsFinding(r))
	p.find(clearingFinding(f, r))
	p.find(measuresFinding(f, r))
	for _, m := range r.Grouped {
		p.find(newGroupedSection(f, r, m).finding())
	}
	p.addNotes(f.Manifest.Notes)
	p.add(worldSection(f, r))
	p.add(groupsSection(f, r))
	return sizes, nil
}

func (p *page) addPopulation(s populationSection) {
	p.find(s.panelFinding())
	p.find(s.turnoverFinding(), s.survivalFinding())
	if s.Decides && s.Audit == nil {
		p.find(s.cycleFinding(), s.restFinding(), s.absenceRemark(), s.trapFinding(), s.thresholdFinding(),
			s.untestedRestFinding())
	}
	switch {
	case s.Audit != nil:
		p.addAudited(s)
	case s.Options:
		p.find(s.holdingsFinding(), s.switchingFinding(), s.considerationFinding())
		p.find(s.movesFinding())
		s.addOptionFigures()
	case s.Decides:
		groups := s.groups()
		p.find(s.placeFinding(), s.groupFinding(groups), s.bunchingFinding())
		p.find(s.movesFinding(), s.inactionFinding())
		s.addStateFigures(groups)
	}
	s.addPresence()
	s.addTurnover()
	s.addSurvival()
	p.add(s.section)
}

// groups is empty for firms whose moves may jump, where a gap between sizes is a step or a notch.
func (s populationSection) groups() digest.Grouping {
	if s.Ends == nil || s.AnyProfit {
		return digest.Grouping{}
	}
	return s.Grouping()
}

func (s populationSection) addStateFigures(groups digest.Grouping) {
	if s.Profit {
		s.addProfitCurves()
	} else {
		s.addConsiderationSets()
		s.addNeedSpace()
	}
	s.addStates()
	s.addPayoffs()
	s.addStatePaths()
	s.addMoves()
	s.addActivity()
	s.addStatuses()
	s.addEnds(groups)
	s.addSizes()
	s.addChanges()
	s.addStartsAndEnds()
}

// show adds a figure under the population's name.
func (s populationSection) show(name string, c *chart.Chart, title string, caption ...string) {
	s.add(s.Name+" "+name, c, title, caption...)
}

// payoffLabel names a need or the profit on an axis.
func (s populationSection) payoffLabel(k int) string {
	if s.Profit {
		return "profit"
	}
	return "unmet need: " + s.Payoffs[k]
}

// whose says which agents the first so many are.
func (s populationSection) whose(first int) string {
	switch {
	case s.Size == 1:
		return "the one agent"
	case first == s.Size && s.Turnover != nil:
		return "all " + output.Counted(first, "agent") + " who ever took part"
	case first == s.Size:
		return "all " + output.Counted(first, "agent")
	case s.Size == 0:
		return "the first " + output.Counted(first, "agent")
	default:
		return fmt.Sprintf("the first %s of %s", output.Count(first), output.Counted(s.Size, "agent"))
	}
}

// followed says over whom the ledger's quantiles are taken.
func (s populationSection) followed() string {
	l := s.Ledger
	return prose.Sentences(
		"Of "+s.whose(l.Followed)+prose.If(l.Dropped > 0, ", less "+output.Count(l.Dropped)+" that failed or diverged")+
			".",
		prose.If(s.Turnover != nil, "Each counts only while it is there."),
		prose.If(s.Panel.HasAbsences(), "Each counts only while it is in the panel."),
		prose.If(s.Turnover != nil && s.IsPart(l.Followed), "Later newcomers are not among them."),
		prose.If(l.FailuresUnknown && s.Audit == nil,
			"Without the agents table, one that failed or diverged counts as resting where it stopped."))
}

// lost counts the agents that are known to have failed or diverged.
func (s populationSection) lost() int {
	if s.Ends == nil {
		return 0
	}
	return s.Ends.Statuses[agent.Failed] + s.Ends.Statuses[agent.Diverged]
}

// timeChart has the periods along it.
func timeChart(label string) *chart.Chart {
	return &chart.Chart{X: chart.Axis{Label: "period", Whole: true, Tight: true}, Y: chart.Axis{Label: label}}
}

// markEvents draws the events in front, and returns what a caption must say of the time axis.
func markEvents(c *chart.Chart, r *digest.Run) string {
	const mostLabelled, mostMarked = 4, 200
	style := chart.Style{Color: chart.Grey}
	if len(r.Events) > mostLabelled {
		style.Name = "event"
	}
	for _, e := range r.Events[:min(len(r.Events), mostMarked)] {
		c.Add(chart.Rule{Style: style, X: e.At, Text: prose.If(style.Name == "", e.Text)})
		if !math.IsNaN(e.Until) {
			span := chart.Stretch(e.At, e.Until)
			c.Marks = append([]chart.Mark{chart.Boxes{Style: chart.Style{Color: chart.Faint(chart.Grey, 0.1)},
				Boxes: []chart.Box{span}}}, c.Marks...)
		}
	}
	last := int(r.Times[len(r.Times)-1])
	return prose.Sentences(
		prose.If(len(r.Events) > mostMarked, fmt.Sprintf("The first %d events are marked.", mostMarked)),
		thinnedTimes(r),
		prose.If(last < r.Periods,
			fmt.Sprintf("Nothing changes from period %s to %s.", output.Count(last), output.Count(r.Periods))))
}

func thinnedTimes(r *digest.Run) string {
	return prose.If(r.Stride > 1, fmt.Sprintf("One period in %s is shown.", output.Count(r.Stride)))
}

// seriesLine is the nth of several named lines. Once the colours are used up, they return dashed.
func seriesLine(n int, name string, x, y []float64) chart.Line {
	color, _ := chart.Series(n)
	return chart.Line{
		Style: chart.Style{Name: name, Color: color}, Points: chart.Points{X: x, Y: y}, Dashed: n >= chart.Colors,
	}
}

// faintLine is one of many lines that share a name.
func faintLine(name string, x, y []float64) chart.Line {
	return chart.Line{
		Style: chart.Style{Name: name, Color: chart.Faint(chart.Grey, 0.7)}, Points: chart.Points{X: x, Y: y},
		Width: 0.5,
	}
}

// addBar adds a named row to a chart of bars, above those that it has.
func addBar(c *chart.Chart, name string, length float64, text string, style chart.Style) {
	at := float64(len(c.Y.Names))
	c.Y.Names = append(c.Y.Names, name)
	c.Add(chart.Boxes{Style: style, Boxes: []chart.Box{{Right: length, Bottom: at - 0.32, Top: at + 0.32, Text: text}}})
}
