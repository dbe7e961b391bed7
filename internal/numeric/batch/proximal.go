package batch

// Friction is the term ξ·q(x, y)^power of the proximal methods.
type Friction struct {
	// Settings.
	Up, Down Columns   // unit costs of moving each state, zero or more
	Ratio    []float64 // ξ, zero or more
	Power    []float64 // 1 or more

	// Results.
	Distance   []float64 // q(x, y)
	Resistance []float64 // q^power
}

// DC is a step of the proximal method for g − h, with g and h convex.
type DC struct {
	G, H Function // one output each
	Friction

	// Settings.
	Precision     []float64 // εₖ; zero asks for the exact step
	GradientSlack []float64 // μ; infinite if (5) is not imposed

	// Results.
	Expected []float64 // the fall of g less the tangent of h
}

// Scalarization is a step of the proximal scalarization method.
type Scalarization struct {
	Needs     Function
	Piecewise bool // Proposition 4.1's f, not (6)
	Friction       // Power is 1 or 2

	// Settings.
	Inertia []float64 // βₖ

	// Memory. It changes only in a lane that moves.
	Z Columns // one for each need; the caller sets the first

	// Results.
	Gain []float64 // f(x, z′) − f(y, z′); +Inf if beyond the range of float64
}

// Pieces is a function of m outputs as a smooth function on each side of its kinks.
type Pieces struct {
	// Function has the m outputs, and then a margin for each kink, which is zero on it. Where a margin is
	// zero, derivatives are those of the side on which it is negative. Eval skips the columns that are nil.
	Function
	Kinks []Kink
	// Bends gives, at [k*m + i], the multiple of max(margin, 0) that output i holds near kink k, or NaN
	// where it may jump. It is nil if there are no kinks.
	Bends Function
	// Curves says how each second derivative, indexed as in a Jet, depends on the state.
	Curves []Dependence
}

// Dependence is how a derivative depends on the state.
type Dependence uint8

// The kinds of dependence.
const (
	IsZero Dependence = iota
	IsConstant
	Varies
)

// Kink describes one margin of [Pieces].
type Kink struct {
	State  int  // the only state that the margin reads, or −1
	Nested bool // its margin or its bends have kinks of their own
}

// Divisible is a Function that can be taken apart at its kinks.
type Divisible interface {
	// Pieces follows the Function from block to block. It is nil if the kinks are too many, or of no known margin.
	Pieces() *Pieces
}
