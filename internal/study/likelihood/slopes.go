package likelihood

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// slopes are the derivatives of the loss in the positions of all params, at fixed sd.
type slopes struct {
	params   int
	sums     []float64 // at the centre
	gradient []float64 // for each agent and param
	// For each agent, or for all together if no param is an agent's own: a matrix by rows.
	// outer sums the outer products of the observations' slopes. For normal errors that is the expected
	// information, as in the Gauss–Newton method, and curvature is the same. For choices, curvature has
	// second differences if they were asked for.
	outer, curvature []float64
	scores           []float64 // likewise, the outer products of the observations' scores; only at the estimate
	blocked          []bool    // for each agent and param, the model fails on one side
}

func (d *slopes) gradientOf(agent int) []float64 { return d.gradient[agent*d.params:][:d.params] }

func (d *slopes) blocks() int { return len(d.outer) / (d.params * d.params) }

func (d *slopes) block(matrices []float64, agent int) []float64 {
	size := d.params * d.params
	return matrices[min(agent, d.blocks()-1)*size:][:size]
}

// part copies some rows and columns of an agent's matrix.
func (d *slopes) part(matrices []float64, agent int, rows, columns []int) *mat.Dense {
	block, part := d.block(matrices, agent), mat.NewDense(len(rows), len(columns), nil)
	for i, p := range rows {
		for j, q := range columns {
			part.Set(i, j, block[p*d.params+q])
		}
	}
	return part
}

// information is the diagonal of outer for a param: an agent's if it is its own, and else everyone's.
func (s *simulator) information(d *slopes, param, agent int) (sum float64) {
	if s.Params[param].Each {
		return d.block(d.outer, agent)[param*(d.params+1)]
	}
	for block := range d.blocks() {
		sum += d.block(d.outer, block)[param*(d.params+1)]
	}
	return sum
}

// leastInformation is that of a param whose whole range changes the log likelihood by rounding errors.
const leastInformation = 1e-9

// accuracy says how many runs go into the slopes, and into the curvature of choices.
type accuracy int

const (
	forward       accuracy = iota - 1 // one neighbour for each param, and outer products for the curvature
	outerProducts                     // two neighbours
	oneCorner                         // a cross derivative takes one more run
	twoCorners                        // it takes two, and its error is of the second order
)

// stencil is the points around a centre from which slopes are taken.
type stencil struct {
	centre  *outcome
	offsets [2]point      // of each param's two neighbours
	sides   [2][]*outcome // at those neighbours
}

// offsets gives the two neighbours of a position, which lie on the same side if a bound is near.
func offsets(position, width float64) (near, far float64) {
	switch {
	case position-width < 0:
		return width, 2 * width
	case position+width > 1:
		return -width, -2 * width
	}
	return width, -width
}

// width is the step of a finite difference: a small part of the param's standard error, but not so
// small that the errors of the agents' own solvers matter.
func (p Param) width(position, scale float64) float64 {
	value := p.Value(position)
	return min(max(0.01*scale, 1e-6*math.Abs(value)/p.Rate(value), 1e-10), 1e-3)
}

// differentiate takes finite differences around a point, for all agents in the same runs.
func (s *simulator) differentiate(x, scale point, sd []float64, active []bool, wanted accuracy) *slopes {
	n := len(s.Params)
	around := stencil{offsets: [2]point{x.clone(), x.clone()}}
	for p, param := range s.Params {
		for i, position := range x[p] {
			around.offsets[0][p][i], around.offsets[1][p][i] = offsets(position, param.width(position, scale[p][i]))
		}
	}
	points := []point{x}
	for side, offsets := range around.offsets {
		for p := 0; p < n && (side == 0 || wanted != forward); p++ {
			points = append(points, shifted(x, offsets, p))
		}
	}
	outcomes := s.evaluate(request{active: active, terms: true}, points...)
	around.centre, around.sides = outcomes[0], [2][]*outcome{outcomes[1 : 1+n], outcomes[1+n:]}

	blocks := 1
	if s.indices(true) != nil {
		blocks = s.agents()
	}
	d := &slopes{
		params: n, sums: around.centre.sums, gradient: make([]float64, s.agents()*n),
		blocked: make([]bool, s.agents()*n),
		outer:   make([]float64, blocks*n*n), curvature: make([]float64, blocks*n*n),
	}
	if wanted == twoCorners {
		d.scores = make([]float64, blocks*n*n)
	}
	var corners [][]*outcome
	if s.hasChoices() {
		for side := range int(wanted) {
			corners = append(corners, s.evaluate(request{active: active}, cornersOf(x, around.offsets[side])...))
		}
	}
	for agent := range s.agents() {
		if around.centre.faults[agent] == 0 {
			s.addAgent(d, agent, &around, corners, sd)
		}
	}
	return d
}

