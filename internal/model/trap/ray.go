package trap

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
)

const (
	mostStarts   = 6    // of climbs, with several states
	mostPeaks    = 3    // refined on a ray, with one state
	remoteLength = 1e3  // typical lengths, beyond which rounding may pass for gain
	lastSample   = 1e60 // typical lengths
)

// sample is a sample on a ray from the status quo.
type sample struct {
	t float64
	move
}

// start is a promising point from which to climb.
type start struct {
	point []float64
	score float64
}

// explore samples rays from the status quo and climbs from the best samples.
func (s *search) explore() {
	s.starts = s.starts[:0]
	moves := s.located()
	both := func(component func(j int) float64) {
		for j := range s.trial {
			s.trial[j] = component(j)
		}
		for _, sign := range [2]float64{1, -1} {
			for j, v := range s.trial {
				s.direction[j] = sign * v
			}
			s.scan(moves)
		}
	}
	for axis := range s.states {
		both(func(j int) float64 {
			if j != axis {
				return 0
			}
			return s.scale[j]
		})
	}
	if s.states == 1 {
		return
	}
	both(func(j int) float64 { return s.scale[j] })
	both(func(j int) float64 { return s.statusQuo[j] })
	random := rand.NewPCG(1, 1)
	for range s.states + 2 {
		both(func(j int) float64 { return s.scale[j] * float64(int64(random.Uint64())) / (1 << 63) })
	}
	s.ascend(s.statusQuo, bestRatio)
	for _, start := range s.starts {
		s.ascend(start.point, bestRatio)
	}
	if s.threshold > 0 {
		s.aim(s.peak)
		s.scan(moves)
	}
}

// along sets y to the point t directions from the status quo.
func (s *search) along(t float64) []float64 {
	for j, x := range s.statusQuo {
		s.y[j] = x + float64(t*s.direction[j])
	}
	s.clamp(s.y)
	return s.y
}

// scan samples the feasible ray nearest to direction.
func (s *search) scan(moves *qp.Direction) {
	if !moves.Nearest(s.direction) || qp.Norm(s.direction) == 0 {
		return
	}
	reach := moves.Reach(s.direction)
	s.samples = s.samples[:0]
	for t := 0x1p-22; t <= lastSample; t = min(s.nextSample(t, reach), reach) {
		if t == reach {
			t *= 1 + 0x1p-50 // to land on the bound itself
		}
		s.samples = append(s.samples, sample{t, s.assess(s.along(t), t > remoteLength)})
		if t >= reach {
			break
		}
	}
	if reach == inf {
		s.followTail()
	} else if s.samples[len(s.samples)-1].pole {
		s.approachPole(reach)
	}
	s.takePeaks(bestRatio)
	if s.refuted() && !s.unbounded {
		s.takePeaks(bestNetGain)
	}
}

// nextSample spaces samples most closely around one typical length, and evenly
// toward a bound.
func (s *search) nextSample(t, reach float64) float64 {
	factor := 2.0
	switch {
	case t < 0x1p-6:
		factor = 4
	case t > remoteLength:
		factor = math.Sqrt(t) / 8
	case t < 16 && s.states == 1:
		factor = math.Sqrt2
	}
	return min(t*factor, t+reach/float64(4+12/s.states))
}

// followTail looks at the end of a ray without bound for gains without bound.
func (s *search) followTail() {
	last := len(s.samples) - 1
	for last > 0 && s.samples[last].gain == -inf {
		last--
	}
	overflows := last+1 < len(s.samples) && s.samples[last+1].pole
	length := 0.0 // of the direction, in typical lengths
	for j, v := range s.direction {
		length = max(length, math.Abs(v)/s.scale[j])
	}
	if last == 0 || !overflows && s.samples[last].t*min(length, 1) < 1e15 {
		return
	}
	end, before := s.samples[last].move, s.samples[last-1].move
	if net := s.score(end, bestNetGain); net <= 0 || net <= 1.01*s.score(before, bestNetGain) {
		return
	}
	if !s.unbounded {
		s.net = 0
		for _, r := range s.samples {
			if r.t >= 1 && !s.refuted() && s.score(r.move, bestNetGain) > 0 {
				s.offer(s.along(r.t))
			}
		}
		s.unbounded = s.refuted()
	}
	s.infinite = s.infinite || s.unbounded && s.score(end, bestRatio) > 1.01*s.score(before, bestRatio)
}

