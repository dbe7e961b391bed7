package formula

import (
	"math"
	"math/bits"
	"slices"
)

// Node is a value in a Graph. Its arguments are always smaller nodes.
type Node int32

// Zero is the constant 0 of every graph.
const Zero Node = 0

// level says how often a node's value can differ.
type level uint8

const (
	constLevel level = iota
	uniformLevel
	laneLevel
	stateLevel
)

// identity is what makes two nodes the same node.
type identity struct {
	op   op
	args [3]Node
	bits uint64 // of a constant, or an input's index
	// varies tells apart the lanes of two populations that have the same index, if only one of them is moving.
	varies bool
}

type node struct {
	identity
	states uint64 // has stateBit(j) set if it reads state j
	level  level
	moving bool // reads an input that can change during a run
	costly bool // takes more than arithmetic
	kinked bool // may have kinks or jumps as a function of the state

	logarithmic bool // holds a logarithm
	zeroLimit   bool // a product like x·log(x)
}

// evaluation is the operation that computes the node. To all else, x·log(x) is a plain product.
func (n *node) evaluation() op {
	if n.zeroLimit {
		return opMulLog
	}
	return n.op
}

// stateBit is shared by every 64th state, so only its absence is certain.
func stateBit(j int) uint64 { return 1 << (j % 64) }

func (n *node) constant() float64 { return math.Float64frombits(n.bits) }
func (n *node) index() int        { return int(n.bits) }
func (n *node) operands() []Node  { return n.args[:n.op.arity()] }

// Graph holds formulas with every common part stored once and constants folded.
type Graph struct {
	nodes []node
	known map[identity]Node
}

// NewGraph returns a graph that holds only Zero.
func NewGraph() *Graph {
	g := &Graph{known: map[identity]Node{}}
	g.Const(0)
	return g
}

func (g *Graph) intern(n node) Node {
	found, ok := g.known[n.identity]
	if !ok {
		found = Node(len(g.nodes))
		g.nodes = append(g.nodes, n)
		g.known[n.identity] = found
	}
	return found
}

// Const is a number.
func (g *Graph) Const(value float64) Node {
	if value == 0 {
		value = 0 // not -0
	}
	return g.intern(node{identity: identity{op: opConst, bits: math.Float64bits(value)}})
}

// Uniform is Inputs.Uniform[slot]. It is moving if it can change during a run.
func (g *Graph) Uniform(slot int, moving bool) Node {
	return g.intern(node{identity: identity{op: opUniform, bits: uint64(slot)}, level: uniformLevel, moving: moving})
}

// Lane is Inputs.Lane[column]. It is moving if it can change during a run.
func (g *Graph) Lane(column int, moving bool) Node {
	return g.intern(node{
		identity: identity{op: opLane, bits: uint64(column), varies: moving}, level: laneLevel, moving: moving,
	})
}

// State is coordinate j of the point at which a Function is evaluated.
func (g *Graph) State(j int) Node {
	return g.intern(node{
		identity: identity{op: opState, bits: uint64(j)}, states: stateBit(j), level: stateLevel, moving: true,
	})
}

// Constant returns the value of a node that reads no input.
func (g *Graph) Constant(n Node) (value float64, ok bool) {
	return g.nodes[n].constant(), g.nodes[n].op == opConst
}

// Moving reports whether a node reads an input that can change during a run.
func (g *Graph) Moving(n Node) bool { return g.nodes[n].moving }

// Shared reports whether a node has one value for all lanes.
func (g *Graph) Shared(n Node) bool { return g.nodes[n].level <= uniformLevel }

func (g *Graph) is(n Node, value float64) bool {
	v, ok := g.Constant(n)
	return ok && v == value
}

// Sub is a − b.
func (g *Graph) Sub(a, b Node) Node { return g.apply(opSub, a, b) }

// Neg is −a.
func (g *Graph) Neg(a Node) Node { return g.apply(opNeg, a) }

// apply returns the node of an operation. It simplifies only where that
// changes no value, so an undefined formula stays undefined.
func (g *Graph) apply(o op, args ...Node) Node {
	n := node{identity: identity{op: o}}
	copy(n.args[:], args)
	if (o == opAdd || o == opMul) && n.args[0] > n.args[1] {
		n.args[0], n.args[1] = n.args[1], n.args[0]
	}
	if o == opPow && g.Shared(n.args[1]) {
		n.op = opPowBy
	}
	if simpler, ok := g.simplify(n.identity); ok {
		return simpler
	}
	n.costly = opSqrt <= o && o <= opNormal || o == opPow || o == opPowBy && !g.is(n.args[1], 2)
	n.logarithmic = o == opLog || o == opLog1p
	n.zeroLimit = o == opMul && (g.hasZeroLimit(args[0], args[1]) || g.hasZeroLimit(args[1], args[0]))
	for _, arg := range args {
		a := &g.nodes[arg]
		n.logarithmic = n.logarithmic || a.logarithmic
		n.level, n.states = max(n.level, a.level), n.states|a.states
		n.moving, n.kinked = n.moving || a.moving, n.kinked || a.kinked
		n.costly = n.costly || a.costly && a.level >= laneLevel
	}
	if n.level == constLevel {
		a, b, c := &g.nodes[n.args[0]], &g.nodes[n.args[1]], &g.nodes[n.args[2]]
		return g.Const(n.op.apply(a.constant(), b.constant(), c.constant()))
	}
	switches := o == opAbs || o == opMin || o == opMax || o.stepwise()
	n.kinked = n.kinked || switches && n.level == stateLevel || o == opIf && g.nodes[args[0]].level == stateLevel
	return g.intern(n)
}

