package table

import (
	"errors"
	"fmt"
	"io"
	"math"
)

// Format is the file format of a result table, and its file's extension.
type Format string

// The formats of result tables.
const (
	CSV     Format = "csv"
	Parquet Format = "parquet"
)

// Writer streams the rows of one table. Call it from one goroutine at a time.
// After an error, every later call returns that error.
type Writer interface {
	// Write adds rows. The caller may reuse the batch once it returns.
	Write(*Batch) error
	// Close writes what remains. It leaves the underlying writer open, and may be called again.
	Close() error
}

// NewWriter returns a writer that encodes on up to workers goroutines. Its bytes
// depend neither on workers nor on how the rows are cut into batches.
func NewWriter(w io.Writer, f Format, columns []Column, workers int) Writer {
	c := &chunker{chunk: NewBatch(columns)}
	workers = min(max(workers, 1), maxWorkers)
	switch {
	case len(columns) == 0:
		c.err = errors.New("a table needs a column")
	case f == CSV:
		c.encoder, c.size = newCSVEncoder(w, columns, workers), max(csvChunkCells/len(columns), 1)
	case f == Parquet:
		c.encoder, c.size = newParquetEncoder(w, columns, workers), max(parquetChunkCells/len(columns), 64)
	default:
		c.err = fmt.Errorf("the table format %q is not known; use csv or parquet", f)
	}
	return c
}

// maxWorkers bounds the memory of one table on a machine with many cores.
const maxWorkers = 12

// An encoder turns chunks of rows into the bytes of one format.
type encoder interface {
	// encode takes a chunk, and gives a spare batch in exchange.
	encode(chunk *Batch) (spare *Batch, err error)
	// finish takes the last chunk, which may be empty, and ends the file.
	finish(chunk *Batch) error
}

// chunker cuts the rows into chunks of a fixed size, however they arrive.
type chunker struct {
	encoder encoder
	size    int
	chunk   *Batch // nil once closed
	err     error
}

func (c *chunker) Write(b *Batch) error {
	if c.err != nil {
		return c.err
	}
	if c.chunk == nil {
		return errors.New("the table is closed")
	}
	c.err = checkShape(b, c.chunk.Columns)
	for from, rows := 0, b.Len(); from < rows && c.err == nil; {
		to := min(rows, from+c.size-c.chunk.Len())
		c.take(b, from, to)
		from = to
		if c.chunk.Len() == c.size {
			c.chunk, c.err = c.encoder.encode(c.chunk)
			c.chunk.Reset()
		}
	}
	return c.err
}

func (c *chunker) take(b *Batch, from, to int) {
	for i := range c.chunk.Columns {
		if c.chunk.Columns[i].Kind == Text {
			c.chunk.Texts[i] = append(c.chunk.Texts[i], b.Texts[i][from:to]...)
		} else {
			c.chunk.Numbers[i] = append(c.chunk.Numbers[i], b.Numbers[i][from:to]...)
		}
	}
}

func (c *chunker) Close() error {
	if c.err == nil && c.chunk != nil {
		c.err = c.encoder.finish(c.chunk)
	}
	c.chunk, c.encoder = nil, nil
	return c.err
}

// checkShape makes sure that a batch has every column, all of one length.
func checkShape(b *Batch, columns []Column) error {
	if len(b.Numbers) != len(columns) || len(b.Texts) != len(columns) {
		return fmt.Errorf("a batch has %d columns, and its table %d", len(b.Numbers), len(columns))
	}
	rows := b.Len()
	for i := range columns {
		n := len(b.Numbers[i])
		if columns[i].Kind == Text {
			n = len(b.Texts[i])
		}
		if n != rows {
			return fmt.Errorf("column %s has %d values in a batch of %d rows", columns[i].Name, n, rows)
		}
	}
	return nil
}

// holds reports whether x, which is not NaN, is a value of an Int or Label column.
func (c *Column) holds(x float64) bool {
	if c.Kind == Label && (x < 0 || x >= float64(len(c.Levels))) {
		return false
	}
	return math.Abs(x) < 1<<63 && x == float64(int64(x))
}

func (c *Column) cannotHold(x float64) error {
	return fmt.Errorf("column %s cannot hold the value %v", c.Name, x)
}
