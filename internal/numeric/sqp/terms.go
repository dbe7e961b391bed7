package sqp

import (
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

const (
	// lastZStep is a step of z′ whose square is below the rounding that (10) is held to.
	lastZStep  = 4e-7
	mostZSteps = 8
	// largeFall is where the error of the Padé approximant of exp reaches rounding.
	largeFall = 0.25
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
	copyColumns(e.old, e.method.Z)
	for i, z := range e.z {
		startZColumns(z, e.eagerness[i], e.old[i], e.method.Inertia)
	}
}

// startZ is the root of (10) if the exponential is 1, as it nearly is once z and the needs are small.
//
//fuse:columns
func startZ(old, inertia float64) (z, eagerness float64) {
	eagerness = old / inertia
	return old / (1 + eagerness), eagerness
}

func (e *exponential) weigh() {
	power := e.scratch[0]
	for i, z := range e.z {
		vec.Add(power, z, e.jets.Value[i])
		vec.Exp(power, power)
		stepZColumns(e.next[i], e.first[i], e.second[i], z, power, e.old[i], e.eagerness[i])
	}
}

// stepZ takes Newton's step toward (10), which is z′ = z/(1 + exp(z′ + need)·z/β), where power is that exponential.
// first and second are the term's derivatives by the need, with z′ at its root.
//
//fuse:columns
func stepZ(z, power, old, eagerness float64) (next, first, second float64) {
	odds := power * eagerness
	total := 1 + odds
	factor := total / (total*total + old*odds)
	step := (old - z*total) * factor
	first = power * (1 + step*(1+0.5*step))
	return z + step, first, first * (total * factor)
}

func (e *exponential) settle(wanted []float64) {
	unsettled := e.scratch[2]
	for steps := 1; ; steps++ {
		e.weigh()
		already, count := e.zero, 0
		for i, next := range e.next {
			count = orUnsettledColumns(unsettled, next, e.z[i], wanted, e.sound, already)
			already = unsettled
		}
		if count == 0 {
			return
		}
		if steps == mostZSteps {
			andNot(e.sound, e.sound, unsettled)
			return
		}
		for i, z := range e.z {
			vec.Select(z, unsettled, e.next[i], z)
		}
	}
}

//fuse:columns
func orUnsettled(next, z float64, wanted, sound, already bool) bool {
	isSettled := abs(next-z) <= lastZStep && abs(next-z) <= next-leastZ
	return already || wanted && sound && !isSettled
}

func (e *exponential) record(gain []float64) batch.Columns {
	if e.wasPacked {
		e.load()
		copyColumns(e.z, e.result)
	}
	e.settle(e.moving)
	fall, power, isLarge, sum := e.scratch[0], e.scratch[1], e.scratch[2], e.zero
	for i, first := range e.first {
		if fallOfColumns(fall, isLarge, e.b.Before[i], e.b.After[i]) > 0 {
			vec.Exp(power, fall)
		}
		addExponentialGainColumns(gain, sum, first, fall, power, isLarge)
		sum = gain
	}
	return e.next
}

//fuse:columns
func fallOf(before, after float64) (fall float64, isLarge bool) {
	return before - after, before-after > largeFall
}

// addExponentialGain adds exp(z′ + after)·(exp(fall) − 1), where power is exp(fall) for a large fall.
// A small one takes the Padé approximant of degree 5, which has no cancellation.
//
//fuse:columns
func addExponentialGain(sum, first, fall, power float64, isLarge bool) float64 {
	square := fall * fall
	even := 30240 + square*(3360+square*30)
	odd := fall * (15120 + square*(420+square))
	return sum + first*pick(isLarge, power-1, 2*odd/(even-odd))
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
	for i, first := range p.first {
		smoothPartColumns(first, p.second[i], p.jets.Value[i])
	}
}

//fuse:columns
func smoothPart(need float64) (first, second float64) {
	h := 1 / (2 - need)
	return pick(need > 1, 2*need-1, h*h), pick(need > 1, 2, 2*h*h*h)
}

func (p *piecewise) record(gain []float64) batch.Columns {
	p.weigh()
	clear(gain)
	for i, z := range p.method.Z {
		addPiecewiseGainColumns(gain, p.next[i], p.sound, gain, p.b.Before[i], p.b.After[i], z, p.method.Inertia,
			p.sound)
	}
	return p.next
}

// addPiecewiseGain adds h(before) − h(after), below 1 and above, and solves (10).
//
//fuse:columns
func addPiecewiseGain(sum, before, after, z, inertia float64, sound bool) (gain, next float64, isSound bool) {
	lowBefore, lowAfter := pick(before < 1, before, 1), pick(after < 1, after, 1)
	highBefore, highAfter := pick(before < 1, 1, before), pick(after < 1, 1, after)
	gain = sum + (lowBefore-lowAfter)/(2-lowBefore)/(2-lowAfter) + (highBefore-highAfter)*(highBefore+highAfter)
	next = z / (1 + z/inertia)
	return gain, next, sound && next >= leastZ
}
