package agent

import (
	"math"
	"slices"
)

// State is one of the things that an agent chooses, such as its workers or its
// hours of sleep. A nil field has its default, so write Min: new(0.0) for a bound.
type State struct {
	// Name is used in messages. It may be empty.
	Name string
	// Start is the first status quo. It is moved to the nearest feasible value.
	Start float64
	// Min and Max bound the state. By default it has no bounds.
	Min, Max *float64
	// Up and Down are the costs of raising and of lowering the state by one
	// unit, for a dynamic with costs of moving. Both are 1 by default.
	Up, Down *float64
	// Step keeps the state on whole multiples of it, and Fixed is a cost of any
	// change. Only a firm that takes its best move can have them.
	Step, Fixed float64
}

// Function is a need, or a part of profit, as plain Go functions of the states.
// They must not change or keep x, and may read variables that change between steps.
type Function struct {
	// Value returns the value at x, or NaN where it is undefined.
	Value func(x []float64) float64
	// Slope stores the slope along x[j] in slope[j], which arrives as 0. At a
	// kink any subgradient will do. If Slope is nil, differences of Value stand
	// in for it. They are slower, and have about eight correct digits.
	Slope func(slope, x []float64)
}

// Judged is a transition with the ledger's verdict on it: one row of the ledger.
// To is never nil. A stay has no motivation and no resistance, and is worthwhile.
type Judged struct {
	Transition
	// Period is 1 for the first move.
	Period int
	// Changed is false for a stay.
	Changed bool
	// Worthwhile reports that motivation ≥ ratio · resistance, up to the rounding of
	// the payoff. It is false for a change that only a new feasible set forced.
	Worthwhile bool
	// Payoff holds the needs, or the profit, after the move.
	Payoff []float64
	// Criticality is how far the agent was from rest before the move.
	Criticality float64
	// Columns name the values of Own. Do not change them.
	Columns []string
}

// Column returns one of the dynamic's own columns, such as "radius". It is NaN
// if the dynamic has no such column, or if the agent was at rest.
func (j Judged) Column(name string) float64 {
	if i := slices.Index(j.Columns, name); i >= 0 && i < len(j.Own) {
		return j.Own[i]
	}
	return math.NaN()
}

// Verdict says whether an agent is in a trap.
type Verdict struct {
	Trap     Trap
	Evidence Evidence
	// Threshold is the least ratio at which the status quo is a trap: the trap's
	// depth. A search can find it too low. It is NaN if Evidence is Unjudged.
	Threshold float64
	// Escape is a state that is worthwhile to reach, if Evidence is Refuted.
	Escape []float64
}
