package explore

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/scenario"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/examples"
	"github.com/worthwhile-sim/worthwhile/internal/text"
)

const mostDataBytes = 64 << 20

// userFile is the scenario that the command named.
type userFile struct {
	folder  *os.Root
	name    string
	atStart string // its text
}

// openUserFile follows a path wherever it leads, as the user asked. All later
// reading stays inside the folder.
func openUserFile(path string) (*userFile, error) {
	content, err := readText(os.DirFS(filepath.Dir(path)), filepath.Base(path))
	if err != nil {
		return nil, err
	}
	folder, err := os.OpenRoot(filepath.Dir(path))
	return &userFile{folder, filepath.Base(path), content}, err
}

// text reads the file again, so that reloading the page shows what another editor saved.
func (f *userFile) text() string {
	if content, err := readText(f.folder.FS(), f.name); err == nil {
		return content
	}
	return f.atStart
}

// namedFiles lists the data files that the scenario names on disk. It does not compile
// the scenario, for a mistake elsewhere in it must not hide them.
func (f *userFile) namedFiles() (names []string) {
	doc, err := document.Parse(f.name, []byte(f.text()))
	if err != nil {
		return nil
	}
	var visit func(*document.Value)
	visit = func(v *document.Value) {
		if v.Is(document.Text) && slices.Contains([]string{"data", "file", "panel"}, v.Key) {
			names = append(names, path.Clean(v.Text))
		}
		for _, item := range v.Items {
			visit(item)
		}
	}
	visit(doc.Root)
	return names
}

func readText(files fs.FS, name string) (string, error) {
	if _, err := inspect(files, name, document.MaxBytes); errors.Is(err, fs.ErrNotExist) {
		return "", errors.New("there is no such file; check its name and folder")
	} else if err != nil {
		return "", err
	}
	raw, err := fs.ReadFile(files, name)
	if err != nil {
		return "", err
	}
	return text.Decode(raw)
}

// inspect refuses what is too large to read, and what might never open, such as a pipe.
func inspect(files fs.FS, name string, mostBytes int64) (fs.FileInfo, error) {
	info, err := fs.Stat(files, name)
	switch {
	case err != nil:
		return nil, err
	case !info.Mode().IsRegular():
		return nil, errors.New("this is a folder or a device; name an ordinary file")
	case info.Size() > mostBytes:
		return nil, fmt.Errorf("the file is larger than the explorer's limit of %d MiB", mostBytes>>20)
	}
	return info, nil
}

// dataFolder is the scenario's folder as a source of data. It remembers what was read.
type dataFolder struct {
	files fs.FS
	read  map[string]fs.FileInfo
	// namedBy is the scenario that must name a file for it to be read. It is nil if any file may be.
	namedBy *userFile
}

// dataFolder is limited to the files that the scenario names, if others may be asking.
func (s *Server) dataFolder() *dataFolder {
	d := &dataFolder{files: s.file.folder.FS(), read: map[string]fs.FileInfo{}}
	if s.knowsUsers {
		return d
	}
	d.namedBy = s.file
	if info, err := fs.Stat(d.files, s.file.name); err == nil {
		d.read[s.file.name] = info
	}
	return d
}

func (d *dataFolder) Open(name string) (fs.File, error) {
	if d.namedBy != nil && !slices.Contains(d.namedBy.namedFiles(), name) {
		return nil, fmt.Errorf("this system does not tell the explorer which user is asking, so it reads only the "+
			"data files that %s names on disk; name this one there, and save", d.namedBy.name)
	}
	info, err := inspect(d.files, name, mostDataBytes)
	var refusal *fs.PathError
	if errors.As(err, &refusal) && !errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%w; the explorer reads only the scenario's own folder, so put a copy of the file there",
			refusal.Err)
	} else if err != nil {
		return nil, err
	}
	d.read[name] = info
	return d.files.Open(name)
}

func (d *dataFolder) hasChanged() bool {
	for name, then := range d.read {
		if now, err := fs.Stat(d.files, name); err != nil || now.Size() != then.Size() ||
			!now.ModTime().Equal(then.ModTime()) {
			return true
		}
	}
	return false
}

// sourceCache spares a moving slider the parsing of data files. Only the run
// at the head of the queue may use it.
type sourceCache struct {
	example, text string
	source        *scenario.Source
	folder        *dataFolder // nil for an example
}

// source returns where a request's data files come from: the binary for an
// example, however it was edited, and else the folder of the user's file.
func (s *Server) source(r *request) (source *scenario.Source, err error) {
	cache := &s.sources
	if cache.source != nil && cache.example == r.Example && cache.text == r.Text &&
		(cache.folder == nil || !cache.folder.hasChanged()) {
		return cache.source, nil
	}
	*cache = sourceCache{example: r.Example, text: r.Text}
	if r.Example == "" && s.file != nil {
		cache.folder = s.dataFolder()
		cache.source = scenario.InFS(cache.folder, ".")
	} else {
		cache.source, err = exampleSource(r.Example)
	}
	return cache.source, err
}

func exampleSource(name string) (*scenario.Source, error) {
	_, builtIn, err := examples.Read(name)
	if err != nil {
		return nil, err
	}
	return &scenario.Source{Open: func(name string) (fs.File, error) {
		file, err := builtIn.Open(name)
		if err != nil {
			return nil, errors.New("an example reads only built-in data; to use your own, download the scenario, " +
				"put it beside the data and open it with simulate explore FILE")
		}
		return file, nil
	}}, nil
}