// approachPole offers points ever nearer to a bound on which the payoff is infinite.
func (s *search) approachPole(reach float64) {
	s.infinite = true
	for _, share := range []float64{1e-3, 1e-9, 1e-14, 1e-100, 1e-300} {
		y := s.along(reach * (1 + 0x1p-50))
		for j, x := range s.statusQuo {
			y[j] += float64(share * (x - y[j]))
		}
		s.offer(y)
	}
}

// takePeaks refines the best local peaks among the samples, or keeps them as starts.
func (s *search) takePeaks(g goal) {
	type peak struct {
		at    int
		score float64
	}
	var store [mostPeaks + 1]peak
	peaks, last := store[:0], len(s.samples)-1
	before, here := 0.0, s.score(s.samples[0].move, g)
	for i := range s.samples {
		after := -inf
		if i < last {
			after = s.score(s.samples[i+1].move, g)
		}
		if here > before && here >= after {
			place := 0
			for place < len(peaks) && peaks[place].score >= here {
				place++
			}
			peaks = slices.Insert(peaks, place, peak{i, here})
			peaks = peaks[:min(len(peaks), mostPeaks)]
		}
		before, here = here, after
	}
	for _, p := range peaks {
		t, from := s.samples[p.at].t, 0.0
		if p.at > 0 {
			from = s.samples[p.at-1].t
		}
		if s.states == 1 || p.score > s.best(g)/2 {
			s.refine(from, t, s.samples[min(p.at+1, last)].t, g)
		}
		if s.states > 1 && g == bestRatio {
			s.keepStart(s.along(t), p.score)
		}
	}
}

// keepStart keeps the best starts, in order.
func (s *search) keepStart(y []float64, score float64) {
	if s.starts == nil {
		s.starts = make([]start, mostStarts)
		for i := range s.starts {
			s.starts[i].point = make([]float64, s.states)
		}
		s.starts = s.starts[:0]
	}
	if len(s.starts) < mostStarts {
		s.starts = s.starts[:len(s.starts)+1]
	} else if score <= s.starts[mostStarts-1].score {
		return
	}
	i := len(s.starts) - 1
	copy(s.starts[i].point, y)
	for s.starts[i].score = score; i > 0 && s.starts[i-1].score < score; i-- {
		s.starts[i-1], s.starts[i] = s.starts[i], s.starts[i-1]
	}
}

// refine narrows a bracket on the ray by golden sections, and offers its peak.
// It stops early where nothing is gained or the top is level.
func (s *search) refine(from, t, to float64, g goal) {
	const section = 0.3819660112501051
	at := func(t float64) float64 { return s.score(s.assess(s.along(t), math.Abs(t) > remoteLength), g) }
	first, best, left, right := t, at(t), -inf, -inf
	for round := range 64 {
		if round >= 14 && best <= 0 || best-min(left, right) <= 1e-7*best {
			break
		}
		next := t + float64(section*(to-t))
		if t-from > to-t {
			next = t - float64(section*(t-from))
		}
		score := at(next)
		if score > best {
			t, next, best, score = next, t, score, best
		}
		if next < t {
			from, left = next, score
		} else {
			to, right = next, score
		}
	}
	if best <= s.best(g) {
		return
	}
	s.offer(s.along(t))
	if s.best(g) < best/2 { // the peak was rounding
		s.offer(s.along(first))
	}
}
