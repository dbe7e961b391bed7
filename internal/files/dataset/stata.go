package dataset

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// The types of a Stata variable, as formats from 117 number them. Lesser numbers are the widths of strings.
const (
	stataLongString = 32768
	stataDouble     = 65526
	stataFloat      = 65527
	stataLong       = 65528
	stataInt        = 65529
	stataByte       = 65530
)

type stataVariable struct {
	kind     int
	dateUnit byte // the letter after %t in its format, or 0
	labelSet string
}

func (v stataVariable) size() int {
	switch v.kind {
	case stataLongString, stataDouble:
		return 8
	case stataFloat, stataLong:
		return 4
	case stataInt:
		return 2
	case stataByte:
		return 1
	}
	return v.kind
}

// stataReader reads formats 113 to 115 and 117 to 119, which are those of Stata 8 and later.
type stataReader struct {
	cursor
	Dataset
	decode      func([]byte) string
	release     int
	rows        int
	variables   []stataVariable
	longStrings map[[2]uint64]string // by variable and observation
}

// IsStata recognises the start of a file from Stata 13 or later. Older files have no such mark.
func IsStata(raw []byte) bool { return bytes.HasPrefix(raw, []byte("<stata_dta>")) }

// ReadStata opens a .dta file. decode turns its strings into UTF-8.
func ReadStata(raw []byte, decode func([]byte) string) (*Dataset, error) {
	r := &stataReader{cursor: cursor{rest: raw, order: binary.LittleEndian}, decode: decode}
	r.readVariables(r.readHeader())
	r.skipCharacteristics()
	width := 0
	for _, v := range r.variables {
		width += v.size()
	}
	r.tag("<data>")
	data := r.take(r.rows, width)
	r.tag("</data><strls>")
	r.readLongStrings()
	r.tag("</strls><value_labels>")
	r.readLabels()
	r.tag("</value_labels></stata_dta>")
	r.Rows = func(yield func([]string, error) bool) {
		c, cells := cursor{rest: data, order: r.order}, make([]string, len(r.variables))
		for len(c.rest) > 0 {
			for i := range cells {
				cells[i] = r.cell(&c, i)
			}
			if !yield(cells, c.err) {
				return
			}
		}
	}
	return &r.Dataset, r.err
}

func (r *stataReader) tagged() bool { return r.release >= 117 }

// tag passes the tags that newer formats put round each section.
func (r *stataReader) tag(tags string) {
	if r.tagged() {
		r.expect(tags)
	}
}

// since chooses a size by whether the format is a release or later.
func (r *stataReader) since(release, size, earlier int) int {
	if r.release >= release {
		return size
	}
	return earlier
}

func (r *stataReader) readHeader() (variables int) {
	if !r.accept("<stata_dta><header><release>") {
		r.release = int(r.unsigned(1))
		if r.release < 113 || r.release > 115 {
			r.fail("it is not in a format of Stata 8 or later")
		}
		if r.unsigned(1) == 1 {
			r.order = binary.BigEndian
		}
		r.bytes(2)
		variables, r.rows = int(r.unsigned(2)), r.int32()
		r.bytes(81 + 18) // its label and time
		return variables
	}
	r.release, _ = strconv.Atoi(string(r.bytes(3)))
	if r.release < 117 || r.release > 119 {
		r.fail("its format, %d, is not known", r.release)
	}
	r.expect("</release><byteorder>")
	if string(r.bytes(3)) == "MSF" {
		r.order = binary.BigEndian
	}
	r.expect("</byteorder><K>")
	variables = int(r.unsigned(r.since(119, 4, 2)))
	r.expect("</K><N>")
	r.rows = r.signed(r.since(118, 8, 4))
	r.expect("</N><label>")
	r.bytes(int(r.unsigned(r.since(118, 2, 1))))
	r.expect("</label><timestamp>")
	r.bytes(int(r.unsigned(1)))
	r.expect("</timestamp></header><map>")
	r.take(14, 8)
	r.expect("</map>")
	return variables
}

func (r *stataReader) nameSize() int { return r.since(118, 129, 33) }

func (r *stataReader) readVariables(count int) {
	section := func(name string, count, size int) *cursor {
		r.tag("<" + name + ">")
		part := r.part(count, size)
		r.tag("</" + name + ">")
		return part
	}
	typeSize, formatSize := r.since(117, 2, 1), r.since(118, 57, r.since(114, 49, 12))
	types, names := section("variable_types", count, typeSize), section("varnames", count, r.nameSize())
	section("sortlist", count+1, r.since(119, 4, 2))
	formats, labelSets := section("formats", count, formatSize), section("value_label_names", count, r.nameSize())
	section("variable_labels", count, r.since(118, 321, 81))
	for i := 0; i < count && r.err == nil; i++ {
		v := stataVariable{
			kind: int(types.unsigned(typeSize)), labelSet: string(untilZero(labelSets.bytes(r.nameSize()))),
		}
		const oldByte, widestString = 251, 2045 // older formats count from byte up to double
		if !r.tagged() && v.kind >= oldByte {
			v.kind = stataByte - (v.kind - oldByte)
		}
		numeric := stataDouble <= v.kind && v.kind <= stataByte
		if v.kind == 0 || v.kind > widestString && v.kind != stataLongString && !numeric {
			r.fail("variable %d has an unknown type", i+1)
		}
		format := strings.TrimLeft(string(untilZero(formats.bytes(formatSize))), "%-")
		if strings.HasPrefix(format, "d") {
			v.dateUnit = 'd'
		} else if len(format) > 1 && format[0] == 't' {
			v.dateUnit = format[1]
		}
		r.variables = append(r.variables, v)
		r.Columns = append(r.Columns, newColumn(r.decode(untilZero(names.bytes(r.nameSize()))), numeric))
	}
}

