package sweep

// The work files, format 1. Every later release must read them.
//
// An unfinished sweep has the folder sweep.work among its results, with:
//
//	source.json     what runs: see source
//	I-of-N.H.runs   the runs of shard I of N. A sweep without shards is 1 of 1.
//	                H is from a hash of the header, so a file has one header
//	I-of-N.lock     locked while that shard is at work
//	shards          the N last asked for, so that merge can name the missing ones
//
// Shard I of N has the runs whose number, from 0, leaves I − 1 when divided by
// N. A run may be in several files; any copy will do. Anything else in the
// folder is ignored, and removed with it.
//
// A .runs file is a journal. The first byte of a record gives its kind:
//
//	H  the header, as JSON. It is the first record
//	P  sections: a part of the rows of a run that is too large for one record
//	E  the end of a run: its number, its error or an empty text, a list of its
//	   warnings, a list of the positions of its parts, and its last sections
//
// A file may lack columns of the sweep's tables, which are then empty in its runs.
// If it lacks a table, or has a column that the sweep does not, its runs are done again.
//
// A run counts only once its E is there. A whole number is an unsigned varint.
// A text is its length and its bytes, a list its length and its items. A section
// is a table's position in the header, a number of rows, and then the cells
// column by column: texts, or eight bytes of IEEE 754, least significant first.
// NaN is an empty cell, and a label is the position of its word.

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/files/table"
)

const workFormat = 1

// The kinds of record.
const (
	headerRecord = 'H'
	partRecord   = 'P'
	endRecord    = 'E'
)

var errGarbled = errors.New("a record makes no sense")

// header says whose runs a file holds, and in which columns.
type header struct {
	Format      int           `json:"format"`
	Version     string        `json:"version"` // of the program
	Fingerprint string        `json:"fingerprint"`
	Tables      []headerTable `json:"tables"`
}

type headerTable struct {
	Name    string         `json:"name"`
	Columns []headerColumn `json:"columns"`
}

type headerColumn struct {
	Name   string   `json:"name"`
	Type   string   `json:"type"`
	Levels []string `json:"levels,omitempty"`
}

var typeWords = []string{table.Float: "float", table.Int: "int", table.Label: "label", table.Text: "text"}

func encodeHeader(version, fingerprint string, l layout) []byte {
	h := header{Format: workFormat, Version: version, Fingerprint: fingerprint}
	for i, t := range l {
		h.Tables = append(h.Tables, headerTable{Name: t.name})
		for _, c := range t.columns {
			h.Tables[i].Columns = append(h.Tables[i].Columns, headerColumn{c.Name, typeWords[c.Kind], c.Levels})
		}
	}
	encoded, _ := json.Marshal(h) // it holds only text and whole numbers
	return append([]byte{headerRecord}, encoded...)
}

func (h *header) layout() (l layout) {
	for i, t := range h.Tables {
		l = append(l, tableLayout{name: t.Name})
		for _, c := range t.Columns {
			l[i].columns = append(l[i].columns, table.Column{
				Name: c.Name, Kind: table.Kind(slices.Index(typeWords, c.Type)), Levels: c.Levels,
			})
		}
	}
	return l
}

// ending is what the end of a run records, besides rows.
type ending struct {
	run      int // from 0
	failure  string
	warnings []string
	parts    []int64
}

func appendWhole(record []byte, n int) []byte { return binary.AppendUvarint(record, uint64(n)) }

func appendText(record []byte, text string) []byte {
	return append(appendWhole(record, len(text)), text...)
}

func appendEnding(record []byte, e *ending) []byte {
	record = appendText(appendWhole(append(record, endRecord), e.run), e.failure)
	record = appendWhole(record, len(e.warnings))
	for _, warning := range e.warnings {
		record = appendText(record, warning)
	}
	record = appendWhole(record, len(e.parts))
	for _, at := range e.parts {
		record = binary.AppendUvarint(record, uint64(at))
	}
	return record
}

// appendSections moves the rows of each table into a record.
func appendSections(record []byte, tables []*table.Batch) []byte {
	for t, rows := range tables {
		if rows.Len() == 0 {
			continue
		}
		record = appendWhole(appendWhole(record, t), rows.Len())
		for i := range rows.Columns {
			for _, text := range rows.Texts[i] {
				record = appendText(record, text)
			}
			for _, x := range rows.Numbers[i] {
				record = binary.LittleEndian.AppendUint64(record, math.Float64bits(x))
			}
		}
		rows.Reset()
	}
	return record
}

// decoder reads a record from its start. After an error it gives zeros.
type decoder struct {
	rest []byte
	err  error
}

func (d *decoder) fail() { d.rest, d.err = nil, errGarbled }

func (d *decoder) take(count int) []byte {
	if count > len(d.rest) {
		d.fail()
		return nil
	}
	taken := d.rest[:count]
	d.rest = d.rest[count:]
	return taken
}

// whole reads a number that must be below a limit.
func (d *decoder) whole(limit int) int {
	n, size := binary.Uvarint(d.rest)
	if size <= 0 || n >= uint64(limit) {
		d.fail()
		return 0
	}
	d.rest = d.rest[size:]
	return int(n)
}

// length reads the number of things that follow, each of at least one byte.
func (d *decoder) length() int { return d.whole(len(d.rest)) }

func (d *decoder) text() string { return string(d.take(d.length())) }

// kind reads a record's first byte, and reports whether it is the wanted one.
func (d *decoder) kind(want byte) bool {
	first := d.take(1)
	return first != nil && first[0] == want
}

func (d *decoder) ending(runs int) (e ending) {
	e.run, e.failure = d.whole(runs), d.text()
	for range d.length() {
		e.warnings = append(e.warnings, d.text())
	}
	for range d.length() {
		e.parts = append(e.parts, int64(d.whole(math.MaxInt)))
	}
	return e
}

// section reads the next rows into one of the batches, and returns which.
func (d *decoder) section(tables []*table.Batch) int {
	t := d.whole(len(tables))
	rows, count := tables[t], d.length()
	rows.Reset()
	for i := range rows.Columns {
		if rows.Columns[i].Kind == table.Text {
			for range count {
				rows.Texts[i] = append(rows.Texts[i], d.text())
			}
			continue
		}
		for cells := d.take(8 * count); len(cells) > 0; cells = cells[8:] {
			rows.Numbers[i] = append(rows.Numbers[i], math.Float64frombits(binary.LittleEndian.Uint64(cells)))
		}
	}
	return t
}
