// Package sim is Worthwhile for Go programs: load or build a scenario, then run
// it, step it period by period, sweep it or calibrate it. A program receives the
// rows of the tables, and can add models of its own.
//
// It runs the same engine as the simulate command, and gives the same numbers.
// For one agent made of Go functions, see the packages firm, selfreg and satisficing.
package sim

import (
	"io/fs"
	"path"
	"path/filepath"
	"strings"

	"github.com/worthwhile-sim/worthwhile/internal/scenario"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

// Scenario is a scenario that can still be changed. Its keys and formulas are
// checked when it is run, or by Check. It may be run by several goroutines at
// once, while none changes it.
type Scenario struct {
	doc    *document.Document
	files  fs.FS  // holds its data files; nil for the operating system's
	dir    string // of its data files
	models []*Model
}

// Load reads a scenario file. Its data files are named relative to it.
func Load(file string) (*Scenario, error) {
	doc, err := scenario.Read(file)
	if err != nil {
		return nil, err
	}
	return &Scenario{doc: doc, dir: filepath.Dir(file)}, nil
}

// LoadFS reads a scenario from a file system, such as an embedded one. Its data
// files are read from there too, and must be in the scenario's folder or below it.
func LoadFS(files fs.FS, name string) (*Scenario, error) {
	toml, err := fs.ReadFile(files, name)
	if err != nil {
		return nil, err
	}
	doc, err := document.Parse(name, toml)
	if err != nil {
		return nil, err
	}
	return &Scenario{doc: doc, files: files, dir: path.Dir(name)}, nil
}

// Parse reads a scenario from TOML. Its data files are named relative to the
// working directory.
func Parse(toml string) (*Scenario, error) {
	doc, err := document.Parse("scenario.toml", []byte(toml))
	if err != nil {
		return nil, err
	}
	return &Scenario{doc: doc}, nil
}

// New returns an empty scenario, to be built with Define.
func New() *Scenario {
	s, _ := Parse("") // nothing is valid TOML
	return s
}

// Define adds or replaces the key at a dotted path, such as
// "agents.firms.revenue". The value is TOML, or a word or a formula without
// its quotes.
func (s *Scenario) Define(path, value string) error {
	return s.become(s.doc.With(strings.Split(path, "."), document.ParseValue(value)))
}

// Set gives a number to a param, named alone, or to the key at a dotted path,
// as simulate --set does. A param that does not exist is an error.
func (s *Scenario) Set(key string, value float64) error {
	return s.become(scenario.Apply(s.doc, scenario.Override{Key: key, Value: document.NewNumber(value)}))
}

func (s *Scenario) become(doc *document.Document, err error) error {
	if err == nil {
		s.doc = doc
	}
	return err
}

// String is the scenario as TOML.
func (s *Scenario) String() string { return s.doc.String() }

// Check reports all the mistakes that would keep the scenario from running.
func (s *Scenario) Check() error {
	_, err := s.Start(Options{Workers: 1})
	return err
}

// compile checks the scenario. Its own models report to escapes what they cannot tell the engine.
func (s *Scenario) compile(escapes *firstError) (*scenario.Scenario, error) {
	return scenario.Compile(s.doc, s.source(escapes))
}

func (s *Scenario) source(escapes *firstError) *scenario.Source {
	source := scenario.InFolder(s.dir)
	if s.files != nil {
		source = scenario.InFS(s.files, s.dir)
	}
	for _, m := range s.models {
		source.Dynamics = append(source.Dynamics, m.dynamic(escapes))
	}
	return source
}
