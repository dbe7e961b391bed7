package formula

// differentiator builds exact derivatives as nodes, in forward mode.
//
// At a kink it follows the piece that is entered by moving along the first
// state, then the second, and so on (Nesterov 2005, lexicographic
// differentiation). Every kink of a formula thus picks for the same nearby
// point, so the result is a true subgradient however max, min and abs are
// nested. State(states) is +1 or −1, and turns that movement round.
type differentiator struct {
	*Graph
	states    int
	done      map[[2]Node]Node
	selectors map[Node]Node
	margins   []Node // each is zero on a kink
	ties      []Node // each is 1 where a comparison switches
}

func newDifferentiator(g *Graph, states int) *differentiator {
	return &differentiator{Graph: g, states: states, done: map[[2]Node]Node{}, selectors: map[Node]Node{}}
}

// by is the derivative of a node by state j.
func (d *differentiator) by(id Node, j int) Node {
	n := d.nodes[id]
	if n.states&stateBit(j) == 0 || n.op.stepwise() {
		return Zero
	}
	if n.op == opState {
		if n.index() == j {
			return d.Const(1)
		}
		return Zero
	}
	key := [2]Node{id, Node(j)}
	result, ok := d.done[key]
	if !ok {
		result = d.rule(id, n, j)
		d.done[key] = result
	}
	return result
}

func (d *differentiator) rule(id Node, n node, j int) Node {
	a, b := n.args[0], n.args[1]
	if n.op == opIf {
		return d.branch(a, d.by(b, j), d.by(n.args[2], j))
	}
	da, db := d.by(a, j), d.by(b, j)
	if da == Zero && db == Zero {
		return Zero
	}
	switch n.op {
	case opNeg:
		return d.Neg(da)
	case opAdd:
		return d.apply(opAdd, da, db)
	case opSub:
		return d.Sub(da, db)
	case opMul:
		return d.apply(opAdd, d.times(b, da), d.times(a, db))
	case opChain:
		return d.apply(opAdd, d.guarded(da, b), d.guarded(a, db))
	case opDiv:
		return d.times(d.reciprocal(b), d.Sub(da, d.times(id, db)))
	case opAbs:
		return d.branch(d.positive(a), da, d.Neg(da))
	case opMax:
		return d.branch(d.positive(d.Sub(a, b)), da, db)
	case opMin:
		return d.branch(d.positive(d.Sub(a, b)), db, da)
	case opSqrt:
		return d.steep(d.apply(opDiv, d.Const(0.5), id), a, da)
	case opPow, opPowBy, opPowLess:
		return d.power(id, a, b, da, db)
	}
	return d.times(d.outer(id, n), da)
}

// outer is the derivative of a smooth function of one argument.
func (d *differentiator) outer(id Node, n node) Node {
	a, one := n.args[0], d.Const(1)
	switch n.op {
	case opExp:
		return id
	case opLog:
		return d.reciprocal(a)
	case opLog1p:
		return d.reciprocal(d.apply(opAdd, one, a))
	case opSin:
		return d.apply(opCos, a)
	case opCos:
		return d.Neg(d.apply(opSin, a))
	case opTanh:
		return d.Sub(one, d.apply(opPow, id, d.Const(2)))
	}
	panic("formula: a draw depends on the state")
}

func (d *differentiator) power(id, base, exponent, dBase, dExponent Node) Node {
	result := Zero
	if dBase != Zero && exponent != Zero {
		less := d.Sub(exponent, d.Const(1))
		switch p, fixed := d.Constant(exponent); {
		case fixed && (p == 2 || p == 3 || p == 4):
			result = d.times(d.times(exponent, d.apply(opPow, base, less)), dBase)
		case fixed && p > 1:
			result = d.times(d.times(exponent, d.apply(opPowLess, base, less, id)), dBase)
		default:
			result = d.steep(d.guarded(d.apply(opPowLess, base, less, id), exponent), base, dBase)
		}
	}
	if dExponent != Zero {
		result = d.apply(opAdd, result, d.times(d.guarded(d.apply(opLog, base), id), dExponent))
	}
	return result
}

func (d *differentiator) reciprocal(a Node) Node { return d.apply(opDiv, d.Const(1), a) }

// times is a product in which an exact zero wins.
func (d *differentiator) times(a, b Node) Node {
	if a == Zero || b == Zero {
		return Zero
	}
	return d.apply(opMul, a, b)
}

// guarded is a*b, and zero wherever b is.
func (d *differentiator) guarded(a, b Node) Node {
	if a == Zero || d.nodes[b].op == opConst {
		return d.times(a, b)
	}
	return d.apply(opChain, a, b)
}

// steep is the chain rule for an outer slope that is infinite where inner is
// zero. If inner is flat there, as in sqrt(max(0, x)), or a norm at its tip,
// zero is the right slope. Otherwise, as in sqrt(x*y), it is left undefined.
func (d *differentiator) steep(outer, inner, dInner Node) Node {
	if d.nodes[inner].kinked || d.sumOfSquares(inner) {
		return d.guarded(outer, dInner)
	}
	return d.times(outer, dInner)
}

func (d *differentiator) sumOfSquares(id Node) bool {
	n := d.nodes[id]
	a, b := n.args[0], n.args[1]
	switch {
	case n.level < stateLevel, n.op == opMul && a == b:
		return true
	case n.op == opPowBy:
		p, fixed := d.Constant(b)
		return fixed && p >= 2
	case n.op == opAdd, n.op == opMul, n.op == opDiv && d.nodes[b].level < stateLevel:
		return d.sumOfSquares(a) && d.sumOfSquares(b)
	}
	return false
}

func (d *differentiator) branch(condition, yes, no Node) Node {
	if yes == no {
		return yes
	}
	return d.apply(opIf, condition, yes, no)
}

// positive is 1 where margin is above zero, or is zero and about to rise.
func (d *differentiator) positive(margin Node) Node {
	selector, ok := d.selectors[margin]
	if !ok {
		trend := Zero
		for j := d.states - 1; j >= 0; j-- {
			trend = d.apply(opEither, d.by(margin, j), trend)
		}
		selector = d.apply(opLess, Zero, d.apply(opEither, margin, d.times(d.State(d.states), trend)))
		d.selectors[margin] = selector
		d.margins = append(d.margins, margin)
	}
	return selector
}

// watchComparisons counts as kinks the places where a comparison of the state in some formulas switches.
func (d *differentiator) watchComparisons(roots []Node) {
	for _, id := range d.reach(roots...) {
		switch n := d.nodes[id]; {
		case n.level < stateLevel:
		case n.op.stepwise() && n.op != opFloor && !d.nodes[n.args[0]].op.stepwise():
			d.ties = append(d.ties, d.apply(opEqual, n.args[0], n.args[1]))
		case n.op == opIf && d.nodes[n.args[0]].level == stateLevel && !d.nodes[n.args[0]].op.stepwise():
			d.ties = append(d.ties, d.apply(opEqual, n.args[0], Zero))
		}
	}
}

// onKink counts the kinks on which the point lies exactly, among those met so far.
func (d *differentiator) onKink() Node {
	count := Zero
	for _, margin := range d.margins {
		count = d.apply(opAdd, count, d.apply(opEqual, margin, Zero))
	}
	for _, tie := range d.ties {
		count = d.apply(opAdd, count, tie)
	}
	return count
}
