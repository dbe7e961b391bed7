// Package table reads the tables that people supply, and writes and reads back
// the tables of results.
package table

// Kind is the type of a column.
type Kind uint8

// The kinds of column.
const (
	Float Kind = iota
	Int        // whole numbers, and yes or no as 1 or 0
	Label      // one of a few words, held as its index in Column.Levels
	Text
)

// Column describes one column of a result table.
type Column struct {
	Name    string
	Kind    Kind
	Levels  []string // for a Label
	Meaning string   // one sentence, for the manifest
}

// Batch is some consecutive rows of a table, stored by column. Column i is
// Texts[i] if its kind is Text, and Numbers[i] otherwise. NaN and "" stand for
// a value that does not exist.
type Batch struct {
	Columns []Column
	Numbers [][]float64
	Texts   [][]string
}

// NewBatch returns a batch with no rows.
func NewBatch(columns []Column) *Batch {
	return &Batch{columns, make([][]float64, len(columns)), make([][]string, len(columns))}
}

// Len is the number of rows.
func (b *Batch) Len() int {
	if len(b.Columns) == 0 {
		return 0
	}
	return max(len(b.Numbers[0]), len(b.Texts[0]))
}

// Reset removes the rows and keeps the memory.
func (b *Batch) Reset() {
	for i := range b.Columns {
		b.Numbers[i], b.Texts[i] = b.Numbers[i][:0], b.Texts[i][:0]
	}
}

// Append adds the rows of a batch with the same columns.
func (b *Batch) Append(rows *Batch) {
	for i := range b.Columns {
		b.Numbers[i] = append(b.Numbers[i], rows.Numbers[i]...)
		b.Texts[i] = append(b.Texts[i], rows.Texts[i]...)
	}
}

// AppendRange adds the rows, from first up to end, of a batch with the same columns.
func (b *Batch) AppendRange(rows *Batch, first, end int) {
	for i := range b.Columns {
		if b.Columns[i].Kind == Text {
			b.Texts[i] = append(b.Texts[i], rows.Texts[i][first:end]...)
		} else {
			b.Numbers[i] = append(b.Numbers[i], rows.Numbers[i][first:end]...)
		}
	}
}
