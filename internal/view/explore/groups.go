package explore

import (
	"math"
	"slices"
	"strconv"

	"github.com/worthwhile-sim/worthwhile/internal/files/table"
)

// How much of the grouped measures is plotted.
const (
	mostGroupedMeasures = 12
	mostGroupLines      = 40 // of each
)

// The columns of the table of groups.
const (
	measureColumn = iota + 2 // after run and t
	groupColumn
	valueColumn
)

// groupedMeasure is a measure with a line for each group. A line is undefined until its group first appears.
type groupedMeasure struct {
	Name   string   `json:"name"`
	By     string   `json:"by"`
	Groups int      `json:"groups"` // in all
	Lines  []series `json:"lines"`  // named by their groups, in the table's order; column is the row there
}

// add takes the measure's rows for the plotted period at an index. They hold every group so far.
func (m *groupedMeasure) add(rows *table.Batch, index int) {
	if rows.Len() > m.Groups {
		m.findLines(rows, index)
	}
	for i := range m.Lines {
		m.Lines[i].Values = append(m.Lines[i].Values, rows.Numbers[valueColumn][m.Lines[i].column])
	}
}

// findLines finds the rows of the lines after new groups have come. While there is room it adds lines, at even
// distances among the new groups.
func (m *groupedMeasure) findLines(rows *table.Batch, index int) {
	m.Groups = rows.Len()
	lineOf := make(map[string]int, len(m.Lines))
	for i, line := range m.Lines {
		lineOf[line.Name] = i
	}
	var others []int
	for row := range m.Groups {
		if i, ok := lineOf[groupName(rows, row)]; ok {
			m.Lines[i].column = row
		} else {
			others = append(others, row)
		}
	}
	added := min(len(others), mostGroupLines-len(m.Lines))
	for k := range added {
		row := others[k*(len(others)-1)/max(added-1, 1)]
		m.Lines = append(m.Lines, series{groupName(rows, row), slices.Repeat(numbers{math.NaN()}, index), row})
	}
	slices.SortFunc(m.Lines, func(a, b series) int { return a.column - b.column })
}

func groupName(rows *table.Batch, row int) string {
	if rows.Columns[groupColumn].Kind == table.Text {
		return rows.Texts[groupColumn][row]
	}
	return strconv.FormatFloat(rows.Numbers[groupColumn][row], 'f', -1, 64)
}
