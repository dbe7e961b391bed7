package formula

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// Machine runs a Program. It belongs to one goroutine and allocates nothing.
type Machine struct {
	*Program
	numbers  []float64   // each node's value at one point
	columns  [][]float64 // each register
	bound    [][]float64 // the carried values of the whole block
	own      batch.Columns
	gathered batch.Columns
}

// NewMachine returns a machine for blocks of up to capacity lanes.
func (p *Program) NewMachine(capacity int) *Machine {
	m := &Machine{Program: p, numbers: make([]float64, len(p.nodes)), bound: make([][]float64, len(p.carried))}
	m.own = batch.NewColumns(max(p.registers, 1), capacity)
	m.columns = append(m.columns, m.own...)
	m.gathered = batch.NewColumns(len(p.carried), capacity)
	return m
}

// Share computes what all lanes have in common.
func (m *Machine) Share(uniforms []float64) {
	for _, id := range m.shared {
		switch n := &m.nodes[id]; n.op {
		case opConst:
			m.numbers[id] = n.constant()
		case opUniform:
			m.numbers[id] = uniforms[n.index()]
		default:
			m.numbers[id] = n.evaluation().apply(m.numbers[n.args[0]], m.numbers[n.args[1]], m.numbers[n.args[2]])
		}
	}
}

// Value evaluates a program of one output that reads no lane.
func (m *Machine) Value(uniforms []float64) float64 {
	m.Share(uniforms)
	return m.numbers[m.outputs[0]]
}

// Run evaluates a program that reads no state, for count lanes. out must not
// overlap the inputs.
func (m *Machine) Run(count int, in *Inputs, out ...[]float64) {
	m.bind(count, in)
	m.run(count, nil, nil, out)
}

// bind computes what does not depend on the state, for a block of count lanes.
func (m *Machine) bind(count int, in *Inputs) {
	m.Share(in.Uniform)
	for _, id := range m.carried {
		m.columns[m.register[id]] = m.own[m.register[id]]
	}
	for _, id := range m.inputs {
		m.columns[m.register[id]] = in.Lane[m.nodes[id].index()]
	}
	execute(m.setup, count, m.columns, m.numbers)
	for i, id := range m.carried {
		m.bound[i] = m.columns[m.register[id]]
	}
}

// run evaluates at count points, which belong to the given lanes of the bound block.
// An output whose column is nil is not wanted.
func (m *Machine) run(count int, lanes []int32, x, out [][]float64) {
	for i, id := range m.carried {
		column := m.bound[i]
		if lanes != nil {
			column = m.gathered[i][:count]
			vec.Gather(column, m.bound[i], lanes)
		}
		m.columns[m.register[id]] = column
	}
	for _, id := range m.states {
		m.columns[m.register[id]] = x[m.nodes[id].index()]
	}
	for i, id := range m.outputs {
		if !m.direct[i] {
			continue
		}
		m.columns[m.register[id]] = out[i]
		if out[i] == nil {
			m.columns[m.register[id]] = m.own[m.register[id]]
		}
	}
	execute(m.body, count, m.columns, m.numbers)
	for i, id := range m.outputs {
		switch {
		case out[i] == nil:
		case m.isShared(id):
			vec.Fill(out[i][:count], m.numbers[id])
		case !m.direct[i]:
			copy(out[i][:count], m.columns[m.register[id]])
		}
	}
}

// at evaluates at one point of one lane, leaving the results in m.numbers.
func (m *Machine) at(lane int, x []float64) {
	numbers := m.numbers
	for i, id := range m.carried {
		numbers[id] = m.bound[i][lane]
	}
	for _, id := range m.states {
		numbers[id] = x[m.nodes[id].index()]
	}
	for _, id := range m.perPoint {
		n := &m.nodes[id]
		switch a, b := numbers[n.args[0]], numbers[n.args[1]]; {
		case n.op == opAdd:
			numbers[id] = a + b
		case n.op == opSub:
			numbers[id] = a - b
		case n.op == opMul && !n.zeroLimit:
			numbers[id] = a * b
		case n.op == opPowBy && b == 2:
			numbers[id] = a * a
		default:
			numbers[id] = n.evaluation().apply(a, b, numbers[n.args[2]])
		}
	}
}

// rounding fills errs with a running bound on each node's rounding error, after at.
func (m *Machine) rounding(errs []float64) {
	const unit = 0x1p-51
	for _, id := range m.states {
		errs[id] = unit * math.Abs(m.numbers[id])
	}
	for _, id := range m.perPoint {
		n, value := &m.nodes[id], m.numbers[id]
		errs[id] = 0
		if n.op.stepwise() {
			continue
		}
		errs[id] = unit * math.Abs(value)
		for k, arg := range n.operands() {
			spread := 0.0
			for _, shift := range [2]float64{errs[arg], -errs[arg]} {
				args := [3]float64{m.numbers[n.args[0]], m.numbers[n.args[1]], m.numbers[n.args[2]]}
				args[k] += shift
				if change := math.Abs(n.evaluation().apply(args[0], args[1], args[2]) - value); change > spread &&
					!math.IsInf(change, 0) {
					spread = change
				}
			}
			errs[id] += spread
		}
	}
}
