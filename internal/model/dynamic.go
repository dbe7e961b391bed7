// Package model is what the behavioural models and the engine share: how a
// dynamic describes itself, and the block of agents on which it decides.
//
// The words are the ledger's. A move is worthwhile if its motivation is at least
// a ratio times its resistance. In the proximal dynamics the ratio is ξ, and the
// resistance is q^power.
package model

// Dynamic is one way in which a model's agents decide. It is all that the
// scenario, the engine and the report know of it.
type Dynamic struct {
	Model, Name string
	Description Description

	// Profit says that the payoff is a firm's profit, in three parts, and not needs.
	Profit bool
	// AnyProfit says that it assumes no curvature, so that profit may also be one formula.
	AnyProfit bool
	// Options says that its one state is the id of an option: an agent of another population.
	Options bool
	// Custom says that it is the user's own, and may be asked only for moves that count.
	Custom bool

	// Settings are its own, beside Tolerance and StepTolerance and the bounds.
	Settings []*Setting
	Choices  []*Choice
	// Ratio and Power are those of its Settings that give ξ·q^power. Both are nil if it has no such cost.
	Ratio, Power *Setting

	// FollowsSchedule reports whether an agent at rest must decide again when a
	// setting changes only because it reads t. It is given the value of each
	// setting that is one number for the whole run. Nil means that it need not.
	FollowsSchedule func(fixed func(*Setting) (value float64, ok bool)) bool
	// Columns are its own columns of the ledger.
	Columns func(*Spec) []Column
	// Memory counts the numbers that an agent keeps between periods. It may be nil.
	Memory func(*Spec) int
	// New returns a decider that works on the block.
	New func(*Spec, *Block) Decider
}

// Description is what the ODD protocol says of a dynamic.
type Description struct {
	// These complete "An agent". One that does not apply is empty.
	Adaptation, Objective, Learning, Prediction string
	// Rule is the submodel, in whole sentences.
	Rule string
	// Reference is the full citation of its paper.
	Reference string
}

// Sentences that several descriptions share.
const (
	LocalTrapRule = " A settled agent is in a local trap: no direction is worth exploring."
	DistanceRule  = "The cost q of a move adds up, over the states, up times each rise and down times each fall. "
)

// Column is a column of the ledger. With Words, its numbers stand for those.
type Column struct {
	Name, Meaning string
	Words         []string
}

// Inconvenience is the ledger's column of the dynamics with costs of moving.
var Inconvenience = Column{Name: "inconvenience", Meaning: "The quasi-distance q from the status quo to the new state."}

// AllSettings lists every setting that a scenario may give to the dynamic.
func (d *Dynamic) AllSettings() []*Setting {
	all := append([]*Setting{Tolerance, StepTolerance}, d.Settings...)
	if d.Options {
		return all
	}
	return append(all, Lower, Upper)
}

// MemorySize counts the numbers that each agent of a population keeps between periods.
func (d *Dynamic) MemorySize(s *Spec) int {
	if d.Memory == nil {
		return 0
	}
	return d.Memory(s)
}

// IfLinear is the FollowsSchedule of a proximal dynamic. Only with power 1 does
// the ratio decide where an agent rests, as the width of its band of inaction.
func IfLinear(power *Setting) func(func(*Setting) (float64, bool)) bool {
	return func(fixed func(*Setting) (float64, bool)) bool {
		value, ok := fixed(power)
		return !ok || value == 1
	}
}
