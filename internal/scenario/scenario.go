// Package scenario turns a TOML document into a checked and compiled scenario.
//
// Formulas read numbered inputs. What all agents share (the period, params, the
// world, aggregates, measures) has a uniform slot; what each agent holds has a
// column of its population. Params stay inputs, so one compiled scenario serves
// every run of a sweep.
package scenario

import (
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/formula"
	"github.com/worthwhile-sim/worthwhile/internal/model"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

// Limits on a scenario.
const (
	MaxAgents      = 100_000_000   // in one run
	MaxNumbers     = 2_000_000_000 // agents times the numbers that each holds
	MaxPeriods     = 100_000_000
	MaxPopulations = 100
	MaxNames       = 5000 // params, variables, traits, states and measures together
	MaxStates      = 200
	MaxNeeds       = model.MostNeeds
	MaxConstraints = 200       // of a population, and also the generators of a cone
	MaxEffort      = 500_000   // a payoff's operations, each counted once for each state that it reads
	MaxCurveEffort = 5_000_000 // the same of its slopes
	MaxSeed        = 1<<31 - 1
)

// PeriodSlot is the uniform slot of t.
const PeriodSlot = 0

// Scenario is a checked scenario. It is immutable, and safe for concurrent runs.
type Scenario struct {
	Document          *document.Document
	Name, Description string
	Seed, Periods     *Formula
	PeriodsGiven      bool // if not, a panel decides
	Params            []*Param
	Events            []*Event
	World             []*Variable
	Populations       []*Population
	Updates           []Update // all each_period variables, in the order of computing
	Measures          []*Measure
	GroupMeasures     []*Measure // those with a value for each group
	Clearing          *Clearing  // nil if no world variable clears a market
	Texts             []string   // that name groups; a text's code is its position
	Output            Output
	Files             []File   // the data files it reads
	Notices           []string // what was assumed or ignored

	Slots      []string // the name of each uniform slot; "" for a hidden one
	Formulas   int      // one more than the largest Formula.ID
	Aggregates int      // likewise
	// Passes is how often period 0 must be computed, for variables that read
	// what is computed after them to have their values.
	Passes int
	// Lag is how many periods a move can take to reach a decision; 0 if none ever does.
	Lag int

	source  *Source
	ignored [][]string // the paths of settings that belong to another dynamic
}

// Formula is a compiled formula of one output that reads no candidate state.
type Formula struct {
	*formula.Program
	ID         int
	Source     *document.Value
	Shared     bool         // it has one value for all agents
	Moving     bool         // its value can change during a run
	Draws      []Draw       // inputs to fill first
	Aggregates []*Aggregate // likewise
}

// Draw is a uniform number that a formula reads: a slot in the world, a column for agents.
type Draw struct {
	Key     uint64
	AtBirth bool // it is the same whenever the agent is born
	Input   int
}

// Variable is a named value of the world or of each agent.
type Variable struct {
	Name       string
	Input      int      // its slot or column
	Start      *Formula // for period 0
	Next       *Formula // for later periods; nil if it is fixed or a series
	Last       int      // the slot or column of its value a period earlier; 0 unless a formula reads it
	Endogenous bool     // the agents' moves can change it
	Late       bool     // of the world: its start needs the agents

	Series       *Data // of the world: one row a period
	SeriesColumn int
}

// Traps says how hard a run tries to tell whether agents are trapped.
type Traps uint8

// The efforts.
const (
	Prove Traps = iota
	Search
	Off
)

// Output says what is recorded. A nil field was left to the command's default.
type Output struct {
	Transitions, Agents, Panel *Formula // how many agents of each population; infinite for all
	Traps                      *Traps
	NoPeriods                  bool
}

// Population is agents of one model, or of none.
type Population struct {
	Name        string
	Source      *document.Value
	Dynamic     *model.Dynamic
	Spec        model.Spec
	Size        *Formula // nil with Data
	Data        *Data
	Panel       *Panel // nil unless Data has a row for each agent and period
	Network     *Network
	Among       *Among   // nil unless its state is an option
	Enter, Exit *Formula // nil if nobody does
	Born        int      // the column of born; 0 without turnover

	Columns    []Column
	FromData   []DataTrait
	OwnParams  []int // the column of each param that Scenario.ForEachAgent gave to each agent; 0 if it is not read
	Traits     []*Variable
	Hoisted    []*Variable // costly parts of other formulas, fixed for each agent
	States     []*State
	EachPeriod []*Variable
	Snapshots  []*Variable // copies of what decisions read and also change

	// Columns that report the last decision; each is absent (nil, or 0) unless a formula reads it.
	Payoffs, LastPayoffs []int
	Changed, Settled     int
	Ledger               []int // for each of CommonFeedback, then for each of the dynamic's own columns

	Parts      []*document.Value // the formulas of Spec.Parts; nil where left out
	Terms      []*Term
	Aggregates []*Aggregate // that decisions read
	// What the payoff reads; what else decides whether an agent is at rest; what the other settings read.
	PayoffReads, RestReads, SettingReads formula.Reads
	// The feasible set can change, or needs more than params and traits.
	MovingRegion bool

	sameForAllOptions []*Term // the settings of options that read only params
}

// IDColumn is the column of id.
const IDColumn = 0

// Column is a number that each agent of a population has.
type Column struct {
	Name      string // "" for a hidden one
	Transient bool   // made for a block when needed, and not stored
}

// DataTrait is a column of the population's data file.
type DataTrait struct {
	Name   string    // "" for a hidden one
	Column int       // of the population; 0 if no formula reads it
	Index  int       // in Data.Columns
	Varies bool      // it is a panel's, and holds the present period's cell
	Codes  []float64 // if not nil, the code of the text in each row of the file
}

// State is something that agents choose.
type State struct {
	Variable
	Observed *Variable // what the agent really did in this period; nil without observed
}

// Term is a number that a decision needs, with the values it may take.
type Term struct {
	*Formula
	Name    string
	Setting *model.Setting
	Column  int // among the columns of its Setting
	AtMost  *Term
	Index   int // in Population.Terms
}

// Varies reports that the term, or the one that it may not exceed, can change during a run.
func (t *Term) Varies() bool { return t.Moving || t.AtMost != nil && t.AtMost.Moving }

// Term returns the first term of a setting, or nil if it has none.
func (p *Population) Term(s *model.Setting) *Term {
	if at := slices.IndexFunc(p.Terms, func(t *Term) bool { return t.Setting == s }); at >= 0 {
		return p.Terms[at]
	}
	return nil
}

// NoModel is the dynamic of agents who never decide.
var NoModel = &model.Dynamic{
	Custom:  true,
	Columns: func(*model.Spec) []model.Column { return nil },
	New:     func(*model.Spec, *model.Block) model.Decider { return nil },
}

// Decides reports that the population has a model.
func (p *Population) Decides() bool { return p.Dynamic != NoModel }

// HasTurnover reports that agents can enter or exit.
func (p *Population) HasTurnover() bool { return p.Born != 0 }
