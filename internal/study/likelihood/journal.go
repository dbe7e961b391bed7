package likelihood

import (
	"bytes"
	"encoding/gob"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/files/journal"
)

// Journal keeps the candidate after each step of a search. A search resumes by going through the same steps,
// with their results read from here.
type Journal struct {
	writer  *journal.Writer
	earlier map[place][]byte
}

// place is a step of one variant's search.
type place struct{ Variant, Step int }

// OpenJournal takes up the file at a path, or starts it.
func OpenJournal(path string) (j *Journal, err error) {
	j = &Journal{earlier: map[place][]byte{}}
	j.writer, err = journal.Open(path, func(_ int64, record []byte) error {
		var at place
		if gob.NewDecoder(bytes.NewReader(record)).Decode(&at) == nil {
			j.earlier[at] = slices.Clone(record)
		}
		return nil
	})
	return j, err
}

// Close also returns any earlier failure to write.
func (j *Journal) Close() error { return j.writer.Close() }

// recall replaces a candidate by the one that an earlier command had at a place, if it got so far.
func (j *Journal) recall(at place, c *candidate, spans int) (found bool) {
	if j == nil {
		return false
	}
	var kept candidate
	decoder := gob.NewDecoder(bytes.NewReader(j.earlier[at]))
	delete(j.earlier, at)
	if decoder.Decode(&at) != nil || decoder.Decode(&kept) != nil || len(kept.Sums) != spans ||
		len(kept.Point) != len(c.Point) || len(kept.Own) != len(c.Own) {
		return false
	}
	*c = kept
	return true
}

func (j *Journal) keep(at place, c *candidate) error {
	if j == nil {
		return nil
	}
	var record bytes.Buffer
	encoder := gob.NewEncoder(&record)
	if err := encoder.Encode(at); err != nil {
		return err
	}
	if err := encoder.Encode(c); err != nil {
		return err
	}
	if _, err := j.writer.Append(record.Bytes()); err != nil {
		return err
	}
	return j.writer.Flush()
}

// step does some work that changes nothing but a candidate, or recalls its result.
func (s *search) step(c *candidate, work func()) {
	if s.err != nil {
		return
	}
	s.steps++
	at := place{s.variant, s.steps}
	if !s.journal.recall(at, c, len(s.Spans)) {
		work()
		if s.err == nil {
			s.err = s.journal.keep(at, c)
		}
	}
	if s.progress != nil {
		s.progress(s.variant, s.steps)
	}
}
