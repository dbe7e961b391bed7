package scenario

import (
	"errors"
	"fmt"
	"math"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"unicode"

	"github.com/worthwhile-sim/worthwhile/internal/files/table"
	"github.com/worthwhile-sim/worthwhile/internal/formula"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
	"github.com/worthwhile-sim/worthwhile/internal/text"
)

// Data is a data file as one part of a scenario uses it. Its columns are those
// of the file, then one for each comparison with text.
type Data struct {
	*parsedTable
	File   string
	Source *document.Value
	Where  *Formula // over the columns; nil keeps every row

	matches []comparison
	series  *series // how a world variable takes its periods from the rows
}

var fileKeys = []string{
	"file", "decimal", "delimiter", "encoding", "sheet", "header_line", "data_line", "last_line", "dates",
	"missing_values",
}

// data reads the file that v names, as "d.csv" or { file = "d.csv", ... }, with
// any more keys allowed there. It returns nil after a mistake.
func (c *compiler) data(v *document.Value, key []string, more ...string) *Data {
	return c.dataWith(table.Options{}, v, key, more)
}

// dataWith is data for a caller that sets some options itself.
func (c *compiler) dataWith(options table.Options, v *document.Value, key, more []string) *Data {
	name, before := v, c.Count()
	if v.Kind == document.Table {
		c.Keys(v, append(more, fileKeys...)...)
		name, key = c.Need(v, "file", `"data.csv"`), append(key, "file")
		c.readFileKeys(v, &options)
	}
	if !c.Want(name, document.Text) || c.Count() > before {
		return nil
	}
	if name.Text == "" {
		c.Fail(name, `this is empty, but must name a file, as in "firms.csv"`)
		return nil
	}
	if strings.ContainsFunc(name.Text, unicode.IsControl) {
		c.Fail(name, `in quotes, a backslash changes the letter after it; write paths with forward slashes, `+
			`as in "data/firms.csv"`)
		return nil
	}
	t, err := c.source.table(name.Text, options)
	if err != nil {
		c.Fail(name, "%v", err)
		return nil
	}
	c.addFile(name.Text, t, key)
	return &Data{parsedTable: t, File: name.Text, Source: name}
}

func (c *compiler) readFileKeys(v *document.Value, o *table.Options) {
	o.Decimal, o.Delimiter = c.Text(v.Get("decimal")), c.Text(v.Get("delimiter"))
	o.Encoding, o.Sheet = c.Text(v.Get("encoding")), c.Text(v.Get("sheet"))
	o.HeaderLine, o.DataLine = c.lineNumber(v.Get("header_line")), c.lineNumber(v.Get("data_line"))
	o.LastLine = c.lineNumber(v.Get("last_line"))
	if order := v.Get("dates"); order != nil {
		o.Dates = table.DayFirst + table.DateOrder(c.Choice(order, "day_first", "month_first"))
	}
	missing := v.Get("missing_values")
	for _, column := range missing.Entries() {
		o.Missing = append(o.Missing, table.MissingValues{Column: column.Key, Codes: c.missingCodes(column)})
	}
	if missing != nil && missing.Kind != document.Table {
		o.Missing = []table.MissingValues{{Codes: c.missingCodes(missing)}}
	}
}

// lineNumber returns 0 for an absent value.
func (c *compiler) lineNumber(v *document.Value) int {
	if !c.Want(v, document.Number) {
		return 0
	}
	if !(1 <= v.Number && v.Number <= math.MaxInt32) || v.Number != math.Floor(v.Number) {
		c.Fail(v, "this must be a line's number, from 1")
	}
	return int(v.Number)
}

// missingCodes reads one code, or a list of them.
func (c *compiler) missingCodes(v *document.Value) (codes []string) {
	items := []*document.Value{v}
	if v.Kind == document.List {
		items = v.Items
	}
	for _, item := range items {
		if item.Kind != document.Number && item.Kind != document.Text {
			c.Fail(item, `this is %s, but must be a number or text, as in missing_values = [-99, "refused"]`, item.Kind)
		}
		codes = append(codes, item.Text)
	}
	return codes
}

