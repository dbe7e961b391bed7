package likelihood

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Gains in the log likelihood. One of g is a move of about √(2g) standard errors.
const (
	leastGain       = 1e-11 // a step that promises less is not taken
	lastGain        = 1e-6  // a step that promises and gains less is the last
	leastFailedGain = 1e-5  // a step that promises less and fails, as at a kink, is the last
)

const (
	firstRadius = 0.25
	leastRadius = 1e-13
	mostTries   = 6 // of shorter and shorter steps on the same slopes
)

// climb takes Newton steps until none promises a gain, or the budget is spent. It also ends on the way
// to a maximum that is known, unless that is nil.
func (s *search) climb(c, known *candidate) {
	for s.err == nil && s.steps < s.Budget && c.isMoving() {
		s.step(c, func() {
			s.newtonStep(c)
			if known != nil {
				s.stopNear(c, known)
			}
		})
	}
}

// stopNear ends the search of those who are close to a known maximum, and below it.
func (s *search) stopNear(c, known *candidate) {
	const scales, share = 10, 0.02
	isNear := func(params []int, agent int) bool {
		return !slices.ContainsFunc(params, func(p int) bool {
			return math.Abs(c.Point.at(p, agent)-known.Point.at(p, agent)) > min(scales*known.Scale.at(p, agent), share)
		})
	}
	if s.common != nil && isNear(s.common, 0) && s.loss(c.Sums) >= s.loss(known.Sums) {
		c.Common.Moving = false
	}
	sd := s.deviations(known.Sums)
	for agent := range c.Own {
		if !c.Common.Moving && isNear(s.own, agent) && s.lossOf(agent, c.Sums, sd) >= s.lossOf(agent, known.Sums, sd) {
			c.Own[agent].Moving = false
		}
	}
}

// newtonStep moves each agent's own params within its own trust region, and then the common ones.
func (s *search) newtonStep(c *candidate) {
	var active []bool
	if !c.Common.Moving {
		active = c.agentsWhere(func(r region) bool { return r.Moving })
	}
	wanted, radius := s.accuracyFor(c), c.Common.Radius
	sd, before, from := s.deviations(c.Sums), s.loss(c.Sums), c.Point.clone()
	d := s.differentiate(c.Point, c.Scale, sd, active, wanted)
	s.rescale(c.Scale, d, active)
	// An agent that failed in an earlier run was missing from aggregates, and may have changed others' sums.
	for i, sum := range d.sums {
		if !math.IsInf(sum, 1) {
			c.Sums[i] = sum
		}
	}
	s.moveAgents(c, d, sd)
	gain := before - s.loss(c.Sums)
	switch slopesHold := gain <= float64(len(c.Own))/2; {
	case s.common == nil:
	case active != nil:
		c.Common.Moving = gain > leastFailedGain
	case slopesHold:
		s.moveCommon(c, d, from)
		c.Common.Moving = c.Common.Moving || gain > leastFailedGain
	}
	c.Gain = before - s.loss(c.Sums)
	if wanted == forward && s.accuracyFor(c) != forward { // rough slopes prove nothing about the maximum
		c.Common.Moving, c.Common.Radius = true, radius
	}
}

// accuracyFor saves runs while many params are far from their maximum.
func (s *search) accuracyFor(c *candidate) accuracy {
	const fewParams, nearMaximum = 3, 2
	switch {
	case len(s.Params) <= fewParams || c.Gain < nearMaximum*float64(max(len(c.Own), 1)):
		return oneCorner
	case s.own == nil:
		return forward
	}
	return outerProducts
}

// mostScale is the scale of a param that the data say little about.
const mostScale = 0.1

// rescale sets each param's scale to its standard error with all others fixed.
func (s *search) rescale(scale point, d *slopes, active []bool) {
	for p, param := range s.Params {
		for i := range scale[p] {
			if active == nil || param.Each && active[i] {
				scale[p][i] = min(1/math.Sqrt(s.information(d, p, i)), mostScale)
			}
		}
	}
}

func pick(x point, params []int, agent int) []float64 {
	numbers := make([]float64, len(params))
	for i, p := range params {
		numbers[i] = x.at(p, agent)
	}
	return numbers
}

// ownInformation is the information of each of an agent's own params.
func (s *search) ownInformation(d *slopes, agent int) []float64 {
	information := make([]float64, len(s.own))
	for i, p := range s.own {
		information[i] = s.information(d, p, agent)
	}
	return information
}

func (s *search) ownModel(d *slopes, agent int) quadratic {
	gradient := make([]float64, len(s.own))
	for i, p := range s.own {
		gradient[i] = d.gradientOf(agent)[p]
	}
	return newQuadratic(gradient, d.part(d.curvature, agent, s.own, s.own), s.ownInformation(d, agent))
}

