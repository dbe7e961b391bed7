package dataset

import (
	"bytes"
	"encoding/binary"
	"math"
	"slices"
	"strconv"
	"strings"
)

// An spssVariable takes one or more slots of 8 bytes in each case.
type spssVariable struct {
	name         []byte
	width        int // of a string; 0 for a number
	slot, slots  int
	isDate       bool
	missing      [][]byte // values, as they are stored
	low, high    float64  // a range of missing values
	labels       []spssLabel
	segments     int // of a string beyond 255 bytes, which is stored as several variables
	continuation bool
}

type spssLabel struct{ value, text []byte }

// spssReader reads the dictionary of a system file.
type spssReader struct {
	cursor
	compression, cases int
	bias               float64
	variables          []*spssVariable
	bySlot             []*spssVariable
	extensions         map[int][]byte
	decode             func([]byte) string
}

// IsSPSS recognises the start of a .sav or .zsav file.
func IsSPSS(raw []byte) bool {
	return bytes.HasPrefix(raw, []byte("$FL2")) || bytes.HasPrefix(raw, []byte("$FL3"))
}

// ReadSPSS opens a .sav or .zsav file that unpacks to no more than limit bytes. decoder is given the name of the
// encoding that the file declares, if any, and returns what turns its strings into UTF-8.
func ReadSPSS(raw []byte, limit int, decoder func(encoding string) func([]byte) string) (*Dataset, error) {
	r := &spssReader{cursor: cursor{rest: raw, order: binary.LittleEndian}, extensions: map[int][]byte{}}
	if !IsSPSS(raw) {
		r.fail("it does not start as such a file does, or it has a password")
	}
	r.bytes(4 + 60) // the mark and the product
	if layout := r.int32(); layout != 2 && layout != 3 {
		r.order = binary.BigEndian
	}
	r.int32() // the size of a case, which some programs get wrong
	r.compression = r.int32()
	r.int32() // the weight
	r.cases, r.bias = r.int32(), r.float64()
	r.bytes(9 + 8 + 64 + 3) // date, time, label
	r.readRecords()
	r.decode = decoder(r.encoding())
	r.joinSegments()
	r.applyLongNames()
	r.readLongStringValues()
	if r.compression == zlibCompressed {
		r.inflate(len(raw), limit)
	}
	if r.err != nil {
		return nil, r.err
	}
	set := &Dataset{}
	for _, v := range r.variables {
		column := newColumn(r.decode(v.name), v.width == 0)
		column.Labels = map[string]string{}
		for _, label := range v.labels {
			column.Labels[r.format(v, label.value)] = r.decode(label.text)
		}
		set.Columns = append(set.Columns, column)
	}
	set.Rows = func(yield func([]string, error) bool) { r.readCases(set.Columns, yield) }
	return set, nil
}

func (r *spssReader) readRecords() {
	const variable, valueLabels, document, extension, end = 2, 3, 6, 7, 999
	for r.err == nil {
		switch kind := r.int32(); kind {
		case variable:
			r.readVariable()
		case valueLabels:
			r.readLabels()
		case document:
			r.take(r.int32(), 80)
		case extension:
			subtype, size := r.int32(), r.int32()
			r.extensions[subtype] = append(r.extensions[subtype], r.take(r.int32(), size)...)
		case end:
			r.int32()
			last := len(r.variables) - 1
			if last < 0 || slices.ContainsFunc(r.variables, func(v *spssVariable) bool {
				return v.slots != max(1, (v.width+7)/8)
			}) {
				r.fail("its list of variables is broken")
			}
			return
		default:
			r.fail("it has a record of the unknown type %d", kind)
		}
	}
}

// spssDateFormats are DATE, DATETIME, ADATE, JDATE, MOYR, QYR, WKYR, EDATE, SDATE and YMDHMS.
var spssDateFormats = []int{20, 22, 23, 24, 28, 29, 30, 38, 39, 41}

func (r *spssReader) readVariable() {
	v := &spssVariable{width: r.int32(), slot: len(r.bySlot), low: math.Inf(1)}
	hasLabel, missing := r.int32() != 0, r.int32()
	v.isDate = slices.Contains(spssDateFormats, r.int32()>>16&0xff)
	r.int32() // the format for writing
	v.name = bytes.TrimRight(r.bytes(8), " ")
	if hasLabel {
		r.take((r.int32()+3)/4, 4)
	}
	if missing < 0 {
		v.low, v.high = r.float64(), r.float64()
		missing = -missing - 2
	}
	v.missing = slices.Collect(slices.Chunk(r.take(missing, 8), 8))
	if v.width >= 0 {
		r.variables = append(r.variables, v)
	} else if len(r.variables) > 0 { // 8 more bytes of the string before
		v = r.variables[len(r.variables)-1]
	}
	v.slots++
	r.bySlot = append(r.bySlot, v)
}

