package table

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/worthwhile-sim/worthwhile/internal/text"
)

func (d *Data) parseWorkbook(raw []byte, o Options) (err error) {
	var crash error
	defer func() {
		if crash != nil {
			err = unreadable(crash)
		}
	}()
	defer recoverAsError(&crash)
	book, err := excelize.OpenReader(bytes.NewReader(raw), excelize.Options{
		UnzipSizeLimit: MaxFileBytes, UnzipXMLSizeLimit: MaxFileBytes,
	})
	if err != nil {
		return unreadable(err)
	}
	defer book.Close()
	sheet, rows, err := d.readSheet(book, o.Sheet)
	if err != nil {
		return err
	}
	d.workbook = true
	source := padded(rows)
	l, err := findLayout(source, noDelimiter, o.HeaderLine)
	if err != nil {
		return err
	}
	if err := d.load(source, l, o, 0, 0); err != nil {
		return err
	}
	d.settleDecimals(noDelimiter, func(row, column int) bool {
		cell, _ := excelize.CoordinatesToCellName(d.columns[column].index+1, d.Line(row)) // it was read from there
		kind, _ := book.GetCellType(sheet, cell)
		return kind != excelize.CellTypeUnset && kind != excelize.CellTypeNumber
	})
	return nil
}

// sheetRow holds its cells in one string, to spare a string header for each.
type sheetRow struct {
	line  int
	cells string
}

// cellSeparator cannot occur in XML.
const cellSeparator = "\x00"

// padded yields the rows of a sheet, all as long as the longest.
func padded(rows []sheetRow) records {
	width := 0
	for _, row := range rows {
		width = max(width, 1+strings.Count(row.cells, cellSeparator))
	}
	return func(yield func(record, error) bool) {
		cells := make([]string, width)
		for _, row := range rows {
			clear(cells)
			filled := slices.AppendSeq(cells[:0], strings.SplitSeq(row.cells, cellSeparator))
			if !yield(record{line: row.line, cells: filled[:width]}, nil) {
				return
			}
		}
	}
}

// readSheet returns the stored values of the named sheet, or of the first visible one that has any.
func (d *Data) readSheet(book *excelize.File, name string) (sheet string, rows []sheetRow, err error) {
	sheets := book.GetSheetList()
	for _, sheet := range sheets {
		if name != "" && strings.EqualFold(text.Trim(sheet), text.Trim(name)) {
			rows, err = d.sheetRows(book, sheet)
			return sheet, rows, err
		}
	}
	if name != "" {
		return "", nil,
			fmt.Errorf("sheet = %s is not in the workbook, which has: %.300s", quote(name), strings.Join(sheets, ", "))
	}
	for _, sheet = range sheets {
		if visible, _ := book.GetSheetVisible(sheet); !visible {
			continue
		}
		if rows, err = d.sheetRows(book, sheet); err != nil || len(rows) > 0 {
			if len(sheets) > 1 {
				d.notice("of its %d sheets, %s was read; for another, %s", len(sheets), quote(sheet),
					d.addKey(`sheet = "..."`))
			}
			break
		}
	}
	return sheet, rows, err
}

func (d *Data) sheetRows(book *excelize.File, sheet string) (rows []sheetRow, _ error) {
	reader, err := book.Rows(sheet)
	if err != nil {
		return nil, unreadable(err)
	}
	defer reader.Close()
	size, noticed := 0, false
	for line := 1; reader.Next(); line++ {
		cells, err := reader.Columns(excelize.Options{RawCellValue: true})
		if err != nil {
			return nil, unreadable(err)
		}
		// Of the cells with no value, only a formula can end a row.
		if len(cells) > 0 && strings.Join(cells, "") == "" && !noticed {
			noticed = true
			d.notice("rows whose formulas have no saved result were skipped, from line %d; if they should have one, "+
				"open the workbook in a spreadsheet and save it", line)
		}
		for i, cell := range cells {
			cells[i] = strings.ReplaceAll(text.Trim(cell), cellSeparator, "")
			size += len(cell) + 1
		}
		if size > MaxFileBytes || len(cells) > maxColumns || line > excelize.TotalRows {
			return nil, unreadable(errors.New("the sheet is too large"))
		}
		if joined := strings.TrimRight(strings.Join(cells, cellSeparator), cellSeparator); joined != "" {
			rows = append(rows, sheetRow{line, joined})
		}
	}
	if err := reader.Error(); err != nil {
		return nil, unreadable(err)
	}
	return rows, nil
}

func unreadable(cause error) error {
	return fmt.Errorf("this is not an .xlsx workbook that can be read, or it unpacks to more than %d MiB (%.200s); "+
		"save it again as .xlsx or CSV",
		MaxFileBytes>>20, cause.Error())
}
