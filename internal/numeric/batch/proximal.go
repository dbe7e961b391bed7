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
