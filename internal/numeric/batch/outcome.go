package batch

import "github.com/worthwhile-sim/worthwhile/internal/numeric/vec"

// Outcome says how a lane's step ended. Y equals X unless it is Moved.
type Outcome uint8

// The outcomes of a step.
const (
	Moved      Outcome = iota // Y differs from X
	Rejected                  // the trial was turned down; the next may pass
	Critical                  // criticality is within tolerance
	Stuck                     // not critical, but the method can go no further
	Unbounded                 // the objective falls without bound from X
	Undefined                 // a value is not finite at X, or a slope at and beside X
	NotConvexG                // the DC method's g broke convexity between X and Witness
	NotConvexH                // likewise its h
	Unsolved                  // the subproblem's optimality gap could not be closed
)

// Tried reports that a move was tried, and taken or turned down.
func (o Outcome) Tried() bool { return o == Moved || o == Rejected }

// Rests reports that the lane stays because it has no step to take.
func (o Outcome) Rests() bool { return o == Critical || o == Stuck }

// MovedIf is Moved where mask is 1, and o where it is 0. It has no branch to mispredict.
func (o Outcome) MovedIf(mask float64) Outcome {
	return o * Outcome(1-int(mask)) // Moved is zero
}

// MovedMask is 1 if the outcome is Moved, and otherwise 0. It has no branch to mispredict.
func (o Outcome) MovedMask() float64 { return [2]float64{1, 0}[min(o, 1)] }

// Failed reports that the lane can go on no longer, in this period or any other.
func (o Outcome) Failed() bool { return !o.Tried() && !o.Rests() }

// CountOf is the number of lanes with an outcome.
func (b *Block) CountOf(o Outcome) int { return vec.Count(b.Outcome[:b.Count], o) }
