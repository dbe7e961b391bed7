package formula

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// op is the operation of a node, on arguments a, b and c.
type op uint8

const (
	opConst   op = iota
	opUniform    // an input shared by all lanes
	opLane       // an input with one value for each lane
	opState      // a variable to differentiate by

	opNeg
	opAbs
	opSqrt
	opExp
	opLog
	opLog1p
	opSin
	opCos
	opTanh
	opFloor
	opNormal // the standard normal quantile of a

	opAdd
	opSub
	opMul
	opDiv
	opPow   // b differs between lanes
	opPowBy // b is the same for all lanes
	opMin
	opMax
	opLess // comparisons give 1 or 0, and NaN for NaN
	opLessEqual
	opEqual
	opEither  // a unless it is zero, else b
	opChain   // a*b, but zero where b is zero even if a is infinite
	opMulLog  // a*b, but zero where one is zero and the other infinite
	opGamma   // quantile a of the gamma distribution of shape b
	opPoisson // quantile a of the Poisson distribution of mean b

	opIf      // b where a is not zero, else c; NaN if a is
	opPowLess // a^b, given that c is a^(b+1)
	opBeta    // quantile a of the beta distribution of shapes b and c
)

func (o op) arity() int {
	switch {
	case o < opNeg:
		return 0
	case o < opAdd:
		return 1
	case o < opIf:
		return 2
	}
	return 3
}

// stepwise reports that an operation is constant between its jumps.
func (o op) stepwise() bool {
	return o == opFloor || o == opLess || o == opLessEqual || o == opEqual
}

// apply defines every operation. The column kernels give the same bits.
func (o op) apply(a, b, c float64) float64 {
	switch o {
	case opNeg:
		return -a
	case opAbs:
		return math.Abs(a)
	case opSqrt:
		return math.Sqrt(a)
	case opExp:
		return vec.ExpOf(a)
	case opLog:
		return vec.LogOf(a)
	case opLog1p:
		return math.Log1p(a)
	case opSin:
		return math.Sin(a)
	case opCos:
		return math.Cos(a)
	case opTanh:
		return tanh(a)
	case opFloor:
		return math.Floor(a)
	case opAdd:
		return a + b
	case opSub:
		return a - b
	case opMul:
		return a * b
	case opDiv:
		return a / b
	case opPow:
		return vec.PowOf(a, b)
	case opPowBy:
		return powBy(a, b)
	case opMin:
		return min(a, b)
	case opMax:
		return max(a, b)
	case opLess:
		return truth(a < b, a, b)
	case opLessEqual:
		return truth(a <= b, a, b)
	case opEqual:
		return truth(a == b, a, b)
	case opEither:
		return choose(a, a, b)
	case opChain:
		if p := a * b; p == p || b != 0 {
			return p
		}
		return 0
	case opMulLog:
		if a == 0 && math.IsInf(b, 0) || b == 0 && math.IsInf(a, 0) {
			return 0
		}
		return a * b
	case opIf:
		return choose(a, b, c)
	case opPowLess:
		if q := c / a; q-q == 0 {
			return q
		}
		return vec.PowOf(a, b)
	}
	return o.quantile(a, b, c)
}

func truth(holds bool, a, b float64) float64 {
	switch {
	case holds:
		return 1
	case a != a || b != b:
		return math.NaN()
	}
	return 0
}

func choose(condition, yes, no float64) float64 {
	switch {
	case condition != condition:
		return condition
	case condition != 0:
		return yes
	}
	return no
}

// powBy takes small powers as products.
func powBy(x, p float64) float64 {
	switch p {
	case 1:
		return x
	case 2:
		return x * x
	case 3:
		return x * x * x
	case 4:
		return (x * x) * (x * x)
	case 0.5:
		return math.Sqrt(x)
	case -1:
		return 1 / x
	}
	return vec.PowOf(x, p)
}

// tanh avoids math.Exp, whose last bit depends on the processor.
func tanh(x float64) float64 {
	if math.Abs(x) < 0.625 {
		return math.Tanh(x)
	}
	return math.Copysign(1-2/(vec.ExpOf(2*math.Abs(x))+1), x)
}