func (c *compiler) addFile(name string, t *parsedTable, key []string) {
	at := slices.IndexFunc(c.Files, func(f File) bool { return f.Name == name })
	if at < 0 {
		base := path.Base(strings.ReplaceAll(filepath.ToSlash(name), `\`, "/"))
		at = len(c.Files)
		c.Files = append(c.Files, File{Name: name, Content: t.raw, Stored: StoredName(c.Files, base)})
	}
	for _, notice := range t.Notices { // the same file may be read again with other settings
		if !slices.Contains(c.Notices, notice) {
			c.Notices = append(c.Notices, notice)
		}
	}
	c.Files[at].keys = append(c.Files[at].keys, key)
}

// column finds the column of the file whose header or name v gives. It returns -1 after a mistake.
func (c *compiler) column(d *Data, v *document.Value) int {
	if !c.Want(v, document.Text) {
		return -1
	}
	at := d.Column(v.Text)
	if header, renamed := strings.CutPrefix(v.Text, "data_"); at < 0 && renamed { // as formulas may call it
		at = d.Column(header)
	}
	if at < 0 {
		c.Fail(v, "%s has no column %q; %s (if the header was missed, set header_line)", d.File, v.Text,
			document.Suggest(text.Name(v.Text), d.Names))
	}
	return at
}

// mostMatches limits the comparisons with text, each of which takes a column.
const mostMatches = 200

// A comparison holds, for each row, whether a column of the file compares truly with a text or a date.
type comparison struct {
	column int
	values []float64 // 1 or 0; NaN where a date is needed and there is none
}

func (d *Data) tooManyMatches() error {
	return fmt.Errorf("more than %d comparisons with text are too many; add a column of codes to %s", mostMatches,
		d.File)
}

// rowHolding returns the first row that has a text, as written, in a column; or -1.
func (d *Data) rowHolding(column int, value string) int {
	value = text.Trim(value)
	for row := range d.Rows() {
		if d.Text(row, column) == value {
			return row
		}
	}
	return -1
}

// match adds a column that is 1 where a column of the file holds a text, or has it as its value label.
// A mark such as NA that is written nowhere in the column stands for every missing value.
func (d *Data) match(column int, name *formula.Expr, value string) (int, *formula.Error) {
	if len(d.matches) == mostMatches {
		_, err := mistake(name, "%v", d.tooManyMatches())
		return 0, err
	}
	matches, trimmed := make([]float64, d.Rows()), text.Trim(value)
	anyMissing := table.IsMissingMark(trimmed) && d.rowHolding(column, trimmed) < 0
	for row := range matches {
		if d.Holds(row, column, trimmed) || anyMissing && d.Missing(row, column) {
			matches[row] = 1
		}
	}
	d.matches = append(d.matches, comparison{column, matches})
	var err *formula.Error
	if !slices.Contains(matches, 1) {
		cells := make([]string, d.Rows())
		for row := range cells {
			cells[row] = d.Label(row, column)
		}
		slices.Sort(cells)
		_, err = mistake(name, "no row of %s has %q in column %s; %s", d.File, value, name.Text,
			document.Suggest(value, slices.Compact(cells)))
	}
	return len(d.Names) + len(d.matches) - 1, err
}

// Numeric reports whether a column of the file holds only gaps, and numbers that lose nothing as such.
func (d *Data) Numeric(column int) bool { return d.numeric[column]() }

// Counts reports whether a column of the file is 1, 2, 3, ... in the given rows, or in all if rows is nil.
func (d *Data) Counts(name string, rows []int) bool {
	values, err := d.Numbers(slices.Index(d.Names, name), rows)
	for i, value := range values {
		if value != float64(i+1) {
			return false
		}
	}
	return err == nil
}

// Values returns a column in the given rows. If it is needed, anything but a
// number there is an error; if not, a gap in a Numeric column is NaN.
func (d *Data) Values(column int, rows []int, needed bool) ([]float64, error) {
	var all []float64
	if column >= len(d.Names) {
		all = d.matches[column-len(d.Names)].values
	} else if all, _ = d.lenient[column](); all == nil {
		return d.neededNumbers(column, rows)
	}
	values := make([]float64, len(rows))
	for i, row := range rows {
		values[i] = all[row]
		switch {
		case !needed || !math.IsNaN(values[i]):
		case column >= len(d.Names):
			return nil, d.NoDate(row, d.matches[column-len(d.Names)].column)
		default:
			return d.neededNumbers(column, rows)
		}
	}
	return values, nil
}

// neededNumbers is Numbers, with the cure for a missing value in a table of agents.
func (d *Data) neededNumbers(column int, rows []int) ([]float64, error) {
	values, err := d.Numbers(column, rows)
	if errors.Is(err, table.ErrMissing) && d.series == nil {
		name := d.Names[column]
		if !formula.IsName(name) {
			name = "`" + name + "`"
		}
		err = fmt.Errorf("%w, or keep only the other rows, with where = \"%s != 'NA'\"", err, name)
	}
	return values, err
}
