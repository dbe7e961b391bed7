// Package sweep runs a scenario at every point of a design.
//
// Read checks a scenario's [sweep]. Open gives its Folder, where any number of
// processes, one after another or as shards, record finished runs in work files
// (see record.go). Once all are there, they are read back in the order of the
// design and become the tables. So the bytes of a table cannot depend on who
// did which run, or when.
package sweep

import (
	"errors"
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
	"github.com/worthwhile-sim/worthwhile/internal/study/design"
)

// Limits on a sweep.
const (
	MaxRuns   = 50_000_000
	MaxShards = 1000
	maxAxes   = 100
	maxLevels = 100 // of a Morris design
)

// Design is a way to choose the points of a sweep.
type Design uint8

// The designs.
const (
	Grid Design = iota
	Random
	Latin
	Sobol
	Morris
)

var designWords = []string{Grid: "grid", Random: "random", Latin: "lhs", Sobol: "sobol", Morris: "morris"}

func (d Design) String() string { return designWords[d] }

func (d Design) givesIndices() bool { return d == Sobol || d == Morris }

// Sweep is a checked [sweep] of a scenario. It is safe for concurrent use.
type Sweep struct {
	Scenario           *scenario.Scenario
	Design             Design
	Points, Replicates int
	Seed               int64
	Notices            []string // what may not be as the user expects

	axes     []*axis
	samples  int
	sobol    *design.Sobol
	morris   design.Morris
	layout   layout
	measures []string
	files    []scenario.File // that any point reads
	variants variantCache
}

// Runs is the number of runs.
func (s *Sweep) Runs() int { return s.Points * s.Replicates }

// Varied lists what the sweep varies, as --set names it.
func (s *Sweep) Varied() (keys []string) {
	for _, a := range s.axes {
		keys = append(keys, a.key)
	}
	return keys
}

// In reports whether a scenario has a [sweep].
func In(s *scenario.Scenario) bool { return s.Document.Root.Get("sweep") != nil }

// reader builds a Sweep, and collects the mistakes in it.
type reader struct {
	*Sweep
	document.Checker
}

// Read checks a scenario's [sweep], and compiles each choice that it varies.
// Its error is document.Problems.
func Read(s *scenario.Scenario) (*Sweep, error) {
	if !In(s) {
		return nil, document.Problems{{File: s.Document.File, Excerpt: "[sweep.vary]\nwage = [1, 2, 3]",
			Message: "there is no [sweep]; say what to vary, with one of your own params in lines such as these"}}
	}
	r := &reader{Sweep: &Sweep{Scenario: s}, Checker: document.Checker{File: s.Document.File}}
	v := s.Document.Root.Get("sweep")
	r.Design = readDesign(&r.Checker, v)
	if r.Count() > 0 {
		return nil, r.Err()
	}
	r.samples, r.Replicates = r.whole(v.Get("samples"), 256, 1, MaxRuns), r.whole(v.Get("replicates"), 1, 1, MaxRuns)
	r.Seed = int64(r.whole(s.Document.Root.Get("seed"), 1, 0, scenario.MaxSeed))
	r.readAxes(v.Get("vary"))
	if r.Count() == 0 {
		r.placePoints(v)
	}
	if err := r.Err(); err != nil {
		return nil, err
	}
	if err := r.compileCombinations(); err != nil {
		return nil, err
	}
	return r.Sweep, nil
}

// readDesign also checks the table's keys.
func readDesign(c *document.Checker, v *document.Value) Design {
	c.Keys(v, "design", "samples", "replicates", "levels", "vary")
	return Design(c.Choice(v.Get("design"), designWords...))
}

// CheckKeys finds those mistakes in a [sweep] that show even if its scenario does not compile.
func CheckKeys(doc *document.Document) error {
	check := document.Checker{File: doc.File}
	readDesign(&check, doc.Root.Get("sweep"))
	return check.Err()
}

// whole reads a count, which is fallback if it is absent or wrong.
func (r *reader) whole(v *document.Value, fallback, least, most int) int {
	if v == nil {
		return fallback
	}
	x := r.Scenario.Number(&r.Checker, v)
	switch n := math.Round(x); {
	case math.IsNaN(x):
	case x > float64(most):
		r.Fail(v, "this is %s, and the limit is %s", spell(x), output.Count(most))
	case !(math.Abs(x-n) <= 1e-12*n) || n < float64(least):
		r.Fail(v, "this is %s, but must be a whole number, at least %d", spell(x), least)
	default:
		return int(n)
	}
	return fallback
}

func (r *reader) notice(v *document.Value, message string) {
	r.Notices = append(r.Notices, r.Remark(v, "%s", message))
}

func spell(x float64) string { return document.NewNumber(x).Text }

// CheckOverrides refuses a NAME=VALUE of the command line that the sweep would overrule.
func (s *Sweep) CheckOverrides(overrides []string) error {
	check := document.Checker{File: s.Scenario.Document.File}
	for _, text := range overrides {
		o, err := scenario.ParseOverride(text)
		if err != nil {
			return err
		}
		key, _ := s.Scenario.PlainKey(o.Key)
		for _, a := range s.axes {
			if scenario.KeyWithin(key, a.key) {
				check.Fail(a.source, "this is varied, so the command line cannot also set %s; leave out one of the two",
					text)
			}
		}
	}
	return check.Err()
}

// refuse is the error for a request that is wrong, so that nothing ran.
func refuse(message string) error { return document.Problems{{Message: message}} }

// oneLine words an error for a cell of a table.
func oneLine(err error) (line string) {
	var problems document.Problems
	if !errors.As(err, &problems) {
		return err.Error()
	}
	for i, p := range problems {
		p.Excerpt = ""
		if i > 0 {
			line += "; "
		}
		line += p.Error()
	}
	return line
}
