package formula

import (
	"math"
	"math/bits"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
)

// mostKinks limits the kinks of a function that is taken apart. Each adds an output to every evaluation.
const mostKinks = 24

// pieces is a Function compiled as [batch.Pieces] describes.
type pieces struct {
	sides, bends *Function
	kinks        []batch.Kink
	curves       []batch.Dependence
}

// Pieces implements batch.Divisible.
func (e *Evaluator) Pieces() *batch.Pieces {
	e.divideOnce.Do(func() { e.pieces = e.divide() })
	if e.pieces == nil {
		return nil
	}
	p := &batch.Pieces{Function: e, Kinks: e.pieces.kinks, Curves: e.pieces.curves}
	if len(p.Kinks) > 0 {
		p.Function, p.Bends = e.follower(e.pieces.sides), e.follower(e.pieces.bends)
	}
	return p
}

// follower returns an evaluator of f that is bound whenever e is.
func (e *Evaluator) follower(f *Function) *Evaluator {
	follower := f.NewEvaluator(e.capacity)
	follower.Bind(e.count, e.inputs)
	e.followers = append(e.followers, follower)
	return follower
}

func (f *Function) divide() *pieces {
	if f.smooth {
		return &pieces{curves: f.curveDependence()}
	}
	g, outputs := f.WithComparisons().copyValues()
	d := &divider{Graph: g, states: f.states, marked: map[Node]Node{}, comparisons: map[Node]int{}}
	for _, id := range g.reach(outputs...) {
		if !d.mark(id) || len(d.kinks) > mostKinks {
			return nil
		}
	}
	if len(d.kinks) == 0 {
		return nil
	}
	for i, id := range outputs {
		outputs[i] = d.marked[id]
	}
	var bends []Node
	derivative := newDifferentiator(g, f.states)
	for k := range d.kinks {
		for _, output := range outputs {
			bend := derivative.by(output, d.excessIndex(k))
			bends = append(bends, g.apply(opAdd, bend, d.bendAtComparisons(derivative, output, k)))
		}
	}
	p := &pieces{kinks: d.kinks, sides: d.compile(append(outputs, d.margins...)), bends: d.compile(bends)}
	p.curves = p.sides.curveDependence()
	return p
}

func (f *Function) curveDependence() []batch.Dependence {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	f.derive(curveOrder)
	curves := make([]batch.Dependence, len(f.jets[curveOrder]))
	for i, id := range f.jets[curveOrder] {
		switch {
		case f.graph.nodes[id].level == stateLevel:
			curves[i] = batch.Varies
		case id != Zero:
			curves[i] = batch.IsConstant
		}
	}
	return curves
}

// divider writes each max, min and abs of the state as an if on the sign of a margin.
// To each it adds an extra state, which stands for a change in max(margin, 0), so
// that the derivative by that state is the kink's bend.
type divider struct {
	*Graph
	states      int
	marked      map[Node]Node // each node, so rewritten
	comparisons map[Node]int  // the kink of each that reads the state
	margins     []Node
	kinks       []batch.Kink
}

// excessIndex is the extra state of kink k.
func (d *divider) excessIndex(k int) int { return d.states + 1 + k }

// mark rewrites a node whose arguments are done. It reports false for a floor, which has no margin.
func (d *divider) mark(id Node) bool {
	n := d.nodes[id]
	args := n.operands()
	for i, arg := range args {
		args[i] = d.marked[arg]
	}
	a, b := n.args[0], n.args[1]
	switch {
	case n.level < stateLevel || n.op == opState:
		d.marked[id] = id
	case n.op == opFloor:
		return false
	case n.op == opMax: // b + max(a − b, 0)
		d.marked[id] = d.kink(d.Sub(a, b), a, b, 1)
	case n.op == opMin: // a − max(a − b, 0)
		d.marked[id] = d.kink(d.Sub(a, b), b, a, -1)
	case n.op == opAbs: // a + 2·max(−a, 0)
		d.marked[id] = d.kink(d.Neg(a), d.Neg(a), a, 2)
	default:
		d.marked[id] = d.apply(n.op, args...)
		d.noteComparisons(d.marked[id])
	}
	return true
}

