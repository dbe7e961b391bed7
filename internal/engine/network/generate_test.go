package network

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/graph/graphs/gen"
	"gonum.org/v1/gonum/graph/simple"
	"pgregory.net/rapid"

	"github.com/worthwhile-sim/worthwhile/internal/scenario"
)

// plainEdges follows each rule to the letter, with a search wherever Generate keeps marks.
func plainEdges(r Rule, source rand.Source) (edges []Edge) {
	random, each := rand.New(source), int(r.Degree)
	if !r.Directed {
		each /= 2
	}
	has := func(from, to int32) bool { return slices.Contains(edges, Edge{from, to}) }
	switch r.Kind {
	case scenario.Random:
		for direction := 0; direction == 0 || direction == 1 && r.Directed; direction++ {
			g := simple.NewUndirectedGraph()
			_ = gen.Gnp(g, r.Size, r.Degree/float64(r.Size-1), source)
			for all := g.Edges(); all.Next(); {
				a, b := int32(all.Edge().From().ID()), int32(all.Edge().To().ID())
				edges = append(edges, [2]Edge{{min(a, b), max(a, b)}, {max(a, b), min(a, b)}}[direction])
			}
		}
	case scenario.SmallWorld:
		edges = Builder{}.ring(r.Size, each)
		for i, e := range edges {
			for try, moves := 0, random.Float64() < r.Rewire; moves && try < 100; try++ {
				if to := random.Int32N(int32(r.Size)); to != e[0] && !has(e[0], to) && (r.Directed || !has(to, e[0])) {
					edges[i][1], moves = to, false
				}
			}
		}
	case scenario.ScaleFree:
		for i := range int32(r.Size) {
			for old := len(edges); len(edges)-old < min(each, int(i)); {
				to := int32(len(edges) - old)
				if int(i) > each {
					to = edges[random.IntN(old)][random.IntN(2)]
				}
				if !has(i, to) {
					edges = append(edges, Edge{i, to})
				}
			}
		}
	}
	return edges
}

var drawnKinds = []scenario.NetworkKind{scenario.Random, scenario.SmallWorld, scenario.ScaleFree}

func TestGenerateAgreesWithThePlainRules(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		size, seed := rapid.IntRange(2, 40).Draw(t, "size"), rapid.Uint64().Draw(t, "seed")
		r := Rule{
			Kind: rapid.SampledFrom(drawnKinds).Draw(t, "kind"), Size: size, Directed: rapid.Bool().Draw(t, "directed"),
			Degree: float64(2 * rapid.IntRange(0, (size-1)/2).Draw(t, "half")),
			Rewire: rapid.SampledFrom([]float64{0.3, 1}).Draw(t, "rewire"),
		}
		want := make([][]int32, size)
		for _, e := range plainEdges(r, rand.NewPCG(seed, 0)) {
			want[e[0]] = append(want[e[0]], e[1])
			if !r.Directed {
				want[e[1]] = append(want[e[1]], e[0])
			}
		}
		g := r.Generate(seed)
		for i, own := range want {
			slices.Sort(own)
			if !slices.Equal(g.Neighbors(i), own) {
				t.Fatalf("agent %d observes %v, want %v", i, g.Neighbors(i), own)
			}
		}
	})
}

func TestACancelledBuilderGivesUp(t *testing.T) {
	cancel := make(chan struct{})
	close(cancel)
	for _, kind := range drawnKinds {
		if g := (Builder{cancel}).Generate(Rule{kind, 2000, 1000, 0.5, false}, 1); g != nil {
			t.Errorf("%s was built", scenario.NetworkKinds[kind])
		}
	}
}

func BenchmarkDense(b *testing.B) {
	for _, kind := range drawnKinds {
		b.Run(scenario.NetworkKinds[kind], func(b *testing.B) {
			for b.Loop() {
				Rule{kind, 6000, 3000, 0.5, false}.Generate(1)
			}
		})
	}
}
