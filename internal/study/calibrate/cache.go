package calibrate

import (
	"encoding/binary"
	"fmt"
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/files/journal"
)

// runCache keeps the outcome of each run in a journal. A nil one keeps nothing.
//
// A record is the run's key (its values and replicate), a byte that is 1 if the
// measures follow, and the message.
type runCache struct {
	writer  *journal.Writer
	earlier map[string]outcome // by key
}

const numberSize = 8

func appendNumbers(record []byte, numbers ...float64) []byte {
	for _, x := range numbers {
		record = binary.LittleEndian.AppendUint64(record, math.Float64bits(x))
	}
	return record
}

func (r *run) key() []byte {
	return appendNumbers(appendNumbers(nil, r.values...), float64(r.replicate))
}

func openCache(path string, spec *Spec) (m *runCache, err error) {
	m = &runCache{earlier: map[string]outcome{}}
	keySize, measures := (len(spec.Params)+1)*numberSize, len(spec.MeasureNames())
	m.writer, err = journal.Open(path, func(_ int64, record []byte) error {
		if len(record) <= keySize || len(record) <= keySize+int(record[keySize])*measures*numberSize {
			return fmt.Errorf("%s belongs to another calibration; remove it to start afresh", path)
		}
		var o outcome
		rest := record[keySize+1:]
		for range int(record[keySize]) * measures {
			o.measures, rest = append(o.measures, math.Float64frombits(binary.LittleEndian.Uint64(rest))),
				rest[numberSize:]
		}
		o.message = string(rest)
		m.earlier[string(record[:keySize])] = o
		return nil
	})
	return m, err
}

// recall fills in the outcome of a run that an earlier command made.
func (m *runCache) recall(r *run) (found bool) {
	if m != nil {
		r.outcome, found = m.earlier[string(r.key())]
	}
	return found
}

func (m *runCache) keep(r *run) error {
	if m == nil {
		return nil
	}
	record := appendNumbers(append(r.key(), byte(min(len(r.measures), 1))), r.measures...)
	if _, err := m.writer.Append(append(record, r.message...)); err != nil {
		return err
	}
	return m.writer.Flush()
}
