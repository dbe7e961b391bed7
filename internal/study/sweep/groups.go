package sweep

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/files/table"
)

const groupSummaryTable = "group_summary"

// groupKey names a grouped measure of one group.
type groupKey struct {
	measure int // among the levels of the column measure
	number  float64
	text    string
}

// compare puts groups in the order of group_summary. A column of text may hold the numbers of other measures' groups.
func (k groupKey) compare(other groupKey) int {
	return cmp.Or(cmp.Compare(k.measure, other.measure), cmp.Compare(k.number, other.number),
		cmp.Compare(k.text, other.text))
}

// groupOutcomes gathers the grouped measures. Which groups there are may differ between runs and between points.
type groupOutcomes struct {
	table                       int // the position of group_summary in the layout
	measureAt, groupAt, valueAt int // its columns
	names                       []string

	pending   []groupValue          // of the run that is being read
	present   map[groupKey]*outcome // the groups of this point
	baseline  map[groupKey]*outcome // those of the first
	undefined []int                 // for each measure, the groups that lack it, over all runs that are ok
}

type groupValue struct {
	groupKey
	value float64
}

// newGroupOutcomes is nil if no measure is grouped.
func newGroupOutcomes(l layout) *groupOutcomes {
	at := l.find(groupSummaryTable)
	if at < 0 {
		return nil
	}
	t := &l[at]
	names := t.columns[t.find("measure")].Levels
	return &groupOutcomes{
		table: at, measureAt: t.find("measure"), groupAt: t.find("group"), valueAt: t.find("value"), names: names,
		present: map[groupKey]*outcome{}, undefined: make([]int, len(names)),
	}
}

// groupColumns is the column group of summary, if any measure is grouped.
func (l layout) groupColumns() []table.Column {
	at := l.find(groupSummaryTable)
	if at < 0 {
		return nil
	}
	return []table.Column{{
		Name: "group", Kind: l[at].columns[l[at].find("group")].Kind,
		Meaning: "For a grouped measure, the value of its by; empty for any other.",
	}}
}

// receive takes the rows of group_summary from one on.
func (g *groupOutcomes) receive(rows *table.Batch, first int) {
	for row := first; row < rows.Len(); row++ {
		key := groupKey{measure: int(rows.Numbers[g.measureAt][row])}
		if rows.Columns[g.groupAt].Kind == table.Text {
			key.text = rows.Texts[g.groupAt][row]
			if x, err := strconv.ParseFloat(key.text, 64); err == nil && !math.IsNaN(x) {
				key.number = x
			}
		} else {
			key.number = rows.Numbers[g.groupAt][row]
		}
		g.pending = append(g.pending, groupValue{key, rows.Numbers[g.valueAt][row]})
	}
}

// endRun counts the rows received, unless their run failed.
func (g *groupOutcomes) endRun(ok bool, replicate int, isBaseline bool) {
	for i := 0; ok && i < len(g.pending); i++ {
		v := g.pending[i]
		o := cmp.Or(g.present[v.groupKey], g.baseline[v.groupKey])
		if o == nil {
			o = &outcome{measure: g.names[v.measure]}
		}
		g.present[v.groupKey] = o
		if isFinite(v.value) {
			o.add(v.value, replicate, isBaseline)
		} else {
			g.undefined[v.measure]++
		}
	}
	g.pending = g.pending[:0]
}

// describeGroups adds a row for each group of a point.
func (s *summary) describeGroups(point int) {
	g := s.groups
	for _, key := range slices.SortedFunc(maps.Keys(g.present), groupKey.compare) {
		row := s.describe(point, g.present[key])
		if row.rows.Columns[row.column].Kind == table.Text {
			row.texts(key.text)
		} else {
			row.numbers(key.number)
		}
	}
	if point == 0 {
		g.baseline = maps.Clone(g.present)
	}
	clear(g.present)
}

func (g *groupOutcomes) notes() (notes []string) {
	for i, count := range g.undefined {
		if count > 0 {
			notes = append(notes, fmt.Sprintf("the measure %s is undefined or infinite in %s of group_summary, which "+
				"summary leaves out", g.names[i], output.Counted(count, "row")))
		}
	}
	return notes
}