func (r *spssReader) readLabels() {
	var labels []spssLabel
	for count := r.int32(); count > 0 && r.err == nil; count-- {
		value, size := r.bytes(8), int(r.unsigned(1))
		labels = append(labels, spssLabel{value, r.bytes(size)})
		r.bytes(7 - size%8)
	}
	const labelledVariables = 4
	if r.int32() != labelledVariables {
		r.fail("its value labels belong to no variable")
	}
	for count := r.int32(); count > 0 && r.err == nil; count-- {
		if slot := r.int32() - 1; 0 <= slot && slot < len(r.bySlot) {
			r.bySlot[slot].labels = labels
		}
	}
}

// The subtypes of extension record that are read.
const (
	machineInfo       = 3
	longNames         = 13
	veryLongStrings   = 14
	encodingName      = 20
	longStringLabels  = 21
	longStringMissing = 22
)

func (r *spssReader) extension(subtype int) *cursor {
	return &cursor{rest: r.extensions[subtype], order: r.order}
}

func (r *spssReader) encoding() string {
	if name := r.extensions[encodingName]; name != nil {
		return string(name)
	}
	info := r.extension(machineInfo)
	info.take(7, 4)
	if page := info.int32(); 1250 <= page && page <= 1258 {
		return "windows-" + strconv.Itoa(page)
	}
	return ""
}

// pairs reads an extension of the form NAME=value, with tabs between.
func (r *spssReader) pairs(subtype int) map[string]string {
	pairs := map[string]string{}
	for pair := range strings.SplitSeq(string(r.extensions[subtype]), "\t") {
		name, value, _ := strings.Cut(strings.Trim(pair, "\x00"), "=")
		pairs[name] = value
	}
	return pairs
}

// joinSegments makes one variable of the several in which a string beyond 255 bytes is stored.
func (r *spssReader) joinSegments() {
	widths := r.pairs(veryLongStrings)
	for i, v := range r.variables {
		width, _ := strconv.Atoi(widths[string(v.name)])
		if width <= 255 || v.continuation {
			continue
		}
		if v.width != 255 || (width-1)/252 >= len(r.variables)-i {
			r.fail("its list of long strings is broken")
			return
		}
		v.segments = (width-1)/252 + 1
		for _, segment := range r.variables[i+1 : i+v.segments] {
			segment.continuation = true
			v.slots += segment.slots
		}
	}
	r.variables = slices.DeleteFunc(r.variables, func(v *spssVariable) bool { return v.continuation })
}

func (r *spssReader) applyLongNames() {
	names := r.pairs(longNames)
	for _, v := range r.variables {
		if name := names[string(v.name)]; name != "" {
			v.name = []byte(name)
		}
	}
}

// readLongStringValues reads the labels and the missing values of strings beyond 8 bytes.
func (r *spssReader) readLongStringValues() {
	byName := map[string]*spssVariable{}
	for _, v := range r.variables {
		if v.width > 0 {
			byName[strings.ToLower(string(v.name))] = v
		}
	}
	variable := func(c *cursor) *spssVariable {
		if v := byName[strings.ToLower(string(c.bytes(c.int32())))]; v != nil {
			return v
		}
		return &spssVariable{}
	}
	labels, missing := r.extension(longStringLabels), r.extension(longStringMissing)
	for len(labels.rest) > 0 {
		v := variable(labels)
		v.labels = slices.Clip(v.labels)
		labels.int32() // its width
		for count := labels.int32(); count > 0 && labels.err == nil; count-- {
			v.labels = append(v.labels, spssLabel{labels.bytes(labels.int32()), labels.bytes(labels.int32())})
		}
	}
	for len(missing.rest) > 0 {
		v, count := variable(missing), missing.unsigned(1)
		size := missing.int32()
		for i := range count {
			if i > 0 && len(missing.rest) >= 4 && int(r.order.Uint32(missing.rest)) == size {
				missing.int32() // some programs repeat the size before each value
			}
			v.missing = append(v.missing, missing.bytes(size))
		}
	}
	if labels.err != nil || missing.err != nil {
		r.fail("the labels or missing values of its strings are broken")
	}
}
