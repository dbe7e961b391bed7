package dataset

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"math"
	"math/big"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"
)

// IsParquet recognises the start of a Parquet file.
func IsParquet(raw []byte) bool { return bytes.HasPrefix(raw, []byte("PAR1\x15")) }

type parquetColumn struct {
	index  int // among the leaves of the schema
	format func(parquet.Value) string
}

// ReadParquet opens a Parquet file.
func ReadParquet(raw []byte) (_ *Dataset, err error) {
	defer recoverAsError(&err)
	if len(raw) < 12 || !bytes.HasSuffix(raw, []byte("PAR1")) ||
		int(binary.LittleEndian.Uint32(raw[len(raw)-8:])) > len(raw) { // the size of its footer
		return nil, errCutShort
	}
	file, err := parquet.OpenFile(bytes.NewReader(raw), int64(len(raw)), parquet.SkipPageIndex(true),
		parquet.SkipBloomFilters(true))
	if err != nil {
		return nil, err
	}
	set := &Dataset{}
	var columns []parquetColumn
	for _, column := range file.Root().Columns() {
		if !column.Leaf() || column.Repeated() {
			set.Skipped = append(set.Skipped, column.Name())
			continue
		}
		format, numeric := parquetFormat(column.Type())
		columns = append(columns, parquetColumn{column.Index(), format})
		set.Columns = append(set.Columns, newColumn(column.Name(), numeric))
	}
	if len(columns) == 0 {
		return nil, errors.New("it has no column of plain values")
	}
	set.Rows = func(yield func([]string, error) bool) {
		for _, group := range file.RowGroups() {
			if !yieldGroup(&groupReader{group: group, columns: columns}, yield) {
				return
			}
		}
	}
	return set, nil
}

// recoverAsError is deferred round the library, which panics on some damaged files.
func recoverAsError(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("%v", cause)
	}
}

// A groupReader reads a row group in batches.
type groupReader struct {
	group   parquet.RowGroup
	columns []parquetColumn
	readers []parquet.ColumnChunkValueReader
}

func yieldGroup(g *groupReader, yield func([]string, error) bool) bool {
	defer func() {
		for _, reader := range g.readers {
			reader.Close()
		}
	}()
	width := len(g.columns)
	batch := int64(1 + 1<<14/width)
	cells, values := make([]string, int(batch)*width), make([]parquet.Value, batch)
	for left := g.group.NumRows(); left > 0; left -= batch {
		rows := int(min(left, batch))
		if err := g.fill(cells, values[:rows]); err != nil {
			yield(nil, err)
			return false
		}
		for row := range rows {
			if !yield(cells[row*width:][:width], nil) {
				return false
			}
		}
	}
	return true
}

// fill reads as many rows into cells as values has room for.
func (g *groupReader) fill(cells []string, values []parquet.Value) (err error) {
	defer recoverAsError(&err)
	for i, column := range g.columns {
		if i == len(g.readers) {
			g.readers = append(g.readers, parquet.NewColumnChunkValueReader(g.group.ColumnChunks()[column.index]))
		}
		for row := 0; row < len(values); {
			n, err := g.readers[i].ReadValues(values[row:])
			for _, value := range values[row:][:n] {
				cell := ""
				if !value.IsNull() {
					cell = column.format(value)
				}
				cells[row*len(g.columns)+i] = cell
				row++
			}
			if errors.Is(err, io.EOF) && row < len(values) || err == nil && n == 0 {
				return errCutShort
			} else if err != nil && !errors.Is(err, io.EOF) {
				return err
			}
		}
	}
	return nil
}

// parquetFormat returns what turns the values of a type into cells.
func parquetFormat(t parquet.Type) (_ func(parquet.Value) string, numeric bool) {
	var logical format.LogicalTypeValue
	if t.LogicalType() != nil {
		logical = t.LogicalType().Value
	}
	switch logical := logical.(type) {
	case *format.DateType:
		return func(v parquet.Value) string { return formatTime(float64(v.Int32()) * 24 * 60 * 60) }, false
	case *format.TimestampType:
		perSecond := 1e3
		switch logical.Unit.Value.(type) {
		case *format.MicroSeconds:
			perSecond = 1e6
		case *format.NanoSeconds:
			perSecond = 1e9
		}
		return func(v parquet.Value) string {
			whole, part := v.Int64()/int64(perSecond), v.Int64()%int64(perSecond)
			return formatTime(float64(whole) + float64(part)/perSecond)
		}, false
	case *format.DecimalType:
		return func(v parquet.Value) string { return formatDecimal(v, int(logical.Scale)) }, true
	case *format.Float16Type:
		return func(v parquet.Value) string { return formatHalf(binary.LittleEndian.Uint16(v.ByteArray())) }, true
	case *format.IntType:
		if !logical.IsSigned && t.Kind() == parquet.Int32 {
			return func(v parquet.Value) string { return strconv.FormatUint(uint64(v.Uint32()), 10) }, true
		} else if !logical.IsSigned {
			return func(v parquet.Value) string { return strconv.FormatUint(v.Uint64(), 10) }, true
		}
	}
	return formatPlain, t.Kind() != parquet.ByteArray && t.Kind() != parquet.FixedLenByteArray
}

func formatPlain(v parquet.Value) string {
	switch v.Kind() {
	case parquet.Boolean:
		return strings.ToUpper(strconv.FormatBool(v.Boolean()))
	case parquet.Int32:
		return strconv.Itoa(int(v.Int32()))
	case parquet.Int64:
		return strconv.FormatInt(v.Int64(), 10)
	case parquet.Int96: // nanoseconds, then a Julian day
		const year1970 = 2440588
		parts := v.Int96()
		return formatTime((float64(parts[2])-year1970)*24*60*60 + float64(uint64(parts[1])<<32|uint64(parts[0]))/1e9)
	case parquet.Float:
		return formatNumber(float64(v.Float()), 32)
	case parquet.Double:
		return formatNumber(v.Double(), 64)
	}
	if !utf8.Valid(v.ByteArray()) {
		return hex.EncodeToString(v.ByteArray())
	}
	return string(v.ByteArray())
}

// formatDecimal writes a whole number divided by 10^scale.
func formatDecimal(v parquet.Value, scale int) string {
	digits := formatPlain(v)
	if v.Kind() == parquet.ByteArray || v.Kind() == parquet.FixedLenByteArray {
		stored := v.ByteArray() // in two's complement, the highest byte first
		n := new(big.Int).SetBytes(stored)
		if len(stored) > 0 && stored[0] >= 0x80 {
			n.Sub(n, new(big.Int).Lsh(big.NewInt(1), uint(8*len(stored))))
		}
		digits = n.String()
	}
	if scale == 0 {
		return digits
	}
	x, _ := strconv.ParseFloat(digits+"e"+strconv.Itoa(-scale), 64) // one that is too large is infinite
	return formatNumber(x, 64)
}

// formatHalf writes a number of 16 bits: a sign, 5 of exponent and 10 of fraction.
func formatHalf(bits uint16) string {
	exponent, fraction := int(bits>>10&31), float64(bits&1023)
	x := math.Ldexp(1024+fraction, exponent-25)
	switch {
	case exponent == 0:
		x = math.Ldexp(fraction, -24)
	case exponent == 31 && fraction == 0:
		x = math.Inf(1)
	case exponent == 31:
		x = math.NaN()
	}
	if bits>>15 == 1 {
		x = -x
	}
	return formatNumber(x, 64)
}
