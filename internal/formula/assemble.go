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
}

type shape uint8

const (
	allColumns  shape = iota
	numberRight       // a op number
	numberLeft        // number op a
	broadcast         // number
	mulAdd            // a*b + c
	scaleAdd          // a*number + b
)

// assembler turns nodes into instructions, reusing registers so that the
// working set stays in the processor's first cache.
type assembler struct {
	*Program
	uses   []int32 // readers still to come
	pinned []bool  // its register is never reused
	fused  []bool  // a product that its sum computes
	free   []int32
	code   []instruction
}

func (p *Program) assemble(perLane []Node) {
	count := len(p.nodes)
	a := &assembler{Program: p, uses: make([]int32, count), pinned: make([]bool, count), fused: make([]bool, count)}
	p.register = make([]int32, count)
	for i := range p.nodes {
		for _, arg := range p.nodes[i].operands() {
			a.uses[arg]++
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

func (a *assembler) stage(nodes []Node) []instruction {
	a.code = nil
	for _, id := range nodes {
		n := &a.nodes[id]
		if n.op != opAdd || a.isShared(n.args[0]) || a.isShared(n.args[1]) {
			continue
		}
		if a.fusable(n.args[1]) {
			n.args[0], n.args[1] = n.args[1], n.args[0]
		}
		if a.fusable(n.args[0]) {
			a.fused[n.args[0]] = true
		}
	}
	for _, id := range nodes {
		if !a.fused[id] {
			a.emit(id)
		}
	}
	return a.code
}

func (a *assembler) fusable(id Node) bool {
	_, _, product := a.factors(id)
	return product && a.uses[id] == 1 && !a.pinned[id]
}

// factors splits a product or a square, with any shared factor second.
func (a *assembler) factors(id Node) (left, right Node, ok bool) {
	n := &a.nodes[id]
	left, right = n.args[0], n.args[1]
	if e := &a.nodes[right]; n.op == opPowBy && e.op == opConst && e.constant() == 2 {
		return left, left, true
	}
	if a.isShared(left) {
		left, right = right, left
	}
	return left, right, n.evaluation() == opMul
}

func (a *assembler) emit(id Node) {
	n := &a.nodes[id]
	in := instruction{op: n.evaluation()}
	args, read := n.operands(), n.operands()
	arithmetic := opAdd <= in.op && in.op <= opDiv
	switch {
	case n.op == opAdd && a.fused[args[0]]:
		left, right, _ := a.factors(args[0])
		read = append(slices.Clone(a.nodes[args[0]].operands()), args[1])
		in.shape, args = mulAdd, []Node{left, right, args[1]}
		if a.isShared(right) {
			in.shape, in.number, args = scaleAdd, right, []Node{left, args[2]}
		}
	case n.op == opPowLess && a.isShared(args[1]):
		in.shape, in.number, args = numberRight, args[1], []Node{args[0], args[2]}
	case (arithmetic || n.op == opPowBy) && a.isShared(args[1]):
		in.shape, in.number, args = numberRight, args[1], args[:1]
	case arithmetic && a.isShared(args[0]):
		in.shape, in.number, args = numberLeft, args[0], args[1:]
	}
	var spent []int32
	for i, arg := range args {
		in.operands[i] = a.register[arg]
		if a.isShared(arg) {
			in.operands[i] = a.allocate()
			spent = append(spent, in.operands[i])
			a.code = append(a.code, instruction{shape: broadcast, dst: in.operands[i], number: arg})
		}
	}
	// The result gets a register apart from the operands, which kernels reread to mend rare lanes.
	if !a.pinned[id] {
		a.register[id] = a.allocate()
	}
	in.dst = a.register[id]
	a.code = append(a.code, in)
	for _, arg := range read {
		a.uses[arg]--
		if a.uses[arg] == 0 && !a.pinned[arg] && !a.isShared(arg) {
			spent = append(spent, a.register[arg])
		}
	}
	a.free = append(a.free, spent...)
}
