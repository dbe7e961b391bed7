package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/chart"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/digest"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/prose"
)

// mostNamedGroups is how many groups a figure tells apart.
const mostNamedGroups = 2 * chart.Colors

// groupedSection is the figures of one grouped measure of a run, while they are being made.
type groupedSection struct {
	*section
	*digest.GroupedMeasure
	run        *digest.Run
	by         string
	verb, when string // of its summary
}

func newGroupedSection(f *digest.Folder, r *digest.Run, m *digest.GroupedMeasure) groupedSection {
	s := groupedSection{GroupedMeasure: m, run: r, by: groupedBy(f, m.Name)}
	s.verb, s.when = summaryWords(f.Root().Get("measures").Get(m.Name))
	return s
}

// groupedBy is the formula that makes a measure's groups.
func groupedBy(f *digest.Folder, measure string) string {
	if by := f.Root().Get("measures").Get(measure).Get("by"); by != nil {
		return by.Text
	}
	return "group"
}

// groupName words a group in a legend or a sentence. A text speaks for itself, and a number needs its formula.
func groupName(by, group string) string {
	const longest = 16
	if _, err := strconv.ParseFloat(group, 64); err != nil {
		return group
	}
	isShortName := len(by) <= longest && !strings.ContainsAny(by, " <>=()")
	return prose.Choose(isShortName, by+" = ", "group ") + strings.Replace(group, "-", "−", 1)
}

// name gives the option's label to a group of those who hold it.
func (s groupedSection) name(group string) string {
	id, err := strconv.ParseFloat(group, 64)
	holders := slices.DeleteFunc(slices.Clone(s.run.Populations), func(p *digest.Population) bool {
		return len(p.States) == 0 || p.States[0] != s.by
	})
	if err == nil && len(holders) == 1 && holders[0].Options {
		return holders[0].OptionName(id)
	}
	return groupName(s.by, group)
}

func (s groupedSection) finding() string {
	word := func(v digest.GroupValue) string { return prose.Number(v.Value) + " for " + s.name(v.Group) }
	lead := fmt.Sprintf("Grouped by %s, the measure %s", s.by, s.Name)
	if s.by == "group" {
		lead = "The measure " + s.Name
	}
	switch {
	case s.Groups == 0:
		return ""
	case math.IsNaN(s.Least.Value):
		return lead + " has no value for any group."
	case s.Groups > mostListed && s.Least.Value == s.Greatest.Value:
		return fmt.Sprintf("%s %s %s%s in every group that has a value.", lead, s.verb, prose.Number(s.Least.Value),
			s.when)
	case s.Groups > mostListed:
		return fmt.Sprintf("%s %s between %s and %s%s. There are %s.", lead, strings.TrimSuffix(s.verb, " at"),
			word(s.Least),
			word(s.Greatest), prose.If(s.when != "", ",")+s.when, output.Counted(s.Groups, "group"))
	}
	var parts, lacking []string
	for _, v := range s.Values {
		if math.IsNaN(v.Value) {
			lacking = append(lacking, s.name(v.Group))
		} else {
			parts = append(parts, word(v))
		}
	}
	return prose.Sentences(lead+" "+s.verb+" "+output.List(parts)+prose.If(s.when != "", ",")+s.when+".",
		prose.If(lacking != nil, "It has no value for "+output.List(lacking)+"."))
}

func groupsSection(f *digest.Folder, r *digest.Run) *section {
	all := &section{Title: "Measures by group"}
	for _, m := range r.Grouped {
		s := newGroupedSection(f, r, m)
		s.section = all
		s.addLines()
		s.addSummary()
	}
	if r.AllGrouped > len(r.Grouped) {
		all.note("Of the %d grouped measures, the first %d are drawn.", r.AllGrouped, len(r.Grouped))
	}
	return all
}

func (s groupedSection) addLines() {
	c, caption, many := timeChart(s.Name), "", len(s.Lines) > mostNamedGroups
	for n, line := range s.Lines {
		if many {
			c.Add(faintLine("a group", s.run.Times, line.Values))
		} else {
			c.Add(seriesLine(n, s.name(line.Name), s.run.Times, line.Values))
		}
	}
	if many {
		addBands(c, s.run.Times, s.Bands, true)
		caption = "The quantiles are over all groups that have appeared so far. Each counts once, whatever its size."
	}
	s.add("groups "+s.Name, c, s.Name+" by "+s.by+", over time", caption,
		prose.If(len(s.Lines) < s.Groups,
			fmt.Sprintf("Lines show the first %d of %s.", len(s.Lines), output.Counted(s.Groups, "group"))),
		markEvents(c, s.run))
}

// addSummary draws each group's summary: as bars if the groups are few, and else against their numbers.
func (s groupedSection) addSummary() {
	const mostBars = 20
	if s.Groups < 2 {
		return
	}
	c, sample := &chart.Chart{X: chart.Axis{Label: s.Name, Zero: true}}, ""
	if s.Groups <= mostBars {
		for _, v := range slices.Backward(s.Values) {
			addBar(c, s.name(v.Group), v.Value, prose.If(v.Value >= 0, prose.Number(v.Value)),
				chart.Style{Color: chart.Blue})
		}
	} else {
		c, sample = s.summaryDots()
	}
	s.add("group summary "+s.Name, c, s.Name+" by "+s.by,
		"What the measure "+s.verb+s.when+", for each group.", sample)
}

// summaryDots ranks the groups by value if they are texts or options, whose order means nothing.
func (s groupedSection) summaryDots() (c *chart.Chart, caption string) {
	values := slices.DeleteFunc(slices.Clone(s.Values), func(v digest.GroupValue) bool { return !exists(v.Value) })
	c = &chart.Chart{X: chart.Axis{Label: s.by}, Y: chart.Axis{Label: s.Name}}
	isText := func(v digest.GroupValue) bool {
		_, err := strconv.ParseFloat(v.Group, 64)
		return err != nil || s.name(v.Group) != groupName(s.by, v.Group)
	}
	ranked := slices.ContainsFunc(values, isText)
	if ranked {
		slices.SortStableFunc(values, func(a, b digest.GroupValue) int { return cmp.Compare(b.Value, a.Value) })
		c.X = chart.Axis{Label: "groups, from the highest value to the lowest", Whole: true}
	}
	dots := chart.Dots{Style: chart.Style{Color: chart.Faint(chart.Blue, 0.8)}, Radius: dotRadius(len(values))}
	for i, v := range values {
		x, err := strconv.ParseFloat(v.Group, 64)
		if ranked || err != nil {
			x = float64(i + 1)
		}
		dots.Add(x, v.Value)
	}
	c.Add(dots)
	return c, prose.If(len(s.Values) < s.Groups,
		fmt.Sprintf("A random %s of %s are shown.", output.Count(len(s.Values)), output.Counted(s.Groups, "group")))
}
