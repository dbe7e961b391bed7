// Package network builds the graphs on which agents observe each other, in
// memory proportional to their edges.
package network

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/graph"
	"gonum.org/v1/gonum/graph/graphs/gen"
	"gonum.org/v1/gonum/graph/simple"

	"github.com/worthwhile-sim/worthwhile/internal/scenario"
)

// MaxLinks limits agents times degree.
const MaxLinks = 1_000_000_000

// Graph lists whom each agent observes. Agents are counted from 0.
type Graph struct {
	// Complete means that everyone observes everyone else; nothing is then stored.
	Complete bool

	starts []int32
	ends   []int32
}

// Neighbors returns whom an agent observes, in ascending order.
func (g *Graph) Neighbors(agent int) []int32 { return g.ends[g.starts[agent]:g.starts[agent+1]] }

// Edge says that its first agent observes its second.
type Edge [2]int32

// FromEdges builds a graph. An edge that is given twice counts once.
func FromEdges(size int, edges []Edge, directed bool) *Graph {
	each := func(visit func(from, to int32)) {
		for _, e := range edges {
			visit(e[0], e[1])
			if !directed {
				visit(e[1], e[0])
			}
		}
	}
	g := &Graph{starts: make([]int32, size+1)}
	each(func(from, _ int32) { g.starts[from+1]++ })
	for i := range size {
		g.starts[i+1] += g.starts[i]
	}
	g.ends = make([]int32, g.starts[size])
	next := slices.Clone(g.starts)
	each(func(from, to int32) {
		g.ends[next[from]] = to
		next[from]++
	})
	kept := int32(0)
	for i := range size {
		own := g.ends[g.starts[i]:next[i]]
		slices.Sort(own)
		g.starts[i] = kept
		kept += int32(copy(g.ends[kept:], slices.Compact(own)))
	}
	g.starts[size] = kept
	return g
}

// Rule describes a network to generate.
type Rule struct {
	Kind     scenario.NetworkKind
	Size     int
	Degree   float64 // the mean number of neighbors
	Rewire   float64
	Directed bool
}

// Check says what is wrong with the degree, if anything.
func (r Rule) Check() error {
	switch {
	case r.Kind == scenario.Complete:
	case !(r.Degree >= 0 && r.Degree < float64(r.Size)) || r.Degree > float64(r.Size-1):
		return fmt.Errorf("the degree is %g, but must be from 0 to %d, one less than the number of agents", r.Degree,
			r.Size-1)
	case r.Degree*float64(r.Size) > MaxLinks:
		return fmt.Errorf("agents times degree is %g, and the limit is %d", r.Degree*float64(r.Size), MaxLinks)
	case r.Kind == scenario.Random:
	case r.Degree != math.Floor(r.Degree):
		return errors.New("the degree must be a whole number")
	case !r.Directed && r.Kind != scenario.ScaleFree && math.Mod(r.Degree, 2) != 0:
		return fmt.Errorf("the degree is %g, but must be even, since each edge of a %s network has two ends", r.Degree,
			scenario.NetworkKinds[r.Kind])
	}
	return nil
}

// Generate builds the network of a rule that passes Check.
func (r Rule) Generate(seed uint64) *Graph {
	source := rand.NewPCG(seed, 0)
	each := int(r.Degree) // the edges that an agent starts
	if !r.Directed {
		each /= 2
	}
	var edges []Edge
	switch r.Kind {
	case scenario.Complete:
		return &Graph{Complete: true}
	case scenario.Random:
		edges = r.random(source)
	case scenario.ScaleFree:
		edges = attach(r.Size, each, !r.Directed && int(r.Degree)%2 == 1, rand.New(source))
	case scenario.Ring:
		edges = ring(r.Size, each)
	case scenario.SmallWorld:
		edges = ring(r.Size, each)
		r.rewire(edges, each, rand.New(source))
	}
	return FromEdges(r.Size, edges, r.Directed)
}

func ring(size, each int) []Edge {
	edges := make([]Edge, 0, size*each)
	for i := range size {
		for k := 1; k <= each; k++ {
			edges = append(edges, Edge{int32(i), int32((i + k) % size)})
		}
	}
	return edges
}

// rewire moves the far end of some edges of a ring (Watts and Strogatz 1998).
// gonum's generators for this and for attach need a graph of maps, which does
// not fit a million agents.
func (r Rule) rewire(edges []Edge, each int, random *rand.Rand) {
	starts := func(from, to int32) bool { return slices.Contains(edges[int(from)*each:][:each], Edge{from, to}) }
	const tries = 100 // an agent may already be linked to nearly all
	for i := range edges {
		if random.Float64() >= r.Rewire {
			continue
		}
		for range tries {
			from, to := edges[i][0], random.Int32N(int32(r.Size))
			if to != from && !starts(from, to) && (r.Directed || !starts(to, from)) {
				edges[i][1] = to
				break
			}
		}
	}
}

// attach links each newcomer to earlier agents in proportion to their degree
// (Barabási and Albert 1999), after a core in which all are linked. For an odd
// degree every other newcomer starts one more edge.
func attach(size, fewest int, odd bool, random *rand.Rand) []Edge {
	edges := make([]Edge, 0, size*fewest)
	for i := range int32(size) {
		old, each := len(edges), fewest
		if odd && (i%2 == 1 || int(i) <= fewest+1) {
			each++
		}
		for len(edges)-old < min(each, int(i)) {
			to := int32(len(edges) - old)
			if int(i) > each {
				to = edges[random.IntN(old)][random.IntN(2)]
			}
			if !slices.Contains(edges[old:], Edge{i, to}) {
				edges = append(edges, Edge{i, to})
			}
		}
	}
	return edges
}

// random links each pair with the same probability (Gilbert 1959).
func (r Rule) random(source rand.Source) []Edge {
	list := &edgeList{}
	p := r.Degree / float64(max(r.Size-1, 1))
	if 1-p == 1 { // the generator divides by log(1 − p)
		return nil
	}
	_ = gen.Gnp(list, r.Size, p, source) // its only error is a p outside [0, 1]
	if r.Directed {
		first := len(list.edges)
		list.nodes = 0
		_ = gen.Gnp(list, r.Size, p, source)
		for i, e := range list.edges[first:] {
			list.edges[first+i] = Edge{e[1], e[0]}
		}
	}
	return list.edges
}

// edgeList is the least that gonum's generator can build into.
type edgeList struct {
	nodes int64
	edges []Edge
}

func (l *edgeList) NewNode() graph.Node                    { return simple.Node(l.nodes) }
func (l *edgeList) AddNode(graph.Node)                     { l.nodes++ }
func (l *edgeList) NewEdge(from, to graph.Node) graph.Edge { return simple.Edge{F: from, T: to} }
func (l *edgeList) SetEdge(e graph.Edge) {
	l.edges = append(l.edges, Edge{int32(e.From().ID()), int32(e.To().ID())})
}
