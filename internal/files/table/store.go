package table

import (
	"fmt"
	"strings"
)

// A store gathers the cells of a Data.
type store struct {
	*Data
	cells strings.Builder
}

// newStore makes room for about size bytes of text in at most rows rows.
func (d *Data) newStore(width, size, rows int) *store {
	rows = min(rows, size/max(width, 1)+1, maxCells/max(width, 1)) // empty lines take no room
	d.width, d.bounds, d.lines = width, make([]uint32, 1, rows*width+1), make([]uint32, 0, rows)
	s := &store{Data: d}
	s.cells.Grow(size)
	return s
}

func (s *store) add(r record) error {
	for i := range s.width {
		if i < len(r.cells) {
			s.cells.WriteString(r.cells[i])
		}
		if len(s.bounds) > maxCells || s.cells.Len() > MaxFileBytes {
			return fmt.Errorf("the table passes the limit of %d million cells or %d MiB of text at line %d; "+
				"keep only the rows and columns that are needed",
				maxCells/1_000_000, MaxFileBytes>>20, r.line)
		}
		s.bounds = append(s.bounds, uint32(s.cells.Len()))
	}
	s.lines = append(s.lines, uint32(r.line))
	return nil
}

// finish keeps the first rows.
func (s *store) finish(rows int) {
	s.lines, s.bounds = s.lines[:rows], s.bounds[:rows*s.width+1]
	s.text = s.cells.String()[:s.bounds[rows*s.width]]
}

// storeRows stores the rows from below the header to the end of the table.
func (d *Data) storeRows(source records, l *layout, lastLine int, cells *store) error {
	end := newFooter(l)
	for r, err := range source {
		if lastLine > 0 && r.line > lastLine {
			break
		}
		if err != nil && (end.line == 0 || !end.certain) {
			return err
		} else if err != nil { // a note may hold a stray quotation mark
			return fmt.Errorf("%w, or end the table above its notes with last_line = %d", err, end.line-1)
		}
		if r.line <= l.headerEnd || r.blank(d.width) {
			continue
		}
		if lastLine == 0 {
			if err := end.see(r, d.Rows()); err != nil {
				return err
			}
		}
		if end.isTable {
			break
		}
		if l.fits(r) {
			err = cells.add(r)
		} else if end.line == 0 {
			err = l.ragged(r)
		}
		if err != nil {
			return err
		}
	}
	if end.line == 0 || !end.certain {
		cells.finish(d.Rows())
		return nil
	}
	cells.finish(end.rowsAbove)
	d.notice("from line %d (%s) it holds notes or another table, which were left out; header_line and last_line "+
		"choose other lines", end.line, quote(end.start))
	return nil
}

func (l *layout) ragged(r record) error {
	cure := "give the row a cell for each column, or set last_line if the table ends above it"
	if len(r.cells) > len(l.header.cells) {
		cure = "put quotes round any cell that contains the delimiter, such as a number with a decimal comma"
	}
	cells := fmt.Sprint(len(r.cells), " cells")
	if len(r.cells) == 1 {
		cells = "1 cell"
	}
	if l.header.line == 0 {
		return fmt.Errorf("line %d has %s, but the first row has %d; %s", r.line, cells, len(l.header.cells), cure)
	}
	return fmt.Errorf("line %d has %s, but the header on line %d has %d; %s. If the header or the delimiter was "+
		"mistaken, set header_line or delimiter",
		r.line, cells, l.header.line, len(l.header.cells), cure)
}
