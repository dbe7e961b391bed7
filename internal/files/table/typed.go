package table

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/worthwhile-sim/worthwhile/internal/files/dataset"
	"github.com/worthwhile-sim/worthwhile/internal/text"
)

// A typedFormat is a kind of file that names its columns and knows their types.
type typedFormat struct {
	name string
	open func(raw []byte, encoding string) (*dataset.Dataset, error)
}

var (
	stataFormat = typedFormat{"Stata", func(raw []byte, encoding string) (*dataset.Dataset, error) {
		return dataset.ReadStata(raw, text.FieldDecoder(encoding))
	}}
	spssFormat = typedFormat{"SPSS", func(raw []byte, encoding string) (*dataset.Dataset, error) {
		return dataset.ReadSPSS(raw, MaxFileBytes, func(declared string) func([]byte) string {
			return text.FieldDecoder(cmp.Or(encoding, declared))
		})
	}}
	parquetFormat = typedFormat{"Parquet", func(raw []byte, _ string) (*dataset.Dataset, error) {
		return dataset.ReadParquet(raw)
	}}
)

func (d *Data) parseTyped(format typedFormat, raw []byte, o Options) error {
	if o.Delimiter != "" || o.Sheet != "" || o.HeaderLine+o.DataLine+o.LastLine > 0 {
		return fmt.Errorf("this %s file has no delimiter, sheets or lines; remove the keys for them", format.name)
	}
	if err := text.CheckEncoding(o.Encoding); err != nil {
		return err
	}
	unreadable := func(cause error) error {
		return fmt.Errorf("this is no %s file that can be read, or it is damaged (%.200s); fetch it again, or save "+
			"it as CSV", format.name, cause.Error())
	}
	set, err := format.open(raw, o.Encoding)
	if err != nil {
		return unreadable(err)
	}
	if len(set.Columns) > maxColumns {
		return fmt.Errorf("it has %w of %d", errTooWide, maxColumns)
	}
	d.typed = true
	cells, row := d.newStore(len(set.Columns), 0, 0), 0
	for values, err := range set.Rows {
		if err != nil {
			return unreadable(err)
		}
		for i := range values {
			values[i] = text.Trim(values[i])
		}
		row++
		if err := cells.add(record{line: row, cells: values}); err != nil {
			return err
		}
	}
	cells.finish(row)
	var header []string
	for i, column := range set.Columns {
		header = append(header, cmp.Or(text.Trim(column.Name), fmt.Sprint("column_", i+1)))
	}
	if row == 0 {
		return errors.New("it has no rows")
	}
	d.nameColumns(header, nil)
	for i, column := range set.Columns {
		c := &d.columns[i]
		c.storedNumbers, c.labels, c.missingCodes = column.Numeric, column.Labels, column.MissingCodes
	}
	d.settleDecimals(',', nil)
	if len(set.Skipped) > 0 {
		d.notice("columns that hold lists or groups were left out: %.200s", strings.Join(set.Skipped, ", "))
	}
	return nil
}
