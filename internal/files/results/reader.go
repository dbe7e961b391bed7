package results

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/worthwhile-sim/worthwhile/internal/files/table"
)

// Reader reads a folder of results, finished or not. It takes no lock.
type Reader struct {
	Dir      string
	Manifest Manifest
}

// Open reads a folder's manifest. Its error is a *Refusal.
func Open(dir string) (*Reader, error) {
	m, err := readManifest(dir)
	if err != nil {
		return nil, err
	}
	for _, t := range m.Tables {
		unknown := func(c Column) bool { return !slices.Contains(typeNames, c.Type) }
		if !isInside(t.File) || slices.ContainsFunc(t.Columns, unknown) {
			return nil, refuse("%s is damaged where it describes the table %.60q", filepath.Join(dir, manifestName),
				t.Name)
		}
	}
	return &Reader{dir, m}, nil
}

// Has reports a table that the manifest lists and whose file was finished.
func (r *Reader) Has(name string) bool {
	i := r.Manifest.tableIndex(name)
	if i < 0 {
		return false
	}
	info, err := os.Stat(filepath.Join(r.Dir, r.Manifest.Tables[i].File))
	return err == nil && info.Mode().IsRegular()
}

// Columns returns a table's columns, or nil if the manifest does not list it.
func (r *Reader) Columns(name string) (columns []table.Column) {
	if i := r.Manifest.tableIndex(name); i >= 0 {
		for _, c := range r.Manifest.Tables[i].Columns {
			kind := table.Kind(slices.Index(typeNames, c.Type))
			columns = append(columns, table.Column{Name: c.Name, Kind: kind, Levels: c.Levels, Meaning: c.Meaning})
		}
	}
	return columns
}

// Scan streams a table as table.Read does. In complete results, a table with
// more or fewer rows than the manifest states ends in an error.
func (r *Reader) Scan(name string, each func(*table.Batch) error) error {
	if !r.Has(name) {
		return fmt.Errorf("%s has no finished table %s", r.Dir, name)
	}
	entry := r.Manifest.Tables[r.Manifest.tableIndex(name)]
	path, rows := filepath.Join(r.Dir, entry.File), int64(0)
	err := table.Read(path, r.Columns(name), func(b *table.Batch) error {
		rows += int64(b.Len())
		return each(b)
	})
	if err == nil && r.Manifest.Complete && rows != entry.Rows {
		return fmt.Errorf("%s has %d rows, but %d were written; it was changed or not copied in full", path, rows,
			entry.Rows)
	}
	return err
}

// Missing lists the files of the tables that the manifest lists, but that are not there.
func (r *Reader) Missing() (files []string) {
	for _, t := range r.Manifest.Tables {
		if !r.Has(t.Name) {
			files = append(files, t.File)
		}
	}
	return files
}

// CheckTables refuses results from which a table has been deleted.
func (r *Reader) CheckTables() error {
	if missing := r.Missing(); missing != nil {
		return refuse("the results in %s were finished, but now lack %s; put back what is missing, or give the first "+
			"command again with --force to compute everything anew", r.Dir, strings.Join(missing, " and "))
	}
	return nil
}

// CheckUnchanged refuses results in which a table, or a copy of an input, is not as it was written.
func (r *Reader) CheckUnchanged() error {
	for _, name := range r.Manifest.listed() {
		matters := r.Manifest.input(name) != nil || r.Manifest.tableWithFile(name) >= 0
		if matters && r.Manifest.hasChanged(r.Dir, name) {
			return refuse("%s has changed since this program wrote it, so the results there cannot be built on; "+
				"choose another folder with --out", filepath.Join(r.Dir, name))
		}
	}
	return nil
}
