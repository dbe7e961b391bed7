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

	matches [][]float64
}

var fileKeys = []string{"file", "decimal", "delimiter", "encoding", "sheet", "header_line"}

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
		c.Fail(name, `in quotes, a backslash changes the letter after it; write paths with forward slashes, as in "data/firms.csv"`)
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

// column finds a column of the file, whose absence is a mistake at v.
func (c *compiler) column(d *Data, v *document.Value, name string) int {
	at := slices.Index(d.Names, name)
	if at < 0 {
		c.Fail(v, "%s has no column %q; %s (if the header was missed, set header_line)", d.File, name,
			document.Suggest(name, d.Names))
	}
	return at
}

// mostMatches limits the comparisons with text, each of which takes a column.
const mostMatches = 200

// match adds a column that is 1 where a column of the file holds a text.
func (d *Data) match(column int, name *formula.Expr, value string) (int, *formula.Error) {
	if len(d.matches) == mostMatches {
		_, err := mistake(name, "more than %d comparisons with text are too many; add a column of codes to %s",
			mostMatches, d.File)
		return 0, err
	}
	cells := d.Texts(column, nil)
	matches := make([]float64, len(cells))
	for row, cell := range cells {
		if cell == text.Trim(value) {
			matches[row] = 1
		}
	}
	d.matches = append(d.matches, matches)
	var err *formula.Error
	if !slices.Contains(matches, 1) {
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
		all = d.matches[column-len(d.Names)]
	} else if all, _ = d.lenient[column](); all == nil {
		return d.Numbers(column, rows)
	}
	values := make([]float64, len(rows))
	for i, row := range rows {
		values[i] = all[row]
		if needed && !(math.Abs(values[i]) <= math.MaxFloat64) {
			return d.Numbers(column, rows)
		}
	}
	return values, nil
}

// Kept returns the rows that pass Where, given the params.
func (d *Data) Kept(uniforms []float64) ([]int, error) {
	rows := make([]int, d.Rows())
	for i := range rows {
		rows[i] = i
	}
	if d.Where == nil {
		return rows, nil
	}
	in := formula.Inputs{Uniform: uniforms, Lane: make([][]float64, len(d.Names)+len(d.matches))}
	for _, column := range d.Where.Reads.Lanes {
		var err error
		if in.Lane[column], err = d.Values(column, rows, false); err != nil {
			return nil, err
		}
	}
	passes := make([]float64, len(rows))
	d.Where.NewMachine(len(rows)).Run(len(rows), &in, passes)
	if row := slices.IndexFunc(passes, math.IsNaN); row >= 0 {
		for _, column := range d.Where.Reads.Lanes {
			if _, err := d.Values(column, rows[row:row+1], true); err != nil {
				return nil, err
			}
		}
		return nil, fmt.Errorf("%s: line %d: where is undefined for this row", d.File, d.Line(row))
	}
	return slices.DeleteFunc(rows, func(row int) bool { return passes[row] == 0 }), nil
}

// rowScope resolves the names of a where: the columns, then the params.
type rowScope struct {
	scope
	data    *Data
	columns []string
}

func (c *compiler) where(d *Data, v *document.Value, columns []string) {
	if v == nil {
		return
	}
	at := &rowScope{scope{compiler: c, stage: constantStage}, d, nil}
	for _, name := range columns {
		at.columns = append(at.columns, formula.Canonical(name))
	}
	before := c.Count()
	d.Where = at.finish(v, c.lower(v, c.parse(v), at))
	if d.Where.Shared && c.Count() == before {
		c.Fail(v, "this reads no column of %s, so it cannot pick rows; a column that has a param's name is called "+
			"data_NAME", d.File)
	}
}

func (s *rowScope) Name(e *formula.Expr) (formula.Node, *formula.Error) {
	if column := slices.Index(s.columns, e.Text); column >= 0 {
		if found := s.globals.find(e.Text); found != nil && found.kind == paramSymbol {
			return mistake(e, "%s is both a param and a column of %s; rename the param", e.Text, s.data.File)
		}
		return s.graph.Lane(column, false), nil
	}
	if slices.Contains(s.columns, "data_"+e.Text) && s.globals.find(e.Text) == nil {
		return mistake(e, "the name %s is taken, so the file's column is called data_%[1]s", e.Text)
	}
	if _, constant := namedConstant(s.graph, e.Text); constant || s.globals.find(e.Text) != nil {
		return s.scope.Name(e)
	}
	return mistake(e, "%s has no column %q; %s (text goes in single quotes)", s.data.File, e.Text,
		document.Suggest(e.Text, s.columns))
}

func (s *rowScope) Match(name *formula.Expr, value string) (formula.Node, *formula.Error) {
	column := slices.Index(s.columns, name.Text)
	if column < 0 {
		return mistake(name, "%s has no column %q; %s", s.data.File, name.Text, document.Suggest(name.Text, s.columns))
	}
	column, err := s.data.match(column, name, value)
	return s.graph.Lane(column, false), err
}
