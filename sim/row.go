package sim

import (
	"cmp"
	"fmt"
	"math"
	"strconv"

	"github.com/worthwhile-sim/worthwhile/internal/files/table"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

// Row is a row of one of a run's tables. It is valid only during the call that
// receives it. Asking for a column that does not exist, or for the number in a
// column of words, ends the run with an error.
type Row struct {
	table *rowSource
	index int
}

type rowSource struct {
	name      string
	columns   []string
	positions map[string]int
	rows      *table.Batch
	ledger    *ledger // nil for any other table
	err       error
}

func newRowSource(name string, columns []table.Column) *rowSource {
	s := &rowSource{name: name, positions: map[string]int{}}
	for at, column := range columns {
		s.columns, s.positions[column.Name] = append(s.columns, column.Name), at
	}
	s.ledger = newLedger(name, columns)
	return s
}

// send gives some of the table's rows to a receiver, one at a time.
func (s *rowSource) send(rows *table.Batch, receive func(Row) error) error {
	s.rows = rows
	for i := range rows.Len() {
		if err := receive(Row{s, i}); err != nil || s.err != nil {
			return cmp.Or(s.err, err)
		}
	}
	return nil
}

// Table is the table's name: that of its file, such as "periods" or "POP.agents".
func (r Row) Table() string { return r.table.name }

// Columns are the names of the table's columns. Do not change them.
func (r Row) Columns() []string { return r.table.columns }

func (r Row) find(column string) (int, bool) {
	at, ok := r.table.positions[column]
	if !ok {
		r.table.err = fmt.Errorf("%s has no column %q; %s", r.table.name, column,
			document.Suggest(column, r.table.columns))
	}
	return at, ok
}

// Number returns a cell. It is NaN where the value does not exist.
func (r Row) Number(column string) float64 {
	at, ok := r.find(column)
	if !ok {
		return math.NaN()
	}
	if kind := r.table.rows.Columns[at].Kind; kind == table.Label || kind == table.Text {
		r.table.err = fmt.Errorf("the column %s of %s holds words; read it with Text", column, r.table.name)
		return math.NaN()
	}
	return r.table.rows.Numbers[at][r.index]
}

// Text returns a cell of any column as text. It is "" where the value does not exist.
func (r Row) Text(column string) string {
	at, ok := r.find(column)
	if !ok {
		return ""
	}
	rows := r.table.rows
	if rows.Columns[at].Kind == table.Text {
		return rows.Texts[at][r.index]
	}
	switch value := rows.Numbers[at][r.index]; {
	case math.IsNaN(value):
		return ""
	case rows.Columns[at].Kind == table.Label:
		return rows.Columns[at].Levels[int(value)]
	case rows.Columns[at].Kind == table.Int:
		return strconv.FormatInt(int64(value), 10)
	default:
		return strconv.FormatFloat(value, 'g', -1, 64)
	}
}
