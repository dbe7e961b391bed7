package agent

import "strconv"

// Status is how an agent stands. Its String is the word in the tables.
type Status uint8

// The statuses.
const (
	Moving   Status = iota // it has not come to rest
	Settled                // its criticality is within tolerance
	Stalled                // it is not critical, but takes no further step
	Diverged               // its payoff is unbounded along its path
	Failed                 // a formula is undefined at its state, or breaks its curvature
	Exited                 // it has left its population
)

func (s Status) String() string {
	return word(uint8(s), "moving", "settled", "stalled", "diverged", "failed", "exited")
}

// Alive reports whether the agent still takes part: it is moving, settled or stalled.
func (s Status) Alive() bool { return s == Moving || s == Settled || s == Stalled }

// Trap is the kind of trap in which an agent ends. Its String is the word in the tables.
type Trap uint8

// The kinds of trap.
const (
	NoTrap Trap = iota // not settled, or a worthwhile escape exists
	Local              // no direction is worth exploring
	Weak               // no move, however far, is worthwhile
	Strong             // weak, and worthwhile to reach from every point of the path
)

func (t Trap) String() string { return word(uint8(t), "none", "local", "weak", "strong") }

// Evidence is how a weak trap was established or ruled out. Its String is the word in the tables.
type Evidence uint8

// The kinds of evidence.
const (
	Proved   Evidence = iota // by interval bounds or convexity
	Searched                 // no escape was found within a fixed amount of work
	Refuted                  // an escape was found
	Unjudged                 // the agent is not settled, or its dynamic has only local traps
)

func (e Evidence) String() string { return word(uint8(e), "proved", "searched", "refuted", "unjudged") }

func word(i uint8, words ...string) string {
	if int(i) < len(words) {
		return words[i]
	}
	return strconv.Itoa(int(i))
}
