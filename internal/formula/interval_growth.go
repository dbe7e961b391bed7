package formula

import "github.com/worthwhile-sim/worthwhile/internal/numeric/interval"

// Grow bounds the term's formula far out in the box of the last Expand, where
// its Range must not be empty, given such bounds for each state.
func (t *Term) Grow(far interval.Beyond, states []interval.Growth) interval.Growth {
	for _, s := range t.steps {
		switch {
		case s.op == opState:
			s.growth = states[t.States[s.state]].Within(s.Range)
		case s.Range.Bounded() && s.op != opPowBy, s.Range.IsEmpty():
			s.growth = s.Range.Times(0)
		default:
			s.growth = s.grow(far).Within(s.Range)
		}
	}
	return t.steps[len(t.steps)-1].growth
}

// logGrowth bounds the logarithm of a step. It looks some levels down for
// exponentials, which no monomial bounds.
func (s *step) logGrowth(far interval.Beyond, levels int) interval.Growth {
	switch {
	case s.op == opExp:
		return s.a.growth
	case s.Range.Lo > 0 && s.Range.Bounded():
		return s.Range.Log().Times(0)
	case levels > 0 && (s.op == opAdd || s.op == opMul) && s.a.Range.Lo >= 0 && s.b.Range.Lo >= 0:
		a, b := s.a.logGrowth(far, levels-1), s.b.logGrowth(far, levels-1)
		if s.op == opMul {
			return far.Add(a, b)
		}
		return far.Add(far.Max(a, b), interval.Interval{Hi: 0.7}.Times(0)) // a sum is at most twice its larger part
	}
	return far.Log(s.growth)
}

func (s *step) grow(far interval.Beyond) interval.Growth {
	switch s.op {
	case opNeg:
		return s.a.growth.Neg()
	case opAdd:
		return far.Add(s.a.growth, s.b.growth)
	case opMul:
		return far.Mul(s.a.growth, s.b.growth)
	case opMax, opAbs:
		return far.Max(s.a.growth, s.b.growth)
	case opExp:
		return far.Exp(s.a.growth)
	case opLog:
		return s.a.logGrowth(far, 6)
	case opEntropy:
		if over := s.a.Range; over.Lo > 0 {
			return far.Mul(s.a.growth, far.Log(s.a.growth).Within(over.Log()))
		}
	case opFloor:
		return far.Add(s.a.growth, interval.Interval{Lo: -1}.Times(0))
	case opPowBy:
		if p := s.b.number; p-p == 0 && p != 0 {
			return far.Pow(s.a.growth, p)
		}
	case opIf:
		if winner := s.winner(); winner != nil {
			return winner.growth
		}
		if !s.b.Range.IsEmpty() && !s.c.Range.IsEmpty() {
			return far.Hull(s.b.growth, s.c.growth)
		}
	}
	return s.Range.Times(0)
}
