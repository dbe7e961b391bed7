package network

import (
	"math"
	"math/rand/v2"

	"github.com/worthwhile-sim/worthwhile/internal/scenario"
)

// Generate builds the network of a rule that passes Check, and cannot be cancelled.
func (r Rule) Generate(seed uint64) *Graph { return Builder{}.Generate(r, seed) }

// Generate builds the network of a rule that passes Check. gonum's generators cannot be cancelled, and most need a
// graph of maps, which does not fit a million agents.
func (b Builder) Generate(r Rule, seed uint64) *Graph {
	random := rand.New(rand.NewPCG(seed, 0))
	each := int(r.Degree) // the edges that an agent starts
	if !r.Directed {
		each /= 2
	}
	var edges []Edge
	switch r.Kind {
	case scenario.Complete:
		return &Graph{Complete: true}
	case scenario.Random:
		edges = b.linkPairs(r, random)
	case scenario.ScaleFree:
		edges = b.attach(r.Size, each, !r.Directed && int(r.Degree)%2 == 1, random)
	case scenario.Ring:
		edges = b.ring(r.Size, each)
	case scenario.SmallWorld:
		edges = b.ring(r.Size, each)
		b.rewire(r, edges, each, random)
	}
	return b.FromEdges(r.Size, edges, r.Directed)
}

func (b Builder) ring(size, each int) []Edge {
	edges := make([]Edge, 0, size*each)
	for i := 0; i < size && !b.cancelled(); i++ {
		for k := 1; k <= each; k++ {
			to := i + k
			if to >= size {
				to -= size
			}
			edges = append(edges, Edge{int32(i), int32(to)})
		}
	}
	return edges
}

// rewire moves the far end of some edges of a ring (Watts and Strogatz 1998).
func (b Builder) rewire(r Rule, edges []Edge, each int, random *rand.Rand) {
	const tries = 100 // an agent may already be linked to nearly all
	// linked[k] is i+1 while the agent i, whose edges are being moved, has an edge with k.
	linked := make([]int32, r.Size)
	// For each agent yet to come, those that moved an edge to it, as a list that ends at index 0.
	type arrival struct{ from, next int32 }
	firstArrival, arrivals := make([]int32, r.Size), []arrival{{}}
	// The ring's edge from k to i is still there unless it was moved.
	ringLeadsHere := func(k, i int32) bool {
		steps := int(i - k)
		if steps < 0 {
			steps += r.Size
		}
		return steps <= each && edges[int(k)*each+steps-1][1] == i
	}
	for i := int32(0); int(i) < r.Size && !b.cancelled(); i++ {
		own := edges[int(i)*each:][:each]
		for _, e := range own {
			linked[e[1]] = i + 1
		}
		for at := firstArrival[i]; at != 0; at = arrivals[at].next {
			linked[arrivals[at].from] = i + 1
		}
		for k := range own {
			if random.Float64() >= r.Rewire {
				continue
			}
			for range tries {
				to := random.Int32N(int32(r.Size))
				if to == i || linked[to] == i+1 || !r.Directed && ringLeadsHere(to, i) {
					continue
				}
				linked[own[k][1]], linked[to] = 0, i+1
				own[k][1] = to
				if !r.Directed && to > i {
					arrivals = append(arrivals, arrival{i, firstArrival[to]})
					firstArrival[to] = int32(len(arrivals) - 1)
				}
				break
			}
		}
	}
}

// attach links each newcomer to earlier agents in proportion to their degree
// (Barabási and Albert 1999), after a core in which all are linked. For an odd
// degree every other newcomer starts one more edge.
func (b Builder) attach(size, fewest int, odd bool, random *rand.Rand) []Edge {
	room := size * fewest
	if odd {
		room += size/2 + fewest + 2
	}
	edges := make([]Edge, 0, room)
	chosenBy := make([]int32, size) // the last newcomer to link to each agent
	for i := int32(1); int(i) < size && !b.cancelled(); i++ {
		old, each := len(edges), fewest
		if odd && (i%2 == 1 || int(i) <= fewest+1) {
			each++
		}
		for len(edges)-old < min(each, int(i)) {
			to := int32(len(edges) - old)
			if int(i) > each {
				to = edges[random.IntN(old)][random.IntN(2)]
			}
			if chosenBy[to] != i {
				chosenBy[to] = i
				edges = append(edges, Edge{i, to})
			}
		}
	}
	return edges
}

// linkPairs links each pair with the same probability p (Gilbert 1959). It passes from one linked pair to the next
// by a geometric draw: 1 + floor(log(1 − u) / log(1 − p)) pairs further.
func (b Builder) linkPairs(r Rule, random *rand.Rand) []Edge {
	p := r.Degree / float64(max(r.Size-1, 1))
	if 1-p == 1 {
		return nil
	}
	directions := 1
	if r.Directed {
		directions = 2
	}
	expected := r.Degree * float64(r.Size*directions) / 2
	edges, logMiss := make([]Edge, 0, int(expected+6*math.Sqrt(expected))), math.Log(1-p)
	for direction := range directions {
		for later, earlier := 1, -1; later < r.Size; {
			earlier += 1 + int(math.Log(1-random.Float64())/logMiss)
			for ; earlier >= later && later < r.Size; later++ {
				earlier -= later
			}
			if later < r.Size {
				var e Edge
				e[direction], e[1-direction] = int32(earlier), int32(later)
				edges = append(edges, e)
			}
			if len(edges)%edgesPerCheck == 0 && b.cancelled() {
				return edges
			}
		}
	}
	return edges
}
