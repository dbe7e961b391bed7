package table

import (
	"errors"
	"fmt"
	"math"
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
	typed       bool      // its rows have numbers, but no lines
	workbook    bool
	serialShift float64 // the days by which a workbook's count is short of the usual one
	columns     []dataColumn
	width       int      // stored cells a row, empty columns included
	text        string   // every cell, row after row
	bounds      []uint32 // cell k is text[bounds[k]:bounds[k+1]]
	lines       []uint32
}

type dataColumn struct {
	index    int    // among the stored cells of a row
	number   int    // in the file, from 1
	header   string // as written
	notation notation

	storedNumbers bool              // the file stores them as numbers, so their marks are points
	serialDates   bool              // a workbook shows its numbers as dates
	doubtful      bool              // its points or commas may be no decimal marks
	labels        map[string]string // the value label of each cell that has one
	missingCodes  map[string]bool   // the cells that the file or the user declares to be missing
	declared      bool              // the user gave missing_values for it
}

func (c *dataColumn) read(cell string) (float64, error) {
	if len(c.missingCodes) > 0 && c.missingCodes[cell] {
		return math.NaN(), ErrMissing
	}
	return c.notation.number(cell)
}

// Rows is the number of rows below the header, not counting empty ones.
func (d *Data) Rows() int { return len(d.lines) }

// Line is the line of the file, from 1, on which a row starts. In a file without lines it is the row's number.
func (d *Data) Line(row int) int { return int(d.lines[row]) }

// Place says where a row is, as "line 3" or "row 3".
func (d *Data) Place(row int) string {
	if d.typed {
		return fmt.Sprint("row ", d.Line(row))
	}
	return fmt.Sprint("line ", d.Line(row))
}

// Numbers returns a column's values in the given rows, or in all if rows is nil.
// Anything but a finite number, TRUE or FALSE is an error that names its place.
func (d *Data) Numbers(column int, rows []int) ([]float64, error) {
	values := make([]float64, d.count(rows))
	for i := range values {
		row := pick(rows, i)
		cell := d.Text(row, column)
		x, err := d.columns[column].read(cell)
		if err != nil {
			return nil, d.CellError(row, column, "%w", d.explain(cell, err))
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
		x, err := d.columns[column].read(cell)
		if err != nil && !errors.Is(err, ErrMissing) || err == nil && isCode(cell) {
			return nil, false
		}
		values[row] = x
	}
	return values, true
}

// NumbersAmongText returns a whole column, with NaN for each cell that is no number.
func (d *Data) NumbersAmongText(column int) []float64 {
	values := make([]float64, d.Rows())
	for row := range values {
		x, err := d.columns[column].read(d.Text(row, column))
		if err != nil {
			x = math.NaN()
		}
		values[row] = x
	}
	return values
}

// Texts returns a column's trimmed cells in the given rows, or in all if rows is nil.
func (d *Data) Texts(column int, rows []int) []string {
	texts := make([]string, d.count(rows))
	for i := range texts {
		texts[i] = d.Text(pick(rows, i), column)
	}
	return texts
}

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

// CellError is a mistake in one cell, with its file and place.
func (d *Data) CellError(row, column int, format string, values ...any) error {
	return fmt.Errorf("%s: %s, column %.60s: %w", d.file, d.Place(row), d.Names[column],
		fmt.Errorf(format, values...))
}

func (d *Data) notice(format string, values ...any) {
	d.Notices = append(d.Notices, d.file+": "+fmt.Sprintf(format, values...))
}

// addKey shows where in the scenario a setting for this file goes.
func (d *Data) addKey(setting string) string {
	return fmt.Sprintf("write { file = %q, %s } in the scenario", filepath.ToSlash(d.file), setting)
}
