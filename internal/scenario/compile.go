package scenario

import (
	"cmp"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/worthwhile-sim/worthwhile/internal/formula"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

var topKeys = []string{
	"name", "description", "seed", "periods", "params", "world", "events", "agents", "measures", "output", "sweep",
	"calibrate",
}

// compiler builds a Scenario. It declares every name first, so that a name used
// too early is told from one that does not exist.
type compiler struct {
	*Scenario
	document.Checker
	graph       *formula.Graph
	globals     names
	measures    names
	populations []*populationCompiler
	aggregates  map[aggregateKey]*Aggregate
	codes       map[string]int // of Scenario.Texts
	each        eachAgent
	counts      []count
	declared    int
}

// Compile checks a document and compiles its formulas. The sweep and calibrate
// tables are left to their own packages. Its error is document.Problems.
func Compile(doc *document.Document, source *Source, overrides ...Override) (*Scenario, error) {
	doc, err := Apply(doc, overrides...)
	if err != nil {
		return nil, err
	}
	return compile(doc, source, eachAgent{})
}

func compile(doc *document.Document, source *Source, each eachAgent) (*Scenario, error) {
	c := newCompiler(&Scenario{Document: doc, source: source, Slots: []string{PeriodSlot: "t"}, Passes: 1})
	c.each, c.Notices = each, slices.Clone(doc.Warnings)
	root := doc.Root
	c.Keys(root, topKeys...)
	c.Name = cmp.Or(c.Text(root.Get("name")), strings.TrimSuffix(filepath.Base(doc.File), filepath.Ext(doc.File)))
	c.Description = c.Text(root.Get("description"))

	c.declareParams(root.Get("params"), root.Get("events"))
	c.declareWorld(root.Get("world"))
	c.declarePopulations(root.Get("agents"))
	c.declareMeasures(root.Get("measures"))
	if c.declared > MaxNames {
		return nil, c.Err()
	}

	c.compileParams()
	c.Seed, c.Periods = c.wholeConstant(or(root, "seed", "1"), 0, MaxSeed),
		c.wholeConstant(or(root, "periods", "1000"), 1, MaxPeriods)
	c.PeriodsGiven = root.Get("periods") != nil
	c.compileEvents(root.Get("events"))
	c.compileWorld()
	for _, p := range c.populations {
		p.compile()
	}
	if c.Count() == 0 { // before the measures, which must change no decision
		c.linkLastValues()
		c.orderUpdates()
		c.traceMoves()
	}
	c.compileExcess()
	c.compileMeasures()
	c.compileOutput(root.Get("output"))
	if c.Count() == 0 {
		c.linkLastValues()
		c.checkLoops()
		c.checkIndependence()
		c.checkEvents(root.Get("events"))
	}
	if c.Count() > 0 {
		c.checkWithParams()
		return nil, c.Err()
	}
	return c.Scenario, nil
}

func newCompiler(s *Scenario) *compiler {
	return &compiler{
		Scenario: s, Checker: document.Checker{File: s.Document.File},
		graph: formula.NewGraph(), aggregates: map[aggregateKey]*Aggregate{}, codes: map[string]int{},
	}
}

// or returns a table's entry, or else a default formula that stands in its place.
func or(table *document.Value, key, fallback string) *document.Value {
	if v := table.Get(key); v != nil {
		return v
	}
	v := document.NewText(fallback)
	v.Key, v.Path = key, key
	if table != nil && table.Path != "" {
		v.Path, v.Line = table.Path+"."+key, table.Line
	}
	if fallback == "inf" || fallback == "-inf" {
		v.Kind, v.Number = document.Number, math.Inf(1-2*strings.Count(fallback, "-"))
	}
	return v
}

func (c *compiler) newSlot(name string) int {
	c.Slots = append(c.Slots, name)
	return len(c.Slots) - 1
}

func (c *compiler) notice(v *document.Value, format string, args ...any) {
	if notice := c.Remark(v, format, args...); !slices.Contains(c.Notices, notice) {
		c.Notices = append(c.Notices, notice)
	}
}

// constant compiles a formula of the params alone.
func (c *compiler) constant(v *document.Value) *Formula {
	return (&scope{compiler: c, stage: constantStage}).formula(v)
}

func (c *compiler) compileOutput(v *document.Value) {
	c.Keys(v, "transitions", "agents", "periods", "traps", "panel")
	c.Output.Panel = c.count(v.Get("panel"))
	c.Output.NoPeriods = c.Choice(v.Get("periods"), "all", "none") == 1
	c.Output.Transitions, c.Output.Agents = c.count(v.Get("transitions")), c.count(v.Get("agents"))
	if v := v.Get("traps"); v != nil {
		traps := Traps(c.Choice(v, "prove", "search", "off"))
		c.Output.Traps = &traps
	}
}

// count compiles "all", "none" or a number of agents.
func (c *compiler) count(v *document.Value) *Formula {
	if v == nil {
		return nil
	}
	if v.Kind == document.Bool || v.Kind == document.Text && formula.IsName(v.Text) && c.globals.find(v.Text) == nil {
		word := *v
		word.Kind = document.Text
		count := [...]float64{math.Inf(1), 0}[c.Choice(&word, "all", "none")]
		return (&scope{compiler: c}).finish(v, c.graph.Const(count))
	}
	return c.openCount(v, 0)
}
