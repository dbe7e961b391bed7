package table

import (
	"errors"
	"fmt"
	"math"
	"strings"
)

// forms records which forms of number occur in a column or a file.
type forms [formCount]bool

func (f *forms) points() bool { return f[point] || f[pointGrouped] }
func (f *forms) commas() bool { return f[comma] || f[commaGrouped] }

// notation gives the decimal mark for each form of number in a column, or 0 where that is in doubt.
type notation [formCount]byte

// settleDecimals decides how each column's numbers are read. For a workbook,
// isText tells a cell of text from a stored number; otherwise it is nil.
func (d *Data) settleDecimals(delimiter byte, isText func(row, column int) bool) {
	workbook := isText != nil
	columns, file := d.findForms()
	for i := range columns {
		c := &d.columns[i]
		n := inferNotation(&columns[i], &file, delimiter)
		hasCommas := columns[i][comma] || columns[i][commaUnsure] && n[commaUnsure] == ','
		commasAreLists := delimiter == ',' || workbook || file.points()
		c.doubtful = c.doubtful && !workbook ||
			hasCommas && commasAreLists && !columns[i][commaGrouped] && d.decimal == 0
		if d.decimal == 0 && !workbook {
			d.noticeBorrowedMark(i, &columns[i], &file, &n, delimiter)
		}
		if d.decimal != 0 {
			for f := range n {
				n[f] = d.decimal
			}
		}
		if workbook { // stores its numbers with points, whatever it shows
			n[point] = '.'
			if columns[i][pointUnsure] && n[pointUnsure] != '.' && !d.unsureAreText(i, isText) {
				n[pointUnsure] = '.'
			}
		}
		if c.storedNumbers {
			n = notation{unmarked: '.', point: '.', pointUnsure: '.'}
		}
		c.notation = n
	}
	switch {
	case d.decimal != 0 || workbook:
	case delimiter == '\t' && file[pointUnsure] && !file.points() && !file.commas():
		d.notice(`points were read as decimal points; if 1.234 means 1234, add decimal = ","`)
	case delimiter == noDelimiter && file.commas():
		d.notice(`it was read as one column with decimal commas; add decimal = "," to confirm that`)
	}
}

// findForms returns the forms of number in each column, and in the file. Months such as 01.2020 and times such as
// 08.30 say nothing about the file.
func (d *Data) findForms() (columns []forms, file forms) {
	columns = make([]forms, len(d.columns))
	for row := range d.Rows() {
		for i := range columns {
			if cell, c := d.Text(row, i), &d.columns[i]; !c.storedNumbers && strings.ContainsAny(cell, ".,") {
				columns[i][formOf(cell)] = true
				c.doubtful = c.doubtful || isPadded(cell)
			}
		}
	}
	for i := range columns {
		c := &d.columns[i]
		c.doubtful = c.doubtful || columns[i][point] && d.holdsDottedDates(i)
		for f, found := range columns[i] {
			file[f] = file[f] || found && !c.doubtful
		}
	}
	return columns, file
}

// noticeBorrowedMark points out a column whose 1.250 is read by the other columns, against its delimiter's custom.
func (d *Data) noticeBorrowedMark(i int, column, file *forms, n *notation, delimiter byte) {
	const mostNotices = 5
	switch {
	case len(d.Notices) >= mostNotices || column.points() || column.commas():
	case delimiter == ';' && column[pointUnsure] && n[pointUnsure] == '.' && file.points():
		d.notice(`the points in column %.60s were read as decimal points, like those of other columns; if 1.234 `+
			`means 1234 there, add decimal = ","`, d.Names[i])
	case delimiter == '\t' && column[commaUnsure] && n[commaUnsure] == ',':
		d.notice(`the commas in column %.60s were read as decimal commas, like those of other columns; if 1,234 `+
			`means 1234 there, add decimal = "."`, d.Names[i])
	}
}

// unsureAreText reports that a workbook holds as text all of a column's cells that look like 1.234.
func (d *Data) unsureAreText(column int, isText func(row, column int) bool) bool {
	firstText, stored := -1, false
	for row := range d.Rows() {
		switch {
		case formOf(d.Text(row, column)) != pointUnsure:
		case !isText(row, column):
			stored = true
		case firstText < 0:
			firstText = row
		}
	}
	if stored && firstText >= 0 {
		d.notice("line %d, column %.60s: the text %s stands among numbers, and its point was read as a decimal "+
			"point; if it separates thousands, store the cell as a number",
			d.Line(firstText), d.Names[column], quote(d.Text(firstText, column)))
	}
	return !stored
}

// inferNotation reads the mark in 1,234 or 1.234 as a thousands separator only
// if its own column shows that use, and as a decimal mark if the file does.
func inferNotation(column, file *forms, delimiter byte) notation {
	n := notation{unmarked: '.'}
	if column.points() && column.commas() {
		return n
	}
	n[point], n[pointGrouped], n[comma], n[commaGrouped] = '.', '.', ',', ','
	switch {
	case column[commaGrouped]:
		n[pointUnsure] = ','
	case column.points(), !file.commas() && (file.points() || delimiter != ';' && !column[commaUnsure]):
		n[pointUnsure] = '.'
	}
	switch {
	case column[pointGrouped]:
		n[commaUnsure] = '.'
	case column.commas(), file.commas() && !file.points() && delimiter != ',':
		n[commaUnsure] = ','
	}
	return n
}

// Why a cell has no number.
var (
	ErrMissing = errors.New("the value is missing")
	errText    = errors.New("text")
	errUnsure  = errors.New("unsure")
)

func (n *notation) number(cell string) (float64, error) {
	f := formOf(cell)
	switch {
	case f == missing:
		return math.NaN(), ErrMissing
	case f == notNumber:
		return 0, errText
	case n[f] == 0:
		return 0, errUnsure
	}
	if x, ok := parseNumber(cell, n[f]); ok {
		return x, nil
	}
	return 0, errText
}

func showMissing(cell string) string {
	if cell == "" {
		return "the cell is empty"
	}
	return quote(cell)
}

// explain says why a cell has no number, and what to do about it.
func (d *Data) explain(cell string, cause error) error {
	cure := d.addKey(`decimal = "."`) + ` if the file's decimal mark is a point, or decimal = "," if it is a comma`
	switch f := formOf(cell); {
	case errors.Is(cause, ErrMissing):
		return fmt.Errorf("%w (%s); fill it in", cause, showMissing(cell))
	case errors.Is(cause, errUnsure) && (f == pointUnsure || f == commaUnsure):
		asPoint, _ := parseNumber(cell, '.')
		asComma, _ := parseNumber(cell, ',')
		return fmt.Errorf("%s is ambiguous: it could mean %v or %v; %s", quote(cell), asPoint, asComma, cure)
	case errors.Is(cause, errUnsure):
		return fmt.Errorf("%s is in a column that has both decimal points and decimal commas; %s", quote(cell), cure)
	case f == notNumber:
		return fmt.Errorf("%s is not a number; write it like 12 or -3.5, with no unit, currency or %% sign",
			quote(cell))
	case d.decimal != 0 && f != unmarked:
		return fmt.Errorf(`%s is not a number with decimal = "%c"; correct the cell or that key`, quote(cell),
			d.decimal)
	}
	return fmt.Errorf("%s is too large a number", quote(cell))
}
