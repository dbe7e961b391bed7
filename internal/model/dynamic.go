// Package model is what the behavioural models and the engine share: how a
// dynamic describes itself, and the block of agents on which it decides.
package model

import (
	"fmt"
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/formula"
	"github.com/worthwhile-sim/worthwhile/internal/model/trap"
)

// Dynamic is one way in which a model's agents decide.
type Dynamic struct {
	Model, Name string
	Profit      bool // its payoff is a firm's, not needs
	Costly      bool // it reads the states' up and down
	Custom      bool // it is the user's own, and may be asked only for moves that count
	HasCone     bool
	Settings    []Setting
	Choices     []Choice

	// Columns are its own columns of the ledger.
	Columns func(*Spec) []Column
	// Memory counts the numbers that an agent keeps between periods. It may be nil.
	Memory func(*Spec) int
	// New returns a decider that works on the block.
	New func(*Spec, *Block) Decider
}

// Setting is a number of a dynamic, which may differ by agent and period.
type Setting struct {
	Name    string
	Default string // a formula
	Range   Range
	AtMost  string // the name of a setting that it may not exceed, if any
}

// Choice is a word of a dynamic. The first is the default.
type Choice struct {
	Name  string
	Words []string
}

// Column is a column of the ledger. With Words, its numbers stand for those.
type Column struct {
	Name, Meaning string
	Words         []string
}

// Spec is a population as a dynamic needs to know it.
type Spec struct {
	States, Needs []string
	Choices       []int // for each of Dynamic.Choices, the word chosen

	// Payoff gives the needs, or the profit.
	Payoff *formula.Function
	// Parts gives the formulas as written: the needs, or the three parts of profit.
	Parts *formula.Function
	// G and H are convex, and profit is H − G.
	G, H *formula.Function
	// Curved says which parts of profit are not affine.
	Curved [3]bool
}

// The parts of profit, in the order of Spec.Parts.
const (
	Revenue = iota
	ConvexCost
	ConcaveCost
)

// ForEachNeed returns a column for each need; the need's name ends its name and its meaning.
func (s *Spec) ForEachNeed(prefix, meaning string) []Column {
	columns := make([]Column, len(s.Needs))
	for i, need := range s.Needs {
		columns[i] = Column{Name: prefix + need, Meaning: meaning + need + "."}
	}
	return columns
}

// Decider takes the steps of a block.
type Decider interface {
	// Decide takes one step for each lane, or only looks if Block.Look is set,
	// and judges the lanes that moved.
	Decide()
}

// Proximal is a Decider with costs of moving, whose agents can be in weak and
// strong traps. Both methods follow a Decide on the same block.
type Proximal interface {
	Decider
	// Escape looks for a worthwhile move from a lane's settled state.
	Escape(lane int, prove bool, escape []float64) trap.Verdict
	// Aspires reports whether a move from the lane's status quo to target is worthwhile.
	Aspires(lane int, target []float64) bool
}

// Range is the values that a number may take.
type Range struct {
	Low, High         float64
	OpenLow, OpenHigh bool
	EndsOnly          bool // nothing between Low and High
}

// Common ranges.
var (
	Finite      = Range{Low: math.Inf(-1), High: math.Inf(1), OpenLow: true, OpenHigh: true}
	Positive    = Range{High: math.Inf(1), OpenLow: true, OpenHigh: true}
	NonNegative = AtLeast(0)
	Fraction    = Range{High: 1, OpenLow: true, OpenHigh: true}
)

// AtLeast is the finite numbers from low.
func AtLeast(low float64) Range { return Range{Low: low, High: math.Inf(1), OpenHigh: true} }

// Holds reports whether x is in the range. NaN never is.
func (r Range) Holds(x float64) bool {
	return r.Low < x && x < r.High && !r.EndsOnly || x == r.Low && !r.OpenLow || x == r.High && !r.OpenHigh
}

// String completes "it must be".
func (r Range) String() string {
	low, high := fmt.Sprintf("at least %g", r.Low), fmt.Sprintf("at most %g", r.High)
	if r.OpenLow {
		low = fmt.Sprintf("above %g", r.Low)
	}
	if r.OpenHigh {
		high = fmt.Sprintf("below %g", r.High)
	}
	switch {
	case r.EndsOnly:
		return fmt.Sprintf("%g or %g", r.Low, r.High)
	case math.IsInf(r.Low, -1):
		return "a finite number"
	case math.IsInf(r.High, 1):
		return low + ", and finite"
	}
	return low + " and " + high
}
