package formula

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/interval"
)

// derivatives encloses a function of one argument and its first two derivatives.
type derivatives struct{ value, first, second interval.Interval }

// halfLine reports that a step is undefined for negative arguments.
func (s *step) halfLine() bool {
	return s.op == opLog || s.op == opEntropy || s.op == opPowBy && !interval.Whole(s.b.number)
}

// expandCurve expands a smooth function of one argument.
func (s *step) expandCurve() {
	over, centre := s.a.Range, s.a.Centre
	if s.halfLine() {
		over = over.NotNegative()
		if over.IsEmpty() {
			s.Range, s.Centre = over, over
			return
		}
		if centre.Lo < 0 {
			centre = interval.Empty()
		}
	}
	if centre.IsEmpty() {
		s.jump(s.derivatives(over).value, centre)
		return
	}
	at := s.derivatives(centre)
	whole := at
	switch {
	case over == centre:
	case s.regular(over):
		lo, hi := s.differences(over.Lo, centre, at), s.differences(over.Hi, centre, at)
		whole = derivatives{lo.value.Hull(hi.value), lo.first.Hull(hi.first), lo.second.Hull(hi.second)}
	default:
		whole = s.derivatives(over)
	}
	s.Range, s.Centre = whole.value, at.value
	if !at.first.Bounded() {
		s.chain(&s.a.Expansion, whole.first, whole.first)
		s.Steep = true
		return
	}
	s.chain(&s.a.Expansion, whole.first, at.first)
	s.addSquare(whole.second, s.a.Slope)
}

// regular reports that the function and its first two derivatives are monotone
// on a range, so that its divided differences are extreme at the ends.
func (s *step) regular(over interval.Interval) bool {
	if s.op == opPowBy {
		return s.b.number != 2 && (over.Lo >= 0 || over.Hi < 0)
	}
	return s.op == opExp || s.op == opLog
}

// differences returns the value at one end of a regular range, the divided
// difference from the centre to it, and twice the second divided difference.
func (s *step) differences(end float64, centre interval.Interval, at derivatives) derivatives {
	point := interval.Point(end)
	switch {
	case point == centre:
		return at
	case math.IsInf(end, 0):
		return s.limit(end)
	case end == 0 && s.op == opPowBy && s.b.number < 0:
		return s.limit(0)
	}
	step := point.Sub(centre)
	if near := 1e-3 * centre.Magnitude(); step.Abs().Lo <= near || s.op == opExp && step.Abs().Lo < 1e-3 ||
		!at.value.Bounded() {
		d := s.derivatives(point) // the differences would cancel
		return derivatives{d.value, d.first.Hull(at.first), d.second.Hull(at.second)}
	}
	value, inverse := s.value(point), step.Inverse()
	first := value.Sub(at.value).Mul(inverse)
	return derivatives{value, first, first.Sub(at.first).Mul(inverse).Scale(2)}
}

// limit is the derivatives of a regular function at an infinite end, or those of a power at zero.
func (s *step) limit(end float64) derivatives {
	switch s.op {
	case opExp:
		value := interval.Point(math.Exp(end))
		return derivatives{value, value, value}
	case opLog:
		return derivatives{value: interval.Point(end)}
	}
	p := s.b.number
	return derivatives{
		interval.Point(math.Pow(end, p)),
		interval.Point(math.Pow(end, p-1)).Scale(p),
		interval.Point(math.Pow(end, p-2)).Scale(p).Mul(interval.Point(p).Sub(interval.Point(1))),
	}
}

// value is the range of exp, log or a power.
func (s *step) value(x interval.Interval) interval.Interval {
	switch s.op {
	case opExp:
		return x.Exp()
	case opLog:
		return x.Log()
	}
	return x.Pow(s.b.number)
}

func (s *step) derivatives(x interval.Interval) derivatives {
	switch s.op {
	case opExp:
		value := x.Exp()
		return derivatives{value, value, value}
	case opLog:
		inverse := x.Inverse()
		return derivatives{x.Log(), inverse, inverse.Square().Neg()}
	case opEntropy:
		return derivatives{entropyRange(x), x.Log().Add(interval.Point(1)), x.Inverse().NotNegative()}
	case opSin:
		value := x.Sin()
		return derivatives{value, x.Cos(), value.Neg()}
	case opCos:
		value := x.Cos()
		return derivatives{value, x.Sin().Neg(), value.Neg()}
	case opTanh:
		value := x.Tanh()
		first := interval.Point(1).Sub(value.Square())
		return derivatives{value, first, first.Mul(value).Scale(-2)}
	case opPowBy:
		return s.powerDerivatives(x)
	}
	return derivatives{interval.Entire(), interval.Entire(), interval.Entire()}
}

// entropyRange bounds x·log(x), which is least at 1/e.
func entropyRange(x interval.Interval) interval.Interval {
	at := func(x float64) interval.Interval { return interval.Point(x).Log().Mul(interval.Point(x)) }
	result := at(x.Lo).Hull(at(x.Hi))
	if x.Lo < 1/math.E+1e-15 && x.Hi > 1/math.E-1e-15 {
		result.Lo = -1/math.E - 1e-15
	}
	return result
}

// nearlyPoint is the ratio of an interval's ends up to which a cheaper, looser bound serves. Beyond it, a
// part of an interval gets bounds as tight as the whole, so what is proved for a block holds for each lane.
const nearlyPoint = 1 + 1e-9

func (s *step) powerDerivatives(x interval.Interval) derivatives {
	p := s.b.number
	value, less := x.Pow(p), interval.Point(p).Sub(interval.Point(1))
	switch {
	case p == 1:
		return derivatives{value: value, first: interval.Point(1)}
	case p >= 2 && p < 1<<53 && interval.Whole(p):
		return derivatives{value, x.Pow(p - 1).Scale(p), x.Pow(p - 2).Scale(p).Mul(less)}
	case x.IsZero() && p > 0:
		return s.limit(0)
	case x.Lo < 0 && x.Hi >= 0, x.IsZero():
		return derivatives{value, interval.Entire(), interval.Entire()}
	case x.Lo >= 0 && x.Hi > nearlyPoint*x.Lo:
		// The derivatives are monotone, and value/x would pair the value at one end with the other end.
		lo, hi := s.powerAtEnd(x.Lo), s.powerAtEnd(x.Hi)
		return derivatives{value, lo.first.Hull(hi.first), lo.second.Hull(hi.second)}
	}
	inverse := x.Inverse()
	first := value.Mul(inverse).Scale(p)
	return derivatives{value, first, first.Mul(inverse).Mul(less)}
}

func (s *step) powerAtEnd(end float64) derivatives {
	if end == 0 || math.IsInf(end, 0) {
		return s.limit(math.Abs(end)) // for −0
	}
	return s.powerDerivatives(interval.Point(end))
}
