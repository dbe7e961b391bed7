package scenario

import (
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

var fileKeys = []string{"file", "decimal", "delimiter", "encoding", "sheet", "header_line", "dates"}

// data reads the file that v names, as "d.csv" or { file = "d.csv", ... }, with
// any more keys allowed there. It returns nil after a mistake.
func (c *compiler) data(v *document.Value, key []string, more ...string) *Data {
	var options table.Options
	name, before := v, c.Count()
	if v.Kind == document.Table {
		c.Keys(v, append(more, fileKeys...)...)
		name, key = c.Need(v, "file", `"data.csv"`), append(key, "file")
		options = table.Options{
			Decimal: c.Text(v.Get("decimal")), Delimiter: c.Text(v.Get("delimiter")),
			Encoding: c.Text(v.Get("encoding")), Sheet: c.Text(v.Get("sheet")),
		}
		if order := v.Get("dates"); order != nil {
			options.Dates = table.DayFirst + table.DateOrder(c.Choice(order, "day_first", "month_first"))
		}
		if line := v.Get("header_line"); c.Want(line, document.Number) {
			options.HeaderLine = int(line.Number)
			if line.Number < 1 || float64(options.HeaderLine) != line.Number {
				c.Fail(line, "this must be a line's number, from 1")
			}
		}
	}
	if !c.Want(name, document.Text) || c.Count() > before {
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

func (c *compiler) addFile(name string, t *parsedTable, key []string) {
	at := slices.IndexFunc(c.Files, func(f File) bool { return f.Name == name })
	if at < 0 {
		base := path.Base(strings.ReplaceAll(filepath.ToSlash(name), `\`, "/"))
		stored := "inputs/" + base
		for n := 2; slices.ContainsFunc(c.Files, func(f File) bool {
			return strings.EqualFold(f.Stored, stored)
		}); n++ {
			stored = fmt.Sprintf("inputs/%d-%s", n, base)
		}
		at = len(c.Files)
		c.Files = append(c.Files, File{Name: name, Content: t.raw, Stored: stored})
		c.Notices = append(c.Notices, t.Notices...)
	}
	c.Files[at].keys = append(c.Files[at].keys, key)
}

// column finds a column of the file by its header or its name, whose absence is a mistake at v.
func (c *compiler) column(d *Data, v *document.Value, name string) int {
	at := d.Column(name)
	if at < 0 {
		c.Fail(v, "%s has no column %q; %s (if the header was missed, set header_line)", d.File, name,
			document.Suggest(text.Name(name), d.Names))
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

// holds reports whether some row has a text in a column.
func (d *Data) holds(column int, value string) bool {
	value = text.Trim(value)
	for row := range d.Rows() {
		if d.Text(row, column) == value {
			return true
		}
	}
	return false
}

// match adds a column that is 1 where a column of the file holds a text.
func (d *Data) match(column int, name *formula.Expr, value string) (int, *formula.Error) {
	if len(d.matches) == mostMatches {
		_, err := mistake(name, "%v", d.tooManyMatches())
		return 0, err
	}
	matches, trimmed := make([]float64, d.Rows()), text.Trim(value)
	for row := range matches {
		if d.Text(row, column) == trimmed {
			matches[row] = 1
		}
	}
	d.matches = append(d.matches, comparison{column, matches})
	var err *formula.Error
	if !slices.Contains(matches, 1) {
		cells := d.Texts(column, nil)
		slices.Sort(cells)
		_, err = mistake(name, "no row of %s has %q in column %s; %s", d.File, value, name.Text,
			document.Suggest(value, slices.Compact(cells)))
	}
	return len(d.Names) + len(d.matches) - 1, err
}

// Numeric reports whether a column of the file holds only numbers and gaps.
func (d *Data) Numeric(column int) bool {
	_, numeric := d.lenient[column]()
	return numeric
}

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
		return d.Numbers(column, rows)
	}
	values := make([]float64, len(rows))
	for i, row := range rows {
		values[i] = all[row]
		switch {
		case !needed || !math.IsNaN(values[i]):
		case column >= len(d.Names):
			return nil, d.NoDate(row, d.matches[column-len(d.Names)].column)
		default:
			return d.Numbers(column, rows)
		}
	}
	return values, nil
}
