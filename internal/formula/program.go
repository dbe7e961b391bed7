package formula

// Inputs are the values that formulas read. Lane columns are those of one block.
type Inputs struct {
	Uniform []float64
	Lane    [][]float64
}

// Program evaluates some nodes, each part as seldom as its level allows: what
// all lanes share as single numbers, what each lane holds when a block is
// bound, and the rest at each point. It is immutable; a Machine runs it.
type Program struct {
	Reads Reads

	nodes    []node // renumbered from zero
	outputs  []Node
	shared   []Node // inputs and operations below the lane level
	inputs   []Node // lane inputs
	states   []Node // state inputs
	carried  []Node // lane values that the body reads
	perPoint []Node // operations of the body

	setup, body []instruction
	register    []int32 // of each node that has a column
	registers   int
	direct      []bool // for each output: the body computes it in place
}

// Compile returns a program for the given outputs.
func (g *Graph) Compile(outputs ...Node) *Program {
	p := &Program{Reads: g.Reads(outputs...)}
	local := map[Node]Node{}
	top := laneLevel
	for i, id := range g.reach(append([]Node{Zero}, outputs...)...) {
		local[id] = Node(i)
		n := g.nodes[id]
		for k, arg := range n.operands() {
			n.args[k] = local[arg]
		}
		p.nodes = append(p.nodes, n)
		top = max(top, n.level)
	}
	for _, id := range outputs {
		p.outputs = append(p.outputs, local[id])
	}
	perLane := p.sort(top)
	p.assemble(perLane)
	return p
}

// sort assigns each node to its stage, and returns the operations of the setup.
func (p *Program) sort(top level) (perLane []Node) {
	read := make([]bool, len(p.nodes))
	for i := range p.nodes {
		switch n, id := &p.nodes[i], Node(i); {
		case n.level <= uniformLevel:
			p.shared = append(p.shared, id)
		case n.op == opLane:
			p.inputs = append(p.inputs, id)
		case n.op == opState:
			p.states = append(p.states, id)
		case n.level < top:
			perLane = append(perLane, id)
		default:
			p.perPoint = append(p.perPoint, id)
			for _, arg := range n.operands() {
				read[arg] = true
			}
		}
	}
	for _, id := range p.outputs {
		read[id] = true
	}
	for _, id := range append(perLane[:len(perLane):len(perLane)], p.inputs...) {
		if read[id] {
			p.carried = append(p.carried, id)
		}
	}
	return perLane
}

func (p *Program) isShared(id Node) bool { return p.nodes[id].level <= uniformLevel }
