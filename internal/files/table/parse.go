package table

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/worthwhile-sim/worthwhile/internal/text"
)

// MaxFileBytes is the size of the largest file that Parse takes.
const MaxFileBytes = 512 << 20

const (
	maxColumns = 16384
	maxCells   = 100_000_000
)

// Options settle what a file leaves open. The zero value of each means: find out.
type Options struct {
	Decimal    string // "." or ","
	Delimiter  string // one character, "tab" or "space"
	Encoding   string // as text.DecodeAs takes it
	Sheet      string // the name of a workbook's sheet
	HeaderLine int    // from 1
	Dates      DateOrder
}

// Parse reads delimited text or an .xlsx workbook. Messages start with name.
func Parse(name string, raw []byte, o Options) (*Data, error) {
	d := &Data{file: name, dateOrder: o.Dates}
	if err := d.parse(raw, o); err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return d, nil
}

func (d *Data) parse(raw []byte, o Options) error {
	switch {
	case len(raw) > MaxFileBytes:
		return fmt.Errorf("the file is larger than the limit of %d MiB; keep only the rows and columns that are needed",
			MaxFileBytes>>20)
	case o.HeaderLine < 0:
		return fmt.Errorf("header_line = %d must be 1 or more", o.HeaderLine)
	case o.Decimal == "." || o.Decimal == ",":
		d.decimal = o.Decimal[0]
	case o.Decimal != "":
		return fmt.Errorf(`decimal = %s must be "." or ","`, quote(o.Decimal))
	}
	start, extension := string(raw[:min(len(raw), 4)]), strings.ToLower(filepath.Ext(d.file))
	switch {
	case start == "\xd0\xcf\x11\xe0":
		return errors.New("this is an old .xls workbook, or one with a password; save it as .xlsx with no password, " +
			"or as CSV")
	case slices.Contains([]string{".ods", ".numbers", ".dta", ".sav", ".sas7bdat", ".rds", ".rdata", ".parquet",
		".json", ".gz", ".zip"}, extension):
		return fmt.Errorf("%s files are not read; save the table as CSV or .xlsx", extension)
	case start == "PK\x03\x04" || extension == ".xlsx":
		return d.parseWorkbook(raw, o)
	case o.Sheet != "":
		return errors.New("sheet is set, but this is not an .xlsx workbook; remove that key")
	}
	return d.parseText(raw, o)
}

func (d *Data) parseText(raw []byte, o Options) error {
	content, err := text.DecodeAs(raw, o.Encoding)
	if err != nil {
		return err
	}
	if o.Encoding == "" && text.Detect(raw) == text.Fallback {
		d.notice("it is not UTF-8 and was read as Windows-1252; if letters look wrong, %s",
			d.addKey(`encoding = "..."`))
	}
	content, declared := cutDelimiterLine(content)
	if o.Delimiter == "" {
		o.Delimiter = declared
	}
	var delimiter byte
	if o.Delimiter == "" {
		delimiter = findDelimiter(content, o.HeaderLine)
		if delimiter == ' ' {
			d.notice(`its columns were split at spaces; if it has only one column, %s`, d.addKey(`delimiter = "tab"`))
		}
	} else if delimiter, err = parseDelimiter(o.Delimiter); err != nil {
		return err
	}
	source := split(content, delimiter)
	l, err := findLayout(source, delimiter, o.HeaderLine)
	if err != nil {
		return err
	}
	if err := d.load(source, l, o, len(content), strings.Count(content, "\n")+1); err != nil {
		return err
	}
	d.settleDecimals(delimiter, nil)
	return nil
}

// cutDelimiterLine empties a first line such as sep=; which Excel obeys, and returns its delimiter.
func cutDelimiterLine(content string) (rest, delimiter string) {
	first, _, _ := strings.Cut(content, "\n")
	line := strings.TrimPrefix(first, `"`)
	if len(line) > 4 && strings.EqualFold(line[:4], "sep=") && strings.Trim(line[5:], `" `+line[4:5]) == "" {
		return content[len(first):], line[4:5]
	}
	return content, ""
}

func parseDelimiter(s string) (byte, error) {
	switch {
	case strings.EqualFold(s, "tab") || s == `\t`:
		return '\t', nil
	case strings.EqualFold(s, "space"):
		return ' ', nil
	case len(s) == 1 && s != `"` && s != "\n" && s[0] < 0x80:
		return s[0], nil
	}
	return 0, fmt.Errorf(`delimiter = %s must be one character such as "," or ";", or "tab" or "space"`, quote(s))
}

// load stores the rows below the header and names their columns. They hold about size bytes in at most rows rows.
func (d *Data) load(source records, l layout, o Options, size, rows int) error {
	if o.HeaderLine == 0 && l.header.values() == len(l.header.cells) {
		return fmt.Errorf("line %d holds numbers where the names of the columns should be; add a header line above "+
			"it, or if it is the header, %s",
			l.header.line, d.addKey(fmt.Sprint("header_line = ", l.header.line)))
	}
	if err := d.store(source, &l, size, rows); err != nil {
		return err
	}
	if d.Rows() == 0 {
		return fmt.Errorf("there are no rows below the header on line %d", l.header.line)
	}
	if len(l.title) > 0 {
		d.notice("line %d was taken as the header, and what is above it as a title; header_line chooses another",
			l.header.line)
	}
	if l.rowNames {
		d.notice("the header is one cell shorter than the rows, so the first column was taken as R's row names")
	}
	d.nameColumns(l.header.cells)
	if len(d.Names) == 0 {
		return errors.New("every cell is empty")
	}
	d.noticeOddRows()
	return nil
}

func (d *Data) store(source records, l *layout, size, rows int) error {
	var cells strings.Builder
	cells.Grow(size)
	d.width = len(l.header.cells)
	rows = min(rows, size/d.width+1, maxCells/d.width) // empty lines take no room
	d.bounds, d.lines = make([]uint32, 1, rows*d.width+1), make([]uint32, 0, rows)
	for r, err := range source {
		switch {
		case err != nil:
			return err
		case r.line <= l.header.line || r.blank(d.width):
			continue
		case !l.fits(r):
			return d.ragged(r, l)
		}
		for i := range d.width {
			if i < len(r.cells) {
				cells.WriteString(r.cells[i])
			}
			if len(d.bounds) > maxCells || cells.Len() > MaxFileBytes {
				return fmt.Errorf("the table passes the limit of %d million cells or %d MiB of text at line %d; "+
					"keep only the rows and columns that are needed",
					maxCells/1_000_000, MaxFileBytes>>20, r.line)
			}
			d.bounds = append(d.bounds, uint32(cells.Len()))
		}
		d.lines = append(d.lines, uint32(r.line))
	}
	d.text = cells.String()
	return nil
}

func (d *Data) ragged(r record, l *layout) error {
	cure := "give the row a cell for each column, or remove it if it is a note"
	if len(r.cells) > len(l.header.cells) {
		cure = "put quotes round any cell that contains the delimiter, such as a number with a decimal comma"
	}
	cells := fmt.Sprint(len(r.cells), " cells")
	if len(r.cells) == 1 {
		cells = "1 cell"
	}
	return fmt.Errorf("line %d has %s, but the header on line %d has %d; %s. If the header or the delimiter was "+
		"mistaken, set header_line or delimiter",
		r.line, cells, l.header.line, len(l.header.cells), cure)
}
