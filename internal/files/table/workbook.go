package table

import (
	"archive/zip"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/worthwhile-sim/worthwhile/internal/files/workbook"
	"github.com/worthwhile-sim/worthwhile/internal/text"
)

func (d *Data) parseWorkbook(archive *zip.Reader, o Options) error {
	book, err := workbook.Open(archive, MaxFileBytes)
	if err != nil {
		return unreadableWorkbook(err)
	}
	d.workbook, d.serialShift = true, book.DateShift
	sheet, err := d.readSheet(book, o.Sheet)
	if err != nil {
		return err
	}
	if sheet.Uncomputed > 0 {
		d.notice("rows whose formulas have no saved result were skipped, from line %d; if they should have one, "+
			"open the workbook in a spreadsheet and save it", sheet.Uncomputed)
	}
	g := newGrid(sheet)
	l, err := findLayout(g.records(nil), noDelimiter, o.HeaderLine)
	if o.MayLackHeader && !namesEnds(l, err) {
		l, err = headerlessLayout(g.records(nil))
	}
	if err != nil {
		return err
	}
	g.mergeHeader(&l)
	l.positions = g.columns
	below := slices.DeleteFunc(sheet.Merges, func(m workbook.Range) bool { return m.Top <= l.headerEnd })
	if err := d.load(g.records(below), l, o, 0, 0); err != nil {
		return err
	}
	kind := func(row, column int) workbook.Kind {
		return sheet.Cell(d.Line(row), g.columns[d.columns[column].index]).Kind
	}
	for column := range d.columns {
		c := &d.columns[column]
		for row := 0; row < d.Rows() && !c.serialDates; row++ {
			c.serialDates = kind(row, column) == workbook.Date
		}
	}
	d.settleDecimals(noDelimiter, func(row, column int) bool { return kind(row, column) == workbook.Text })
	return nil
}

// readSheet reads the named sheet, or the first visible one that has any values.
func (d *Data) readSheet(book *workbook.Book, name string) (*workbook.Sheet, error) {
	var names []string
	for _, info := range book.Sheets {
		names = append(names, info.Name)
		if name == "" && info.Hidden || name != "" && !strings.EqualFold(text.Trim(info.Name), text.Trim(name)) {
			continue
		}
		sheet, err := book.Read(info)
		if err != nil {
			return nil, unreadableWorkbook(err)
		}
		if name == "" && len(sheet.Rows) == 0 {
			continue
		}
		if name == "" && len(book.Sheets) > 1 {
			d.notice("of its %d sheets, %s was read; for another, %s", len(book.Sheets), quote(info.Name),
				d.addKey(`sheet = "..."`))
		}
		return sheet, nil
	}
	if name != "" {
		return nil,
			fmt.Errorf("sheet = %s is not in the workbook, which has: %.300s", quote(name), strings.Join(names, ", "))
	}
	return &workbook.Sheet{}, nil
}

func unreadableWorkbook(cause error) error {
	if errors.Is(cause, workbook.ErrTooLarge) {
		return errTooLargeUnpacked
	}
	return fmt.Errorf("this is not an .xlsx workbook, or it is damaged (%.200s); fetch it again, or save it again "+
		"as .xlsx or CSV", cause.Error())
}

// A grid is a sheet without its empty columns.
type grid struct {
	*workbook.Sheet
	columns []int32 // those that have a value, from the left
}

func newGrid(sheet *workbook.Sheet) grid {
	g, used := grid{Sheet: sheet}, make([]bool, maxColumns)
	for _, row := range sheet.Rows {
		for _, cell := range row.Cells {
			used[cell.Column] = true
		}
	}
	for column := range used {
		if used[column] {
			g.columns = append(g.columns, int32(column))
		}
	}
	return g
}

// index is the place in a record of a column of the sheet, or of the next that has a value.
func (g grid) index(column int32) int {
	at, _ := slices.BinarySearch(g.columns, column)
	return at
}

// records yields the rows, with the value of each of some merged ranges in all of its cells.
func (g grid) records(merges []workbook.Range) records {
	return func(yield func(record, error) bool) {
		cells, merges, last := make([]string, len(g.columns)), merges, 0
		merged, until := make([]string, len(cells)), make([]int, len(cells)) // a value, and its last line
		for _, row := range g.Rows {
			for ; len(merges) > 0 && merges[0].Top <= row.Line; merges = merges[1:] {
				m := merges[0]
				isHeading := len(row.Cells) == 1 && m.Top == row.Line && m.Left < m.Right
				if isHeading && m.Left == g.columns[0] {
					continue
				}
				value := g.Cell(m.Top, m.Left).Text
				for i, end := g.index(m.Left), g.index(m.Right+1); i < end; i++ {
					merged[i], until[i] = value, m.Bottom
				}
			}
			clear(cells)
			for i, line := range until {
				if row.Line <= line {
					cells[i] = merged[i]
				}
			}
			for _, cell := range row.Cells {
				cells[g.index(cell.Column)] = cell.Text
			}
			if !yield(record{line: row.Line, cells: cells, apart: row.Line > last+1}, nil) {
				return
			}
			last = row.Line
		}
	}
}

// mergeHeader extends the header over the rows with which it shares merged cells. A column's lowest text names it.
func (g grid) mergeHeader(l *layout) {
	const mostRows = 3
	top, bottom := l.header.line, l.header.line
	for _, m := range g.Merges {
		isLow := m.Bottom-m.Top < mostRows
		if isLow && m.Top <= l.header.line && l.header.line <= m.Bottom && g.Cell(m.Top, m.Left).Text != "" {
			top, bottom = min(top, m.Top), max(bottom, m.Bottom)
		}
	}
	for line := top; line <= bottom && top < bottom; line++ {
		for i, column := range g.columns {
			if cell := g.Cell(line, column); cell.Text != "" {
				l.header.cells[i] = cell.Text
			}
		}
	}
	l.endHeader(bottom)
}
