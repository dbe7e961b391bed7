package scenario

import (
	"slices"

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
}

func (p *populationCompiler) compileNetwork(v *document.Value) {
	if !p.Want(v, document.Table) {
		return
	}
	n := &Network{Source: v, Directed: p.Bool(v.Get("directed"))}
	p.Network = n
	if file := v.Get("file"); file != nil {
		n.Edges = p.data(v, []string{"agents", p.Name, "network"}, "directed")
		if n.Edges != nil {
			n.From, n.To = p.column(n.Edges, file, "from"), p.column(n.Edges, file, "to")
			if p.Data != nil && slices.Contains(p.Data.Names, "id") &&
				(p.Data.Where != nil || !p.Data.Counts("id", nil)) {
				p.notice(file,
					"edges name agents by their number among the kept rows, from 1, and not by the column id of %s",
					p.Data.File)
			}
			if slices.Contains(n.Edges.Names, "weight") {
				p.notice(file, "the column weight is ignored: all neighbors count alike")
			}
		}
		return
	}
	p.Keys(v, "kind", "degree", "rewire", "directed", "file")
	n.Kind = NetworkKind(p.Choice(p.Need(v, "kind", `"ring"`), NetworkKinds...))
	n.Degree, n.Rewire = p.constant(or(v, "degree", "4")), p.constant(or(v, "rewire", "0.1"))
	if rewire := v.Get("rewire"); rewire != nil && n.Kind != SmallWorld {
		p.notice(rewire, `this is ignored unless kind = "small_world"`)
	}
}
