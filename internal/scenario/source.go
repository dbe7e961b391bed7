package scenario

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/worthwhile-sim/worthwhile/firm"
	"github.com/worthwhile-sim/worthwhile/internal/files/table"
	"github.com/worthwhile-sim/worthwhile/internal/model"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
	"github.com/worthwhile-sim/worthwhile/satisficing"
	"github.com/worthwhile-sim/worthwhile/selfreg"
)

// Source is what a scenario can draw on beyond its own text. It reads each data
// file once, however many scenarios are compiled with it.
type Source struct {
	// Open opens a data file by the name that the scenario gives it.
	Open func(name string) (fs.File, error)
	// Dynamics are models of the user's own.
	Dynamics []*model.Dynamic

	mutex  sync.Mutex
	tables map[tableKey]*parsedTable
}

// InFolder returns a source of the files that are named relative to a folder.
func InFolder(dir string) *Source {
	return &Source{Open: func(name string) (fs.File, error) {
		name = filepath.FromSlash(name)
		if !filepath.IsAbs(name) {
			name = filepath.Join(dir, name)
		}
		return os.Open(name)
	}}
}

// InFS returns a source of the files in a folder of a file system, and of no others.
func InFS(files fs.FS, dir string) *Source {
	return &Source{Open: func(name string) (fs.File, error) {
		if !fs.ValidPath(path.Clean(name)) {
			return nil, errors.New("only files in the scenario's own folder can be read here")
		}
		return files.Open(path.Join(dir, name))
	}}
}

// Read reads a scenario file as a document. Its error is document.Problems.
func Read(file string) (*document.Document, error) {
	raw, err := readAll(InFolder(""), file, document.MaxBytes)
	if err != nil {
		return nil, document.Problems{{File: file, Message: err.Error()}}
	}
	return document.Parse(file, raw)
}

func readAll(source *Source, name string, limit int64) ([]byte, error) {
	file, err := source.Open(name)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, errors.New("there is no such file; check its name and folder")
	}
	if err != nil {
		return nil, err
	}
	defer file.Close()
	tooLarge := fmt.Errorf("the file is larger than the limit of %d MiB", limit>>20)
	var raw bytes.Buffer
	switch info, err := file.Stat(); {
	case err != nil:
	case info.IsDir():
		return nil, errors.New("this is a folder; name a file in it")
	case info.Size() > limit:
		return nil, tooLarge
	default:
		raw.Grow(int(info.Size()) + bytes.MinRead)
	}
	size, err := raw.ReadFrom(io.LimitReader(file, limit+1))
	if size > limit {
		return nil, tooLarge
	}
	return raw.Bytes(), err
}

type tableKey struct {
	name    string
	options string
}

// parsedTable is a data file, with each column converted when first wanted.
type parsedTable struct {
	*table.Data
	raw           []byte
	lenient       []func() ([]float64, bool)
	numeric       []func() bool
	likelyMissing []func() []float64 // codes such as -99
}

func (s *Source) table(name string, options table.Options) (*parsedTable, error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	key := tableKey{name, fmt.Sprintf("%#v", options)}
	if t := s.tables[key]; t != nil {
		return t, nil
	}
	raw, err := readAll(s, name, table.MaxFileBytes)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	t := &parsedTable{raw: raw}
	if t.Data, err = table.Parse(name, raw, options); err != nil {
		return nil, err
	}
	for i := range t.Names {
		t.lenient = append(t.lenient, sync.OnceValues(func() ([]float64, bool) { return t.Lenient(i) }))
		t.numeric = append(t.numeric, sync.OnceValue(func() bool {
			_, numeric := t.lenient[i]()
			return numeric && !t.Verbatim(i)
		}))
		t.likelyMissing = append(t.likelyMissing, sync.OnceValue(func() []float64 {
			values, _ := t.lenient[i]()
			if values == nil { // its text may be in rows that where leaves out
				values = t.NumbersAmongText(i)
			}
			return t.LikelyMissingCodes(i, values)
		}))
	}
	if s.tables == nil {
		s.tables = map[tableKey]*parsedTable{}
	}
	s.tables[key] = t
	return t, nil
}

// Dynamics lists those of the built-in models, with each model's default first.
func Dynamics() []*model.Dynamic {
	return slices.Concat(firm.Dynamics(), selfreg.Dynamics(), satisficing.Dynamics())
}

func (s *Source) dynamics() []*model.Dynamic { return append(Dynamics(), s.Dynamics...) }

// OwnDynamics are the models of the user's own with which the scenario was compiled.
func (s *Scenario) OwnDynamics() []*model.Dynamic { return s.source.Dynamics }

// Models lists the names of the models.
func (s *Source) Models() (names []string) {
	for _, d := range s.dynamics() {
		names = append(names, d.Model)
	}
	return slices.Compact(names)
}

// File is a data file that a scenario reads.
type File struct {
	Name    string // as the scenario gives it
	Content []byte
	Stored  string // the name of its copy, relative to a folder of results

	keys [][]string // the paths of the keys that name it
}

// StoredName is the name for the copy of a file in a folder of results, which differs from those of other files.
func StoredName(others []File, base string) string {
	stored := "inputs/" + base
	isTaken := func(f File) bool { return strings.EqualFold(f.Stored, stored) }
	for n := 2; slices.ContainsFunc(others, isTaken); n++ {
		stored = fmt.Sprintf("inputs/%d-%s", n, base)
	}
	return stored
}

// Portable returns the scenario as a document that runs from a folder of
// results, where each of its Files has a copy under its Stored name.
func (s *Scenario) Portable() *document.Document {
	doc := s.Document
	change := func(path []string, value *document.Value) {
		if changed, err := doc.With(path, value); err == nil { // the path came from this document
			doc = changed
		}
	}
	for _, file := range s.Files {
		for _, key := range file.keys {
			change(key, document.NewText(file.Stored))
		}
	}
	for _, key := range s.ignored {
		change(key, nil)
	}
	return doc
}