// noteComparisons gives a kink to a comparison of the state, and tells that kink if it switches between kinked parts.
func (d *divider) noteComparisons(id Node) {
	n := d.nodes[id]
	a, b := n.args[0], n.args[1]
	if n.op.stepwise() && (!d.levelBetweenSwitches(a) || !d.levelBetweenSwitches(b)) {
		if n.op == opLess {
			a, b = b, a
		}
		d.comparisons[id] = d.number(d.Sub(a, b))
	}
	for _, arg := range n.operands() {
		k, compares := d.comparisons[arg]
		if compares && (n.op.stepwise() || slices.ContainsFunc(n.operands(), func(other Node) bool {
			return other != arg && d.nodes[other].kinked
		})) {
			d.kinks[k].Nested = true
		}
	}
}

// bendAtComparisons is the bend that comparisons give an output at kink k. The difference between its two
// sides must be that bend times the margin, or about so, and else the result is NaN.
func (d *divider) bendAtComparisons(derivative *differentiator, output Node, k int) Node {
	const rounding = 0x1p-44
	side := func(isAbove bool) Node {
		return d.rewrite(d.Graph, []Node{output}, func(id Node) (Node, bool) {
			kink, compares := d.comparisons[id]
			switch o := d.nodes[id].op; {
			case !compares || kink != k:
				return 0, false
			case o == opEqual:
				return d.Const(math.NaN()), true
			case isAbove == (o == opLess):
				return d.Const(1), true
			}
			return Zero, true
		})[0]
	}
	above, below, margin := side(true), side(false), d.margins[k]
	if above == output {
		return Zero
	}
	add := func(a, b Node) Node { return d.apply(opAdd, a, b) }
	size := func(a, b Node) Node { return d.apply(opAbs, derivative.times(a, b)) }
	// bend = ⟨∇(above − below), ∇margin⟩/‖∇margin‖²
	gap, along, square, terms := d.Sub(above, below), Zero, Zero, Zero
	for j := range d.states {
		slope := derivative.by(margin, j)
		along, square = add(along, derivative.times(derivative.by(gap, j), slope)),
			add(square, derivative.times(slope, slope))
		terms = add(terms, size(slope, d.State(j)))
	}
	bend, one := d.apply(opDiv, along, square), d.Const(1)
	// |gap − bend·margin| ≤ ½·|bend·margin| + rounding·(|below| + |bend|·Σ|∇margin·x|)
	allowed := add(size(d.Const(0.5), derivative.times(bend, margin)),
		size(d.Const(rounding), add(size(one, below), size(bend, terms))))
	return d.provided(d.apply(opLessEqual, size(one, d.Sub(gap, derivative.times(bend, margin))), allowed), bend)
}

// kink is above where the margin is positive and otherwise below, which differ by bend·margin.
func (d *divider) kink(margin, above, below Node, bend float64) Node {
	excess := d.State(d.excessIndex(d.number(margin)))
	return d.apply(opAdd, d.apply(opIf, d.apply(opLess, Zero, margin), above, below),
		d.apply(opMul, d.Const(bend), excess))
}

// number returns the index of a margin's kink, which may be new.
func (d *divider) number(margin Node) int {
	k := slices.Index(d.margins, margin)
	if k < 0 {
		n := d.nodes[margin]
		kink := batch.Kink{State: -1, Nested: n.kinked}
		if j := bits.TrailingZeros64(n.states); n.states == stateBit(j) && j < d.states && d.states < 64 {
			kink.State = j
		}
		k, d.margins, d.kinks = len(d.kinks), append(d.margins, margin), append(d.kinks, kink)
	}
	return k
}

// compile sets the extra states to zero. The function counts as smooth, so that it keeps to one side of each kink.
func (d *divider) compile(outputs []Node) *Function {
	f := d.NewFunction(d.states, d.rewrite(d.Graph, outputs, func(id Node) (Node, bool) {
		return Zero, d.nodes[id].op == opState && d.nodes[id].index() > d.states
	})...)
	f.smooth = true
	return f
}
