package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/chart"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/digest"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/prose"
)

func (s populationSection) addOptionFigures() {
	s.addShares()
	s.addHoldings()
	s.addSwitches()
	s.addSetSizes()
	s.addPayoffs()
	s.addMoves()
	s.addActivity()
	s.addStatuses()
}

// choices is nil without a ledger or a replay.
func (s populationSection) choices() *digest.Choices {
	if s.History == nil {
		return nil
	}
	return s.History.Choices
}

// historyCaption says whom the history follows.
func (s populationSection) historyCaption() string {
	return prose.Sentences("Of "+s.whose(s.History.Agents)+".",
		prose.If(s.Turnover != nil, "Each counts only while it is there."),
		prose.If(s.lost() > 0, "One that failed or diverged counts as resting where it stopped."))
}

// amongFollowed begins a sentence about the history, if that lacks some agents.
func (s populationSection) amongFollowed() string {
	return prose.If(s.IsPart(s.History.Agents), "among the first "+s.counted(s.History.Agents)+", ")
}

// holdings are those at the end, from the source that knows of most agents, and how many hold them.
// Part says that others are unknown.
func (s populationSection) holdings() (list []digest.Holding, holders int, part bool) {
	switch c := s.choices(); {
	case s.Ends != nil && (c == nil || s.Ends.Agents >= s.History.Agents):
		list, part = s.Ends.Holdings, s.IsPart(s.Ends.Agents)
	case c != nil:
		list, part = c.Holdings, s.IsPart(s.History.Agents)
	}
	for _, h := range list {
		holders += h.Agents
	}
	return list, holders, part
}

func (s populationSection) holdingsFinding() string {
	const most = 3
	list, holders, part := s.holdings()
	if holders == 0 {
		return ""
	}
	if s.Size == 1 {
		return fmt.Sprintf("The agent in %s ended with %s.", s.Name, s.OptionName(list[0].ID))
	}
	var parts []string
	rest := holders
	for _, h := range list[:min(len(list), most)] {
		who := prose.If(parts == nil, " of the "+prose.Members(s.Name)+prose.If(part, " that were recorded")+" held")
		parts = append(parts, prose.Percent(h.Agents, holders)+cmp.Or(who, " held")+" "+s.OptionName(h.ID))
		rest -= h.Agents
	}
	return prose.Sentences("At the end, "+output.List(parts)+".",
		prose.If(rest > 0, "The others make up "+prose.Percent(rest, holders)+"."))
}

func (s populationSection) switchingFinding() string {
	c := s.choices()
	if c == nil {
		return ""
	}
	switches := prose.Choose(c.AllSwitches == 1, "was 1 switch", "were "+output.Count(c.AllSwitches)+" switches")
	text := "there " + switches + " between options"
	if c.AllSwitches == 0 {
		text = "nobody switched between options"
	}
	text = prose.Capital(s.amongFollowed() + text +
		prose.If(c.FirstChoices > 0, ", not counting "+output.Counted(c.FirstChoices, "first choice")) + ".")
	var leaders []digest.Switch
	most := 0
	for move, count := range c.Switches {
		if count > most {
			leaders, most = nil, count
		}
		if count == most {
			leaders = append(leaders, move)
		}
	}
	if len(leaders) != 1 || most == 1 || c.Incomplete {
		return text
	}
	return fmt.Sprintf("%s The most common was from %s to %s (%s times).", text, s.OptionName(leaders[0].From),
		s.OptionName(leaders[0].To), output.Count(most))
}

// searches counts those in the history, and gives the mean size of their consideration sets.
func searches(c *digest.Choices) (count int, meanSize float64) {
	for size, n := range c.SetSizes {
		count, meanSize = count+n, meanSize+float64(size)*float64(n)
	}
	return count, meanSize / float64(count)
}

func (s populationSection) considerationFinding() string {
	c := s.choices()
	if c == nil || c.SetSizes == nil {
		return ""
	}
	_, mean := searches(c)
	return prose.Capital(fmt.Sprintf("%sa search considered %s %s on average, besides any already held.",
		s.amongFollowed(), prose.Number(mean), prose.Choose(mean == 1, "option", "options")))
}

