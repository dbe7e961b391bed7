package table

import (
	"errors"
	"io"
	"math"
	"slices"
	"strings"
	"sync"

	"github.com/parquet-go/parquet-go"
)

// A chunk becomes one page of each column, and a few chunks one row group.
const (
	parquetChunkCells = 1 << 18
	chunksPerRowGroup = 8
)

// parquetEncoder encodes the columns of one chunk side by side, while the next chunk fills.
type parquetEncoder struct {
	file    *parquet.GenericWriter[any]
	spare   *Batch
	chunks  int
	workers []parquetWorker
	done    sync.WaitGroup
}

type parquetWorker struct {
	values []parquet.Value
	err    error
}

func newParquetEncoder(out io.Writer, columns []Column, workers int) *parquetEncoder {
	return &parquetEncoder{
		file: parquet.NewGenericWriter[any](out, parquetSchema(columns), &parquet.WriterConfig{
			CreatedBy:       "worthwhile", // the default varies with the build
			Compression:     &parquet.Snappy,
			DataPageVersion: 1,
			PageBufferSize:  1024, // a buffer's first size; it grows to hold a chunk
		}),
		spare:   NewBatch(columns),
		workers: make([]parquetWorker, min(workers, len(columns))),
	}
}

// orderedGroup keeps columns in their order, where parquet.Group sorts them by name.
type orderedGroup struct {
	parquet.Group
	fields []parquet.Field
}

func (g orderedGroup) Fields() []parquet.Field { return g.fields }

func parquetSchema(columns []Column) *parquet.Schema {
	root := orderedGroup{Group: parquet.Group{}}
	for _, column := range columns {
		node := parquet.Optional(parquetNode(column.Kind))
		root.Group[column.Name] = node
		root.fields = append(root.fields, parquet.Group{column.Name: node}.Fields()...)
	}
	return parquet.NewSchema("table", root)
}

func parquetNode(kind Kind) parquet.Node {
	switch kind {
	case Float:
		return parquet.Leaf(parquet.DoubleType)
	case Int:
		return parquet.Int(64)
	case Label:
		return parquet.Encoded(parquet.String(), &parquet.RLEDictionary)
	}
	return parquet.Encoded(parquet.String(), &parquet.Plain)
}

func (e *parquetEncoder) encode(chunk *Batch) (*Batch, error) {
	if err := e.wait(); err != nil {
		return chunk, err
	}
	if e.chunks > 0 && e.chunks%chunksPerRowGroup == 0 {
		if err := e.file.Flush(); err != nil {
			return chunk, err
		}
	}
	e.chunks++
	pages := e.file.ColumnWriters()
	for first := range e.workers {
		worker := &e.workers[first]
		e.done.Go(func() {
			for i := first; i < len(pages) && worker.err == nil; i += len(e.workers) {
				worker.err = worker.writePage(pages[i], chunk, i)
			}
		})
	}
	spare := e.spare
	e.spare = chunk
	return spare, nil
}

func (e *parquetEncoder) finish(chunk *Batch) error {
	if chunk.Len() > 0 {
		if _, err := e.encode(chunk); err != nil {
			return err
		}
	}
	if err := e.wait(); err != nil {
		return err
	}
	return e.file.Close()
}

func (e *parquetEncoder) wait() (err error) {
	e.done.Wait()
	for _, worker := range e.workers {
		err = errors.Join(err, worker.err)
	}
	return err
}

func (w *parquetWorker) writePage(page *parquet.ColumnWriter, chunk *Batch, i int) error {
	w.values = slices.Grow(w.values[:0], chunk.Len())[:chunk.Len()]
	clear(w.values) // the zero Value is null
	switch column := &chunk.Columns[i]; column.Kind {
	case Float:
		setFloats(w.values, chunk.Numbers[i], i)
	case Text:
		setTexts(w.values, chunk.Texts[i], i)
	default:
		if err := setWhole(w.values, chunk.Numbers[i], i, column); err != nil {
			return err
		}
	}
	if _, err := page.WriteRowValues(w.values); err != nil {
		return err
	}
	return page.Flush()
}

// present is the definition level of a value that is not null.
const present = 1

func setFloats(values []parquet.Value, numbers []float64, index int) {
	for row, x := range numbers {
		if !math.IsNaN(x) {
			values[row] = parquet.DoubleValue(x+0).Level(0, present, index) // adding 0 turns -0 into 0
		}
	}
}

func setTexts(values []parquet.Value, texts []string, index int) {
	for row, s := range texts {
		if s != "" {
			values[row] = parquet.ByteArrayValue([]byte(strings.ToValidUTF8(s, "\ufffd"))).Level(0, present, index)
		}
	}
}

// setWhole serves Int and Label columns.
func setWhole(values []parquet.Value, numbers []float64, index int, column *Column) error {
	levels := make([]parquet.Value, len(column.Levels))
	setTexts(levels, column.Levels, index)
	for row, x := range numbers {
		switch {
		case math.IsNaN(x):
		case !column.holds(x):
			return column.cannotHold(x)
		case column.Kind == Label:
			values[row] = levels[int(x)]
		case row > 0 && x == numbers[row-1]: // copying is quicker than making a Value
			values[row] = values[row-1]
		default:
			values[row] = parquet.Int64Value(int64(x)).Level(0, present, index)
		}
	}
	return nil
}
