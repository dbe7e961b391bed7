package sweep

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/files/journal"
	"github.com/worthwhile-sim/worthwhile/internal/files/table"
)

// work is the finished runs of one shard, or of the whole sweep, as the work files hold them.
type work struct {
	shard        Shard
	runs         int // of the whole sweep
	files        []*workFile
	places       []place // for each of the shard's runs
	left, failed int
}

// place is where the end of a run is: a file's position in work.files, above a
// position in that file. It is 0 for a run that is not done.
type place uint64

const positionBits = 48

// workFile is an open .runs file.
type workFile struct {
	*journal.Reader
	path    string
	version string         // of the program that wrote it
	batches []*table.Batch // in the file's own columns
	tables  []projection
	used    bool // some run is taken from it
}

// errOutdated stops the reading of a file whose rows cannot fill this version's tables. Its runs are done again.
var errOutdated = errors.New("the work file has other tables")

// readWork finds which of a shard's runs are done. It passes over the files of
// the shard's siblings, which hold none of them.
func (f *Folder) readWork(shard Shard) (*work, error) {
	const buffers = 16 << 20 // bytes, for all files together
	s, err := f.Sweep()
	if err != nil {
		return nil, err
	}
	w := &work{shard: shard, runs: s.Runs(), places: make([]place, shard.size(s.Runs()))}
	w.left = len(w.places)
	files := slices.DeleteFunc(f.shardFiles(runsEnding), func(file shardFile) bool {
		return file.shard.Count == shard.Count && file.shard != shard
	})
	for _, file := range files {
		reader, err := journal.OpenReader(file.path, min(buffers/len(files), 256<<10))
		if err == nil {
			w.files = append(w.files, &workFile{Reader: reader, path: file.path})
			err = w.indexLast(f)
		}
		if err != nil {
			w.close()
			return nil, err
		}
	}
	return w, nil
}

// indexLast notes the runs in the file that was last opened.
func (w *work) indexLast(f *Folder) error {
	number := len(w.files) - 1
	file := w.files[number]
	err := file.Scan(func(at int64, record []byte) error {
		if file.batches == nil {
			return file.readHeader(record, f)
		}
		d := decoder{rest: record}
		if !d.kind(endRecord) {
			return file.explain(d.err)
		}
		e := d.ending(w.runs)
		if own := e.run / w.shard.Count; d.err == nil && w.shard.run(own) == e.run && w.places[own] == 0 {
			w.places[own] = place(number)<<positionBits | place(at)
			w.left--
			file.used = true
			if e.failure != "" {
				w.failed++
			}
		}
		return file.explain(d.err)
	})
	if errors.Is(err, errOutdated) {
		return nil
	}
	return err
}

func (file *workFile) readHeader(record []byte, f *Folder) error {
	var h header
	d := decoder{rest: record}
	switch {
	case !d.kind(headerRecord) || json.Unmarshal(d.rest, &h) != nil || len(h.Tables) == 0:
		return file.explain(errGarbled)
	case h.Format != workFormat:
		return errNewerFormat(file.path)
	case h.Fingerprint != f.Results.Manifest.Fingerprint:
		return refuse(file.path + " holds runs of another sweep, with a different scenario, data or seed; remove it")
	}
	own := h.layout()
	if len(own) != len(f.sweep.layout) { // a table that lacked some runs would not show it
		return errOutdated
	}
	for _, t := range own {
		p, err := f.sweep.layout.project(t.name, t.columns)
		if err != nil {
			return errOutdated
		}
		file.tables = append(file.tables, p)
	}
	file.version, file.batches = h.Version, own.newBatches()
	return nil
}

// explain turns an error in a file's content into advice. It leaves nil as it is.
func (file *workFile) explain(err error) error {
	if err == nil {
		return nil
	}
	return refuse(fmt.Sprintf("%s cannot be used: %v; remove it, and its runs will be done again", file.path, err))
}

func (w *work) close() {
	for _, file := range w.files {
		file.Close()
	}
	w.files = nil
}

// missingShards lists which of so many shards of the whole sweep have runs to do.
func (w *work) missingShards(count int) (missing []int) {
	for index := 1; index <= count; index++ {
		for run := index - 1; run < len(w.places); run += count {
			if w.places[run] == 0 {
				missing = append(missing, index)
				break
			}
		}
	}
	return missing
}

// replay gives each piece of a finished run's rows to send, which carries it into the sweep's layout.
func (w *work) replay(run int, send func(*projection, *table.Batch) error) (ending, error) {
	file, end := w.files[w.places[run]>>positionBits], int64(w.places[run]&(1<<positionBits-1))
	d := file.open(end, endRecord)
	e := d.ending(w.runs)
	if e.parts != nil {
		for _, at := range e.parts {
			if err := file.sendSections(file.open(at, partRecord), send); err != nil {
				return e, err
			}
		}
		d = file.open(end, endRecord)
		d.ending(w.runs)
	}
	return e, file.sendSections(d, send)
}

// open starts to read a record, which is valid until the next is opened.
func (file *workFile) open(at int64, kind byte) decoder {
	record, err := file.At(at)
	d := decoder{record, err}
	if err == nil && !d.kind(kind) {
		d.fail()
	}
	return d
}

func (file *workFile) sendSections(d decoder, send func(*projection, *table.Batch) error) error {
	for len(d.rest) > 0 {
		if t := d.section(file.batches); d.err == nil {
			if err := send(&file.tables[t], file.batches[t]); err != nil {
				return err
			}
		}
	}
	return file.explain(d.err)
}
