package scenario

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/worthwhile-sim/worthwhile/internal/formula"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
	"github.com/worthwhile-sim/worthwhile/internal/text"
)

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
		return nil, fmt.Errorf("%s: %s: where is undefined for this row", d.File, d.Place(row))
	}
	return slices.DeleteFunc(rows, func(row int) bool { return passes[row] == 0 }), nil
}

// rowScope resolves the names of a where: the columns, then the params.
type rowScope struct {
	scope
	data     *Data
	columns  []string
	compared map[*formula.Expr]int // the column that holds each comparison with a date
}

func (c *compiler) where(d *Data, v *document.Value, columns []string) {
	if v == nil {
		return
	}
	at := &rowScope{scope{compiler: c, stage: constantStage}, d, nil, map[*formula.Expr]int{}}
	for _, name := range columns {
		at.columns = append(at.columns, formula.Canonical(name))
	}
	before := c.Count()
	e := c.parse(v)
	if e != nil {
		c.resolveHeaders(v, e, d, func(column int) string { return columns[column] })
		e.Walk(func(part *formula.Expr) { at.compareDates(v, part) })
	}
	d.Where = at.finish(v, c.lower(v, e, at))
	if d.Where.Shared && c.Count() == before {
		c.Fail(v, "this reads no column of %s, so it cannot pick rows; a column that has a param's name is called "+
			"data_NAME", d.File)
	}
}

func (s *rowScope) Name(e *formula.Expr) (formula.Node, *formula.Error) {
	if column, found := s.compared[e]; found {
		return s.graph.Lane(column, false), nil
	}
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

// compareDates turns each comparison of a column with a date into a name for a column of its results.
func (s *rowScope) compareDates(v *document.Value, e *formula.Expr) {
	mirrored, isComparison := mirroredComparisons[e.Text]
	if e.Form != formula.Operator || !isComparison {
		return
	}
	name, date, operator := e.Args[0], e.Args[1], e.Text
	if name.Form == formula.Quoted {
		name, date, operator = date, name, mirrored
	}
	if name.Form != formula.Name || date.Form != formula.Quoted {
		return
	}
	column := slices.Index(s.columns, name.Text)
	if column < 0 {
		if s.globals.find(name.Text) == nil {
			*e = *name // Name says what is wrong with it
		}
		return
	}
	start, end, err := s.data.DateSpan(text.Trim(date.Text))
	isEquality := operator == "==" || operator == "!="
	if isEquality && (err != nil || s.data.rowHolding(column, date.Text) >= 0) {
		return
	}
	if err == nil {
		err = s.data.matchDates(column, operator, start, end)
	}
	if errors.Is(err, errNoSuchDate) {
		return // Match suggests a cure
	}
	*e = formula.Expr{Form: formula.Name, At: e.At}
	s.compared[e] = len(s.data.Names) + len(s.data.matches) - 1
	if err != nil {
		s.FailAt(v, date.At, err.Error())
	}
}

var mirroredComparisons = map[string]string{"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "==", "!=": "!="}

var errNoSuchDate = errors.New("no row has this date")

// matchDates adds a column that compares each date with the time from start until just before end.
func (d *Data) matchDates(column int, operator string, start, end float64) error {
	if len(d.matches) == mostMatches {
		return d.tooManyMatches()
	}
	values, err := d.Dates(column)
	if err != nil {
		return err
	}
	before, within, after := strings.Contains(operator, "<"), strings.Contains(operator, "="), operator[0] == '>'
	if operator == "!=" {
		before, within, after = true, false, true
	}
	found := false
	for row, moment := range values {
		isWithin := start <= moment && moment < end
		found = found || isWithin
		if moment < start && before || isWithin && within || moment >= end && after {
			values[row] = 1
		} else if !math.IsNaN(moment) {
			values[row] = 0
		}
	}
	if before == after && !found {
		return errNoSuchDate
	}
	d.matches = append(d.matches, comparison{column, values})
	return nil
}
