package formula

import "slices"

// limitDepth is how deep within a product its factors and logarithms are sought.
const limitDepth = 6

// hasZeroLimit reports that a·b is like x·log(x): a vanishes with some part u, and
// b grows no faster than a power of log(u). Where u is zero, the product is
// given its limit, which is zero.
func (g *Graph) hasZeroLimit(a, b Node) bool {
	if !g.nodes[b].logarithmic {
		return false
	}
	return g.anyFactor(a, limitDepth, false, func(u Node) bool { return g.growth(b, u, limitDepth) == likeLog })
}

// anyFactor reports whether a test holds for n or for a part with which n vanishes.
// With divisors, the parts with which it becomes infinite count too.
func (g *Graph) anyFactor(id Node, depth int, divisors bool, test func(Node) bool) bool {
	n := &g.nodes[id]
	within := func(arg int) bool { return depth > 0 && g.anyFactor(n.args[arg], depth-1, divisors, test) }
	switch {
	case n.op == opConst:
		return false
	case test(id):
		return true
	case n.op == opMul, n.op == opDiv && divisors:
		return within(0) || within(1)
	}
	return slices.Contains([]op{opNeg, opAbs, opSqrt, opDiv, opPow, opPowBy}, n.op) && within(0)
}

// rate is how fast a formula grows as a part of it goes to zero.
type rate uint8

const (
	unrelated rate = iota
	likeLog
	perhapsFaster
)

func (g *Graph) growth(id, u Node, depth int) rate {
	n := &g.nodes[id]
	of := func(arg int) rate { return g.growth(n.args[arg], u, depth-1) }
	holdsU := func(arg int) bool {
		return g.anyFactor(n.args[arg], limitDepth, true, func(part Node) bool { return part == u })
	}
	switch {
	case depth == 0:
		return perhapsFaster
	case n.op == opLog && holdsU(0), n.op == opLog1p && g.isOnePlus(u, n.args[0]):
		return likeLog
	case n.op == opNeg, n.op == opAbs:
		return of(0)
	case n.op == opAdd, n.op == opSub, n.op == opMul:
		return max(of(0), of(1))
	case n.op == opDiv && holdsU(1), n.op == opPowBy && holdsU(0) && !g.isPositive(n.args[1]):
		return perhapsFaster
	case n.op == opDiv, n.op == opPowBy:
		return of(0)
	}
	return unrelated
}

func (g *Graph) isPositive(n Node) bool {
	value, fixed := g.Constant(n)
	return fixed && value > 0
}

// isOnePlus reports that sum is 1 + x.
func (g *Graph) isOnePlus(sum, x Node) bool {
	s, n := &g.nodes[sum], &g.nodes[x]
	a, b := s.args[0], s.args[1]
	return s.op == opAdd && (g.is(a, 1) && b == x || g.is(b, 1) && a == x) ||
		s.op == opSub && g.is(a, 1) && n.op == opNeg && n.args[0] == b
}
