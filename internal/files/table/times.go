package table

import (
	"errors"
	"fmt"
	"math"
	"strconv"
)

// DateOrder says how 01/02/2024 is read.
type DateOrder uint8

// The orders.
const (
	UnknownOrder DateOrder = iota
	DayFirst
	MonthFirst
)

// ErrDateOrder is the cause of an error about dates whose day cannot be told from their month.
var ErrDateOrder = errors.New("day and month cannot be told apart")

// A dateReader reads the cells of one column as dates.
type dateReader struct {
	*Data
	column int
	order  DateOrder
}

// read returns the date in a row, if there is one. Its error is about the column as a whole.
func (r *dateReader) read(row int) (_ date, ok bool, _ error) {
	cell := r.Text(row, r.column)
	if r.columns[r.column].missingCodes[cell] {
		return date{}, false, nil
	}
	if r.columns[r.column].serialDates {
		if d, ok := serialDate(cell, 0); ok {
			return d, true, nil
		}
	}
	d, ok := parseDate(cell)
	if !ok || !d.swappable {
		return d, ok, nil
	}
	if r.order == UnknownOrder {
		if err := r.findOrder(); err != nil {
			return d, false, err
		}
	}
	if r.order == MonthFirst {
		d = d.swapped()
	}
	return d, d.exists(), nil
}

// findOrder looks through the whole column for a day beyond the twelfth. Dates with dots are otherwise day first.
func (r *dateReader) findOrder() error {
	dayFirst, monthFirst, unsure := -1, -1, -1 // the first row of each kind
	for row := r.Rows() - 1; row >= 0; row-- {
		switch d, ok := parseDate(r.Text(row, r.column)); {
		case !ok || !d.swappable || d.day == d.month:
		case !d.swapped().exists():
			dayFirst = row
		case !d.exists():
			monthFirst = row
		case !d.dotted:
			unsure = row
		}
	}
	switch {
	case dayFirst >= 0 && monthFirst >= 0:
		return r.CellError(monthFirst, r.column, "%s has the month first, but %s on %s has the day first; "+
			"write all the dates in one way, such as 2024-12-31",
			quote(r.Text(monthFirst, r.column)), quote(r.Text(dayFirst, r.column)), r.Place(dayFirst))
	case monthFirst >= 0:
		r.order = MonthFirst
	case dayFirst >= 0 || unsure < 0:
		r.order = DayFirst
	default:
		return r.CellError(unsure, r.column, `%s is ambiguous: %w; %s, or dates = "month_first"`,
			quote(r.Text(unsure, r.column)), ErrDateOrder, r.addKey(`dates = "day_first"`))
	}
	return nil
}

// serialDate reads a workbook's count of days, which is short of the usual count by shift.
func serialDate(cell string, shift float64) (date, bool) {
	const lastDay, firstOfMarch1900 = 2958465, 61
	days, err := strconv.ParseFloat(cell, 64)
	days += shift
	if err != nil || !(0 <= days && days <= lastDay) {
		return date{}, false
	}
	if days < firstOfMarch1900 { // spreadsheets count a 29 February 1900
		days++
	}
	return date{year: 1899, month: 12, day: 30, second: math.Round(days * secondsPerDay)}, true
}

// unformattedDate reads a number in a workbook that is not shown as a date, but is large enough to be one.
func (d *Data) unformattedDate(row, column int) (date, bool) {
	cell := d.Text(row, column)
	if !d.workbook || d.Missing(row, column) || len(cell) < 5 || !isDigits(cell[:5]) {
		return date{}, false
	}
	return serialDate(cell, d.serialShift)
}

// Dates returns the moment at which each cell of a column starts, in seconds, or NaN if the cell is no date.
func (d *Data) Dates(column int) ([]float64, error) {
	reader, moments := dateReader{d, column, d.dateOrder}, make([]float64, d.Rows())
	for row := range moments {
		when, ok, err := reader.read(row)
		if err != nil {
			return nil, err
		}
		if !ok {
			when, ok = d.unformattedDate(row, column)
		}
		moments[row] = math.NaN()
		if ok {
			moments[row] = when.start()
		}
	}
	return moments, nil
}