// adapt changes a trust region after a step, and reports whether a shorter step should be tried.
func (r *region) adapt(step []float64, promised, gained float64) (retry bool) {
	length := floats.Norm(step, math.Inf(1))
	switch {
	case !(gained > promised/4):
		r.Radius = length / 4
	case gained > promised*3/4:
		r.Radius = min(max(r.Radius, 3*length), 1)
	}
	tooShort := r.Radius < leastRadius
	if gained > 0 {
		r.Moving = max(promised, gained) > lastGain && !tooShort
		return false
	}
	r.Moving = promised > leastFailedGain && !tooShort
	return r.Moving
}

func (s *search) moveAgents(c *candidate, d *slopes, sd []float64) {
	trying := c.agentsWhere(func(r region) bool { return r.Moving })
	models, steps := make([]quadratic, len(trying)), make([][]float64, len(trying))
	for try := 0; try < mostTries && s.err == nil; try++ {
		x := c.Point.clone()
		for agent := range trying {
			if !trying[agent] {
				continue
			}
			if try == 0 {
				models[agent] = s.ownModel(d, agent)
			}
			steps[agent] = models[agent].minimise(pick(x, s.own, agent), c.Own[agent].Radius)
			if !(models[agent].gain(steps[agent]) > leastGain) {
				trying[agent], c.Own[agent].Moving = false, false
				continue
			}
			for i, p := range s.own {
				x[p][agent] = moved(x[p][agent], steps[agent][i])
			}
		}
		if !slices.Contains(trying, true) {
			return
		}
		o := s.evaluate(request{active: trying}, x)[0]
		for agent := range trying {
			if trying[agent] {
				gained := s.adoptAgent(c, agent, x, o.sums, sd)
				trying[agent] = c.Own[agent].adapt(steps[agent], models[agent].gain(steps[agent]), gained)
			}
		}
	}
}

// commonModel is the model in the common params, when each agent's own params follow them to its best
// fit. With A, B and C the blocks of an agent's Hessian, own params follow by −C⁻¹B', and the curvature
// is Σ (A − BC⁻¹B'). The slopes were taken at from, and the agents have moved since.
func (s *search) commonModel(c *candidate, d *slopes, from point) (q quadratic, follow []*mat.Dense) {
	m := len(s.common)
	gradient, information, curvature := make([]float64, m), make([]float64, m), mat.NewDense(m, m, nil)
	for i, p := range s.common {
		information[i] = s.information(d, p, 0)
		for agent := range s.agents() {
			gradient[i] += d.gradientOf(agent)[p]
		}
	}
	for block := range d.blocks() {
		curvature.Add(curvature, d.part(d.curvature, block, s.common, s.common))
	}
	for agent := range c.Own {
		cross, own := d.part(d.curvature, agent, s.own, s.common), s.ownInformation(d, agent)
		for i, p := range s.own {
			floats.AddScaled(gradient, c.Point[p][agent]-from[p][agent], cross.RawRowView(i))
			if isOnBound(c.Point[p][agent]) {
				own[i] = 0
			}
		}
		var response, change mat.Dense
		response.Mul(pseudoInverse(d.part(d.curvature, agent, s.own, s.own), own), cross)
		response.Scale(-1, &response)
		change.Mul(cross.T(), &response)
		curvature.Add(curvature, &change)
		follow = append(follow, &response)
	}
	return newQuadratic(gradient, curvature, information), follow
}

func isOnBound(position float64) bool { return position == 0 || position == 1 }

func (s *search) moveCommon(c *candidate, d *slopes, from point) {
	model, follow := s.commonModel(c, d, from)
	sd := s.deviations(c.Sums)
	for try, retry := 0, true; try < mostTries && retry && s.err == nil; try++ {
		step := model.minimise(pick(c.Point, s.common, 0), c.Common.Radius)
		if !(model.gain(step) > leastGain) {
			c.Common.Moving = false
			return
		}
		x := c.Point.clone()
		for i, p := range s.common {
			x[p][0] = moved(x[p][0], step[i])
		}
		points := []point{x}
		if follow != nil {
			points = append(points, s.following(x, follow, step))
		}
		outcomes := s.evaluate(request{}, points...)
		// Each agent follows only if that serves it.
		trial := &candidate{Point: x, Sums: outcomes[0].sums}
		for agent := range follow {
			s.adoptAgent(trial, agent, points[1], outcomes[1].sums, sd)
		}
		gained := s.adopt(c, trial.Point, trial.Sums)
		retry = c.Common.adapt(step, model.gain(step), gained)
		if gained > leastFailedGain {
			s.wakeAgents(c)
		}
	}
}

// following is a point whose own params have followed a step in the common ones.
func (s *search) following(x point, follow []*mat.Dense, step []float64) point {
	x = x.clone()
	for agent, response := range follow {
		for i, p := range s.own {
			x[p][agent] = moved(x[p][agent], floats.Dot(response.RawRowView(i), step))
		}
	}
	return x
}

// wakeAgents lets every agent move again, by at least the scale of its params.
func (s *search) wakeAgents(c *candidate) {
	for agent := range c.Own {
		c.Own[agent].Moving = true
		c.Own[agent].Radius = max(c.Own[agent].Radius, floats.Max(pick(c.Scale, s.own, agent)))
	}
}
