package sweep

import (
	"encoding/json"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/files/results"
	"github.com/worthwhile-sim/worthwhile/internal/model"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

// source is all that decides a sweep's results. Every process runs the copy in
// the folder, so a message in a table cites the same file and line whoever wrote
// it, and queued jobs do not mind later edits to the user's files.
type source struct {
	Format   int               `json:"format"`
	Scenario string            `json:"scenario"` // as TOML, with the command line's changes
	Files    map[string]string `json:"files"`    // the copy in the folder, for each name in the scenario
}

func (s *Sweep) source() source {
	src := source{Format: workFormat, Scenario: s.Scenario.Document.String(), Files: map[string]string{}}
	for _, file := range s.files {
		src.Files[file.Name] = file.Stored
	}
	return src
}

func (s *Sweep) fingerprint() (string, error) {
	return output.Fingerprint(s.Scenario.Document, s.files)
}

// compile reads the sweep, with its data from the copies in a folder.
func (src source) compile(dir string, own []*model.Dynamic) (*Sweep, error) {
	doc, err := document.Parse(output.ScenarioFile, []byte(src.Scenario))
	if err != nil {
		return nil, err
	}
	s, err := scenario.Compile(doc, &scenario.Source{Dynamics: own, Open: func(name string) (fs.File, error) {
		return os.OpenInRoot(dir, filepath.FromSlash(src.Files[name]))
	}})
	if err != nil {
		return nil, err
	}
	return Read(s)
}

// portable is the scenario as it runs from a folder of results.
func (s *Sweep) portable() []byte { return []byte(s.nameCopies(s.Scenario.PortableSweep()).String()) }

// nameCopies makes the varied data files in a document those of a folder of results.
func (s *Sweep) nameCopies(doc *document.Document) *document.Document {
	for _, a := range s.axes {
		for i, choice := range a.choices {
			at := slices.IndexFunc(s.files, func(f scenario.File) bool { return f.Name == choice.Text })
			if at < 0 {
				continue
			}
			path := append(slices.Clone(a.place), strconv.Itoa(i+1))
			// the path came from this document
			if changed, err := doc.With(path, document.NewText(s.files[at].Stored)); err == nil {
				doc = changed
			}
		}
	}
	return doc
}

// WithVariedFiles returns a scenario as the folder of a single run or a calibration
// must keep it: with the data files that only its [sweep] reads. It is only for storing.
func WithVariedFiles(s *scenario.Scenario) *scenario.Scenario {
	design, err := Read(s)
	if err != nil {
		return s
	}
	stored := *s
	stored.Document, stored.Files = design.nameCopies(s.Document), slices.Clone(s.Files)
	for _, file := range design.files[len(s.Files):] {
		// Without the key that names it, which keeps the scenario's own file.
		stored.Files = append(stored.Files, scenario.File{Name: file.Name, Content: file.Content, Stored: file.Stored})
	}
	return &stored
}

// manifest describes the inputs of a sweep, and plans its files.
func (s *Sweep) manifest(o output.Options) (results.Manifest, error) {
	m := output.Manifest(s.Scenario, command, s.Seed, o, summaryTable)
	m.Notes, m.Inputs, m.Files = nil, nil, []string{output.ScenarioFile, workFolder}
	m.Sources = output.Sources(s.Scenario.Document.File, s.files)
	for _, file := range s.files {
		m.Inputs, m.Files = append(m.Inputs, results.NewInput(file.Stored, file.Content)), append(m.Files, file.Stored)
	}
	for _, t := range s.layout {
		m.Tables = append(m.Tables, results.Table{Name: t.name})
	}
	if s.Design.givesIndices() {
		m.Tables = append(m.Tables, results.Table{Name: sensitivityTable})
	}
	var err error
	m.Fingerprint, err = s.fingerprint()
	return m, err
}

// store writes a sweep's inputs into the folder. The source comes last, and so shows that all are there.
func (f *Folder) store(s *Sweep) (err error) {
	for _, file := range s.files {
		if err := f.Results.WriteFile(file.Stored, file.Content); err != nil {
			return err
		}
	}
	src := s.source()
	if f.sweep, err = src.compile(f.Results.Dir, s.Scenario.OwnDynamics()); err != nil {
		return err
	}
	text, m := f.sweep.portable(), &f.Results.Manifest
	m.Inputs = slices.DeleteFunc(m.Inputs, func(in results.Input) bool { return in.File == output.ScenarioFile })
	m.Inputs = slices.Insert(m.Inputs, 0, results.NewInput(output.ScenarioFile, text))
	if err := f.Results.WriteFile(output.ScenarioFile, text); err != nil {
		return err
	}
	if err := f.Results.Own(workFolder); err != nil {
		return err
	}
	encoded, _ := json.Marshal(src) // it holds only text and whole numbers
	return f.Results.WriteFile(workFolder+"/"+sourceFile, encoded)
}

// Sweep returns the sweep of an unfinished folder, as the folder keeps it.
func (f *Folder) Sweep() (*Sweep, error) {
	if f.sweep != nil {
		return f.sweep, nil
	}
	var src source
	raw, err := os.ReadFile(f.workPath(sourceFile))
	if err == nil {
		err = json.Unmarshal(raw, &src)
	}
	if err != nil {
		return nil, refuse(fmt.Sprintf("%s is missing or damaged; give the sweep's first command again",
			f.workPath(sourceFile)))
	}
	if src.Format != workFormat {
		return nil, errNewerFormat(f.Results.Dir)
	}
	s, err := src.compile(f.Results.Dir, f.ownDynamics)
	if err != nil {
		return nil, fmt.Errorf("the sweep in %s cannot be read: %w", f.Results.Dir, err)
	}
	if fingerprint, _ := s.fingerprint(); fingerprint != f.Results.Manifest.Fingerprint {
		return nil, refuse(fmt.Sprintf("the copies of the sweep's inputs in %s have changed since it began; put "+
			"them back, or start again in another folder", f.Results.Dir))
	}
	f.sweep = s
	return s, nil
}

func errNewerFormat(path string) error {
	return refuse(path + " holds work in a format that this program does not know; install a newer version of it")
}
