package table

import (
	"io"
	"math"
	"strconv"
	"strings"
	"sync"
)

const csvChunkCells = 1 << 15

// csvEncoder formats several chunks at once and writes them in order.
type csvEncoder struct {
	out     io.Writer
	workers int
	header  []byte     // nil once written
	levels  [][][]byte // each Label's words, ready to write
	running []*csvJob  // oldest first
}

type csvJob struct {
	rows *Batch
	text []byte
	err  error
	done sync.WaitGroup
}

func newCSVEncoder(out io.Writer, columns []Column, workers int) *csvEncoder {
	e := &csvEncoder{out: out, workers: workers, levels: make([][][]byte, len(columns))}
	for i, column := range columns {
		e.header = append(appendText(e.header, column.Name), ',')
		for _, level := range column.Levels {
			e.levels[i] = append(e.levels[i], appendText(nil, level))
		}
	}
	e.header[len(e.header)-1] = '\n'
	return e
}

func (e *csvEncoder) encode(chunk *Batch) (*Batch, error) {
	var job *csvJob
	if len(e.running) < e.workers {
		job = &csvJob{rows: NewBatch(chunk.Columns)}
	} else {
		job, e.running = e.running[0], e.running[1:]
		if err := e.write(job); err != nil {
			return chunk, err
		}
	}
	spare := job.rows
	job.rows = chunk
	job.done.Go(func() { job.text, job.err = e.appendRows(job.text[:0], chunk) })
	e.running = append(e.running, job)
	return spare, nil
}

func (e *csvEncoder) finish(chunk *Batch) error {
	last := &csvJob{}
	last.text, last.err = e.appendRows(nil, chunk)
	for _, job := range append(e.running, last) {
		if err := e.write(job); err != nil {
			return err
		}
	}
	return nil
}

func (e *csvEncoder) write(job *csvJob) error {
	job.done.Wait()
	if job.err != nil {
		return job.err
	}
	if e.header != nil {
		job.text, e.header = append(e.header, job.text...), nil
	}
	_, err := e.out.Write(job.text)
	return err
}

func (e *csvEncoder) appendRows(out []byte, b *Batch) ([]byte, error) {
	for row := range b.Len() {
		start := len(out)
		for i := range b.Columns {
			column := &b.Columns[i]
			if column.Kind == Text {
				out = append(appendText(out, b.Texts[i][row]), ',')
				continue
			}
			switch x := b.Numbers[i][row]; {
			case math.IsNaN(x):
			case column.Kind == Float:
				out = appendFloat(out, x)
			case !column.holds(x):
				return out, column.cannotHold(x)
			case column.Kind == Int:
				out = strconv.AppendInt(out, int64(x), 10)
			default:
				out = append(out, e.levels[i][int(x)]...)
			}
			out = append(out, ',')
		}
		out = out[:len(out)-1]
		if len(out) == start {
			out = append(out, `""`...) // other programs skip an empty line
		}
		out = append(out, '\n')
	}
	return out, nil
}

func appendText(out []byte, s string) []byte {
	s = strings.ToValidUTF8(s, "\ufffd")
	if startsFormula(s) {
		s = "'" + s
	}
	// A spreadsheet set to split at semicolons or tabs must not find a new cell in the text.
	if !strings.ContainsAny(s, ",\"\n\r;\t") {
		return append(out, s...)
	}
	out = append(out, '"')
	out = append(out, strings.ReplaceAll(s, `"`, `""`)...)
	return append(out, '"')
}

// startsFormula reports text that needs an apostrophe in front to stay text in a
// spreadsheet. It looks past apostrophes, so that reading can undo exactly one.
func startsFormula(s string) bool {
	s = strings.TrimLeft(s, "'")
	return s != "" && strings.IndexByte("=+-@\t\r", s[0]) >= 0
}
