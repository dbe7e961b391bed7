package engine

import (
	"math"
	"slices"

	"github.com/rs/zerolog"

	"github.com/worthwhile-sim/worthwhile/internal/engine/network"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

// Purpose decides what a run records where the scenario does not say.
type Purpose uint8

// The purposes.
const (
	Alone        Purpose = iota // the first agents' ledger, all agents, and proofs of traps
	InSweep                     // no ledger and no agents; traps are searched
	MeasuresOnly                // no tables and no traps, whatever the scenario says
	Audit                       // like Alone, but observed agents move as their panel says, and those moves are judged
	purposes
)

func (p Purpose) isAlone() bool { return p == Alone || p == Audit }

// defaultLedger is how many agents of each population have a ledger in a run alone.
const defaultLedger = 1000

// Settings are what differs between runs of one compiled scenario.
type Settings struct {
	Purpose        Purpose
	Run, Replicate int          // the numbers in the tables; 0 means 1
	Seed           *int64       // nil for the scenario's
	Params         []ParamValue // in place of the scenario's
	// Predict asks for Run.Predictions, and Likeliest for the likeliest options among them, which takes longer.
	Predict   Predict
	Likeliest bool
	// OwnParams holds, for each param that Scenario.ForEachAgent named, a value for each observed agent.
	OwnParams [][]float64
	// MostEntering, if not nil, cuts off the newcomers that one period brings to a population.
	MostEntering func(population int) float64
	// Checked says that an earlier run has checked the observed states against the same bounds.
	Checked bool
	Workers int // 0 means 1
	Log     *zerolog.Logger
	// Cancel, if not nil, stops the making of agents when it is closed. Start then returns context.Canceled.
	Cancel <-chan struct{}
	// Progress, if not nil, is told after each period how many are done.
	Progress func(periods int)
}

// ParamValue gives a param, by its position in the scenario, a value.
type ParamValue struct {
	Param int
	Value float64
}

// Plan is how large a run will be. Making one allocates nothing for the agents.
type Plan struct {
	Scenario *scenario.Scenario
	Settings Settings
	Seed     int64
	Periods  int
	Traps    scenario.Traps
	Params   []float64 // before any event
	Sizes    []Size    // of each population
	Warnings []string

	events    []event
	series    [][]float64           // for each world variable read from a file
	panelRows []*scenario.PanelRows // of each population
	windows   []window              // of each measure, and then of each grouped one
}

// Size counts the agents of a population, and those of them that are recorded.
type Size struct {
	Agents, InLedger, InTable, InPanel int     // at the start
	Links                              float64 // of its network, on average; 0 if none are stored

	ledgerLimit, tableLimit, panelLimit int // the last ids that the scenario asks for, which may be newcomers'

	rows []int // of its data file
	rule network.Rule
}

// lastRecorded is the greatest id in a table. Newcomers are in it only if all the first agents are.
func (s *Size) lastRecorded(atStart, limit int) int {
	if atStart < s.Agents {
		return atStart
	}
	return max(atStart, limit)
}

// LastInLedger is the greatest id that the ledger follows.
func (s *Size) LastInLedger() int { return s.lastRecorded(s.InLedger, s.ledgerLimit) }
func (s *Size) lastInTable() int  { return s.lastRecorded(s.InTable, s.tableLimit) }
func (s *Size) lastInPanel() int  { return s.lastRecorded(s.InPanel, s.panelLimit) }

// Record sets the greatest ids in the ledger and in the table of agents, and leaves everyone out of the panel.
func (s *Size) Record(lastInLedger, lastInTable int) {
	s.InLedger, s.InTable, s.InPanel = min(lastInLedger, s.Agents), min(lastInTable, s.Agents), 0
	s.ledgerLimit, s.tableLimit, s.panelLimit = lastInLedger, lastInTable, 0
}

// planner evaluates the formulas that read only params.
type planner struct {
	*Plan
	document.Checker
	worker   *worker
	uniforms []float64
}

// Plan checks the numbers of a run against their ranges and the limits. Its
// error is document.Problems.
func (r *Runner) Plan(s *scenario.Scenario, settings Settings) (*Plan, error) {
	settings.Run, settings.Replicate = max(settings.Run, 1), max(settings.Replicate, 1)
	r.adopt(s)
	p := &planner{
		Plan: &Plan{Scenario: s, Settings: settings}, worker: r.workers[0], uniforms: make([]float64, len(s.Slots)),
	}
	p.File = s.Document.File
	p.params()
	if p.Count() > 0 {
		return nil, p.Err()
	}
	p.Seed = int64(p.whole(s.Seed, 0, scenario.MaxSeed))
	if settings.Seed != nil {
		p.Seed = *settings.Seed
	}
	p.Periods = p.whole(s.Periods, 1, scenario.MaxPeriods)
	p.panels()
	p.checkPurpose()
	p.schedule()
	p.readSeries()
	p.populations()
	p.checkMemory()
	if s.Clearing != nil {
		s.Clearing.CheckBounds(&p.Checker, p.uniforms)
	}
	for _, spec := range s.Populations {
		spec.CheckOptionSettings(&p.Checker, p.uniforms)
	}
	if p.Count() > 0 {
		for _, spec := range s.Populations {
			spec.CheckFixedTerms(&p.Checker, p.uniforms) // Start would find these, but only in a later round
		}
		return nil, p.Err()
	}
	return p.Plan, nil
}

func (p *planner) value(f *scenario.Formula) float64 { return p.worker.machine(f, 0).Value(p.uniforms) }

func (p *planner) whole(f *scenario.Formula, least, most int) int {
	n, err := scenario.Whole(p.value(f), least, most)
	if err != nil {
		p.Fail(f.Source, "%v", err)
	}
	return n
}

// wholeOrAll is whole for a count that may be infinite, or any amount too large.
func (p *planner) wholeOrAll(f *scenario.Formula, least, all int) int {
	if p.value(f) > float64(all) {
		return all
	}
	return p.whole(f, least, all)
}

func (p *planner) params() {
	for i, param := range p.Scenario.Params {
		value := p.value(param.Formula)
		for _, given := range p.Settings.Params {
			if given.Param == i {
				value = given.Value
			}
		}
		if math.IsNaN(value) {
			p.Fail(param.Formula.Source, "this is undefined; a param must be a number")
		}
		p.uniforms[param.Slot], p.Params = value, append(p.Params, value)
	}
}

func (p *planner) warn(v *document.Value, message string) {
	p.Warnings = append(p.Warnings, p.Remark(v, "%s", message))
}

func (p *planner) schedule() {
	const never = scenario.MaxPeriods + 1
	for _, e := range p.Scenario.Events {
		at := p.wholeOrAll(e.At, 1, never)
		earliestEnd := at
		if len(e.At.Reads.Uniforms)+len(e.Until.Reads.Uniforms) > 0 {
			earliestEnd-- // a duration that is a param may be 0, as a sweep's control
		}
		p.events = append(p.events, event{e, at, p.wholeOrAll(e.Until, earliestEnd, never)})
		if at > p.Periods {
			p.warn(e.At.Source, "this event comes after the last period, so it never happens")
		}
	}
	slices.SortStableFunc(p.events, func(a, b event) int { return a.at - b.at })
	for _, m := range slices.Concat(p.Scenario.Measures, p.Scenario.GroupMeasures) {
		from := p.wholeOrAll(m.From, 0, never)
		p.windows = append(p.windows, window{from, p.wholeOrAll(m.Until, from, never)})
		if from > p.Periods {
			p.warn(m.From.Source, "this is after the last period, so the measure has no summary")
		}
	}
}

func (p *planner) populations() {
	output, purpose := p.Scenario.Output, p.Settings.Purpose
	p.Traps = [...]scenario.Traps{Alone: scenario.Prove, InSweep: scenario.Search, MeasuresOnly: scenario.Off,
		Audit: scenario.Prove}[purpose]
	if output.Traps != nil && purpose != MeasuresOnly {
		p.Traps = *output.Traps
	}
	recorded := func(f *scenario.Formula, alone int) int {
		switch {
		case f != nil && purpose != MeasuresOnly:
			return p.wholeOrAll(f, 0, math.MaxInt32)
		case purpose.isAlone():
			return alone
		}
		return 0
	}
	inLedger, inTable := recorded(output.Transitions, defaultLedger), recorded(output.Agents, math.MaxInt32)
	inPanel := recorded(output.Panel, 0)
	var agents, numbers int
	for i, spec := range p.Scenario.Populations {
		var size Size
		before := p.Count()
		switch {
		case p.panelRows[i] != nil:
			size.rows = p.panelRows[i].Earliest
			size.Agents = len(size.rows)
		case spec.Panel != nil: // its mistake has been reported
		case spec.Data != nil:
			size.rows = p.kept(spec.Data)
			size.Agents = len(size.rows)
		default:
			size.Agents = p.whole(spec.Size, spec.LeastSize(), scenario.MaxAgents)
		}
		size.InTable, size.InPanel = min(size.Agents, inTable), min(size.Agents, inPanel)
		if spec.Decides() {
			size.InLedger = min(size.Agents, inLedger)
		}
		if spec.Enter != nil {
			size.ledgerLimit, size.tableLimit, size.panelLimit = inLedger*count(spec.Decides()), inTable, inPanel
		}
		agents, numbers = agents+size.Agents,
			numbers+size.Agents*(len(spec.Columns)+spec.Dynamic.MemorySize(&spec.Spec))
		switch {
		case agents > scenario.MaxAgents:
			p.Fail(spec.Source, "with this population there are %d agents, and the limit is %d", agents,
				scenario.MaxAgents)
		case numbers > scenario.MaxNumbers:
			p.Fail(spec.Source,
				"the agents would hold %d numbers, and the limit is %d; use fewer agents, states or traits", numbers,
				scenario.MaxNumbers)
		case spec.Network != nil && p.Count() == before:
			p.network(spec.Network, &size)
		}
		p.Sizes = append(p.Sizes, size)
	}
}
