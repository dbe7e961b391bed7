package table

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"

	"github.com/parquet-go/parquet-go"
)

// parquetSource reads what parquetEncoder wrote, a page of each column at a time.
type parquetSource struct {
	groups  []parquet.RowGroup // not yet begun
	left    int64              // rows left in the current group
	columns []parquet.ColumnChunkValueReader
	values  []parquet.Value
}

func openParquet(file *os.File, columns []Column) (_ *parquetSource, err error) {
	defer recoverAsError(&err)
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	opened, err := parquet.OpenFile(file, info.Size(), parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	if err != nil {
		return nil, err
	}
	var names []string
	for i, field := range opened.Schema().Fields() {
		names = append(names, field.Name())
		if i < len(columns) && field.Type().Kind() != parquetNode(columns[i].Kind).Type().Kind() {
			return nil, fmt.Errorf("column %s has the type %s", quote(field.Name()), field.Type())
		}
	}
	return &parquetSource{groups: opened.RowGroups()}, checkNames(names, columns)
}

func (s *parquetSource) fill(b *Batch, size int) (err error) {
	defer recoverAsError(&err)
	for s.left == 0 {
		s.nextGroup()
		if len(s.columns) == 0 {
			return nil
		}
	}
	size = int(min(int64(size), s.left))
	s.left -= int64(size)
	if len(s.values) < size {
		s.values = make([]parquet.Value, size)
	}
	for i := range s.columns {
		if err := s.fillColumn(b, i, size); err != nil {
			return err
		}
	}
	return nil
}

func (s *parquetSource) nextGroup() {
	for _, column := range s.columns {
		column.Close()
	}
	s.columns = s.columns[:0]
	if len(s.groups) == 0 {
		return
	}
	for _, chunk := range s.groups[0].ColumnChunks() {
		s.columns = append(s.columns, parquet.NewColumnChunkValueReader(chunk))
	}
	s.left, s.groups = s.groups[0].NumRows(), s.groups[1:]
}

func (s *parquetSource) fillColumn(b *Batch, i, size int) error {
	for size > 0 {
		n, err := s.columns[i].ReadValues(s.values[:size])
		size -= n
		if err != nil && (size > 0 || !errors.Is(err, io.EOF)) {
			return err
		}
		for _, value := range s.values[:n] {
			switch kind := b.Columns[i].Kind; {
			case kind == Text || kind == Label:
				if err := b.appendCell(i, string(value.ByteArray())); err != nil {
					return err
				}
			case value.IsNull():
				b.Numbers[i] = append(b.Numbers[i], math.NaN())
			case kind == Int:
				b.Numbers[i] = append(b.Numbers[i], float64(value.Int64()))
			default:
				b.Numbers[i] = append(b.Numbers[i], value.Double())
			}
		}
	}
	return nil
}

// recoverAsError is deferred round libraries that panic on a damaged file.
func recoverAsError(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("%v", cause)
	}
}
