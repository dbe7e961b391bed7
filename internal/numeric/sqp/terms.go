package sqp

import (
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

const (
	// lastZStep is a step of z′ whose square is below the rounding that (10) is held to.
	lastZStep  = 4e-7
	mostZSteps = 8
	// leastZ is far above the floor at which package prox stops z.
	leastZ = 1e-200
)

// exponential is the terms of equation (6), exp(z′ + need). z′ solves (10), and takes one step
// of Newton's method for each step of y.
type exponential struct {
	*newton
	method *batch.Scalarization

	old, eagerness batch.Columns // z, and z/β
	z, next        batch.Columns // z′ as it stands, and after its next step
	result         batch.Columns
}

func newExponential(s *newton, method *batch.Scalarization) *exponential {
	m := s.outputs
	e := &exponential{
		newton: s, method: method, old: s.carriedColumns(m), eagerness: s.carriedColumns(m), z: s.carriedColumns(m),
		next: s.columns(m), result: s.block.columns(m),
	}
	for i := range m {
		s.iterates = append(s.iterates, iterate{&e.z[i], &e.next[i], &e.result[i]})
	}
	return e
}

func (e *exponential) load() {
	e.loadMemory()
	copyColumns(e.z, e.old)
}

func (e *exponential) loadMemory() {
	copyColumns(e.old, e.method.Z)
	for i, old := range e.old {
		vec.Div(e.eagerness[i], old, e.method.Inertia)
	}
}

func (e *exponential) weigh() {
	power, share, root, damping, step := e.scratch[0], e.scratch[1], e.scratch[2], e.scratch[3], e.scratch[4]
	for i, z := range e.z {
		// (10) is z′ = root, where root = z·share and share = 1/(1 + exp(z′ + need)·z/β)
		vec.Add(share, z, e.jets.Value[i])
		vec.Exp(power, share)
		vec.MulAdd(share, power, e.eagerness[i], e.one)
		vec.DivInto(share, share, 1)
		vec.Mul(root, e.old[i], share)
		// step = (root − z′)·damping, where damping = 1/(1 + root·(1 − share))
		vec.MulSub(damping, root, share, root)
		vec.Shift(damping, damping, 1)
		vec.DivInto(damping, damping, 1)
		vec.Sub(step, root, z)
		vec.Mul(step, step, damping)
		vec.Add(e.next[i], z, step)
		// first = power·(1 + step + step²/2); second = first·damping
		growth := share
		vec.ScaleAdd(growth, step, 0.5, e.one)
		vec.MulAdd(growth, growth, step, e.one)
		vec.Mul(e.first[i], power, growth)
		vec.Mul(e.second[i], e.first[i], damping)
	}
}

func (e *exponential) settle(wanted []float64) {
	step, limit, settled, open := e.scratch[0], e.scratch[1], e.scratch[2], e.scratch[3]
	for steps := 1; ; steps++ {
		e.weigh()
		// settled = |next − z′| ≤ min(lastZStep, next − leastZ)
		copy(settled, e.one)
		for i, next := range e.next {
			vec.Sub(step, next, e.z[i])
			vec.Abs(step, step)
			vec.Fill(limit, lastZStep+leastZ)
			vec.Min(limit, limit, next)
			vec.Shift(limit, limit, -leastZ)
			require(settled, step, limit)
		}
		andNot(open, wanted, settled)
		and(open, open, e.sound)
		if !some(open) {
			return
		}
		if steps == mostZSteps {
			andNot(e.sound, e.sound, open)
			return
		}
		for i, z := range e.z {
			vec.Select(z, open, e.next[i], z)
		}
	}
}

func (e *exponential) record(gain []float64) batch.Columns {
	// series is the fall below which five terms of the series of exp(fall) − 1 are better than the subtraction.
	const series = 0x1p-8
	e.loadMemory()
	copyColumns(e.z, e.result)
	e.settle(e.moving)
	fall, growth, sum, isSmall := e.scratch[0], e.scratch[1], e.scratch[2], e.scratch[3]
	clear(gain)
	for i, first := range e.first {
		// gain += exp(z′ + after)·(exp(fall) − 1)
		vec.Sub(fall, e.b.Before[i], e.b.After[i])
		vec.Exp(growth, fall)
		vec.Shift(growth, growth, -1)
		vec.Shift(isSmall, fall, -series)
		vec.Less(isSmall, isSmall, e.zero)
		if some(isSmall) {
			// sum = fall·(1 + fall/2·(1 + fall/3·(1 + fall/4·(1 + fall/5))))
			copy(sum, fall)
			for _, divisor := range [...]float64{5, 4, 3, 2} {
				vec.ScaleAdd(sum, sum, 1/divisor, e.one)
				vec.Mul(sum, sum, fall)
			}
			vec.Select(growth, isSmall, sum, growth)
		}
		vec.MulAdd(gain, first, growth, gain)
	}
	return e.next
}

// piecewise is the terms of Proposition 4.1. Its h(F) is max(F − 1, 0), which is a row, plus a function with two
// continuous derivatives: 1/(2 − F) up to 1, and F² − F + 1 above.
type piecewise struct {
	*newton
	method *batch.Scalarization
	next   batch.Columns
}

func newPiecewise(s *newton, method *batch.Scalarization) *piecewise {
	for i := range s.outputs {
		vec.Fill(s.addNeedRow(kink, i, &s.one).bend, 1)
	}
	return &piecewise{newton: s, method: method, next: s.columns(s.outputs)}
}

func (*piecewise) load()            {}
func (*piecewise) settle([]float64) {}

func (p *piecewise) weigh() {
	low, h, excess := p.scratch[0], p.scratch[1], p.scratch[2]
	for i, first := range p.first {
		// h = 1/(2 − min(F, 1)); first = h² + 2·max(F − 1, 0); second = 2·h³
		need := p.jets.Value[i]
		vec.Min(low, need, p.one)
		vec.Sub(excess, need, low)
		vec.SubFrom(h, low, 2)
		vec.DivInto(h, h, 1)
		vec.Mul(first, h, h)
		vec.Mul(h, h, first)
		vec.Scale(p.second[i], h, 2)
		vec.ScaleAdd(first, excess, 2, first)
	}
}

func (p *piecewise) record(gain []float64) batch.Columns {
	p.weigh()
	before, after, fall := p.scratch[0], p.scratch[1], p.scratch[2]
	clear(gain)
	for i, z := range p.method.Z {
		// Below 1, gain += (before − after)/(2 − before)/(2 − after).
		vec.Min(before, p.b.Before[i], p.one)
		vec.Min(after, p.b.After[i], p.one)
		vec.Sub(fall, before, after)
		vec.SubFrom(before, before, 2)
		vec.SubFrom(after, after, 2)
		vec.Div(fall, fall, before)
		vec.Div(fall, fall, after)
		vec.Add(gain, gain, fall)
		// Above 1, gain += (before − after)·(before + after).
		vec.Max(before, p.b.Before[i], p.one)
		vec.Max(after, p.b.After[i], p.one)
		vec.Sub(fall, before, after)
		vec.Add(before, before, after)
		vec.MulAdd(gain, fall, before, gain)

		// z′ = z/(1 + z/β), by (10)
		vec.Div(fall, z, p.method.Inertia)
		vec.Shift(fall, fall, 1)
		vec.Div(p.next[i], z, fall)
		vec.SubFrom(fall, p.next[i], leastZ)
		require(p.sound, fall, p.zero)
	}
	return p.next
}
