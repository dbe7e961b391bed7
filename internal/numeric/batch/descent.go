package batch

// In the records of the five methods, the caller supplies settings and memory,
// which hold one value a lane, and may repoint them between steps. The solver
// updates memory in place. It allocates the results when its stepper is made,
// and fills them for lanes that end as Moved or Rejected. A guess is zero at first,
// and may be nil: it only saves time.

// Descent is a step of steepest descent.
type Descent struct {
	Needs Function

	// Settings.
	Slack []float64 // σ
	Ratio []float64 // β

	// Memory.
	Guess []float64 // what bound the last direction

	// Results.
	Step       []float64 // t
	Slope      Columns   // ⟨∇Fᵢ(x), v⟩ for the direction taken, so y − x = t·v
	Weights    Columns   // of the gradients in that direction
	Aspiration []float64 // −α(x), the optimal value of the direction problem, negated
}

// Subgradient is a step of the projected subgradient method.
type Subgradient struct {
	Needs Function

	// Settings.
	Cone Columns   // generator r, need i at [r*m+i], normalised; nil for the identity
	Step []float64 // βₖ

	// Memory.
	Guess, StepGuess []float64 // what bound the last steepest direction, and the last step

	// Results.
	Scale []float64 // ηₖ
}

// Search is how a trust-region step is found.
type Search uint8

// The searches.
const (
	Cauchy Search = iota
	Backtracking
	Exact
)

// Curvature is where a trust-region model's H comes from.
type Curvature uint8

// The sources of curvature.
const (
	NoCurvature Curvature = iota
	BFGS
	Hessian
)

// TrustRegion is a step of the trust-region method.
type TrustRegion struct {
	Needs     Function
	Search    Search
	Curvature Curvature
	WorstNeed bool // go on until the largest need is stationary

	// Settings.
	MaxRadius, Accept, Expand, Shrink, Grow []float64

	// Memory.
	Radius  []float64 // Δ for the next step; the caller sets the first
	Hessian Columns   // n×n, for BFGS only; zero at first
	// Guess is what bound the last steepest direction, and WorstGuess that of φ, for a model with
	// curvature, or else the last exact step.
	Guess, WorstGuess []float64

	// Results.
	Used       []float64 // Δ of this step
	Rho        []float64 // ρ; NaN if the trial was undefined
	Predicted  []float64 // m(0) − m(d)
	Actual     []float64 // φ(x) − φ(x + d), for a rejected trial too
	Resistance []float64 // ω·min(ω/(1 + ‖H‖), Δ)
	Kappa      float64   // ½, or κ_dpa for backtracking; set when the stepper is made
}
