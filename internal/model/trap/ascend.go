package trap

import (
	"math"
	"slices"
)

// ascend climbs toward a local peak, and offers it.
func (s *search) ascend(from []float64, g goal) {
	copy(s.trial, from)
	if s.climb(s.trial, g, 1e-8) > s.best(g) {
		s.offer(s.trial)
	}
}

// climb moves y uphill by damped sequential quadratic programming, until a step
// promises less than a share of the score, which it returns. For the threshold it
// prices resistance at the ratio reached so far (Dinkelbach 1967).
func (s *search) climb(y []float64, g goal, share float64) float64 {
	next := s.y
	if !s.project(y) || !s.restore(y) {
		return -inf
	}
	m := s.workspace()
	m.restart()
	copy(m.bending, s.weights)
	best, damping := s.score(s.assess(y, false), g), 1e-2
	for round := 0; round < 60+10*s.states && damping < 1e9 && best < inf && s.plan(y, best, g); round++ {
		s.rounds++
		for !m.solve(damping) && damping < 1e9 {
			damping *= 8
		}
		if damping >= 1e9 || !s.promising(best, g, share) {
			break
		}
		for i := range m.bending {
			m.bending[i] = m.multiplier(i)
		}
		for j, step := range m.step {
			next[j] = y[j] + step
		}
		score := -inf
		if s.project(next) {
			m.addCut(next)
			if s.restore(next) {
				s.snap(next)
				score = s.score(s.assess(next, s.consumer != nil || s.remote(next)), g)
			}
		}
		if score > best {
			best, damping = score, max(damping/5, 1e-8)
			copy(y, next)
		} else if s.kinked {
			damping *= 2
		} else {
			damping *= 8
		}
	}
	return best
}

// plan sets up the model at y, whose score is given.
func (s *search) plan(y []float64, score float64, g goal) bool {
	m := s.model
	if !m.standAt(y, true) {
		return false
	}
	for i, value := range m.value {
		m.prices[i] = s.marginal(i, s.base[i]-value)
	}
	m.constrain(1)
	if g == bestRatio {
		m.aim(max(score, 0))
	} else {
		m.aim(s.scaledRatio)
	}
	return true
}

// promising reports that the model expects its step to gain something that matters.
func (s *search) promising(score float64, g goal, share float64) bool {
	m, p := s.model, &s.model.problem
	change := -inf
	for k, offset := range p.Offsets {
		for u, x := range m.solver.X {
			offset += float64((p.Pieces[k*p.States+u] + p.Linear[u]) * x)
		}
		change = max(change, offset)
	}
	if g == bestRatio && score > 0 {
		score *= s.resistance(m.at)
	}
	return -change > share*math.Abs(score)
}

// snap puts back the states that a consumer has barely moved, if no need suffers.
// A need that is least at the status quo permits no other value, and Newton steps only come close.
func (s *search) snap(y []float64) {
	if s.consumer == nil {
		return
	}
	longest, snapped := 0.0, s.offered
	for j, x := range s.statusQuo {
		longest = max(longest, math.Abs(y[j]-x)/s.scale[j])
	}
	for j, x := range s.statusQuo {
		snapped[j] = y[j]
		if math.Abs(y[j]-x) < 1e-4*longest*s.scale[j] {
			snapped[j] = x
		}
	}
	if !slices.Equal(y, snapped) && s.assess(y, true).harm > 0 && s.project(snapped) &&
		s.assess(snapped, false).harm == 0 {
		copy(y, snapped)
	}
}

// remote reports that y is so far from the status quo that rounding may pass for gain.
func (s *search) remote(y []float64) bool {
	for j, x := range s.statusQuo {
		if math.Abs(y[j]-x) > remoteLength*s.scale[j] {
			return true
		}
	}
	return false
}

// restore moves y by Newton steps to where no need is worse than at the status quo, and
// reports whether it has arrived.
func (s *search) restore(y []float64) bool {
	if s.consumer == nil {
		return true
	}
	m, previous := s.workspace(), inf
	for range 12 {
		worth := s.assess(y, false)
		if worth.harm == 0 || worth.harm > 2*previous || !m.standAt(y, false) {
			return worth.harm == 0 && worth.gain > -inf
		}
		// Near a double root a step takes off only three quarters, and twice the step hits it.
		overshoot := 1.001
		if share := worth.harm / previous; share > 0.2 && share < 0.3 {
			overshoot = 2
		}
		previous = worth.harm
		if !m.shortestStep(overshoot) && !m.shortestStep(1) {
			return false
		}
		for j, step := range m.step {
			y[j] += step
		}
		if !slices.ContainsFunc(m.step, func(step float64) bool { return step != 0 }) || !s.project(y) {
			return false
		}
	}
	return false
}
