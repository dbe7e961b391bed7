package report

import (
	"fmt"

	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/prose"
)

func (s populationSection) panelFinding() string {
	p := s.Panel
	if p == nil {
		return ""
	}
	has := func(agents int) string { return prose.Choose(agents == 1, "has", "have") }
	parts := output.Tallies([]int{p.Late, p.Early, p.Gapped},
		has(p.Late)+" a late first row", has(p.Early)+" an early last row", has(p.Gapped)+" gaps")
	return prose.Sentences(
		fmt.Sprintf("The panel has %s for %s, in periods %d to %s.", output.Counted(p.Rows, "row"), s.counted(s.Size),
			p.First, output.Count(p.Last)),
		prose.If(parts != nil, "Of these agents, "+output.List(parts)+"."),
		prose.If(p.Holds && p.Early+p.Gapped > 0, "A missing row repeats the one before it."),
		prose.If(s.Audit == nil && s.Spec.IsObserved(),
			"In this run the agents chose for themselves; simulate audit judges what they were observed to do."))
}

// absenceRemark follows the count of those who were still moving.
func (s populationSection) absenceRemark() string {
	if s.Panel == nil || s.Panel.AbsentAtEnd == 0 {
		return ""
	}
	return fmt.Sprintf("The panel has no row for %s in the last period. Such an agent cannot decide, and counts as "+
		"still moving unless it failed or diverged.", output.Counted(s.Panel.AbsentAtEnd, "agent"))
}

// absentKeep says what stands for an agent who takes no part in a period, where all are counted.
func (s populationSection) absentKeep() string {
	return prose.If(s.Panel.HasAbsences(),
		"An agent with no row in the panel counts with its last state, or with its start if it has yet to come.")
}

// ofTheTime words the periods over which inaction is counted.
func (s populationSection) ofTheTime() string {
	switch {
	case s.Audit != nil:
		return " of the judged periods"
	case s.Panel.HasAbsences():
		return " of the time in the panel"
	}
	return " of the time"
}

func (s populationSection) addPresence() {
	p := s.Panel
	if p == nil || p.IsBalanced() {
		return
	}
	c := timeChart("agents with a row")
	c.Y.Zero, c.Y.Whole = true, true
	c.Add(seriesLine(0, "", s.run.Times[p.First:], p.WithRow[p.First:]))
	s.show("panel", c, "Who is in the panel",
		"How many of the "+output.Counted(s.Size, "agent")+" have a row in each period.", thinnedTimes(s.run))
}
