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
	file    *parquet.Writer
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
		file: parquet.NewWriter(out, parquetSchema(columns), &parquet.WriterConfig{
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
	const present = 1 // the definition level of a value that is not null
	column := &chunk.Columns[i]
	w.values = slices.Grow(w.values[:0], chunk.Len())
	for _, s := range chunk.Texts[i] {
		var value parquet.Value
		if s != "" {
			value = parquet.ByteArrayValue([]byte(strings.ToValidUTF8(s, "\ufffd"))).Level(0, present, i)
		}
		w.values = append(w.values, value)
	}
	levels := make([]parquet.Value, len(column.Levels))
	for k, level := range column.Levels {
		levels[k] = parquet.ByteArrayValue([]byte(level)).Level(0, present, i)
	}
	for _, x := range chunk.Numbers[i] {
		var value parquet.Value
		switch {
		case math.IsNaN(x):
		case column.Kind == Float:
			value = parquet.DoubleValue(x+0).Level(0, present, i) // adding 0 turns -0 into 0
		case !column.holds(x):
			return column.cannotHold(x)
		case column.Kind == Int:
			value = parquet.Int64Value(int64(x)).Level(0, present, i)
		default:
			value = levels[int(x)]
		}
		w.values = append(w.values, value)
	}
	if _, err := page.WriteRowValues(w.values); err != nil {
		return err
	}
	return page.Flush()
}
