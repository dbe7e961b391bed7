// Package agent is the vocabulary of variational rationality: agents, their
// transitions, whether those were worthwhile, and how an agent ends.
package agent

// Agent is one agent about to decide, as a model of one's own sees it. It and
// the slices it returns are valid only during that decision.
type Agent interface {
	// ID numbers the agents of a population from 1.
	ID() int
	// Period is 1 for the first move.
	Period() int
	// State is the status quo, in the scenario's order. Do not change it.
	State() []float64
	// Setting is the value of one of the model's settings, for this agent and period.
	Setting(name string) float64
	// Needs returns the unmet needs at y, with NaN where one is undefined.
	Needs(y []float64) []float64
	// Slopes returns the gradient of each need at y.
	Slopes(y []float64) [][]float64
	// Distance is the quasi-distance from the status quo to y.
	Distance(y []float64) float64
	// Project moves y to the nearest feasible point.
	Project(y []float64)
	// Memory holds the numbers that the model keeps between periods, zero at first.
	Memory() []float64
	// Uniform draws a number between 0 and 1. The draws depend only on the
	// seed, the agent and the period.
	Uniform() float64
}

// Transition is what an agent does in one period.
type Transition struct {
	// To is the state it moves to. Nil, or the status quo, is a stay.
	To []float64
	// Motivation is the advantage that the move obtained.
	Motivation float64
	// Resistance is what the move took.
	Resistance float64
	// Ratio is the motivation asked for each unit of resistance.
	Ratio float64
	// Own holds the values of the model's own columns, or is nil.
	Own []float64
}

// Worthwhile reports whether motivation ≥ ratio · resistance, allowing for a
// rounding error of the given size in the motivation.
func (t Transition) Worthwhile(rounding float64) bool {
	const relativeRounding = 1e-12
	return t.Motivation+rounding >= t.Ratio*t.Resistance*(1-relativeRounding)
}
