package formula

// Switches are the parts of a Function at which it may jump: its comparisons
// and floors that read the state. Each output says on which side of
// one of them a point lies, so the Function is continuous wherever none changes.
type Switches struct {
	*Function
	// Straight says that each switch is a plane, so that it lies between two
	// points only if its output differs at them.
	Straight bool
}

// Switches compiles the switches of f, whose conditions must be comparisons. It returns nil if there are none.
func (f *Function) Switches() *Switches {
	if f.smooth {
		return nil
	}
	g, outputs := f.copyValues()
	var sides []Node
	straight := true
	for _, id := range g.reach(outputs...) {
		n := g.nodes[id]
		a, b := n.args[0], n.args[1]
		if n.op == opFloor {
			b = Zero
		}
		if !n.op.stepwise() || g.levelBetweenSwitches(a) && g.levelBetweenSwitches(b) {
			continue
		}
		_, _, affine := g.Affine(g.Sub(a, b), f.states)
		straight = straight && affine
		if n.op == opFloor {
			sides = append(sides, id)
		} else {
			sides = append(sides, g.Sub(g.apply(opLess, b, a), g.apply(opLess, a, b)))
		}
	}
	if sides == nil {
		return nil
	}
	return &Switches{g.NewFunction(f.states, sides...), straight}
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