// DateSpan returns the moments, as Dates counts them, at which a date in a formula starts and ends.
func (d *Data) DateSpan(text string) (start, end float64, _ error) {
	when, ok := parseDate(text)
	if ok && when.swappable && when.swapped().exists() {
		switch {
		case !when.exists() || d.dateOrder == MonthFirst:
			when = when.swapped()
		case d.dateOrder == UnknownOrder && !when.dotted && when.day != when.month:
			return 0, 0, fmt.Errorf("%s is ambiguous: %w; write the year first, as in '2024-12-31'", quote(text),
				ErrDateOrder)
		}
	}
	if !ok {
		return 0, 0, fmt.Errorf("%s is not a date such as '2024-12-31', '2024-12' or '2024Q4'; other text can only "+
			"be compared with == and !=", quote(text))
	}
	return when.start(), when.end(), nil
}

// NoDate is the error for a cell that should hold a date, and does not.
func (d *Data) NoDate(row, column int) error {
	cell := d.Text(row, column)
	if d.Missing(row, column) {
		return d.CellError(row, column, "the time is missing (%s); fill it in, or pick the other rows with where",
			showMissing(cell))
	}
	if when, ok := parseDate(cell); ok && when.swappable {
		return d.CellError(row, column, "%s is not a date in the order that the key dates gives; correct one of them",
			quote(cell))
	}
	return d.CellError(row, column, "%s is not a date; write it like 2024-12-31, 2024-12, 2024Q4 or 2024", quote(cell))
}

// HoldsDates reports a column whose first cell among the rows is plainly a date, and no mere number.
func (d *Data) HoldsDates(column int, rows []int) bool {
	if d.count(rows) == 0 {
		return false
	}
	cell := d.Text(pick(rows, 0), column)
	_, ok := parseDate(cell)
	return d.columns[column].serialDates || ok && (formOf(cell) == notNumber || isDottedMonth(cell))
}

// isDottedMonth recognises 01.2020, which looks like a number.
func isDottedMonth(cell string) bool {
	if len(cell) != 7 || cell[2] != '.' || cell[0] > '1' {
		return false
	}
	when, ok := parseDate(cell)
	return ok && when.unit == oneMonth && isRecentYear(when.year)
}

// times reads a column in the given rows: as moments if each cell is a date, and else as numbers.
func (d *Data) times(column int, rows []int, order DateOrder) (_ []float64, dated bool, _ error) {
	reader, moments := dateReader{d, column, order}, make([]float64, d.count(rows))
	var first date
	for i := range moments {
		row := pick(rows, i)
		if i > 0 && d.Text(row, column) == d.Text(pick(rows, i-1), column) {
			moments[i] = moments[i-1]
			continue
		}
		when, ok, err := reader.read(row)
		switch {
		case err != nil:
			return nil, false, err
		case !ok:
			numbers, err := d.numericTimes(column, rows, row)
			return numbers, false, err
		case i == 0:
			first = when
		case max(when.unit, oneSecond) != max(first.unit, oneSecond):
			return nil, false, d.CellError(row, column, "%s and %s on %s are times of different lengths; "+
				"pick the rows of one kind with where", quote(d.Text(row, column)),
				quote(d.Text(pick(rows, 0), column)), d.Place(pick(rows, 0)))
		}
		moments[i] = when.start()
	}
	return moments, true, nil
}

// numericTimes reads times as numbers, since the cell in the row undated is no date.
func (d *Data) numericTimes(column int, rows []int, undated int) ([]float64, error) {
	numbers, err := d.Numbers(column, rows)
	for i := 0; err != nil && i < d.count(rows); i++ {
		row := pick(rows, i)
		if _, isDate := parseDate(d.Text(row, column)); isDate && formOf(d.Text(row, column)) == notNumber {
			return nil, d.NoDate(undated, column)
		}
		if d.Missing(row, column) || formOf(d.Text(row, column)) == notNumber {
			return nil, d.NoDate(row, column)
		}
	}
	return numbers, err
}
