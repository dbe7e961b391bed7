package scenario

import (
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

// NetworkKind is a rule that makes a network.
type NetworkKind uint8

// The rules.
const (
	Ring NetworkKind = iota
	Complete
	Random
	SmallWorld
	ScaleFree
)

// NetworkKinds are the words for the rules.
var NetworkKinds = []string{
	Ring: "ring", Complete: "complete", Random: "random", SmallWorld: "small_world", ScaleFree: "scale_free",
}

// Network says who observes whom: by a rule, or by the rows of a file.
type Network struct {
	Source   *document.Value
	Directed bool

	Kind           NetworkKind
	Degree, Rewire *Formula

	Edges    *Data
	From, To int // its columns

	agents *Data // the population's file, if it has one
	node   int   // the column of agents whose values the edges name; -1 if they name agents by number
	first  int   // the number of the first agent
}

func (p *populationCompiler) compileNetwork(v *document.Value) {
	if !p.Want(v, document.Table) {
		return
	}
	n := &Network{Source: v, Directed: p.Bool(v.Get("directed"))}
	p.Network = n
	if v.Get("file") != nil {
		p.compileEdges(n)
		return
	}
	p.Keys(v, "kind", "degree", "rewire", "directed", "file")
	n.Kind = NetworkKind(p.Choice(p.Need(v, "kind", `"ring"`), NetworkKinds...))
	n.Degree, n.Rewire = p.constant(or(v, "degree", "4")), p.constant(or(v, "rewire", "0.1"))
	if rewire := v.Get("rewire"); rewire != nil && n.Kind != SmallWorld {
		p.notice(rewire, `this is ignored unless kind = "small_world"`)
	}
}
