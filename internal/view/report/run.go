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

// portrait is the section of one population, while it is being made.
type portrait struct {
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
			"Profit curves, Pareto fronts and payoffs that the tables do not hold are left out, because "+r.NoReplay+
				".")
	}
	for _, population := range r.Populations {
		s := portrait{&section{Title: population.Name}, population, r}
		sizes = append(sizes, s.Size)
		if s.Size > 0 {
			p.Facts = append(p.Facts, s.Name+": "+output.Counted(s.Size, "agent"))
		}
		groups := s.groups()
		p.find(s.restFinding(), s.trapFinding())
		p.find(s.placeFinding(), s.groupFinding(groups))
		p.find(s.movesFinding())
		s.addFigures(groups)
		p.add(s.section)
	}
	p.find(eventsFinding(r))
	p.find(measuresFinding(f, r))
	p.addNotes(f.Manifest.Notes)
	p.add(worldSection(r))
	return sizes, nil
}

func (s portrait) groups() digest.Grouping {
	if s.Ends == nil {
		return digest.Grouping{}
	}
	return s.Grouping()
}

func (s portrait) addFigures(groups digest.Grouping) {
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
	s.addStartsAndEnds()
}

// show adds a figure under the population's name.
func (s portrait) show(name string, c *chart.Chart, title string, caption ...string) {
	s.add(s.Name+" "+name, c, title, caption...)
}

// payoffLabel names a need or the profit on an axis.
func (s portrait) payoffLabel(k int) string {
	if s.Profit {
		return "profit"
	}
	return "unmet need: " + s.Payoffs[k]
}

// whose says which agents the first so many are.
func (s portrait) whose(first int) string {
	switch {
	case s.Size == 1:
		return "the one agent"
	case first == s.Size:
		return "all " + output.Counted(first, "agent")
	case s.Size == 0:
		return "the first " + output.Counted(first, "agent")
	default:
		return fmt.Sprintf("the first %s of %s", output.Count(first), output.Counted(s.Size, "agent"))
	}
}

// followed says over whom the ledger's quantiles are taken.
func (s portrait) followed() string {
	l := s.Ledger
	return prose.Sentences(
		"Of "+s.whose(l.Followed)+prose.If(l.Dropped > 0, ", less "+output.Count(l.Dropped)+" that failed or diverged")+
			".",
		prose.If(l.Blind, "Without the agents table, one that failed or diverged counts as resting where it stopped."))
}

// lost counts the agents that are known to have failed or diverged.
func (s portrait) lost() int {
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
			span := chart.Box{Left: e.At, Right: e.Until, Bottom: math.Inf(-1), Top: math.Inf(1)}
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

func worldSection(r *digest.Run) *section {
	const most = 16
	s := &section{Title: "World and measures"}
	add := func(kind, title string, all []digest.Series) {
		for _, series := range all[:min(len(all), most)] {
			if series.Values == nil {
				return
			}
			c := timeChart(series.Name)
			c.Add(chart.Line{Style: chart.Style{Color: chart.Blue}, Points: chart.Points{X: r.Times, Y: series.Values}})
			s.add(kind+" "+series.Name, c, title+series.Name, markEvents(c, r))
		}
		if len(all) > most {
			s.note("Of the %d %s_ columns in the periods table, the first %d are drawn.", len(all), kind, most)
		}
	}
	add("world", "World: ", r.World)
	add("measure", "Measure: ", r.Measures)
	return s
}
