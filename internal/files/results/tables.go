package results

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/files/table"
)

// Table records a table in the manifest, marks the results as incomplete and
// starts the table's file afresh. It removes any report, which would no longer be
// true of the tables. Finish closes the writer if the caller has not.
func (f *Folder) Table(name string, columns []table.Column, workers int) (table.Writer, error) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	t := &tableWriter{folder: f, name: name, path: f.path(f.Manifest.tableFile(name))}
	err := f.recordTable(name, columns)
	if err == nil {
		err = t.start(columns, workers)
	}
	if err != nil {
		f.failure = cmp.Or(f.failure, err)
		return nil, err
	}
	f.tables = append(f.tables, t)
	return t, nil
}

func (f *Folder) recordTable(name string, columns []table.Column) error {
	entry := Table{Name: name, File: f.Manifest.tableFile(name)}
	if slices.ContainsFunc(f.tables, func(t *tableWriter) bool { return t.name == name }) {
		return fmt.Errorf("the table %s is already being written", name)
	}
	if err := f.checkFree(entry.File); err != nil {
		return err
	}
	if f.Manifest.hasChanged(f.Dir, entry.File) {
		return errChanged(f.path(entry.File))
	}
	delete(f.Manifest.Checksums, entry.File)
	for _, c := range columns {
		entry.Columns = append(entry.Columns, Column{c.Name, typeNames[c.Kind], c.Levels, c.Meaning})
	}
	if i := f.Manifest.tableIndex(name); i >= 0 {
		f.Manifest.Tables[i] = entry
	} else {
		f.Manifest.Tables = append(f.Manifest.Tables, entry)
	}
	f.Manifest.Complete = false
	f.pruneReport(func(string) bool { return false })
	return f.save()
}

// tableWriter counts a table's rows and remembers its first failure.
type tableWriter struct {
	folder     *Folder
	name, path string
	file       *os.File // nil once closed
	encoder    table.Writer
	rows       int64
	sum        checksum
	err        error
}

func (t *tableWriter) start(columns []table.Column, workers int) (err error) {
	if err = os.Remove(t.path); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return t.note(err)
	}
	if t.file, err = createPartial(t.path); err != nil {
		return t.note(err)
	}
	t.encoder = table.NewWriter(io.MultiWriter(t.file, &t.sum), t.folder.Manifest.TableFormat, columns, workers)
	return nil
}

func (t *tableWriter) Write(b *table.Batch) error {
	t.rows += int64(b.Len())
	return t.note(t.encoder.Write(b))
}

func (t *tableWriter) Close() error {
	if t.file == nil {
		return t.err
	}
	err := cmp.Or(t.encoder.Close(), closeSynced(t.file))
	t.file = nil
	return t.note(err)
}

func (t *tableWriter) note(err error) error {
	if t.err == nil && err != nil {
		t.err = &writeError{t.path, err}
	}
	return t.err
}
