package formula

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// term is several nodes that one vec.Term computes, with the same bits.
type term struct {
	a, b, c                       Node // b and c may be absent
	shift, inner, outer, constant coefficient
	squared                       bool
	operations                    int // the nodes that it covers
}

const absent Node = -1

// coefficient is a multiple of a node that all lanes share, or just the factor if the node is absent.
type coefficient struct {
	factor float64
	node   Node
}

func (c coefficient) value(numbers []float64) float64 {
	if c.node == absent {
		return c.factor
	}
	return c.factor * numbers[c.node]
}

// with gives the term its numbers.
func (t *term) with(numbers []float64) vec.Term {
	return vec.Term{
		Shift: t.shift.value(numbers), Inner: t.inner.value(numbers), Outer: t.outer.value(numbers),
		Constant: t.constant.value(numbers), Squared: t.squared,
	}
}

// columns lists the nodes whose columns the term reads.
func (t *term) columns() []Node {
	nodes := []Node{t.a}
	for _, id := range [2]Node{t.b, t.c} {
		if id != absent {
			nodes = append(nodes, id)
		}
	}
	return nodes
}

// A place is where in a term an operation can go. They are numbered from the inside out.
type place int

const (
	shiftPlace place = iota
	squarePlace
	innerPlace
	columnPlace
	outerPlace
	sumPlace
)

// plainTerm is a column as it stands.
func plainTerm(id Node) term {
	nothing, once := coefficient{math.Copysign(0, -1), absent}, coefficient{1, absent}
	return term{a: id, b: absent, c: absent, shift: nothing, inner: once, outer: once, constant: nothing}
}

// termAt returns the term that covers a node and most of what is below it, and uses no place beyond last.
// If there is none, it is the node's own column.
func (a *assembler) termAt(id Node, last place) term {
	best := plainTerm(id)
	for _, operation := range a.readings(id) {
		at := last
		for at >= shiftPlace && !operation.fits(at) {
			at--
		}
		if at < shiftPlace {
			continue
		}
		t := plainTerm(operation.operand)
		if a.mayCover(operation.operand) {
			t = a.termAt(operation.operand, at-1)
		}
		t.include(operation, at)
		if t.operations > best.operations {
			best = t
		}
	}
	return best
}

// mayCover reports that a node need not have a column. A shift or a square costs so little that it is
// computed again for each of its readers.
func (a *assembler) mayCover(id Node) bool {
	if a.pinned[id] {
		return false
	}
	readings := a.readings(id)
	return a.readers[id] == 1 || len(readings) > 0 && (readings[0].fits(shiftPlace) || readings[0].fits(squarePlace))
}

// reading is a node as one operation on an operand: sign·operand + other, operand·other, or the operand's square.
type reading struct {
	op      op // opAdd, opMul or opPowBy
	operand Node
	sign    float64
	other   coefficient // if it is a column, its factor is 1
	shared  bool        // other is not a column
}

// readings lists the ways in which a term can hold a node.
func (a *assembler) readings(id Node) []reading {
	n := &a.nodes[id]
	left, right := n.args[0], n.args[1]
	var all []reading
	read := func(o op, operand Node, sign float64, other coefficient) {
		shared := other.node == absent || a.isShared(other.node)
		if !a.isShared(operand) && (shared || other.factor == 1) {
			all = append(all, reading{o, operand, sign, other, shared})
		}
	}
	switch o := n.evaluation(); {
	case o == opAdd || o == opMul:
		read(o, left, 1, coefficient{1, right})
		read(o, right, 1, coefficient{1, left})
	case o == opSub:
		read(opAdd, left, 1, coefficient{-1, right})
		read(opAdd, right, -1, coefficient{1, left})
	case o == opNeg:
		read(opMul, left, 1, coefficient{-1, absent})
	case o == opPowBy && a.nodes[right].op == opConst && a.nodes[right].constant() == 2:
		read(o, left, 1, coefficient{1, absent})
	}
	return all
}

func (r reading) fits(at place) bool {
	switch at {
	case shiftPlace:
		return r.op == opAdd && r.shared && r.sign == 1
	case squarePlace:
		return r.op == opPowBy
	case innerPlace, outerPlace:
		return r.op == opMul && r.shared
	case columnPlace:
		return r.op == opMul && !r.shared
	}
	return r.op == opAdd
}

// include applies an operation to the term, at a place beyond those in use.
func (t *term) include(r reading, at place) {
	t.operations++
	switch {
	case at == shiftPlace:
		t.shift = r.other
	case at == squarePlace:
		t.squared = true
	case at == innerPlace:
		t.inner = r.other
	case at == columnPlace:
		t.b = r.other.node
	case at == outerPlace:
		t.outer = r.other
	case r.shared:
		t.constant = r.other
	default:
		t.c = r.other.node
	}
	t.outer.factor *= r.sign
}
