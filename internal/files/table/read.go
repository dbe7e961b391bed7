package table

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// readBatchCells is about how many cells Read hands over at a time.
const readBatchCells = 1 << 16

// Read streams a result table, in the format that its extension names. The file
// must have just these columns. The batch is reused after each call, and an
// error from each stops the reading and is returned as it is.
func Read(path string, columns []Column, each func(*Batch) error) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	var source rowSource
	if filepath.Ext(path) == "."+string(Parquet) {
		source, err = openParquet(file, columns)
	} else {
		source, err = openCSV(file, columns)
	}
	batch, size := NewBatch(columns), 1+readBatchCells/max(len(columns), 1)
	for err == nil {
		batch.Reset()
		if err = source.fill(batch, size); err != nil {
			break
		}
		if batch.Len() == 0 {
			return nil
		}
		if err := each(batch); err != nil {
			return err
		}
	}
	return fmt.Errorf("%s is damaged, or was changed after it was written: %w", path, err)
}

// A rowSource fills an empty batch with up to size rows, and with none at the end.
type rowSource interface {
	fill(b *Batch, size int) error
}

func checkNames(names []string, columns []Column) error {
	if len(names) != len(columns) || len(names) == 0 {
		return fmt.Errorf("it has %d columns instead of %d", len(names), len(columns))
	}
	for i, name := range names {
		if name != columns[i].Name {
			return fmt.Errorf("column %d is %s instead of %s", i+1, quote(name), quote(columns[i].Name))
		}
	}
	return nil
}

// appendCell adds a value given as text to column i.
func (b *Batch) appendCell(i int, cell string) error {
	column, x := &b.Columns[i], math.NaN()
	switch {
	case column.Kind == Text:
		b.Texts[i] = append(b.Texts[i], strings.Clone(cell))
		return nil
	case cell == "":
	case column.Kind == Label:
		x = float64(slices.Index(column.Levels, cell))
		if x < 0 {
			return fmt.Errorf("%s is not a value of column %s", quote(cell), column.Name)
		}
	default:
		var err error
		if x, err = strconv.ParseFloat(cell, 64); err != nil {
			return fmt.Errorf("%s in column %s is not a number", quote(cell), column.Name)
		}
	}
	b.Numbers[i] = append(b.Numbers[i], x)
	return nil
}

// csvSource reads what csvEncoder wrote. encoding/csv would drop a CR from quoted text.
type csvSource struct {
	in    *bufio.Reader
	line  int
	cells []string
}

func openCSV(file io.Reader, columns []Column) (*csvSource, error) {
	s := &csvSource{in: bufio.NewReaderSize(file, 1<<16)}
	if err := s.next(); err != nil {
		return nil, err
	}
	return s, checkNames(s.cells, columns)
}

func (s *csvSource) fill(b *Batch, size int) error {
	for range size {
		if err := s.next(); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
		if len(s.cells) != len(b.Columns) {
			return fmt.Errorf("line %d has %d cells instead of %d", s.line, len(s.cells), len(b.Columns))
		}
		for i, cell := range s.cells {
			if err := b.appendCell(i, cell); err != nil {
				return fmt.Errorf("line %d: %w", s.line, err)
			}
		}
	}
	return nil
}

// next reads the cells of one row.
func (s *csvSource) next() error {
	row, err := s.nextRow()
	if err != nil {
		return err
	}
	s.cells = s.cells[:0]
	for more := true; more; {
		var cell, quoted string
		if strings.HasPrefix(row, `"`) {
			quoted, row, _ = cutQuoted(row)
		}
		cell, row, more = strings.Cut(row, ",")
		cell = quoted + cell
		if strings.HasPrefix(cell, "'") && startsFormula(cell) {
			cell = cell[1:]
		}
		s.cells = append(s.cells, cell)
	}
	return nil
}

// nextRow reads lines until no quote is open.
func (s *csvSource) nextRow() (string, error) {
	var earlier []byte
	for quotes := 0; ; {
		line, err := s.in.ReadString('\n')
		s.line++
		if errors.Is(err, io.EOF) && (line != "" || earlier != nil) {
			return "", fmt.Errorf("line %d is cut short", s.line)
		} else if err != nil {
			return "", err
		}
		quotes += strings.Count(line, `"`)
		if quotes%2 == 0 {
			return string(earlier) + strings.TrimSuffix(line[:len(line)-1], "\r"), nil
		}
		earlier = append(earlier, line...)
	}
}
