// Package sim is Worthwhile for Go programs: load or build a scenario, run it,
// receive the rows of its tables, and add models of one's own.
//
// It runs the same engine as the simulate command, and gives the same numbers.
package sim

import (
	"path/filepath"
	"slices"
	"strings"

	"github.com/worthwhile-sim/worthwhile/internal/engine"
	"github.com/worthwhile-sim/worthwhile/internal/model"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

// Scenario is a scenario that can still be changed. Its keys and formulas are
// checked when it is run, or by Check. It may be run by several goroutines at
// once, while none changes it.
type Scenario struct {
	doc    *document.Document
	dir    string // of its data files
	models []*model.Dynamic
}

// Load reads a scenario file. Its data files are named relative to it.
func Load(file string) (*Scenario, error) {
	doc, err := scenario.Read(file)
	if err != nil {
		return nil, err
	}
	return &Scenario{doc: doc, dir: filepath.Dir(file)}, nil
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
	_, err := s.start(1)
	return err
}

func (s *Scenario) start(workers int) (*engine.Run, error) {
	source := scenario.InFolder(s.dir)
	source.Dynamics = slices.Clone(s.models)
	compiled, err := scenario.Compile(s.doc, source)
	if err != nil {
		return nil, err
	}
	var runner engine.Runner
	plan, err := runner.Plan(compiled, engine.Settings{Workers: workers})
	if err != nil {
		return nil, err
	}
	return runner.Start(plan)
}
