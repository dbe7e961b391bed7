package solvers

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

const (
	// slightFall is the predicted fall, as a share of 1 + |φ|, below which it is
	// compared with the rounding error of φ.
	slightFall = 1e-10
	// measurableFall is the least fall, in rounding errors, that gives ρ a meaning.
	measurableFall = 2
)

// propose sets each open lane's move, with Used, Predicted and Effort.
func (s *trustStep) propose() {
	s.lastTry = s.lastTry[:0]
	maxColumns(s.worst[:s.Count], s.Before)
	vec.Min(s.Used[:s.Count], s.Radius, s.MaxRadius)
	slight, done := s.scratch[2][:s.Count], s.scratch[0][:s.Count]
	vec.Abs(slight, s.worst)
	vec.Shift(slight, slight, 1)
	vec.Scale(slight, slight, slightFall)
	if s.Search != batch.Exact && s.Curvature == batch.NoCurvature {
		s.proposeLinear()
		vec.Sub(done, slight, s.Predicted)
		s.overstep(done, s.move)
		vec.LessEqual(done, done, s.zero)
	} else {
		clear(done)
	}
	for _, lane := range s.lanesFailing(done) {
		if s.open[lane] != 0 {
			s.proposeInLane(int(lane), slight[lane])
		} else {
			clear(s.y)
			s.move.Set(int(lane), s.y)
		}
	}
}

// proposeLinear is (5) and (10) for H = 0: the model falls all the way along the
// steepest direction, so the step goes to the edge of the ball.
func (s *trustStep) proposeLinear() {
	t, fall := s.scratch[0][:s.Count], s.scratch[1][:s.Count]
	predicted, effort := s.Predicted[:s.Count], s.Resistance[:s.Count]
	vec.Div(t, s.Used, s.Criticality)
	vec.Select(t, s.open, t, s.zero)
	for j, v := range s.v {
		vec.Mul(s.move[j][:s.Count], t, v)
	}
	vec.SubFrom(t, t, 0)
	for i, slope := range s.slopes {
		if i == 0 {
			vec.Sub(predicted, s.worst, s.Before[i])
			vec.MulAdd(predicted, t, slope, predicted)
			continue
		}
		vec.Sub(fall, s.worst, s.Before[i])
		vec.MulAdd(fall, t, slope, fall)
		vec.Min(predicted, predicted, fall)
	}
	vec.Min(effort, s.Criticality, s.Used)
	vec.Mul(effort, effort, s.Criticality)
}

// proposeInLane is the general case, for one lane.
func (s *trustStep) proposeInLane(lane int, slight float64) {
	m := s.model
	m.load(lane)
	m.loadCurvature(lane)
	radius := s.Used[lane]
	fall := m.search(radius)
	if !(fall > slight) {
		radius, fall = s.liftToMeasurable(lane, radius, fall)
	}
	if !(fall > 0) {
		s.Outcome[lane], s.open[lane] = batch.Stuck, 0
		clear(m.d)
	}
	s.move.Set(lane, m.d)
	s.Used[lane], s.Predicted[lane] = radius, fall
	s.Resistance[lane] = m.omega * min(m.omega/(1+m.norm), radius) // Lemma 4.1
}

// liftToMeasurable enlarges a radius at which ρ would be rounding noise, and
// notes that there is no smaller one to fall back on. Otherwise a radius that
// had shrunk at rest could never grow again when the needs change.
func (s *trustStep) liftToMeasurable(lane int, radius, fall float64) (float64, float64) {
	m, noise := s.model, s.roundingOfWorst(lane)
	least := measurableFall * noise
	if fall > least {
		return radius, fall
	}
	lifted := false
	for round := 0; round < 40 && fall < least; round++ {
		binds := qp.Norm(m.d) > 0.99*radius || !(fall > 0) && radius < 1e-9
		if binds && radius < s.MaxRadius[lane] {
			growth := min(1.01*least/max(fall, 1e-300), 1e10)
			radius, lifted = min(max(radius*growth, 1e-100), s.MaxRadius[lane]), true
		} else if fall < noise/16 && m.norm > 0 {
			m.forgetCurvature(lane) // it keeps the step too short to tell whether it is right
		} else {
			break
		}
		fall = m.search(radius)
	}
	if !lifted && fall <= least && m.norm > 0 && s.Curvature == batch.BFGS {
		for _, entry := range s.Hessian {
			entry[lane] = 0 // should this trial fail, the next does without H
		}
	} else if lifted || fall <= least {
		s.lastTry = append(s.lastTry, int32(lane))
	}
	return radius, fall
}

// roundingOfWorst bounds the rounding error of φ near the loaded lane's x, that
// of x itself included.
func (s *trustStep) roundingOfWorst(lane int) float64 {
	rounding := max(epsilon*math.Abs(s.worst[lane])/2, 1e-290)
	s.needs.Noise(lane, s.x, s.noise)
	for i, noise := range s.noise {
		if !isFinite(noise) {
			noise = 0
		}
		for j, x := range s.x {
			noise += float64(epsilon / 2 * math.Abs(x*s.rows[i*s.States+j]))
		}
		if s.model.offsets[i]+noise >= 0 {
			rounding = max(rounding, noise)
		}
	}
	return rounding
}