func (g *Graph) simplify(n identity) (Node, bool) {
	a, b := n.args[0], n.args[1]
	switch o := n.op; {
	case o == opAdd && a == Zero, o == opMul && g.is(a, 1), o == opEither && a == Zero:
		return b, true
	case o == opSub && b == Zero, o == opEither && b == Zero,
		(o == opMul || o == opDiv || o == opPowBy) && g.is(b, 1):
		return a, true
	case o == opSub && a == Zero, o == opMul && g.is(a, -1):
		return g.Neg(b), true
	case o == opMul && g.is(b, -1):
		return g.Neg(a), true
	case o == opNeg && g.nodes[a].op == opNeg:
		return g.nodes[a].args[0], true
	case o == opAdd && g.nodes[b].op == opNeg:
		return g.Sub(a, g.nodes[b].args[0]), true
	case o == opAdd && g.nodes[a].op == opNeg:
		return g.Sub(b, g.nodes[a].args[0]), true
	case o == opIf && g.is(a, 0):
		return n.args[2], true
	case o == opIf && g.is(a, 1):
		return b, true
	}
	return 0, false
}

// reach lists the nodes that the roots need, in ascending order.
func (g *Graph) reach(roots ...Node) []Node {
	seen := make(map[Node]bool)
	var found []Node
	for stack := slices.Clone(roots); len(stack) > 0; {
		n := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		if !seen[n] {
			seen[n] = true
			found = append(found, n)
			stack = append(stack, g.nodes[n].operands()...)
		}
	}
	slices.Sort(found)
	return found
}

// Effort estimates the size of the roots' derivatives by so many states: each
// operation counts once for each state that it reads.
func (g *Graph) Effort(states int, roots ...Node) (effort int) {
	for _, id := range g.reach(roots...) {
		effort += min(states, bits.OnesCount64(g.nodes[id].states)*((states+63)/64))
	}
	return effort
}

// Reads lists the inputs that some nodes depend on.
type Reads struct{ Uniforms, Lanes []int }

// Reads returns the inputs that the roots depend on.
func (g *Graph) Reads(roots ...Node) Reads {
	var r Reads
	for _, id := range g.reach(roots...) {
		switch n := &g.nodes[id]; n.op {
		case opUniform:
			r.Uniforms = append(r.Uniforms, n.index())
		case opLane:
			r.Lanes = append(r.Lanes, n.index())
		}
	}
	return r
}

// rewrite copies the roots into target, which may be g itself. Where replace
// answers for a node, its answer stands in for the node and all beneath it.
func (g *Graph) rewrite(target *Graph, roots []Node, replace func(Node) (Node, bool)) []Node {
	copies := map[Node]Node{}
	var visit func(Node) Node
	visit = func(id Node) Node {
		result, done := copies[id]
		if done {
			return result
		}
		result, done = replace(id)
		if !done {
			n := g.nodes[id]
			if args := n.operands(); len(args) == 0 {
				result = target.intern(n)
			} else {
				for i, arg := range args {
					args[i] = visit(arg)
				}
				result = target.apply(n.op, args...)
			}
		}
		copies[id] = result
		return result
	}
	results := make([]Node, len(roots))
	for i, root := range roots {
		results[i] = visit(root)
	}
	return results
}

// Hoist replaces each costly part that is fixed for an agent by the input that
// store returns for it, so that it is computed once and not every period.
func (g *Graph) Hoist(root Node, store func(Node) Node) Node {
	return g.rewrite(g, []Node{root}, func(id Node) (Node, bool) {
		if n := g.nodes[id]; n.level == laneLevel && n.costly && !n.moving {
			return store(id), true
		}
		return 0, false
	})[0]
}

// Affine writes root as Σ slopes[j]·State(j) + offset, if its form allows.
func (g *Graph) Affine(root Node, states int) (slopes []Node, offset Node, ok bool) {
	if g.nodes[root].kinked {
		return nil, 0, false
	}
	d := newDifferentiator(g, states)
	for j := range states {
		slope := d.by(root, j)
		if g.nodes[slope].level == stateLevel {
			return nil, 0, false
		}
		slopes = append(slopes, slope)
	}
	offset = g.rewrite(g, []Node{root}, func(id Node) (Node, bool) { return Zero, g.nodes[id].op == opState })[0]
	return slopes, offset, true
}
