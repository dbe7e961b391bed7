package sqp

import "github.com/worthwhile-sim/worthwhile/internal/numeric/vec"

// findLastSteps sets last for the stepping lanes whose target is the minimiser, and reports whether there are any.
//
// The step must be short against the state, and must change the slope by little against the slopes at
// the status quo. The second test tells convergence from the short steps that leave a pole.
func (s *newton) findLastSteps() bool {
	accuracy, length, limit, term := s.scratch[0], s.scratch[1], s.scratch[2], s.scratch[3]
	// A guess that has just changed leaves curvature and multipliers out of date.
	vec.Select(s.last, s.guesses, s.zero, s.stepping)
	copy(accuracy, s.accuracy)
	for _, r := range s.rows {
		if !r.idle {
			vec.Fill(term, lastFineStep)
			vec.Select(accuracy, r.binds, term, accuracy)
		}
	}
	for j, y := range s.y {
		// |step| ≤ accuracy·|y| + stateRounding·|x|
		vec.Abs(term, s.x[j])
		vec.Abs(limit, y)
		vec.Mul(limit, limit, accuracy)
		vec.ScaleAdd(limit, term, stateRounding, limit)
		vec.Abs(length, s.step[j])
		require(s.last, length, limit)
		if !some(s.last) {
			return false
		}
	}
	for j, diagonal := range s.diagonal {
		// |diagonal·step| ≤ accuracy·slopeSize + rounding
		vec.Mul(length, diagonal, s.step[j])
		vec.Abs(length, length)
		vec.MulAdd(limit, accuracy, s.slopeSize, s.rounding[j])
		require(s.last, length, limit)

		// A state that moves at no cost and meets no curvature may have gone further than it need.
		// target ≠ x implies diagonal + price·|unit| > 0
		stays := term
		vec.Abs(limit, s.unit[j])
		vec.MulAdd(limit, limit, s.price, diagonal)
		vec.Equal(stays, s.target[j], s.x[j])
		vec.Select(limit, stays, s.one, limit)
		vec.Select(s.last, limit, s.last, s.zero)
	}
	s.requireRowsMet()
	return some(s.last)
}

// requireRowsMet keeps as last only the steps that end on the rows that bind.
func (s *newton) requireRowsMet() {
	term, limit, stiffest, nested, count := s.scratch[0], s.scratch[1], s.scratch[2], s.scratch[3], s.scratch[4]
	engaged := false
	for _, r := range s.rows {
		if !r.idle {
			// binds·|excess| ≤ rounding
			vec.Abs(term, r.excess)
			vec.Select(term, r.binds, term, s.zero)
			vec.Select(limit, r.binds, r.rounding, s.zero)
			require(s.last, term, limit)
			engaged = true
		}
	}
	if !engaged {
		return
	}
	for j, step := range s.step {
		// The ridge on a row's penalty must not be what keeps the step short.
		// ridge·Σ penalty·normal²·|step| ≤ rounding
		clear(stiffest)
		for _, r := range s.rows {
			if !r.idle {
				vec.Select(term, r.binds, r.penalty, s.zero)
				vec.Mul(term, term, r.normal[j])
				vec.MulAdd(stiffest, term, r.normal[j], stiffest)
			}
		}
		vec.Abs(term, step)
		vec.Mul(term, term, stiffest)
		vec.Scale(term, term, ridge)
		require(s.last, term, s.rounding[j])
	}
	clear(nested)
	clear(count)
	for k, r := range s.kinks {
		// A kink that has lost its bend may be a jump, and holds no minimum.
		vec.Select(term, r.bend, s.zero, r.binds)
		andNot(s.last, s.last, term)
		vec.Add(count, count, r.binds)
		if s.f.Kinks[k].Nested {
			or(nested, nested, r.binds)
		}
	}
	s.requireNestedAlone(s.last, nested, count)
}
