package table

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/worthwhile-sim/worthwhile/internal/files/dataset"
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
	DataLine   int    // the first line of data
	LastLine   int    // and the last
	Dates      DateOrder
	Missing    []MissingValues

	EdgeList      bool // lines may be comments
	MayLackHeader bool // for an edge list: its first two columns are then named from and to
}

// Parse reads delimited text, an .xlsx workbook, or a file of Stata, SPSS or Parquet, compressed or not. Messages
// start with name.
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
	name, raw, err := unwrap(strings.ToLower(d.file), raw)
	if err != nil {
		return err
	}
	if err := d.parseFormat(filepath.Ext(name), raw, o); err != nil {
		return err
	}
	for _, declared := range o.Missing {
		if err := d.declareMissing(declared); err != nil {
			return err
		}
	}
	return nil
}

// parseFormat knows a format by its first bytes, or else by its extension.
func (d *Data) parseFormat(extension string, raw []byte, o Options) error {
	switch start := string(raw[:min(len(raw), 4)]); {
	case start == "\xd0\xcf\x11\xe0":
		return errors.New("this is an old .xls workbook, or one with a password; save it as .xlsx with no password, " +
			"or as CSV")
	case slices.Contains([]string{".ods", ".numbers", ".sas7bdat", ".rds", ".rdata", ".json"}, extension):
		return fmt.Errorf("%s files are not read; save the table as CSV or .xlsx", extension)
	case dataset.IsStata(raw) || extension == ".dta":
		return d.parseTyped(stataFormat, raw, o)
	case dataset.IsSPSS(raw) || extension == ".sav" || extension == ".zsav":
		return d.parseTyped(spssFormat, raw, o)
	case dataset.IsParquet(raw) || extension == ".parquet":
		return d.parseTyped(parquetFormat, raw, o)
	case start == "PK\x03\x04" || extension == ".xlsx":
		archive, err := zip.NewReader(bytes.NewReader(raw), int64(len(raw)))
		if err != nil {
			return unreadableWorkbook(err)
		}
		return d.parseWorkbook(archive, o)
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
	if o.EdgeList {
		content = blankComments(content)
	}
	var delimiter byte
	if o.Delimiter == "" {
		delimiter = findDelimiter(content, o.HeaderLine)
	} else if delimiter, err = parseDelimiter(o.Delimiter); err != nil {
		return err
	}
	source := split(content, delimiter)
	l, err := findLayout(source, delimiter, o.HeaderLine)
	if o.MayLackHeader && !namesEnds(l, err) {
		if o.Delimiter == "" {
			delimiter = firstDelimiter(content)
		}
		source = split(content, delimiter)
		l, err = headerlessLayout(source)
	}
	if err != nil {
		return err
	}
	if delimiter == ' ' && o.Delimiter == "" && !o.EdgeList {
		d.notice(`its columns were split at spaces; if it has only one column, %s`, d.addKey(`delimiter = "tab"`))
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
			l.header.line, d.addKey(keyLine("header_line", l.header.line)))
	}
	if o.DataLine > 0 && o.DataLine <= l.header.line {
		return fmt.Errorf("data_line = %d must be below the header, which is on line %d", o.DataLine, l.header.line)
	}
	if o.DataLine > 0 {
		l.endHeader(o.DataLine - 1)
	} else if !o.EdgeList {
		d.skipSubheaders(&l)
	}
	if err := d.storeRows(source, &l, o.LastLine, d.newStore(len(l.header.cells), size, rows)); err != nil {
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
	d.nameColumns(l.header.cells, l.positions)
	if len(d.Names) == 0 {
		return errors.New("every cell is empty")
	}
	d.noticeOddRows()
	return nil
}

func keyLine(key string, line int) string { return fmt.Sprint(key, " = ", line) }
