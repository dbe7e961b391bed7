package formula

import "slices"

// instruction is one operation on columns. Its operands are registers, but for
// the one that its shape names, which is a node that all lanes share.
type instruction struct {
	op       op
	shape    shape
	dst      int32
	operands [3]int32
	number   Node
	term     *term // for the shape severalNodes
}

type shape uint8

const (
	allColumns   shape = iota
	numberRight        // a op number
	numberLeft         // number op a
	broadcast          // number
	severalNodes       // a term, whose columns are a, b and c
)

// assembler turns nodes into instructions, reusing registers so that the
// working set stays in the processor's first cache.
type assembler struct {
	*Program
	readers []int32 // the nodes that read it
	uses    []int32 // the instructions still to come that read it
	pinned  []bool  // its register is never reused
	free    []int32
	code    []instruction
}

func (p *Program) assemble(perLane []Node) {
	count := len(p.nodes)
	a := &assembler{Program: p, uses: make([]int32, count), pinned: make([]bool, count), readers: make([]int32, count)}
	p.register = make([]int32, count)
	for i := range p.nodes {
		for _, arg := range p.nodes[i].operands() {
			a.readers[arg]++
		}
	}
	for _, id := range slices.Concat(p.inputs, p.states, p.carried) {
		a.pin(id)
	}
	for _, id := range p.outputs {
		p.direct = append(p.direct, !p.isShared(id) && !a.pinned[id])
		a.pin(id)
	}
	p.setup = a.stage(perLane)
	p.body = a.stage(p.perPoint)
}

func (a *assembler) pin(id Node) {
	if !a.pinned[id] && !a.isShared(id) {
		a.pinned[id], a.register[id] = true, int32(a.registers)
		a.registers++
	}
}

func (a *assembler) allocate() int32 {
	if last := len(a.free) - 1; last >= 0 {
		r := a.free[last]
		a.free = a.free[:last]
		return r
	}
	a.registers++
	return int32(a.registers - 1)
}

// stage returns the code for some nodes. Going backward, it finds those that need a column of their own.
func (a *assembler) stage(nodes []Node) []instruction {
	var planned []plan
	for _, id := range slices.Backward(nodes) {
		if a.pinned[id] || a.uses[id] > 0 {
			p := a.plan(id)
			for _, arg := range p.columns {
				a.uses[arg]++
			}
			planned = append(planned, p)
		}
	}
	a.code = nil
	for _, p := range slices.Backward(planned) {
		a.emit(p)
	}
	return a.code
}

// plan is an instruction that has no registers yet.
type plan struct {
	instruction
	result  Node
	columns []Node
}

func (a *assembler) plan(id Node) plan {
	n := &a.nodes[id]
	args := n.operands()
	p := plan{instruction: instruction{op: n.evaluation()}, result: id, columns: args}
	arithmetic := opAdd <= p.op && p.op <= opDiv
	switch t := a.termAt(id, sumPlace); {
	case t.operations > 1:
		p.shape, p.term, p.columns = severalNodes, &t, t.columns()
	case n.op == opPowLess && a.isShared(args[1]):
		p.shape, p.number, p.columns = numberRight, args[1], []Node{args[0], args[2]}
	case (arithmetic || n.op == opPowBy) && a.isShared(args[1]):
		p.shape, p.number, p.columns = numberRight, args[1], args[:1]
	case arithmetic && a.isShared(args[0]):
		p.shape, p.number, p.columns = numberLeft, args[0], args[1:]
	}
	return p
}

func (a *assembler) emit(p plan) {
	var spent []int32
	for i, arg := range p.columns {
		p.operands[i] = a.register[arg]
		if a.isShared(arg) {
			p.operands[i] = a.allocate()
			spent = append(spent, p.operands[i])
			a.code = append(a.code, instruction{shape: broadcast, dst: p.operands[i], number: arg})
		}
	}
	// The result gets a register apart from the operands, which kernels reread to mend rare lanes.
	if !a.pinned[p.result] {
		a.register[p.result] = a.allocate()
	}
	p.dst = a.register[p.result]
	a.code = append(a.code, p.instruction)
	for _, arg := range p.columns {
		a.uses[arg]--
		if a.uses[arg] == 0 && !a.pinned[arg] && !a.isShared(arg) {
			spent = append(spent, a.register[arg])
		}
	}
	a.free = append(a.free, spent...)
}
