package model

import "github.com/worthwhile-sim/worthwhile/internal/model/trap"

// Decider takes the steps of a block. It may also implement any of the interfaces below.
type Decider interface {
	// Decide takes one step for each lane, or only looks if Block.Look is set,
	// and judges the lanes that moved.
	Decide()
}

// Beginner is a Decider whose memory does not start as zeros.
type Beginner interface {
	// Begin fills a lane's memory, before its agent's first decision.
	Begin(lane int)
}

// TrapJudge is a Decider whose settled agents can be in weak traps. Under any
// other, a settled agent is in a local trap.
type TrapJudge interface {
	// Escape looks for a worthwhile move from a lane's settled state. It follows a Decide on the same block.
	Escape(lane int, prove bool, escape []float64) trap.Verdict
}

// PathJudge is a TrapJudge whose weak traps can be strong.
type PathJudge interface {
	// Aspires reports whether a move from the lane's status quo to target is
	// worthwhile. It follows a Decide on the same block.
	Aspires(lane int, target []float64) bool
}

// Placer is a Decider whose feasible set is not just the block's Region.
type Placer interface {
	// Nearest moves x to the nearest feasible state.
	Nearest(lane int, x []float64) Placement
}

// Placement says what it took to make a state feasible.
type Placement uint8

// The placements.
const (
	Inside Placement = iota // it was feasible
	// it was within the bounds and constraints, but between two whole steps, or on an option that has gone
	Rounded
	Projected  // it was outside them
	NoRegion   // no state is within them
	NoMultiple // some are, but none lies on whole steps
)

// Feasible reports that the state is now feasible.
func (p Placement) Feasible() bool { return p != NoRegion && p != NoMultiple }

// Moved reports that the state was changed, and is now feasible.
func (p Placement) Moved() bool { return p == Rounded || p == Projected }

// Explainer is a Decider with failures of its own.
type Explainer interface {
	// Failure says why a lane's step failed, and how to cure that. It returns ""
	// for a failure that any dynamic can have. part names one of Spec.Parts.
	Failure(lane int, part func(int) string) string
}
