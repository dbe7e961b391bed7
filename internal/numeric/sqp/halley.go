package sqp

import "github.com/worthwhile-sim/worthwhile/internal/numeric/vec"

// allowForSkew turns the first two steps of a lane with one state from Newton's into Halley's, which saves it
// a round. It takes the third derivative of φ to be like the second, and that of the outputs to be zero.
// Both guesses only change the length of a step, so neither affects where the lane ends.
func (s *newton) allowForSkew() {
	if len(s.x) > 1 || s.second == nil {
		return
	}
	if fewestSteps, _ := vec.Range(s.steps); fewestSteps > 1 {
		return
	}
	third, sum := s.scratch[0], s.zero
	for i, second := range s.second {
		own := s.jets.Curve[i]
		if own == nil {
			own = s.zero
		}
		addSkewColumns(third, sum, second, s.jets.Slope[i], own)
		sum = third
	}
	halleyColumns(s.curve[0], s.curve[0], third, s.descent[0], s.price, s.stiffness, s.rise[0], s.sink[0],
		s.y[0], s.x[0], s.steps)
}

// addSkew adds φ‴·F′³ + 3·φ″·F′·F″.
//
//fuse:columns
func addSkew(sum, second, slope, curve float64) float64 {
	return sum + second*slope*(slope*slope+3*curve)
}

// halley returns the curvature halfway along Newton's step. It at most halves or doubles the step.
// The side of x comes from y and not from the guess, which may change in this round or in the next.
//
//fuse:columns
func halley(curve, third, descent, price, stiffness, rise, sink, y, x, steps float64) float64 {
	unit := pick(y > x || y == x && descent > 0, rise, sink)
	whole := curve + stiffness*unit*unit
	change := 0.5 * third * ((descent - addMarginal(price, stiffness, unit, y, x)*unit) / whole)
	return pick(steps <= 1 && whole > 0 && isFinite(change), curve+clamp(change, -0.5*whole, whole), curve)
}
