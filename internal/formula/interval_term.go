package formula

import (
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/interval"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// mostTerms limits the splitting of sums, which could double with each shared part.
const mostTerms = 512

// Term is one summand of an output, as Factor times a formula, made ready for
// rigorous bounds. Whatever does not depend on the state is taken as the number
// that evaluation uses; the rest is bounded as exact arithmetic would give it.
// A Term belongs to its Evaluator's goroutine.
type Term struct {
	Output int
	States []int             // those it reads, ascending
	Kinked bool              // it may have kinks or jumps
	Factor interval.Interval // set by Load; empty if undefined
	// Expansion is that of the formula without Factor, set by Expand.
	*Expansion
	// Gap is to be added to both forms of the expansion. It is zero unless the
	// formula is an if that may take either branch.
	Gap interval.Interval

	factors []factor
	sign    float64
	steps   []*step // the last is the formula

	joined    Expansion // of all branches, if the formula is an if
	exponents []float64 // for Spread
	parts     []*Term
}

// factor is a multiplier or divisor that does not depend on the state.
type factor struct {
	node    Node
	divides bool
}

// opEntropy is a·log(a), which is bounded near zero although log(a) is not. Only steps have it.
const opEntropy op = 255

// step is an operation on earlier steps. Steps use few operations: opConst for
// all that is fixed, opPowBy for roots and reciprocals, opMax for opMin. opAbs
// has −a as its b, and opPow is b provided that the base a is not negative.
type step struct {
	op      op
	a, b, c *step
	source  Node // of a fixed value or a switch, or −1 for the literal number
	number  float64
	state   int  // of opState, as an index of States
	fixed   bool // it does not depend on the state

	// pinned says that a switch is taken to have the value number, or a maximum to
	// be its first argument if number is 1 and its second if 0.
	pinned bool

	Expansion
	relaxed
	form   form
	growth interval.Growth
}

// Terms is the outputs of an Evaluator as sums. Constant summands are left out.
type Terms struct {
	List      []*Term
	evaluator *Evaluator
	lane      int
}

// NewTerms splits the outputs at their sums and fixed multipliers.
func (e *Evaluator) NewTerms() *Terms {
	p := e.program(valueOrder)
	ts := &Terms{evaluator: e}
	for output, root := range p.outputs {
		ts.split(p, output, root, 1, nil)
	}
	return ts
}

func (ts *Terms) split(p *Program, output int, id Node, sign float64, factors []factor) {
	n := &p.nodes[id]
	a, b := n.args[0], n.args[1]
	if n.op == opMul && p.nodes[a].level < stateLevel {
		a, b = b, a
	}
	switch {
	case n.level < stateLevel:
	case n.op == opNeg:
		ts.split(p, output, a, -sign, factors)
	case (n.op == opAdd || n.op == opSub) && len(ts.List) < mostTerms:
		ts.split(p, output, a, sign, factors)
		if n.op == opSub {
			sign = -sign
		}
		ts.split(p, output, b, sign, factors)
	case (n.op == opMul || n.op == opDiv) && p.nodes[b].level < stateLevel:
		ts.split(p, output, a, sign, append(slices.Clip(factors), factor{b, n.op == opDiv}))
	default:
		t := newTerm(p, id)
		t.Output, t.factors, t.sign = output, factors, sign
		ts.List = append(ts.List, t)
	}
}

// Load reads the values of one lane of the bound block.
func (ts *Terms) Load(lane int) {
	m := ts.evaluator.machine(valueOrder)
	for i, id := range m.carried {
		m.numbers[id] = m.bound[i][lane]
	}
	ts.lane = lane
	ts.load(func(id Node) interval.Interval { return interval.Point(m.numbers[id]) })
}

// LoadAll reads the ranges of values of all lanes of the bound block, so that
// what is then shown of a term holds for each of them.
func (ts *Terms) LoadAll() {
	m := ts.evaluator.machine(valueOrder)
	ts.load(func(id Node) interval.Interval {
		if i := slices.Index(m.carried, id); i >= 0 {
			low, high := vec.Range(m.bound[i][:ts.evaluator.count])
			return interval.Point(low).Hull(interval.Point(high))
		}
		return interval.Point(m.numbers[id])
	})
}

func (ts *Terms) load(valueOf func(Node) interval.Interval) {
	for _, t := range ts.List {
		t.Factor = interval.Point(t.sign)
		for _, f := range t.factors {
			value := valueOf(f.node)
			if value.IsEmpty() {
				t.Factor = value
				break
			}
			if f.divides {
				value = value.Inverse()
			}
			t.Factor = t.Factor.Mul(value)
		}
		for _, s := range t.steps {
			s.pinned = false
			switch {
			case s.op != opConst:
			case s.source >= 0:
				s.hold(valueOf(s.source))
			default:
				s.hold(interval.Point(s.number))
			}
		}
	}
}

// hold gives a fixed step its value. Its number is NaN if that is a range.
func (s *step) hold(value interval.Interval) {
	s.Range, s.Centre, s.number = value, value, math.NaN()
	switch {
	case value.Lo == value.Hi:
		s.number = value.Lo
	case value == interval.Point(math.Inf(1)), value == interval.Point(math.Inf(-1)):
		s.number = value.Lo + value.Hi
	}
}

// Cost is roughly the number of interval operations in Expand.
func (t *Term) Cost() int { return len(t.steps) * (4 + len(t.States)*(len(t.States)+3)/2) }

// termBuilder turns nodes into steps.
type termBuilder struct {
	*Term
	nodes []node
	done  map[Node]*step
}

func newTerm(p *Program, root Node) *Term {
	b := termBuilder{&Term{Kinked: p.nodes[root].kinked}, p.nodes, map[Node]*step{}}
	b.visit(root)
	return b.finish()
}

// finish gives the steps their storage.
func (b termBuilder) finish() *Term {
	slices.Sort(b.States)
	n := len(b.States)
	store := make([]interval.Interval, (len(b.steps)+1)*2*n)
	b.joined.Slope, b.joined.Tangent = store[len(store)-n:], store[len(store)-2*n:][:n]
	for i, s := range b.steps {
		s.Slope, s.Tangent, s.Flat = store[2*i*n:][:n], store[(2*i+1)*n:][:n], true
		if s.op == opState {
			s.state, _ = slices.BinarySearch(b.States, s.state)
			s.Slope[s.state], s.Tangent[s.state] = interval.Point(1), interval.Point(1)
		}
	}
	return b.Term
}

func (b termBuilder) add(s step) *step {
	s.fixed = s.op != opState && !slices.ContainsFunc([]*step{s.a, s.b, s.c}, func(arg *step) bool {
		return arg != nil && !arg.fixed
	})
	b.steps = append(b.steps, &s)
	return &s
}

func (b termBuilder) emit(o op, x, y *step) *step { return b.add(step{op: o, a: x, b: y}) }

func (b termBuilder) literal(x float64) *step { return b.add(step{source: -1, number: x}) }

func (b termBuilder) neg(x *step) *step { return b.emit(opNeg, x, nil) }

func (b termBuilder) visit(id Node) *step {
	if b.done[id] == nil {
		b.done[id] = b.translate(id)
	}
	return b.done[id]
}

// entropy returns u·log(u), or a fixed multiple of it, if that is the product of x and y.
func (b termBuilder) entropy(x, y Node) *step {
	for _, pair := range [2][2]Node{{x, y}, {y, x}} {
		other, log := &b.nodes[pair[0]], &b.nodes[pair[1]]
		if log.op != opLog || log.level < stateLevel {
			continue
		}
		u := log.args[0]
		whole := func() *step { return b.emit(opEntropy, b.visit(u), nil) }
		switch by := other.args[0] + other.args[1] - u; {
		case pair[0] == u:
			return whole()
		case other.op == opNeg && other.args[0] == u:
			return b.neg(whole())
		case other.op == opMul && slices.Contains(other.operands(), u) && b.nodes[by].level < stateLevel:
			return b.emit(opMul, b.visit(by), whole())
		}
	}
	return nil
}

func (b termBuilder) translate(id Node) *step {
	n := &b.nodes[id]
	switch {
	case n.level < stateLevel:
		return b.add(step{source: id})
	case n.op == opState:
		b.States = append(b.States, n.index())
		return b.add(step{op: opState, state: n.index()})
	}
	if n.op == opMul {
		if entropy := b.entropy(n.args[0], n.args[1]); entropy != nil {
			return entropy
		}
	}
	var args [3]*step
	for i, arg := range n.operands() {
		args[i] = b.visit(arg)
	}
	x, y := args[0], args[1]
	switch o := n.op; {
	case o == opSub:
		return b.emit(opAdd, x, b.neg(y))
	case o == opMul && x == y:
		return b.emit(opPowBy, x, b.literal(2))
	case o == opDiv:
		return b.emit(opMul, x, b.emit(opPowBy, y, b.literal(-1)))
	case o == opSqrt:
		return b.emit(opPowBy, x, b.literal(0.5))
	case o == opLog1p:
		return b.emit(opLog, b.emit(opAdd, x, b.literal(1)), nil)
	case o == opAbs:
		return b.add(step{op: opAbs, a: x, b: b.neg(x), source: id})
	case o == opMin:
		return b.neg(b.add(step{op: opMax, a: b.neg(x), b: b.neg(y), source: id}))
	case o == opPow && y.op == opConst:
		return b.emit(opPowBy, x, y)
	case o == opPow:
		return b.emit(opPow, x, b.emit(opExp, b.emit(opMul, y, b.emit(opLog, x, nil)), nil))
	}
	return b.add(step{op: n.op, a: x, b: y, c: args[2], source: id})
}
