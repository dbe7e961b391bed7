package workbook

import (
	"cmp"
	"encoding/xml"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/worthwhile-sim/worthwhile/internal/text"
)

// The size of a sheet.
const (
	mostRows    = 1 << 20
	mostColumns = 1 << 14
)

// Sheet holds the cells that have a value.
type Sheet struct {
	Rows   []Row   // from the top
	Merges []Range // by their first rows
	// Uncomputed is the first line that has formulas and no value, or 0.
	Uncomputed int
}

// Row is a row with at least one value.
type Row struct {
	Line  int    // from 1
	Cells []Cell // from the left
}

// Cell is a trimmed value that is not empty.
type Cell struct {
	Text   string
	Column int32 // from 0
	Kind   Kind
}

// Kind is the type of a cell.
type Kind uint8

// The kinds.
const (
	Number Kind = iota
	Date        // a count of days from 1900, even in a workbook that counts from 1904
	Text
)

// Range is a rectangle of cells, with its edges.
type Range struct {
	Top, Bottom int   // from 1
	Left, Right int32 // from 0
}

// Cell returns the cell at a place, or the zero Cell if it has no value.
func (s *Sheet) Cell(line int, column int32) Cell {
	row, found := slices.BinarySearchFunc(s.Rows, line, func(r Row, line int) int { return r.Line - line })
	if !found {
		return Cell{}
	}
	cells := s.Rows[row].Cells
	if at, found := slices.BinarySearchFunc(cells, Cell{Column: column}, compareColumns); found {
		return cells[at]
	}
	return Cell{}
}

func compareColumns(a, b Cell) int { return cmp.Compare(a.Column, b.Column) }

// sheetReader gathers the rows of a sheet.
type sheetReader struct {
	*Book
	Sheet
	line       int
	column     int32 // of the next cell, unless it names another
	cells      []Cell
	hasFormula bool
}

// Read reads one of the book's sheets.
func (b *Book) Read(info SheetInfo) (*Sheet, error) {
	r := &sheetReader{Book: b}
	err := b.walk(info.part, func(decoder *xml.Decoder, element xml.StartElement) error {
		switch element.Name.Local {
		case "row":
			return r.beginRow(attribute(element, "r"))
		case "c":
			return r.readCell(decoder, element)
		case "mergeCell":
			return r.addMerge(attribute(element, "ref"))
		case "extLst", "AlternateContent", "controls", "oleObjects": // their anchors have elements named row
			return decoder.Skip()
		}
		return nil
	})
	r.endRow()
	slices.SortFunc(r.Merges, func(a, b Range) int { return a.Top - b.Top })
	return &r.Sheet, err
}

func (r *sheetReader) beginRow(number string) error {
	r.endRow()
	line := r.line + 1
	if number != "" {
		line, _ = strconv.Atoi(number)
	}
	if line <= r.line || line > mostRows {
		return fmt.Errorf("row %.20s cannot follow row %d", number, r.line)
	}
	r.line, r.column = line, 0
	return nil
}

func (r *sheetReader) endRow() {
	if len(r.cells) > 0 {
		slices.SortStableFunc(r.cells, compareColumns)
		r.Rows = append(r.Rows, Row{r.line, slices.Clone(r.cells)})
	} else if r.hasFormula && r.Uncomputed == 0 {
		r.Uncomputed = r.line
	}
	r.cells, r.hasFormula = r.cells[:0], false
}

func (r *sheetReader) readCell(decoder *xml.Decoder, element xml.StartElement) error {
	name, valid := attribute(element, "r"), true
	if name != "" {
		_, r.column, valid = parseCellName(name)
	}
	if !valid || r.column >= mostColumns || r.line == 0 {
		return fmt.Errorf("there is no cell %.20q in row %d", name, r.line)
	}
	content, hasFormula, err := readContent(decoder)
	if err != nil {
		return err
	}
	cell := Cell{Text: text.Trim(content), Column: r.column, Kind: Text}
	r.column, r.hasFormula = r.column+1, r.hasFormula || hasFormula
	switch kind := attribute(element, "t"); {
	case cell.Text == "":
	case kind == "s":
		index, err := strconv.Atoi(cell.Text)
		if err != nil || index < 0 || index >= len(r.strings) {
			return fmt.Errorf("the text of a cell in row %d is missing", r.line)
		}
		cell.Text = r.strings[index]
	case kind == "" || kind == "n":
		cell.Kind = Number
		if style, _ := strconv.Atoi(attribute(element, "s")); 0 <= style && style < len(r.dateStyles) &&
			r.dateStyles[style] {
			cell.Text, cell.Kind = r.countFrom1900(cell.Text), Date
		}
	default:
		cell.Text = text.Trim(unescape(cell.Text))
	}
	if cell.Text != "" {
		r.cells = append(r.cells, cell)
	}
	return nil
}

func (b *Book) countFrom1900(days string) string {
	x, err := strconv.ParseFloat(days, 64)
	if err != nil || b.DateShift == 0 {
		return days
	}
	return strconv.FormatFloat(x+b.DateShift, 'g', 15, 64)
}

func (r *sheetReader) addMerge(corners string) error {
	first, last, _ := strings.Cut(corners, ":")
	top, left, firstValid := parseCellName(first)
	bottom, right, lastValid := parseCellName(cmp.Or(last, first))
	if !firstValid || !lastValid {
		return fmt.Errorf("the merged cells %.30q do not exist", corners)
	}
	r.Merges = append(r.Merges, Range{min(top, bottom), max(top, bottom), min(left, right), max(left, right)})
	return nil
}

// parseCellName reads a name such as B12.
func parseCellName(name string) (line int, column int32, valid bool) {
	name = strings.ToUpper(strings.ReplaceAll(name, "$", ""))
	letters := 0
	for ; letters < min(len(name), 3) && 'A' <= name[letters] && name[letters] <= 'Z'; letters++ {
		column = 26*column + int32(name[letters]-'A'+1)
	}
	line, err := strconv.Atoi(name[letters:])
	return line, column - 1, err == nil && letters > 0 && line > 0
}
