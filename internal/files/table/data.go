package table

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/text"
)

// Data is a table that a person supplied. It is safe for concurrent use.
type Data struct {
	Names   []string // of the columns, as formulas spell them; all distinct
	Notices []string // what was assumed or left out, each starting with the file's name

	file        string
	decimal     byte      // as the user gave it, or 0
	dateOrder   DateOrder // as the user gave it
	workbook    bool
	serialShift float64 // the days by which a workbook's count is short of the usual one
	columns     []dataColumn
	width       int      // stored cells a row, empty columns included
	text        string   // every cell, row after row
	bounds      []uint32 // cell k is text[bounds[k]:bounds[k+1]]
	lines       []uint32
}

type dataColumn struct {
	index       int    // among the stored cells of a row
	header      string // as written
	notation    notation
	serialDates bool // a workbook shows its numbers as dates
}

// Rows is the number of rows below the header, not counting empty ones.
func (d *Data) Rows() int { return len(d.lines) }

// Line is the line of the file, from 1, on which a row starts.
func (d *Data) Line(row int) int { return int(d.lines[row]) }

// Numbers returns a column's values in the given rows, or in all if rows is nil.
// Anything but a finite number, TRUE or FALSE is an error that names its place.
func (d *Data) Numbers(column int, rows []int) ([]float64, error) {
	values := make([]float64, d.count(rows))
	for i := range values {
		row := pick(rows, i)
		cell := d.Text(row, column)
		x, err := d.columns[column].notation.number(cell)
		if err != nil {
			return nil, d.errorAt(row, column, "%s", d.explain(cell, err))
		}
		values[i] = x
	}
	return values, nil
}

// Lenient returns a whole column, with NaN for missing values. It returns nil
// and false if a cell is text, an ambiguous number or a code such as 01234.
func (d *Data) Lenient(column int) (values []float64, numeric bool) {
	values = make([]float64, d.Rows())
	for row := range values {
		cell := d.Text(row, column)
		x, err := d.columns[column].notation.number(cell)
		if err != nil && !errors.Is(err, errMissing) || isCode(cell) {
			return nil, false
		}
		values[row] = x
	}
	return values, true
}

// Texts returns a column's trimmed cells in the given rows, or in all if rows is nil.
func (d *Data) Texts(column int, rows []int) []string {
	texts := make([]string, d.count(rows))
	for i := range texts {
		texts[i] = d.Text(pick(rows, i), column)
	}
	return texts
}

// Missing reports a cell that stands for no value.
func (d *Data) Missing(row, column int) bool { return isMissing(d.Text(row, column)) }

// Column finds a column by its header as written, or else by its name. It returns -1 if there is none.
func (d *Data) Column(header string) int {
	header = text.Trim(header)
	if at := slices.IndexFunc(d.columns, func(c dataColumn) bool { return c.header == header }); at >= 0 {
		return at
	}
	return slices.Index(d.Names, text.Name(header))
}

// Text returns one trimmed cell.
func (d *Data) Text(row, column int) string {
	k := row*d.width + d.columns[column].index
	return d.text[d.bounds[k]:d.bounds[k+1]]
}

func (d *Data) count(rows []int) int {
	if rows == nil {
		return d.Rows()
	}
	return len(rows)
}

func pick(rows []int, i int) int {
	if rows == nil {
		return i
	}
	return rows[i]
}

func (d *Data) errorAt(row, column int, format string, values ...any) error {
	return fmt.Errorf("%s: line %d, column %.60s: %w", d.file, d.Line(row), d.Names[column],
		fmt.Errorf(format, values...))
}

func (d *Data) notice(format string, values ...any) {
	d.Notices = append(d.Notices, d.file+": "+fmt.Sprintf(format, values...))
}

// addKey shows where in the scenario a setting for this file goes.
func (d *Data) addKey(setting string) string {
	return fmt.Sprintf("write { file = %q, %s } in the scenario", filepath.ToSlash(d.file), setting)
}
