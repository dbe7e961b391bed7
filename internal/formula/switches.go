package formula

import "slices"

// Switches are the parts of a Function at which it may jump: its comparisons and
// floors that read the state.
type Switches struct {
	// Sides says on which side of each switch a point lies, so the Function is
	// continuous wherever no side changes.
	Sides *Function
	// Margins is, for each switch, the difference of what it compares, or what it rounds down.
	Margins *Function
	// Straight says that each margin is linear, so that a switch lies between two
	// points only if their sides differ.
	Straight bool
	// Continuous reads no state. It is 1 for an agent whose branches meet at every
	// switch. It is nil unless each switch lies at a fixed value of one state.
	Continuous *Function
}

// Switches compiles the switches of f, whose conditions must be comparisons. It returns nil if there are none.
func (f *Function) Switches() *Switches {
	if f.smooth {
		return nil
	}
	g, outputs := f.copyValues()
	nodes := g.reach(outputs...)
	var sides, margins []Node
	straight, continuous := true, g.Const(1)
	for _, id := range nodes {
		n := g.nodes[id]
		a, b, side := n.args[0], n.args[1], id
		if !n.op.stepwise() || g.levelBetweenSwitches(a) && g.levelBetweenSwitches(b) {
			continue
		}
		if n.op != opFloor {
			side = g.Sub(g.apply(opLess, b, a), g.apply(opLess, a, b))
		}
		sides, margins = append(sides, side), append(margins, g.Sub(a, b))
		slopes, offset, linear := g.Affine(g.Sub(a, b), f.states)
		straight = straight && linear
		meets := Zero
		if linear && n.op != opFloor && !slices.Contains(outputs, id) {
			meets = g.branchesMeet(id, nodes, slopes, offset)
		}
		continuous = g.apply(opMin, continuous, meets)
	}
	if sides == nil {
		return nil
	}
	s := &Switches{
		Sides: g.NewFunction(f.states, sides...), Margins: g.NewFunction(f.states, margins...), Straight: straight,
	}
	if continuous != Zero && g.nodes[continuous].level < stateLevel {
		s.Continuous = g.NewFunction(f.states, continuous)
	}
	return s
}

// branchesMeet is 1 if each of the nodes that reads a comparison has the same value,
// up to rounding, whichever way that goes where its margin is zero.
func (g *Graph) branchesMeet(comparison Node, nodes, slopes []Node, offset Node) Node {
	const rounding = 0x1p-44
	j := slices.IndexFunc(slopes, func(slope Node) bool { return slope != Zero })
	if j < 0 || slices.ContainsFunc(slopes[j+1:], func(slope Node) bool { return slope != Zero }) {
		return Zero
	}
	state, at, meet := g.State(j), g.apply(opDiv, g.Neg(offset), slopes[j]), g.Const(1)
	for _, reader := range nodes {
		if !slices.Contains(g.nodes[reader].operands(), comparison) {
			continue
		}
		given := func(truth Node) Node {
			return g.rewrite(g, []Node{reader}, func(id Node) (Node, bool) {
				if id == comparison {
					return truth, true
				}
				return at, id == state
			})[0]
		}
		yes, no := given(g.Const(1)), given(Zero)
		allowed := g.apply(opMul, g.Const(rounding), g.apply(opMin, g.apply(opAbs, yes), g.apply(opAbs, no)))
		meet = g.apply(opMin, meet, g.apply(opLessEqual, g.apply(opAbs, g.Sub(yes, no)), allowed))
	}
	return meet
}

// WithComparisons returns f with each if(a, b, c) whose a changes smoothly with the
// state written as if(a == 0, c, b). That is f itself if it has none.
func (f *Function) WithComparisons() *Function {
	if f.smooth {
		return f
	}
	g, outputs := f.copyValues()
	rewritten, changed := map[Node]Node{}, false
	for _, id := range g.reach(outputs...) {
		n := g.nodes[id]
		args := n.operands()
		for i, arg := range args {
			args[i] = rewritten[arg]
		}
		if n.op == opIf && !g.levelBetweenSwitches(args[0]) {
			args[0], args[1], args[2], changed = g.apply(opEqual, args[0], Zero), args[2], args[1], true
		}
		rewritten[id] = id
		if len(args) > 0 {
			rewritten[id] = g.apply(n.op, args...)
		}
	}
	if !changed {
		return f
	}
	for i, id := range outputs {
		outputs[i] = rewritten[id]
	}
	return g.NewFunction(f.states, outputs...)
}

// levelBetweenSwitches reports that a node changes with the state only where a
// switch beneath it does. "And" and "or" are ifs with a number for one branch.
func (g *Graph) levelBetweenSwitches(id Node) bool {
	n := &g.nodes[id]
	if n.op == opIf && n.level == stateLevel {
		yes, no := n.args[1], n.args[2]
		return g.nodes[yes].level < stateLevel && g.levelBetweenSwitches(no) ||
			g.nodes[no].level < stateLevel && g.levelBetweenSwitches(yes)
	}
	return n.level < stateLevel || n.op.stepwise()
}

// copyValues returns the outputs of f in a graph of their own.
func (f *Function) copyValues() (*Graph, []Node) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	g := NewGraph()
	return g, f.graph.rewrite(g, f.jets[valueOrder], func(Node) (Node, bool) { return 0, false })
}

// Negated compiles −f.
func (f *Function) Negated() *Function {
	g, outputs := f.copyValues()
	for i, id := range outputs {
		outputs[i] = g.Neg(id)
	}
	return g.NewFunction(f.states, outputs...)
}
