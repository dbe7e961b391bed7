package prox

import (
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// stiffPenalty makes a ceiling hold in a model whenever it can. It multiplies
// the ratio of the objective's slope to the ceiling's.
const stiffPenalty = 1e6

// setMetric scales damping so that a coordinate's steepest slope would move it
// by its own size, or by 1. It scales the ceilings' penalties likewise.
func (c *cuts) setMetric(base *sample) {
	p, m := c.problem, c.model
	price := p.friction().price(p.Distance(base.X))
	greatest := 1e-100
	for j, y := range base.X {
		c.scratch[j] = max(1, math.Abs(y))
		slope := math.Abs(m.planes[0].normal[j]) + price*min(p.Up[j], p.Down[j])
		for i, from := range c.sources {
			slope += from.sample.weights[from.output] * math.Abs(m.planes[i].normal[j])
		}
		c.metric[j], greatest = slope*c.scratch[j], max(greatest, slope*c.scratch[j])
	}
	for j, size := range c.scratch {
		c.metric[j] = max(c.metric[j], 1e-3*greatest) / size / size
	}
	for i := range c.sources {
		if plane := &m.planes[i]; plane.kind == soft {
			steepest := 1e-100
			for j, size := range c.scratch {
				steepest = max(steepest, math.Abs(plane.normal[j])*size)
			}
			plane.penalty = stiffPenalty * greatest / steepest
		}
	}
}

// setHessian sums the weighted curvatures and the damping, and makes the sum
// positive definite.
func (c *cuts) setHessian(damping float64) {
	n := len(c.metric)
	clear(c.hessian)
	for _, from := range c.sources {
		if weight := from.sample.weights[from.output]; weight > 0 {
			qp.AddScaled(c.hessian, weight, from.sample.Curve[from.output*n*n:])
		}
	}
	for j, metric := range c.metric {
		c.hessian[j*n+j] += damping*metric + 64*vec.Epsilon*math.Abs(c.hessian[j*n+j])
	}
	if qp.Cholesky(c.factor, c.hessian, n) {
		return
	}
	copy(c.plain, c.hessian)
	size := largest(c.plain)
	if !c.problem.Convex && slices.ContainsFunc(c.model.home, func(v float64) bool { return v != 0 }) {
		for _, more := range [3]float64{1, 7, 56} {
			c.stiffenAcross(more * size)
			if qp.Cholesky(c.factor, c.hessian, n) {
				return
			}
		}
	}
	for shift := 1e-12; shift < 16*float64(n); shift *= 4 {
		copy(c.hessian, c.plain)
		for j := range n {
			c.hessian[j*n+j] += shift * size
		}
		if qp.Cholesky(c.factor, c.hessian, n) {
			break
		}
	}
	for j := range n {
		c.hessian[j*n+j] += c.hessian[j*n+j] - c.plain[j*n+j]
	}
}

// stiffenAcross adds curvature across the corners, rows and ceilings that hold
// the base. Steps along them stay Newton's.
func (c *cuts) stiffenAcross(curvature float64) {
	m, n := c.model, len(c.metric)
	for j := range n {
		if m.home[j] == 0 || m.lower[j] == 0 || m.upper[j] == 0 {
			c.hessian[j*n+j] += curvature
		}
	}
	for i := range m.planes {
		plane := &m.planes[i]
		holds := plane.kind > soft && plane.height == 0 ||
			plane.kind == soft && c.sources[i].sample.weights[c.sources[i].output] > 0
		if square := qp.Dot(plane.normal, plane.normal); holds && square > 0 {
			for j, a := range plane.normal {
				qp.AddScaled(c.hessian[j*n:][:n], curvature*a/square, plane.normal)
			}
		}
	}
}
