package table

import (
	"slices"
	"strings"
)

// A footer is what follows a table: notes, or another table. It is found as the rows go by, and a row that seemed
// to start one is data after all if more data follow it.
type footer struct {
	*layout
	numeric []int // the columns that hold values

	line      int    // where it starts; 0 while there is none
	start     string // its first cell
	rowsAbove int
	certain   bool  // it holds something that cannot be a row of the table
	isTable   bool  // it has a header with a row below, so nothing further belongs to the first table
	misfit    error // about its first row that has too few or too many cells
	headerLen int   // the cells of the last row, if that may be a header
}

func newFooter(l *layout) *footer { return &footer{layout: l, numeric: l.valueColumns(l.firstBlock())} }

// see takes the next row that is not empty, given how many were stored.
func (f *footer) see(r record, stored int) error {
	if f.line == 0 {
		if stored == 0 || !f.mayStart(r) {
			return nil
		}
		f.line, f.start, f.rowsAbove = r.line, r.cells[0], stored
	}
	fits, isHeader := f.fits(r), f.mayBeHeader(r)
	switch {
	case f.headerLen > 0 && len(r.cells) == f.headerLen && r.filled() > 1 && !r.apart:
		f.isTable, f.certain = true, true
	case fits && !isHeader && !f.isNote(r) && (r.filled() > 1 || r.values() > 0):
		misfit := f.misfit
		*f = footer{layout: f.layout, numeric: f.numeric}
		return misfit
	case !fits && f.misfit == nil:
		f.misfit = f.ragged(r)
	}
	f.certain = f.certain || !fits || f.isNote(r) || r.isProse()
	f.headerLen = 0
	if isHeader && (r.apart || r.line != f.line) {
		f.headerLen = len(r.cells)
	}
	return nil
}

func (f *footer) mayStart(r record) bool {
	if !r.apart || isDoubleSpaced(f.body) {
		endsEarly := r.extent() == 1 || !f.fits(r)
		return endsEarly && f.isNote(r)
	}
	return f.isNote(r) || f.mayBeHeader(r) || r.values() == 0 && (!f.fits(r) || r.filled() == 1 && f.expectsValues())
}

// expectsValues reports a table in which a row of one text stands out.
func (f *footer) expectsValues() bool { return len(f.header.cells) > 1 || len(f.numeric) > 0 }

// mayBeHeader reports a row of names: one that does not fit the table, or has text where the table has values.
func (f *footer) mayBeHeader(r record) bool {
	switch {
	case r.filled() < 2:
		return false
	case r.values() > 0:
		return r.namesYears() && (!f.fits(r) || f.header.namesYears() && slices.Equal(r.cells[1:], f.header.cells[1:]))
	case !f.fits(r):
		return true
	}
	texts := 0
	for _, column := range f.numeric {
		if column >= len(r.cells) || r.cells[column] == "" {
			continue
		}
		if cell := r.cells[column]; isValue(cell) || isNonAnswer(cell) {
			return false
		}
		texts++
	}
	return texts > 0 && !slices.ContainsFunc(f.firstBlock(), func(above record) bool {
		for i, cell := range above.cells[:min(len(above.cells), len(r.cells))] {
			if cell != "" && cell == r.cells[i] {
				return true
			}
		}
		return false
	})
}

// noteWords start a note, in lower case.
var noteWords = []string{
	"source", "sources", "note", "notes", "footnote", "footnotes", "nb", "last updated", "data from database",
	"copyright", "quelle", "quellen", "anmerkung", "anmerkungen", "fuente", "fonte", "nota", "bron",
}

// isNote reports a row that says of itself that it is a note.
func (f *footer) isNote(r record) bool {
	first := r.cells[0]
	if first == "" || formOf(first) != notNumber || !r.apart && !f.expectsValues() {
		return false
	}
	word, _, hasColon := strings.Cut(first, ":")
	if slices.Contains(noteWords, strings.ToLower(strings.TrimSpace(word))) {
		return hasColon || r.values() == 0
	}
	hasSign := strings.IndexAny(first, "*#©†") == 0 || strings.HasPrefix(first, "(1)") ||
		strings.HasPrefix(first, "1/ ")
	return hasSign && strings.Contains(first, " ") && r.values() == 0 && (r.filled() == 1 || !f.fits(r)) &&
		f.expectsValues()
}

// isProse reports a row with more words than a name has.
func (r record) isProse() bool {
	line := strings.Join(r.cells, " ")
	return len(strings.Fields(line)) > 3 || strings.Contains(line, ": ")
}

// isValue reports a number, a date or a mark for a missing value.
func isValue(cell string) bool {
	if formOf(cell) != notNumber {
		return true
	}
	_, isDate := parseDate(cell)
	return isDate
}

// valueColumns lists the columns in which some rows hold a number or a date, and no other text but a note.
func (l *layout) valueColumns(rows []record) (columns []int) {
	notes := footer{layout: l, numeric: []int{0}}
	rows = slices.DeleteFunc(slices.Clone(rows), notes.isNote)
	for column := range l.header.cells {
		values, texts := 0, 0
		for i := 0; i < len(rows) && texts == 0; i++ {
			switch cells := rows[i].cells; {
			case column >= len(cells) || isMissing(cells[column]):
			case isValue(cells[column]):
				values++
			default:
				texts++
			}
		}
		if values > 0 && texts == 0 {
			columns = append(columns, column)
		}
	}
	return columns
}
