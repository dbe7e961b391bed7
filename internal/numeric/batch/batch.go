// Package batch is what the solvers and their callers share: a block of
// problems of one shape, stored by column so that one operation serves them all.
//
// Each problem is a lane. What happens in a lane never depends on the other
// lanes, on its position or on their number, to the last bit.
package batch

// Columns holds several numbers for each lane, as [quantity][lane].
type Columns [][]float64

// NewColumns returns count zeroed columns of the given length.
func NewColumns(count, lanes int) Columns {
	stride := (lanes + 7) &^ 7
	store := make([]float64, count*stride)
	columns := make(Columns, count)
	for i := range columns {
		columns[i] = store[i*stride : i*stride+lanes : i*stride+lanes]
	}
	return columns
}

// Get copies one lane's numbers into row.
func (c Columns) Get(lane int, row []float64) {
	for i, column := range c {
		row[i] = column[lane]
	}
}

// Set stores row as one lane's numbers.
func (c Columns) Set(lane int, row []float64) {
	for i, column := range c {
		column[lane] = row[i]
	}
}

// Jet receives m functions of n variables at one point. Slope and Curve are
// computed only if they are not nil; Curve needs Slope.
type Jet struct {
	Value []float64 // [i]
	Slope []float64 // [i*n + j]
	Curve []float64 // [(i*n + j)*n + k]
}

// NewJet allocates values and slopes and, if asked, curvature.
func NewJet(outputs, states int, curved bool) Jet {
	jet := Jet{Value: make([]float64, outputs), Slope: make([]float64, outputs*states)}
	if curved {
		jet.Curve = make([]float64, outputs*states*states)
	}
	return jet
}

// Jets is a Jet for many points, indexed in the same way.
type Jets struct{ Value, Slope, Curve Columns }

// Function is a vector function for each lane. Where it is undefined its value
// is NaN. At a kink the slope is a subgradient and the curvature is that of an
// adjoining piece. A slope may be infinite or NaN where the value is finite, as
// for sqrt(x) at 0.
type Function interface {
	// Size is the number of outputs, m.
	Size() int
	// Smooth reports that the function is known to have no kinks.
	Smooth() bool
	// Eval evaluates the first count points of x. Point i belongs to lane
	// lanes[i], or to lane i if lanes is nil. out must not overlap x.
	Eval(count int, lanes []int32, x Columns, out Jets)
	// At evaluates one point, with the same bits as Eval.
	At(lane int, x []float64, out Jet)
	// Noise bounds the rounding error of each value at x. It costs several
	// evaluations, so it is for second looks.
	Noise(lane int, x, bound []float64)
}

// Piecewise is a Function that can tell where it passes from one piece to another.
type Piecewise interface {
	// OnKinks lists the points of the last Eval, or as point 0 that of the last At,
	// that lie exactly there. That call must have asked for slopes. The list holds until the next Eval.
	OnKinks() []int32
}

// Crease is a value of one state at which a function may have a kink.
type Crease struct {
	State int
	At    float64
	Blur  float64 // how far from At rounding may put it
}

// CreaseFinder lists the creases of one lane, until the next call. It reports
// false if there may be kinks of another kind.
type CreaseFinder func(lane int) ([]Crease, bool)

// Creased is a Function that can tell where its kinks are.
type Creased interface {
	NewCreaseFinder() CreaseFinder
}

// Region is the feasible set of each lane.
type Region struct {
	// Bounded is false if every bound of every lane is infinite.
	Bounded bool
	// Lower and Upper hold n columns each, infinite where there is no bound.
	Lower, Upper Columns
	// Row r requires Σ Coefficients[r*n+j]·x[j] ≤ Limits[r], or = if Equal[r].
	Coefficients, Limits Columns
	Equal                []bool
	// Project, if not nil, moves x to the nearest point of a convex set that
	// takes the place of the bounds and rows. Only the subgradient method uses it.
	Project func(x []float64)
}

// Block is the part of a step that all methods share.
//
// The caller may point any input column at other memory between steps, so a
// solver keeps none of them, and writes to none. Columns hold at least Count
// lanes.
type Block struct {
	States   int // n
	Capacity int // the largest Count there will be
	Count    int // lanes in use

	// Inputs.
	X         Columns // the status quo, feasible up to rounding
	Region    Region
	Tolerance []float64 // on criticality
	// Look asks for Criticality and Before alone: nobody moves, no memory
	// changes, and a lane that is not critical ends as Rejected.
	Look bool

	// Outputs, allocated by NewBlock.
	Y             Columns
	Before, After Columns   // the objectives at X and at Y; g and h for the DC method
	Criticality   []float64 // at X
	Outcome       []Outcome
	Witness       Columns // set for NotConvexG and NotConvexH
}

// NewBlock allocates the outputs of a block with the given numbers of states,
// objectives and lanes. The inputs are left to the caller.
func NewBlock(states, objectives, capacity int) *Block {
	return &Block{
		States:      states,
		Capacity:    capacity,
		Y:           NewColumns(states, capacity),
		Before:      NewColumns(objectives, capacity),
		After:       NewColumns(objectives, capacity),
		Criticality: make([]float64, capacity),
		Outcome:     make([]Outcome, capacity),
		Witness:     NewColumns(states, capacity),
	}
}
