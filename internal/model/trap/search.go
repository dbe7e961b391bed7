package trap

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// goal is what a search or a bound is after.
type goal uint8

const (
	bestRatio   goal = iota // the most gain for the resistance, which is the threshold
	bestNetGain             // the most net gain at the agent's own ratio
)

// move is the worth of going to a point.
type move struct {
	gain       float64 // motivation less the tolerance; −Inf where the payoff is undefined
	resistance float64
	harm       float64 // by how much needs get worse
	pole       bool    // the payoff is infinitely good
}

// search keeps the best moves found for one agent.
type search struct {
	*agent
	// surelyWorse tells whether a need rises on the way to y, where rounding hides it.
	surelyWorse func(need int, y []float64) bool

	threshold float64 // the best gain for the resistance, at peak
	net       float64 // the best net gain, at escape
	probes    int     // repairs made for the current branch and bound
	rounds    int     // of climbs, ever
	unbounded bool    // the net gain has no bound, so escape is left modest
	infinite  bool    // the threshold has none, if there is an escape at all

	peak, escape      []float64
	y, offered, trial []float64
	direction         []float64

	samples   []sample
	starts    []start
	moves     *qp.Direction
	projector *qp.Projector
	model     *model
}

func newSearch(a *agent) *search {
	s := &search{agent: a}
	carve(a.states, &s.peak, &s.escape, &s.y, &s.offered, &s.trial, &s.direction)
	if a.rows() > 0 {
		s.projector = qp.NewProjector(a.states, a.rows())
	}
	return s
}

func (s *search) reset() { s.threshold, s.net, s.unbounded, s.infinite = 0, 0, false, false }

func (s *search) refuted() bool { return s.net > 0 }

// located returns the workspace for the moves that the region allows from the status quo.
func (s *search) located() *qp.Direction {
	if s.moves == nil {
		s.moves = qp.NewDirection(s.states, s.outputs, s.rows())
	}
	s.moves.Locate(&s.block.Region, s.lane, s.statusQuo)
	return s.moves
}

// assess evaluates a move. If careful, it counts rounding against the move.
func (s *search) assess(y []float64, careful bool) move {
	s.evaluate(y, batch.Jet{Value: s.values})
	m := move{gain: -s.tolerance, resistance: s.resistance(y)}
	for i, value := range s.values {
		m.gain += s.motivationOf(i, s.base[i]-value)
		if s.consumer != nil {
			m.harm += max(value-s.base[i], 0)
		}
	}
	if sum := m.gain + m.harm; sum-sum != 0 || s.consumer != nil && !vec.Finite(s.values) {
		return move{gain: -inf, pole: m.gain == inf}
	}
	if careful && m.gain > 0 && m.harm == 0 {
		s.discount(y, &m)
	}
	return m
}

// discount takes off what rounding could have added to a move just assessed.
func (s *search) discount(y []float64, m *move) {
	s.measureNoise(y)
	m.gain = -s.tolerance
	for i, value := range s.values {
		fall := s.base[i] - value
		if s.consumer != nil && fall <= s.noise[i] && s.surelyWorse(i, y) {
			m.harm += s.noise[i] + math.SmallestNonzeroFloat64
		}
		m.gain += s.motivationOf(i, fall-math.Copysign(s.noise[i], s.weights[i]))
	}
	m.resistance *= 1 + 0x1p-48
	if math.IsNaN(m.gain) {
		m.gain = -inf
	}
}

// score ranks moves for a goal. It is positive only for a permitted move that
// gains, and otherwise rises toward such moves.
func (s *search) score(m move, g goal) float64 {
	value := m.gain
	if g == bestNetGain && s.scaledRatio > 0 {
		value -= float64(s.scaledRatio * m.resistance)
	}
	switch {
	case m.harm > 0:
		return min(value, 0) - m.harm
	case g == bestRatio && value > 0:
		return value / m.resistance
	}
	return value
}

// best is the score to beat.
func (s *search) best(g goal) float64 {
	if g == bestRatio {
		return s.threshold
	}
	return s.net
}

// project moves y into the region, and reports success.
func (s *search) project(y []float64) bool {
	if s.lumps != nil {
		return s.projectInside(y, false)
	}
	if s.projector == nil {
		s.clamp(y)
		return true
	}
	_, feasible := s.projector.Project(&s.block.Region, s.lane, y)
	return feasible
}

// offer records a point if, beyond rounding, it is the best so far for either goal.
func (s *search) offer(point []float64) {
	y := s.offered
	copy(y, point)
	if !vec.Finite(y) || !s.project(y) || s.lumps != nil && !s.projectInside(y, true) {
		return
	}
	m := s.assess(y, true)
	if depth := s.score(m, bestRatio); depth > s.threshold {
		s.threshold, s.infinite = depth, s.infinite || depth == inf
		copy(s.peak, y)
	}
	if net := s.score(m, bestNetGain); net > s.net && !s.unbounded {
		s.net = net
		copy(s.escape, y)
	}
}

// mostProbes limits the repairs in one branch and bound.
const mostProbes = 100

// probe tries a point of a box that a bound could not rule out, and climbs from
// it if it beats the best so far. only is the box's one free state, or −1.
func (s *search) probe(point []float64, only int, width float64, g goal) {
	y := s.y
	copy(y, point)
	if !s.project(y) {
		return
	}
	m := s.assess(y, false)
	if m.harm > 0 && s.states > 1 {
		// Needs that must stay exactly level leave a set too thin to hit by chance.
		m.harm = 0
		if s.score(m, g) <= s.best(g) || s.probes >= mostProbes {
			return
		}
		s.probes++
		if !s.restore(y) {
			return
		}
		m = s.assess(y, false)
	}
	before := s.best(g)
	if s.score(m, g) <= before {
		return
	}
	s.offer(y)
	if s.best(g) <= before*(1+1e-4) {
		return
	}
	if only < 0 || s.states > 1 && s.rows() > 0 {
		s.ascend(y, g)
		return
	}
	clear(s.direction)
	s.direction[only] = 1
	t := y[only] - s.statusQuo[only]
	s.refine(t-width, t, t+width, g)
}

// improveEscape climbs from the escape to a local peak of the net gain.
func (s *search) improveEscape() {
	if s.unbounded {
		return
	}
	s.aim(s.escape)
	s.refine(0.5, 1, 2, bestNetGain)
	if s.states == 1 {
		return
	}
	s.ascend(s.escape, bestNetGain)
	for _, start := range s.starts {
		if start.score > s.scaledRatio {
			s.ascend(start.point, bestNetGain)
		}
	}
}

// aim points direction from the status quo to y.
func (s *search) aim(y []float64) {
	for j, x := range s.statusQuo {
		s.direction[j] = y[j] - x
	}
}
