package formula

import (
	"slices"
	"sync"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
)

// The orders to which a Function is evaluated.
const (
	valueOrder = iota
	slopeOrder
	curveOrder
	orders
)

// Function is some formulas of the state, with their derivatives. It is safe
// for concurrent use; each goroutine takes its own Evaluator.
type Function struct {
	Reads Reads

	states int
	smooth bool
	affine bool

	mutex    sync.Mutex // guards what follows, which grows as orders are first needed
	graph    *differentiator
	jets     [orders][]Node // laid out as in batch.Jet
	programs [orders]*Program

	divideOnce sync.Once
	pieces     *pieces
}

// NewFunction returns the outputs as a function of so many states.
func (g *Graph) NewFunction(states int, outputs ...Node) *Function {
	private := NewGraph()
	f := &Function{Reads: g.Reads(outputs...), states: states, graph: newDifferentiator(private, states)}
	f.jets[valueOrder] = g.rewrite(private, outputs, func(Node) (Node, bool) { return 0, false })
	f.smooth = !slices.ContainsFunc(outputs, func(n Node) bool { return g.nodes[n].kinked })
	f.graph.watchComparisons(f.jets[valueOrder])
	f.derive(slopeOrder)
	f.affine = f.smooth && !slices.ContainsFunc(f.jets[slopeOrder], func(n Node) bool {
		return private.nodes[n].level == stateLevel
	})
	return f
}

// Size is the number of outputs.
func (f *Function) Size() int { return len(f.jets[valueOrder]) }

// Smooth reports that no output has a kink.
func (f *Function) Smooth() bool { return f.smooth }

// Affine reports that no slope depends on the state.
func (f *Function) Affine() bool { return f.affine }

// CurveEffort is Graph.Effort for the second derivatives.
func (f *Function) CurveEffort() int {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	return f.graph.Effort(f.states, f.jets[slopeOrder]...)
}

// derive makes the nodes of an order, if they are not there yet.
func (f *Function) derive(order int) {
	if f.jets[order] != nil {
		return
	}
	n := f.states
	nodes := make([]Node, 0, len(f.jets[order-1])*n)
	for i, lower := range f.jets[order-1] {
		for k := range n {
			if j := i % n; order == curveOrder && k < j {
				nodes = append(nodes, nodes[(i-j+k)*n+j])
			} else {
				nodes = append(nodes, f.graph.by(lower, k))
			}
		}
	}
	f.jets[order] = nodes
}

// program computes the jets up to an order. With slopes, that of a kinked
// function has one more output, which is not zero exactly on a kink.
func (f *Function) program(order int) *Program {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	if f.programs[order] == nil {
		f.derive(order)
		outputs := slices.Concat(f.jets[:order+1]...)
		if !f.smooth && order > valueOrder {
			outputs = append(outputs, f.graph.onKink())
		}
		f.programs[order] = f.graph.Compile(outputs...)
	}
	return f.programs[order]
}

// Evaluator is a Function for one block of agents at a time. It implements
// batch.Function and belongs to one goroutine.
type Evaluator struct {
	*Function
	capacity  int
	count     int
	inputs    *Inputs
	machines  [orders]*Machine
	current   [orders]bool // the machine is bound to this block
	followers []*Evaluator // those of its pieces

	points, outputs [][]float64
	kinks           *kinkSlopes // nil if the function is smooth
	onKinks         []int32     // of the last Eval or At
	point           []float64   // the states, then the side from which kinks are met
	errs            []float64
}

// NewEvaluator returns an evaluator for blocks of up to capacity lanes.
func (f *Function) NewEvaluator(capacity int) *Evaluator {
	e := &Evaluator{
		Function: f, capacity: capacity, points: make([][]float64, f.states+1), point: make([]float64, f.states+1),
	}
	if !f.smooth {
		e.kinks = newKinkSlopes(e)
		e.points[f.states] = slices.Repeat([]float64{1}, capacity)
	}
	return e
}

// Bind turns to a block of count agents, whose inputs must not change until the next Bind.
func (e *Evaluator) Bind(count int, in *Inputs) {
	e.count, e.inputs, e.current = count, in, [orders]bool{}
	for _, follower := range e.followers {
		follower.Bind(count, in)
	}
}

func (e *Evaluator) machine(order int) *Machine {
	if !e.current[order] {
		if e.machines[order] == nil {
			e.machines[order] = e.program(order).NewMachine(e.capacity)
		}
		e.machines[order].bind(e.count, e.inputs)
		e.current[order] = true
	}
	return e.machines[order]
}

func orderOf(slope, curve bool) int {
	switch {
	case curve:
		return curveOrder
	case slope:
		return slopeOrder
	}
	return valueOrder
}

// Eval implements batch.Function.
func (e *Evaluator) Eval(count int, lanes []int32, x batch.Columns, out batch.Jets) {
	order := orderOf(out.Slope != nil, out.Curve != nil)
	watchKinks := !e.smooth && order > valueOrder
	copy(e.points[:e.states], x)
	e.outputs = append(append(append(e.outputs[:0], out.Value...), out.Slope...), out.Curve...)
	if watchKinks {
		e.outputs = append(e.outputs, e.kinks.isOn)
	}
	e.machine(order).run(count, lanes, e.points, e.outputs)
	if watchKinks {
		e.onKinks = e.kinks.flattenColumns(count, lanes, x, out.Slope)
	}
}

// OnKinks implements batch.Piecewise.
func (e *Evaluator) OnKinks() []int32 { return e.onKinks }

// onlyPoint lists the point of an At.
var onlyPoint = []int32{0}

// At implements batch.Function.
func (e *Evaluator) At(lane int, x []float64, out batch.Jet) {
	order := orderOf(out.Slope != nil, out.Curve != nil)
	m := e.machine(order)
	copy(e.point, x)
	e.point[e.states] = 1
	m.at(lane, e.point)
	outputs, size := m.outputs, e.Size()
	for _, part := range [orders][]float64{out.Value, out.Slope, out.Curve} {
		if part == nil {
			break
		}
		for i, id := range outputs[:size] {
			part[i] = m.numbers[id]
		}
		outputs, size = outputs[size:], size*e.states
	}
	e.onKinks = nil
	if len(outputs) > 0 && m.numbers[outputs[0]] != 0 {
		e.onKinks = onlyPoint
		e.kinks.flatten(lane, out.Slope)
	}
}

// Noise implements batch.Function.
func (e *Evaluator) Noise(lane int, x, bound []float64) {
	m := e.machine(valueOrder)
	if e.errs == nil {
		e.errs = make([]float64, len(m.nodes))
	}
	m.at(lane, x)
	m.rounding(e.errs)
	for i, id := range m.outputs {
		bound[i] = e.errs[id]
	}
}

// NewCreaseFinder implements batch.Creased.
func (e *Evaluator) NewCreaseFinder() batch.CreaseFinder { return e.NewCreases().Find }
