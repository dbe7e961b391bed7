// Package dataset reads the files in which statistical programs keep typed columns: Stata's .dta, SPSS's .sav and
// Parquet. It gives each cell as text: a number with a decimal point, a date with its year first, or "" for none.
package dataset

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"iter"
	"math"
	"strconv"
	"time"
)

// Dataset is an open file.
type Dataset struct {
	Columns []Column
	Skipped []string // the names of columns that hold lists or the like
	// Rows yields the cells of each row, which it reuses. Nothing follows an error.
	Rows iter.Seq2[[]string, error]
}

// Column describes a variable.
type Column struct {
	Name    string
	Numeric bool
	Labels  map[string]string // the value label of each cell that has one
	// MissingCodes are the cells that the file declares to be missing. They are all known once Rows has ended.
	MissingCodes map[string]bool
}

func newColumn(name string, numeric bool) Column {
	return Column{Name: name, Numeric: numeric, MissingCodes: map[string]bool{}}
}

var errCutShort = errors.New("it ends too soon")

// A cursor takes values from the front of a file. After its first error it gives nothing but zeros.
type cursor struct {
	rest  []byte
	order binary.ByteOrder
	err   error
}

func (c *cursor) fail(format string, values ...any) {
	if c.err == nil {
		c.rest, c.err = nil, fmt.Errorf(format, values...)
	}
}

// take returns the next count items of a size, or nil if there are not so many.
func (c *cursor) take(count, size int) []byte {
	if count < 0 || size < 0 || size > 0 && count > len(c.rest)/size {
		c.fail("%w", errCutShort)
		return nil
	}
	taken := c.rest[:count*size]
	c.rest = c.rest[count*size:]
	return taken
}

func (c *cursor) bytes(count int) []byte { return c.take(count, 1) }

// part returns a cursor over the next bytes.
func (c *cursor) part(count, size int) *cursor {
	taken := c.take(count, size)
	return &cursor{taken, c.order, c.err}
}

// unsigned reads a whole number of up to 8 bytes.
func (c *cursor) unsigned(size int) (n uint64) {
	for i, b := range c.bytes(size) {
		if c.order == binary.BigEndian {
			n = n<<8 | uint64(b)
		} else {
			n |= uint64(b) << (8 * i)
		}
	}
	return n
}

func (c *cursor) signed(size int) int {
	unused := 64 - 8*size
	return int(int64(c.unsigned(size)<<unused) >> unused)
}

func (c *cursor) int32() int { return c.signed(4) }

func (c *cursor) float64() float64 { return math.Float64frombits(c.unsigned(8)) }

// accept passes a tag, if it comes next.
func (c *cursor) accept(tag string) (found bool) {
	c.rest, found = bytes.CutPrefix(c.rest, []byte(tag))
	return found
}

func (c *cursor) expect(tag string) {
	if len(c.rest) < len(tag) {
		c.fail("%w", errCutShort)
	} else if !c.accept(tag) {
		c.fail("its %s is missing", tag)
	}
}

func untilZero(b []byte) []byte {
	before, _, _ := bytes.Cut(b, []byte{0})
	return before
}

// formatNumber writes the shortest decimal that gives the same number of so many bits. Whole numbers are exact.
func formatNumber(x float64, bits int) string {
	switch {
	case math.IsNaN(x):
		return ""
	case x != math.Floor(x):
		return strconv.FormatFloat(x, 'g', -1, bits)
	case math.Abs(x) <= 1<<53:
		return strconv.FormatInt(int64(x), 10)
	}
	return strconv.FormatFloat(x, 'g', -1, 64)
}

// formatTime writes a moment, given in seconds from 1970, as a date with its time of day unless that is midnight.
func formatTime(seconds float64) string {
	const secondsPerDay, farthest = 24 * 60 * 60, 1e12
	if !(math.Abs(seconds) < farthest) {
		return formatNumber(seconds, 64)
	}
	moment := time.UnixMilli(int64(math.Round(1000 * seconds))).UTC()
	if math.Mod(seconds, secondsPerDay) == 0 {
		return moment.Format(time.DateOnly)
	}
	return moment.Format("2006-01-02 15:04:05.999")
}
