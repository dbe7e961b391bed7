package trap

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// cut is the tangents of all outputs at a point.
type cut struct {
	point []float64
	batch.Jet
}

// model is the quadratic program for a step from a point. Its variables are the
// changes in how far each state is above and below the status quo, in which q is
// linear. Kinks are met by taking the worst of several cuts.
type model struct {
	*agent
	cuts   []cut // the first is at the point, or just beside it
	stored int   // how many were ever added beside the first

	at       []float64 // the point
	value    []float64 // the outputs there
	prices   []float64 // of the outputs, in the objective
	bending  []float64 // of the outputs' Hessians; zero for none
	curves   []float64
	length   []float64 // the unit of each state's variables
	step     []float64
	problem  qp.Problem
	solver   *qp.Solver
	diagonal []float64
}

// workspace returns the model, which agents with one state seldom need.
func (s *search) workspace() *model {
	if s.model == nil {
		cuts := 1
		if s.kinked {
			cuts = 2*s.states + 6
		}
		s.model = newModel(s.agent, cuts, cuts, cap(s.set.Limits)+cuts*s.outputs)
	}
	return s.model
}

func newModel(a *agent, cuts, pieces, rows int) *model {
	n := a.states
	m := &model{
		agent: a, cuts: make([]cut, cuts), curves: make([]float64, a.outputs*n*n),
		solver: qp.NewSolver(2*n, pieces, rows),
	}
	for k := range m.cuts {
		m.cuts[k] = cut{
			make([]float64, n), batch.Jet{Value: make([]float64, a.outputs), Slope: make([]float64, a.outputs*n)},
		}
	}
	p := &m.problem
	carve(n, &m.at, &m.length, &m.step)
	carve(a.outputs, &m.value, &m.prices, &m.bending)
	carve(2*n, &p.Linear, &p.Lower, &p.Upper, &m.diagonal)
	p.States, p.Hessian, p.Equal = 2*n, make([]float64, 4*n*n), make([]bool, rows)
	return m
}

// restart forgets all cuts but the first.
func (m *model) restart() {
	m.cuts, m.stored = m.cuts[:1], 0
	clear(m.bending)
}

// standAt makes y the point, and reports whether it has usable slopes.
func (m *model) standAt(y []float64, curved bool) bool {
	copy(m.at, y)
	m.evaluate(y, batch.Jet{Value: m.value})
	for j, x := range m.statusQuo {
		m.length[j] = max(m.scale[j], math.Abs(y[j]-x))
	}
	if curved {
		return m.take(&m.cuts[0], y, m.curves)
	}
	return m.take(&m.cuts[0], y, nil)
}

// take evaluates a cut at y or, where a slope is infinite, just inside the bounds.
func (m *model) take(c *cut, y, curves []float64) bool {
	jet := batch.Jet{Value: c.Value, Slope: c.Slope, Curve: curves}
	copy(c.point, y)
	m.evaluate(y, jet)
	if !vec.Finite(c.Slope) {
		for j := range y {
			margin := 1e-12 * m.scale[j]
			c.point[j] = min(max(y[j], m.set.Lower[j]+margin), m.set.Upper[j]-margin)
		}
		m.evaluate(c.point, jet)
	}
	return vec.Finite(c.Slope) && vec.Finite(c.Value)
}

// addCut takes a cut at y, in place of the oldest if there is no room.
func (m *model) addCut(y []float64) {
	room := cap(m.cuts) - 1
	if room == 0 {
		return
	}
	k := 1 + m.stored%room
	m.stored++
	m.cuts = m.cuts[:max(len(m.cuts), k+1)]
	if c, first := &m.cuts[k], &m.cuts[0]; !m.take(c, y, nil) {
		copy(c.point, first.point)
		copy(c.Value, first.Value)
		copy(c.Slope, first.Slope)
	}
}

func (m *model) slope(c *cut, output int) []float64 { return c.Slope[output*m.states:][:m.states] }

// miss is how far a cut is from an output's value at the point.
func (m *model) miss(c *cut, output int) float64 {
	gap := c.Value[output] - m.value[output]
	for j, slope := range m.slope(c, output) {
		gap += float64(slope * (m.at[j] - c.point[j]))
	}
	return math.Abs(gap)
}

// spread appends a linear function of the step, in terms of the variables.
func (m *model) spread(to, row []float64) []float64 {
	for _, sign := range [2]float64{1, -1} {
		for j, a := range row {
			to = append(to, sign*a*m.length[j])
		}
	}
	return to
}

// confine keeps a state between two bounds.
func (m *model) confine(j int, lower, upper float64) {
	p, n, x := &m.problem, m.states, m.statusQuo[j]
	above, below := max(m.at[j]-x, 0), max(x-m.at[j], 0)
	// Bounds that exclude the status quo, as those of a box may, set a least move.
	leastAbove, leastBelow := min(max(lower-x, 0), above), min(max(x-upper, 0), below)
	p.Lower[j], p.Upper[j] = -(above-leastAbove)/m.length[j], max(upper-x-above, 0)/m.length[j]
	p.Lower[n+j], p.Upper[n+j] = -(below-leastBelow)/m.length[j], max(x-lower-below, 0)/m.length[j]
}