func shifted(x, offsets point, param int) point {
	return x.with(param, floats.AddTo(make([]float64, len(x[param])), x[param], offsets[param]))
}

// cornersOf shifts each pair of params.
func cornersOf(x, offsets point) (corners []point) {
	for p := range x {
		for q := range p {
			corners = append(corners, shifted(shifted(x, offsets, p), offsets, q))
		}
	}
	return corners
}

// weights returns w such that w₀·(f₀ − f) + w₁·(f₁ − f) is the slope of the parabola through a param's
// three points. A neighbour at which the agent fails has no weight.
func (around *stencil) weights(param, agent int) (w [2]float64, blocked bool) {
	a, b := around.offsets[0].at(param, agent), around.offsets[1].at(param, agent)
	works := func(side []*outcome) bool { return len(side) > 0 && side[param].faults[agent] == 0 }
	switch first, second := works(around.sides[0]), works(around.sides[1]); {
	case first && second:
		return [2]float64{b / (a * (b - a)), a / (b * (a - b))}, false
	case first:
		w[0] = 1 / a
	case second:
		w[1] = 1 / b
	}
	return w, true
}

func (s *simulator) addAgent(d *slopes, agent int, around *stencil, corners [][]*outcome, sd []float64) {
	n := d.params
	weights, slope, outer := make([][2]float64, n), make([]float64, n), make([]float64, n*n)
	for p := range n {
		weights[p], d.blocked[agent*n+p] = around.weights(p, agent)
	}
	for _, span := range s.Spans[s.firstSpans[agent]:s.firstSpans[agent+1]] {
		for i := span.From; i < span.Held; i++ {
			// The loss is −log p, or (error/sd)²/2.
			term, factor, unit := around.centre.terms[i], 1.0, 1.0
			if !s.Series[span.Series].IsChoice() {
				factor, unit = term/sd[span.Series], sd[span.Series]
			}
			for p := range n {
				slope[p] = 0
				for side, w := range weights[p] {
					if w != 0 {
						slope[p] += w * (around.sides[side][p].terms[i] - term) / unit
					}
				}
			}
			floats.AddScaled(d.gradientOf(agent), factor, slope)
			for p := range n {
				floats.AddScaled(outer[p*n:][:n], slope[p], slope)
				if d.scores != nil {
					floats.AddScaled(d.block(d.scores, agent)[p*n:][:n], factor*factor*slope[p], slope)
				}
			}
		}
	}
	floats.Add(d.block(d.outer, agent), outer)
	span, curvature := s.firstSpans[agent], outer
	if corners != nil && s.Series[s.Spans[span].Series].IsChoice() {
		if second := around.secondDifferences(agent, span, corners); floats.Norm(second, 1) < math.Inf(1) {
			curvature = second
		}
	}
	floats.Add(d.block(d.curvature, agent), curvature)
}

// secondDifferences is the Hessian of the sum of an agent's span. It is not finite if the agent failed nearby.
func (around *stencil) secondDifferences(agent, span int, corners [][]*outcome) []float64 {
	n := len(around.offsets[0])
	hessian, corner := make([]float64, n*n), 0
	rise := func(o *outcome) float64 { return o.sums[span] - around.centre.sums[span] }
	for p := range n {
		a, b := around.offsets[0].at(p, agent), around.offsets[1].at(p, agent)
		hessian[p*n+p] = 2 * (rise(around.sides[0][p])/a - rise(around.sides[1][p])/b) / (a - b)
		for q := range p {
			for side, outcomes := range corners {
				area := around.offsets[side].at(p, agent) * around.offsets[side].at(q, agent)
				cross := rise(outcomes[corner]) - rise(around.sides[side][p]) - rise(around.sides[side][q])
				hessian[p*n+q] += cross / area / float64(len(corners))
			}
			hessian[q*n+p] = hessian[p*n+q]
			corner++
		}
	}
	return hessian
}
