package qp

import "math"

// enter raises the multiplier of a violated constraint until it is met,
// dropping each face whose own multiplier runs out on the way.
func (s *Solver) enter(id int, side, tolerance float64) Status {
	s.faces[s.size].id, s.faces[s.size].side = id, side
	s.describe(&s.faces[s.size])
	for fresh := true; ; fresh = false {
		f := &s.faces[s.size]
		rest := s.split(s.size)
		rates := s.rates[:s.size] // at which the active multipliers fall
		copy(rates, s.r[s.size*s.n:])
		solveTransposed(s.r, s.n, rates)
		noise := dependent * (1 + Norm(rates))

		full := math.Inf(1)
		if rest > noise && s.size < s.n {
			full = max(Dot(s.y, f.normal)-f.limit, 0) / (rest * rest)
		} else if fresh && s.implied(rates, 16*tolerance) {
			s.met[id] = true
			return Solved
		}
		blocker, step := s.firstToRunOut(rates, noise, math.IsInf(full, 1))
		switch {
		case full <= step && !math.IsInf(full, 1):
			s.admit(s.size, rest)
			s.size++
			s.promoteShortest()
			s.markActive()
			return Solved
		case math.IsNaN(full) || math.IsNaN(noise):
			return Failed
		case math.IsInf(step, 1):
			if !s.implied(rates, max(1e-12, 16*tolerance)) {
				return Infeasible
			}
			s.markActive()
			s.met[id] = true
			return Solved
		}

		s.advance(step, rates, !math.IsInf(full, 1))
		if blocker < s.size {
			s.multipliers[s.faces[blocker].id] = 0
			s.remove(blocker)
			s.refactor(blocker)
		} else if !s.replaceLead() {
			s.markActive()
			return Solved
		}
	}
}

// implied reports that the entering face, whose normal is the given
// combination of the active ones, holds wherever they do, up to rounding.
func (s *Solver) implied(combination []float64, tolerance float64) bool {
	over, reach := -s.faces[s.size].limit, Norm(s.y)
	size := reach
	for k, c := range combination {
		over += float64(c * s.faces[k].limit)
		size += float64(math.Abs(c) * reach)
	}
	return over <= tolerance*size
}

// leadRate is the rate at which the lead loses weight to the other pieces,
// and the size of the terms in it.
func (s *Solver) leadRate(rates []float64) (rate, size float64) {
	for k := range s.size + 1 {
		if f := &s.faces[k]; f.id < s.firstRow {
			if k < s.size {
				rate -= rates[k] / f.length
			} else {
				rate += 1 / f.length
			}
			size += 1 / f.length
		}
	}
	return rate, size
}

// firstToRunOut is the ratio test. It returns the position of the face whose
// multiplier reaches zero first, or s.size for the lead, and the step to there.
// If the step has no other end, rates within noise count as zero.
func (s *Solver) firstToRunOut(rates []float64, noise float64, endless bool) (blocker int, step float64) {
	if !endless {
		noise = 0
	}
	step = math.Inf(1)
	for k, rate := range rates {
		if f := &s.faces[k]; rate > noise && !s.isEquality(f.id) {
			if t := max(s.multipliers[f.id], 0) * f.length / rate; t < step {
				blocker, step = k, t
			}
		}
	}
	if rate, size := s.leadRate(rates); rate > noise*size {
		if t := max(s.Weights[s.lead], 0) / rate; t < step {
			blocker, step = s.size, t
		}
	}
	return blocker, step
}

// advance takes a partial step in the multipliers and, if it can move, in y.
func (s *Solver) advance(step float64, rates []float64, move bool) {
	for k, rate := range rates {
		s.multipliers[s.faces[k].id] -= step * rate / s.faces[k].length
	}
	entering := &s.faces[s.size]
	s.multipliers[entering.id] += step / entering.length
	if s.firstRow > 0 {
		rate, _ := s.leadRate(rates)
		s.Weights[s.lead] -= float64(step * rate)
	}
	if move {
		AddScaled(s.y, -step, s.axis(s.size))
	}
}

// shortestPiece returns the position of the shortest active piece, or −1.
func (s *Solver) shortestPiece() int {
	best := -1
	for k := range s.size {
		if id := s.faces[k].id; id < s.firstRow && (best < 0 || s.lengths[id] < s.lengths[s.faces[best].id]) {
			best = k
		}
	}
	return best
}

// replaceLead drops the lead. It returns false if the entering piece had to
// take over, and so has no more to do.
func (s *Solver) replaceLead() bool {
	s.Weights[s.lead] = 0
	k := s.shortestPiece()
	if k < 0 {
		s.lead = s.faces[s.size].id
		return false
	}
	s.lead = s.faces[k].id
	s.remove(k)
	s.describe(&s.faces[s.size])
	s.rebuild()
	return true
}

// promoteShortest hands the lead to a much shorter active piece, because the
// error in X is in proportion to the lead's length.
func (s *Solver) promoteShortest() {
	if k := s.shortestPiece(); k >= 0 && 16*s.lengths[s.faces[k].id] < s.lengths[s.lead] {
		s.lead, s.faces[k].id = s.faces[k].id, s.lead
		s.rebuild()
	}
}

// rebuild measures the active pieces against a new lead.
func (s *Solver) rebuild() {
	for k := range s.size {
		s.describe(&s.faces[k])
	}
	s.refactor(0)
}