// constrain sets the bounds and rows. A need that is worse than at the status quo must
// fall by its excess times overshoot.
func (m *model) constrain(overshoot float64) {
	p := &m.problem
	for j := range m.at {
		m.confine(j, m.set.Lower[j], m.set.Upper[j])
	}
	p.Rows, p.Limits = p.Rows[:0], p.Limits[:0]
	for r, limit := range m.set.Limits {
		room := max(limit-qp.Dot(m.row(r), m.at), 0)
		p.Equal[r] = m.equality(r)
		if p.Equal[r] {
			room = 0
		}
		p.Rows, p.Limits = m.spread(p.Rows, m.row(r)), append(p.Limits, room)
	}
	for k := 0; m.consumer != nil && k < len(m.cuts); k++ {
		for i, base := range m.base {
			room := base - m.value[i]
			if room < 0 {
				room = float64(room*overshoot) - 0x1p-50*math.Abs(base)
			}
			p.Rows, p.Limits = m.spread(p.Rows, m.slope(&m.cuts[k], i)), append(p.Limits, room+m.miss(&m.cuts[k], i))
		}
	}
}

// aim sets the objective: the priced outputs plus level times the resistance.
func (m *model) aim(level float64) {
	p := &m.problem
	p.Pieces, p.Offsets = p.Pieces[:0], p.Offsets[:0]
	for k := range m.cuts {
		offset := 0.0
		clear(m.step)
		for i, price := range m.prices {
			qp.AddScaled(m.step, price, m.slope(&m.cuts[k], i))
			offset -= float64(math.Abs(price) * m.miss(&m.cuts[k], i))
		}
		p.Pieces, p.Offsets = m.spread(p.Pieces, m.step), append(p.Offsets, offset)
	}
	m.priceResistance(level)
}

// priceResistance sets the objective but for its pieces: level times the resistance, and the outputs' curvature.
func (m *model) priceResistance(level float64) {
	p, n, q := &m.problem, m.states, m.distance(m.at)
	if q == 0 && m.power < 1 {
		q = 1e-9 // a slope that is steep, but finite
	}
	first, second := level*m.power*vec.PowOf(q, m.power-1), 0.0
	if q > 0 && m.power > 1 {
		second = first * (m.power - 1) / q
	}
	for j, length := range m.length {
		p.Linear[j], p.Linear[n+j] = m.up[j]*length, m.down[j]*length
	}
	for u, cost := range p.Linear {
		vec.Scale(p.Hessian[u*2*n:][:2*n], p.Linear, second*cost)
	}
	vec.Scale(p.Linear, p.Linear, first)
	m.addCurvature()
	for u := range m.diagonal {
		m.diagonal[u] = p.Hessian[u*2*n+u]
	}
}

// addCurvature adds the outputs' Hessians, but for states in which their sum is concave.
func (m *model) addCurvature() {
	n := m.states
	entry := func(j, k int) (sum float64) {
		for i, weight := range m.bending {
			if weight != 0 {
				sum += float64(weight * m.curves[(i*n+j)*n+k])
			}
		}
		sum *= m.length[j] * m.length[k]
		if sum-sum != 0 {
			return 0
		}
		return sum
	}
	for j := range n {
		m.step[j] = entry(j, j)
	}
	for j := range n {
		above, below := m.problem.Hessian[j*2*n:], m.problem.Hessian[(n+j)*2*n:]
		for k := range n {
			if m.step[j] > 0 && m.step[k] > 0 {
				h := entry(j, k)
				above[k], above[n+k], below[k], below[n+k] = above[k]+h, above[n+k]-h, below[k]-h, below[n+k]+h
			}
		}
	}
}

// solve sets step, which is about 1/damping typical lengths at most.
func (m *model) solve(damping float64) bool {
	p, n := &m.problem, m.states
	least := inf
	for j := range n {
		size := m.diagonal[j] + m.diagonal[n+j] + p.Linear[j] + p.Linear[n+j]
		for i, price := range m.prices {
			size += math.Abs(price * m.slope(&m.cuts[0], i)[j] * m.length[j])
		}
		for k := range m.cuts {
			size = max(size, math.Abs(p.Pieces[k*2*n+j]))
		}
		m.step[j] = size
		if size > 0 {
			least = min(least, size)
		}
	}
	if least == inf {
		least = 1
	}
	for u, h := range m.diagonal {
		p.Hessian[u*2*n+u] = h + float64(damping*max(m.step[u%n], least, 1e3*m.tolerance))
	}
	return m.stepOf(p)
}

// share is the weight of an output's cut in the last solution: that in the
// objective, and for a consumer the multiplier of the need's not getting worse.
func (m *model) share(k, output int) float64 {
	share := float64(max(m.solver.Weights[k], 0) * math.Abs(m.prices[output]))
	if m.consumer != nil {
		share += max(m.solver.RowMultipliers[m.rows()+k*m.outputs+output], 0)
	}
	return share
}

// multiplier is an output's weight in the Lagrangian of the last solution.
func (m *model) multiplier(output int) (sum float64) {
	if m.firm != nil {
		return m.prices[output]
	}
	for k := range m.cuts {
		sum += m.share(k, output)
	}
	return max(sum, m.prices[output])
}

// shortestStep sets step to the shortest one that meets the constraints.
func (m *model) shortestStep(overshoot float64) bool {
	m.constrain(overshoot)
	return m.stepOf(&qp.Problem{States: m.problem.States, Polyhedron: m.problem.Polyhedron})
}

func (m *model) stepOf(p *qp.Problem) bool {
	if m.solver.Solve(p) != qp.Solved {
		return false
	}
	for j, length := range m.length {
		m.step[j] = (m.solver.X[j] - m.solver.X[m.states+j]) * length
	}
	return true
}
