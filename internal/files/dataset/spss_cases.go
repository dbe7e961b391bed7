package dataset

import (
	"bytes"
	"compress/zlib"
	"fmt"
	"io"
	"math"
	"slices"
)

// How the cases of an SPSS file are stored. Between these two is a compression by codes, which zlib's blocks hold.
const (
	uncompressed   = 0
	zlibCompressed = 2
)

const systemMissing = -math.MaxFloat64

// inflate replaces the rest of the file by the content of its zlib blocks.
func (r *spssReader) inflate(fileSize, limit int) {
	r.bytes(8) // where this header is
	trailer := r.signed(8)
	r.bytes(8) // the trailer's size
	blocks := bytes.NewReader(r.bytes(trailer - (fileSize - len(r.rest))))
	var content bytes.Buffer
	for blocks.Len() > 0 && r.err == nil {
		block, err := zlib.NewReader(blocks)
		if err == nil {
			_, err = content.ReadFrom(io.LimitReader(block, int64(limit-content.Len()+1)))
		}
		if err != nil {
			r.fail("%w", err)
		} else if content.Len() > limit {
			r.fail("it unpacks to more than %d MiB", limit>>20)
		}
	}
	r.rest = content.Bytes()
}

// A caseReader gives the slots of the cases, one after another.
type caseReader struct {
	cursor
	compressed bool
	bias       float64
	codes      []byte // of the next slots
}

// next fills a slot, and reports whether there was one.
func (c *caseReader) next(slot []byte) bool {
	const padding, end, verbatim, spaces, missing = 0, 252, 253, 254, 255
	code := byte(verbatim)
	if c.compressed {
		for code = padding; code == padding; code, c.codes = c.codes[0], c.codes[1:] {
			if len(c.codes) == 0 {
				c.codes = c.bytes(min(8, len(c.rest)))
			}
			if len(c.codes) == 0 {
				return false
			}
		}
	} else if len(c.rest) == 0 {
		return false
	}
	switch code {
	case end:
		return false
	case verbatim:
		copy(slot, c.bytes(8))
	case spaces:
		copy(slot, "        ")
	case missing:
		c.order.PutUint64(slot, math.Float64bits(systemMissing))
	default:
		c.order.PutUint64(slot, math.Float64bits(float64(code)-c.bias))
	}
	return c.err == nil
}

func (r *spssReader) readCases(columns []Column, yield func([]string, error) bool) {
	c := caseReader{cursor: r.cursor, compressed: r.compression != uncompressed, bias: r.bias}
	stored, cells := make([]byte, 8*len(r.bySlot)), make([]string, len(r.variables))
	for row := 0; row != r.cases; row++ { // the count is −1 if it is not known
		for slot := range r.bySlot {
			if c.next(stored[8*slot:][:8]) {
				continue
			}
			if slot > 0 || r.cases >= 0 || c.err != nil {
				yield(nil, fmt.Errorf("%w, in row %d", errCutShort, row+1))
			}
			return
		}
		for i, v := range r.variables {
			value := stored[8*v.slot:][:8*v.slots]
			cells[i] = r.format(v, value)
			if r.isUserMissing(v, value, cells[i]) {
				columns[i].MissingCodes[cells[i]] = true
			}
		}
		if !yield(cells, nil) {
			return
		}
	}
}

func (r *spssReader) number(value []byte) float64 { return math.Float64frombits(r.order.Uint64(value)) }

func (r *spssReader) isUserMissing(v *spssVariable, value []byte, cell string) bool {
	if v.width > 0 {
		return slices.ContainsFunc(v.missing, func(code []byte) bool { return r.format(v, code) == cell })
	}
	x := r.number(value)
	return v.low <= x && x <= v.high || slices.ContainsFunc(v.missing, func(code []byte) bool {
		return r.number(code) == x
	})
}

// format turns a stored value into a cell.
func (r *spssReader) format(v *spssVariable, value []byte) string {
	if v.segments > 0 { // each holds 255 bytes in 256
		var joined []byte
		for segment := range slices.Chunk(value, 256) {
			joined = append(joined, segment[:min(len(segment), 255)]...)
		}
		value = joined
	}
	if v.width > 0 {
		return r.decode(bytes.TrimRight(untilZero(value), " "))
	}
	const october1582 = -12219379200 // SPSS counts seconds from the eve of the Gregorian calendar
	switch x := r.number(value); {
	case x == systemMissing:
		return ""
	case v.isDate:
		return formatTime(october1582 + x)
	default:
		return formatNumber(x, 64)
	}
}
