package results

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/worthwhile-sim/worthwhile/internal/files/table"
	"github.com/worthwhile-sim/worthwhile/internal/text"
)

// Create makes and locks a folder for new results. Earlier results in it are
// refused, or with force removed; files that have changed, or are among m.Sources,
// stay. m.Files and the names in m.Tables are a plan: a file that stays in its way
// is refused before anything changes. The folder's own manifest lists each only
// when it is written.
func Create(dir string, m Manifest, force bool) (*Folder, error) {
	if m.TableFormat == "" {
		m.TableFormat = table.CSV
	}
	planned := slices.Clone(m.Files)
	for _, t := range m.Tables {
		planned = append(planned, m.tableFile(t.Name))
	}
	m.Format, m.Tables, m.Files, m.Checksums, m.Complete = FormatVersion, nil, nil, nil, false
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, unusable(dir, err)
	}
	f := &Folder{Dir: dir}
	if err := f.lock(); err != nil {
		return nil, err
	}
	err := f.makeRoom(&m, planned, force)
	if err == nil {
		f.Manifest, f.planned = m, planned
		err = f.save()
	}
	if err != nil {
		f.unlock()
		return nil, err
	}
	return f, nil
}

// isInside reports a name that stays in the folder, and is not one that the folder keeps for itself.
func isInside(name string) bool {
	return filepath.IsLocal(name) && !slices.Contains([]string{".", manifestName, lockName}, filepath.Clean(name))
}

// Resume locks a folder of results, finished or not, and keeps its manifest.
func Resume(dir string) (*Folder, error) {
	if _, err := readManifest(dir); err != nil {
		return nil, err
	}
	f := &Folder{Dir: dir}
	err := f.lock()
	if err == nil {
		f.Manifest, err = readManifest(dir) // its last holder may have changed it since
	}
	if err != nil {
		f.unlock()
		return nil, err
	}
	return f, nil
}

// Fresh makes an empty folder parent/NAME-001, numbered after any that are
// there, and returns its path. No two callers get the same one.
func Fresh(parent, name string) (string, error) {
	if err := os.MkdirAll(parent, 0o777); err != nil {
		return "", unusable(parent, err)
	}
	prefix, last := safeName(name)+"-", 0
	entries, _ := os.ReadDir(parent) // only a head start: Mkdir decides
	for _, entry := range entries {
		if digits, found := strings.CutPrefix(entry.Name(), prefix); found {
			if n, err := strconv.ParseInt(digits, 10, 32); err == nil {
				last = max(last, int(n))
			}
		}
	}
	for n := last + 1; ; n++ {
		dir := filepath.Join(parent, fmt.Sprintf("%s%03d", prefix, n))
		if err := os.Mkdir(dir, 0o777); err == nil {
			return dir, nil
		} else if !errors.Is(err, fs.ErrExist) {
			return "", unusable(parent, err)
		}
	}
}

// safeName joins the words of a name with hyphens, and keeps it short.
func safeName(name string) string {
	words := strings.FieldsFunc(text.Name(name), func(r rune) bool { return r == '_' })
	if len(words) == 0 {
		return "run"
	}
	return strings.TrimSuffix(fmt.Sprintf("%.48s", strings.Join(words, "-")), "-")
}
