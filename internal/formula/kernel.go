package formula

import "github.com/worthwhile-sim/worthwhile/internal/numeric/vec"

// execute runs instructions on the first count lanes.
func execute(code []instruction, count int, columns [][]float64, numbers []float64) {
	for i := range code {
		in := &code[i]
		dst, a, b := columns[in.dst][:count], columns[in.operands[0]], columns[in.operands[1]]
		switch s := numbers[in.number]; in.shape {
		case allColumns:
			onColumns(in.op, dst, a, b, columns[in.operands[2]])
		case numberRight:
			withNumber(in.op, dst, a, s, b)
		case numberLeft:
			switch in.op {
			case opSub:
				vec.SubFrom(dst, a, s)
			case opDiv:
				vec.DivInto(dst, a, s)
			default:
				withNumber(in.op, dst, a, s, nil)
			}
		case broadcast:
			vec.Fill(dst, s)
		case severalNodes:
			c := columns[in.operands[2]]
			if in.term.b == absent {
				b, c = nil, b
			}
			if in.term.c == absent {
				c = nil
			}
			term := in.term.with(numbers)
			term.Of(dst, a, b, c)
		}
	}
}

// withNumber computes a op s; higher is the third argument of opPowLess.
func withNumber(o op, dst, a []float64, s float64, higher []float64) {
	switch o {
	case opAdd:
		vec.Shift(dst, a, s)
	case opSub:
		vec.Shift(dst, a, -s)
	case opMul:
		vec.Scale(dst, a, s)
	case opDiv:
		vec.DivBy(dst, a, s)
	case opPowBy:
		raise(dst, a, s)
	case opPowLess:
		vec.Div(dst, higher, a)
		if !vec.Finite(dst) {
			for i := range dst {
				dst[i] = o.apply(a[i], s, higher[i])
			}
		}
	}
}

// raise is powBy for a column.
func raise(dst, a []float64, p float64) {
	switch p {
	case 1:
		copy(dst, a)
	case 2:
		vec.Mul(dst, a, a)
	case 3:
		vec.Mul(dst, a, a)
		vec.Mul(dst, dst, a)
	case 4:
		vec.Mul(dst, a, a)
		vec.Mul(dst, dst, dst)
	case 0.5:
		vec.Sqrt(dst, a)
	case -1:
		vec.DivInto(dst, a, 1)
	default:
		vec.PowBy(dst, a, p)
	}
}

func onColumns(o op, dst, a, b, c []float64) {
	switch o {
	case opNeg:
		vec.Scale(dst, a, -1)
	case opAbs:
		vec.Abs(dst, a)
	case opSqrt:
		vec.Sqrt(dst, a)
	case opExp:
		vec.Exp(dst, a)
	case opLog:
		vec.Log(dst, a)
	case opAdd:
		vec.Add(dst, a, b)
	case opSub:
		vec.Sub(dst, a, b)
	case opMul:
		vec.Mul(dst, a, b)
	case opDiv:
		vec.Div(dst, a, b)
	case opPow:
		vec.Pow(dst, a, b)
	case opMin:
		vec.Min(dst, a, b)
	case opMax:
		vec.Max(dst, a, b)
	case opEither:
		vec.Select(dst, a, a, b)
	default:
		if !onFiniteColumns(o, dst, a, b, c) {
			oneByOne(o, dst, a, b, c)
		}
	}
}

// onFiniteColumns serves the operations whose kernels are right only for
// finite numbers. It reports whether it has.
func onFiniteColumns(o op, dst, a, b, c []float64) bool {
	switch o {
	case opChain, opMulLog:
		vec.Mul(dst, a, b)
		return vec.Finite(dst)
	case opPowLess:
		vec.Div(dst, c, a)
		return vec.Finite(dst)
	case opIf:
		vec.Select(dst, a, b, c)
		return vec.Finite(a[:len(dst)])
	case opLess:
		vec.Less(dst, a, b)
	case opLessEqual:
		vec.LessEqual(dst, a, b)
	case opEqual:
		vec.Equal(dst, a, b)
	default:
		return false
	}
	return vec.Finite(a[:len(dst)]) && vec.Finite(b[:len(dst)])
}

func oneByOne(o op, dst, a, b, c []float64) {
	if o.arity() < 2 {
		b = a
	}
	if o.arity() < 3 {
		c = a
	}
	for i := range dst {
		dst[i] = o.apply(a[i], b[i], c[i])
	}
}
