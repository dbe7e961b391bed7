// Package network builds the graphs on which agents observe each other, in
// memory proportional to their edges.
package network

import (
	"errors"
	"fmt"
	"math"
	"math/bits"
	"slices"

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

// A Builder builds graphs. Once Cancel is closed, it gives up within a moment and returns nil.
type Builder struct{ Cancel <-chan struct{} }

func (b Builder) cancelled() bool {
	select {
	case <-b.Cancel:
		return true
	default:
		return false
	}
}

// edgesPerCheck is how many edges are handled between two looks at Cancel.
const edgesPerCheck = 1 << 16

// FromEdges builds a graph. An edge that is given twice counts once.
func (b Builder) FromEdges(size int, edges []Edge, directed bool) *Graph {
	g := &Graph{starts: make([]int32, size+1)}
	for part := range slices.Chunk(edges, edgesPerCheck) {
		if b.cancelled() {
			return nil
		}
		for _, e := range part {
			g.starts[e[0]+1]++
			if !directed {
				g.starts[e[1]+1]++
			}
		}
	}
	for i := range size {
		g.starts[i+1] += g.starts[i]
	}
	g.ends = make([]int32, g.starts[size])
	next := slices.Clone(g.starts)
	for part := range slices.Chunk(edges, edgesPerCheck) {
		if b.cancelled() {
			return nil
		}
		for _, e := range part {
			g.ends[next[e[0]]] = e[1]
			next[e[0]]++
			if !directed {
				g.ends[next[e[1]]] = e[0]
				next[e[1]]++
			}
		}
	}
	kept, set := int32(0), make([]uint64, size/64+1)
	for i := range size {
		if b.cancelled() {
			return nil
		}
		own := sortDistinct(g.ends[g.starts[i]:next[i]], set)
		g.starts[i] = kept
		kept += int32(copy(g.ends[kept:], own))
	}
	g.starts[size] = kept
	return g
}

// sortDistinct sorts agents in place and drops repeats. If they are many it uses set, a bit for each agent, which
// is empty before and after.
func sortDistinct(agents []int32, set []uint64) []int32 {
	if 16*len(agents) < len(set) {
		slices.Sort(agents)
		return slices.Compact(agents)
	}
	for _, agent := range agents {
		set[agent/64] |= 1 << (agent % 64)
	}
	agents = agents[:0]
	for i, word := range set {
		for ; word != 0; word &= word - 1 {
			agents = append(agents, int32(64*i+bits.TrailingZeros64(word)))
		}
	}
	clear(set)
	return agents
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
