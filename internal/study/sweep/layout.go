package sweep

import (
	"fmt"
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/files/table"
)

// layout is the tables that a sweep's runs write, with runs first. Each has
// every column that any run gives it.
type layout []tableLayout

type tableLayout struct {
	name    string
	columns []table.Column
}

func (l layout) find(name string) int {
	return slices.IndexFunc(l, func(t tableLayout) bool { return t.name == name })
}

func (t *tableLayout) find(name string) int {
	return slices.IndexFunc(t.columns, func(c table.Column) bool { return c.Name == name })
}

func (l layout) newBatches() []*table.Batch {
	batches := make([]*table.Batch, len(l))
	for i, t := range l {
		batches[i] = table.NewBatch(t.columns)
	}
	return batches
}

// add widens the layout to hold a table. A new column goes before the next one
// that is known. It returns the name of a column that is of another kind, or "".
func (l *layout) add(name string, columns []table.Column) (clash string) {
	if l.find(name) < 0 {
		*l = append(*l, tableLayout{name: name})
	}
	t := &(*l)[l.find(name)]
	before := len(t.columns)
	for _, column := range slices.Backward(columns) {
		at := t.find(column.Name)
		if at < 0 {
			t.columns = slices.Insert(t.columns, before, column)
			continue
		}
		known := &t.columns[at]
		before = at
		if known.Kind != column.Kind {
			return column.Name
		}
		for _, word := range column.Levels {
			if !slices.Contains(known.Levels, word) {
				known.Levels = append(slices.Clip(known.Levels), word)
			}
		}
	}
	return ""
}

// projection carries the rows of a table into a layout that has all its columns.
type projection struct {
	table   int
	sources []int       // for each column of the layout; -1 to leave it empty
	levels  [][]float64 // for each label, the layout's number for each of the source's
}

func (l layout) project(name string, columns []table.Column) (projection, error) {
	p := projection{table: l.find(name)}
	if p.table < 0 {
		return p, fmt.Errorf("the sweep has no table %s", name)
	}
	t := &l[p.table]
	p.sources, p.levels = slices.Repeat([]int{-1}, len(t.columns)), make([][]float64, len(t.columns))
	for source, column := range columns {
		at := t.find(column.Name)
		if at < 0 || t.columns[at].Kind != column.Kind {
			return p, fmt.Errorf("the sweep's table %s has no column for %s", name, column.Name)
		}
		p.sources[at] = source
		for _, word := range column.Levels {
			level := slices.Index(t.columns[at].Levels, word)
			if level < 0 {
				return p, fmt.Errorf("the column %s of the sweep's table %s has no value %q", column.Name, name, word)
			}
			p.levels[at] = append(p.levels[at], float64(level))
		}
	}
	return p, nil
}

// copyRows adds rows to a batch of the layout.
func (p *projection) copyRows(to, rows *table.Batch) {
	count := rows.Len()
	for i, source := range p.sources {
		switch {
		case source < 0:
			pad(to, i, count)
		case to.Columns[i].Kind == table.Text:
			to.Texts[i] = append(to.Texts[i], rows.Texts[source]...)
		case p.levels[i] == nil:
			to.Numbers[i] = append(to.Numbers[i], rows.Numbers[source]...)
		default:
			for _, x := range rows.Numbers[source] {
				if x >= 0 && x < float64(len(p.levels[i])) {
					x = p.levels[i][int(x)]
				}
				to.Numbers[i] = append(to.Numbers[i], x)
			}
		}
	}
}

// pad adds empty cells to a column.
func pad(rows *table.Batch, column, count int) {
	for range count {
		if rows.Columns[column].Kind == table.Text {
			rows.Texts[column] = append(rows.Texts[column], "")
		} else {
			rows.Numbers[column] = append(rows.Numbers[column], math.NaN())
		}
	}
}

// cursor adds one row to a batch, from left to right.
type cursor struct {
	rows   *table.Batch
	column int
}

func (c *cursor) numbers(cells ...float64) {
	for _, x := range cells {
		c.rows.Numbers[c.column] = append(c.rows.Numbers[c.column], x)
		c.column++
	}
}

func (c *cursor) texts(cells ...string) {
	for _, text := range cells {
		c.rows.Texts[c.column] = append(c.rows.Texts[c.column], text)
		c.column++
	}
}

func (c *cursor) leaveRestEmpty() {
	for ; c.column < len(c.rows.Columns); c.column++ {
		pad(c.rows, c.column, 1)
	}
}