func (s populationSection) addShares() {
	const mostLines = 60
	choices := s.choices()
	if choices == nil {
		return
	}
	c, options := timeChart("% of agents"), 0
	c.Y.Zero = true
	for _, o := range choices.Options {
		percents := make([]float64, len(o.Shares))
		for i, share := range o.Shares {
			percents[i] = 100 * share
		}
		line := seriesLine(options, s.OptionName(o.ID), s.run.Times, percents)
		switch {
		case o.ID == digest.NoOption:
			// That everyone begins with none should not squeeze the other lines.
			line.Color, line.Dashed, line.Width = chart.Ink, true, 1
			line.Backdrop = len(choices.Options) > 1 && last(o.Shares) <= o.Peak/10
			c.Add(line)
			continue
		case options < chart.Colors:
			c.Add(line)
		case options < mostLines:
			c.Marks = slices.Insert(c.Marks, 0, chart.Mark(faintLine("another option", s.run.Times, percents)))
		}
		options++
	}
	s.show("shares", c, "Shares of each "+s.States[0]+" over time", s.historyCaption(), s.absentKeep(),
		prose.If(options > chart.Colors,
			fmt.Sprintf("The %d options that reached the largest shares are named.", chart.Colors)),
		prose.If(options > mostLines,
			fmt.Sprintf("Only the largest %d of %s have a line.", mostLines, output.Count(options))),
		incompleteOptions(choices), markEvents(c, s.run))
}

func last(values []float64) float64 { return values[len(values)-1] }

func incompleteOptions(c *digest.Choices) string {
	return prose.If(c.Incomplete,
		"Only the first "+output.Count(digest.MostOptions)+" options that anyone held are followed.")
}

func (s populationSection) addHoldings() {
	const most = 12
	list, holders, part := s.holdings()
	if holders < 2 {
		return
	}
	c, rest := &chart.Chart{X: chart.Axis{Label: "agents", Zero: true, Whole: true}}, holders
	shown := list[:min(len(list), most)]
	for _, h := range slices.Backward(shown) {
		addBar(c, s.OptionName(h.ID), float64(h.Agents), countAndShare(h.Agents, holders),
			chart.Style{Color: chart.Blue})
		rest -= h.Agents
	}
	s.show("holdings", c, "What agents held at the end",
		"Of the "+output.Counted(holders, "agent")+prose.Choose(part, " recorded", " there")+" at the end.",
		prose.If(rest > 0,
			fmt.Sprintf("The %d largest shares are shown, which leave %s.", most, countAndShare(rest, holders))))
}

// addSwitches draws a matrix with a row for the option left, and a column for the option taken.
func (s populationSection) addSwitches() {
	choices := s.choices()
	if choices == nil || len(choices.Switches) == 0 {
		return
	}
	m := newOptionMatrix(choices.Switches, s.OptionName, "switches", false)
	m.X.Label, m.Y.Label = "to", "from"
	s.show("switches", m.Chart, "Who switches to what",
		"How often an agent left the option of a row for that of a column.",
		s.historyCaption(),
		prose.If(m.isPart,
			fmt.Sprintf("The %d options with the most switches are shown. Those between them are %s of all.",
				mostInMatrix, prose.Percent(m.shown, choices.AllSwitches))),
		prose.If(s.Forced > 0, "Switches from an option that has gone are included."), incompleteOptions(choices))
}

func (s populationSection) addSetSizes() {
	choices := s.choices()
	if choices == nil || choices.SetSizes == nil {
		return
	}
	const label, remark = "options considered", "The option already held is not counted, nor is an agent at rest."
	count, _ := searches(choices)
	h := newHistogram(span{0, float64(len(choices.SetSizes) - 1), true}, 1)
	for size, n := range choices.SetSizes {
		h.include(float64(size), float64(n))
	}
	c := &chart.Chart{X: chart.Axis{Label: label, Whole: true}, Y: chart.Axis{Label: "% of searches", Zero: true}}
	c.Add(h.bars(chart.Style{Color: chart.Blue}, 100/float64(count)))
	s.show("set sizes", c, "The size of consideration sets", "Over "+output.Count(count)+" searches.", remark,
		s.historyCaption())
	if periods := slices.DeleteFunc(slices.Clone(choices.MeanSetSize), math.IsNaN); len(periods) > 1 {
		c = timeChart(label)
		c.Y.Zero = true
		c.Add(seriesLine(0, "", s.run.Times, choices.MeanSetSize))
		s.show("set size over time", c, "Consideration sets over time", "The mean size in each period's searches.",
			remark, s.historyCaption(), markEvents(c, s.run))
	}
}