func (r *stataReader) skipCharacteristics() {
	if !r.tagged() {
		for more := true; more; {
			more = r.unsigned(1) != 0
			r.bytes(r.int32())
		}
		return
	}
	r.expect("<characteristics>")
	for r.accept("<ch>") {
		r.bytes(r.int32())
		r.expect("</ch>")
	}
	r.expect("</characteristics>")
}

func (r *stataReader) readLongStrings() {
	r.longStrings = map[[2]uint64]string{{}: ""}
	for r.tagged() && r.accept("GSO") {
		key := [2]uint64{r.unsigned(4), r.unsigned(r.since(118, 8, 4))}
		r.bytes(1) // whether it is binary
		r.longStrings[key] = r.decode(untilZero(r.bytes(r.int32())))
	}
}

func (r *stataReader) readLabels() {
	sets := map[string]map[string]string{}
	for r.tagged() && r.accept("<lbl>") || !r.tagged() && len(r.rest) > 0 {
		size, name := r.int32(), string(untilZero(r.bytes(r.nameSize())))
		r.bytes(3)
		set := r.part(size, 1)
		r.tag("</lbl>")
		count, textSize := set.int32(), set.int32()
		offsets, values, texts := set.part(count, 4), set.part(count, 4), set.bytes(textSize)
		sets[name] = map[string]string{}
		for i := 0; i < count && set.err == nil; i++ {
			const longest = 32000
			at := min(int(offsets.unsigned(4)), len(texts))
			value, missing := readStataNumber(values, stataLong)
			sets[name][cmp.Or(missing,
				formatNumber(value, 64))] = r.decode(untilZero(texts[at:min(at+longest, len(texts))]))
		}
		if set.err != nil {
			r.fail("its value labels are broken")
		}
	}
	for i, v := range r.variables {
		r.Columns[i].Labels = sets[v.labelSet]
	}
}

// readStataNumber reads a number, or else names one of the 27 missing values, which lie above all others.
func readStataNumber(c *cursor, kind int) (x float64, missing string) {
	var above int64 // how far it is above the first missing value
	switch kind {
	case stataDouble:
		x = c.float64()
		above = (int64(math.Float64bits(max(x, 0))) - 0x7fe0000000000000) >> 40
	case stataFloat:
		x = float64(math.Float32frombits(uint32(c.unsigned(4))))
		above = (int64(math.Float32bits(float32(max(x, 0)))) - 0x7f000000) >> 11
	default:
		size := stataVariable{kind: kind}.size()
		n := c.signed(size)
		x, above = float64(n), int64(n)-(1<<(8*size-1)-27)
	}
	switch {
	case above < 0 && !math.IsNaN(x):
		return x, ""
	case 1 <= above && above <= 26:
		return 0, "." + string(rune('a'+above-1))
	}
	return 0, "."
}

func (r *stataReader) cell(c *cursor, i int) string {
	v := r.variables[i]
	if v.kind < stataLongString {
		return r.decode(untilZero(c.bytes(v.kind)))
	}
	if v.kind == stataLongString {
		// The bytes are shared between a variable and an observation. haven shares them in 119 as in 118.
		stored := c.part(1, 8)
		for _, size := range [...]int{r.since(119, 3, r.since(118, 2, 4)), r.since(118, 2, 4)} {
			key := *stored
			if text, found := r.longStrings[[2]uint64{key.unsigned(size), key.unsigned(8 - size)}]; found {
				return text
			}
		}
		c.fail("a text of the variable %s is missing", r.Columns[i].Name)
		return ""
	}
	x, missing := readStataNumber(c, v.kind)
	if missing != "" {
		r.Columns[i].MissingCodes[missing] = true
		return missing
	}
	// Stata counts time from 1960. Its weeks, of which every year has 52, stay numbers.
	const year1960 = -315619200
	partOfYear := func(format string, parts float64) string {
		years := math.Floor(x / parts)
		return fmt.Sprintf(format, 1960+years, math.Floor(x-years*parts)+1)
	}
	switch v.dateUnit {
	case 'c', 'C':
		return formatTime(year1960 + x/1000)
	case 'd':
		return formatTime(year1960 + x*24*60*60)
	case 'm':
		return partOfYear("%.0f-%02.0f", 12)
	case 'q':
		return partOfYear("%.0fQ%.0f", 4)
	case 'h':
		return partOfYear("%.0fH%.0f", 2)
	}
	return formatNumber(x, 8*max(v.size(), 4))
}
