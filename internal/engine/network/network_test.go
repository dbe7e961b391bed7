package network

import (
	"math"
	"slices"
	"testing"

	"github.com/worthwhile-sim/worthwhile/internal/scenario"
)

func TestGeneratedNetworksHaveTheirDegree(t *testing.T) {
	const size, degree = 3000, 6
	for _, kind := range []scenario.NetworkKind{
		scenario.Ring, scenario.Random, scenario.SmallWorld, scenario.ScaleFree,
	} {
		for _, directed := range []bool{false, true} {
			g := Rule{kind, size, degree, 0.3, directed}.Generate(1)
			links, largest, mutual := 0, 0, 0
			for i := range size {
				own := g.Neighbors(i)
				links, largest = links+len(own), max(largest, len(own))
				for _, k := range own {
					if int(k) == i {
						t.Fatalf("%s: agent %d observes itself", scenario.NetworkKinds[kind], i)
					}
					if slices.Contains(g.Neighbors(int(k)), int32(i)) {
						mutual++
					}
				}
			}
			if mean := float64(links) / size; math.Abs(mean-degree) > 0.15 || (mutual == links) == directed {
				t.Errorf("%s, directed %v: mean degree %v, %d of %d links mutual", scenario.NetworkKinds[kind],
					directed, mean, mutual, links)
			}
			if hubs := largest > 10*degree; hubs != (kind == scenario.ScaleFree && !directed) {
				t.Errorf("%s, directed %v: the largest degree is %d", scenario.NetworkKinds[kind], directed, largest)
			}
		}
	}
}

func TestScaleFreeNetworksOfOddDegree(t *testing.T) {
	const size = 2000
	for _, degree := range []float64{1, 3, 5} {
		if g := (Rule{scenario.ScaleFree, size, degree, 0,
			false}).Generate(1); math.Abs(float64(g.starts[size])/size-degree) > 0.02 {
			t.Errorf("degree %v gives %d links", degree, g.starts[size])
		}
	}
}

func TestRewiringMovesItsShareOfEdges(t *testing.T) {
	const size = 5000
	g, far := Rule{scenario.SmallWorld, size, 4, 0.2, false}.Generate(2), 0.0
	for i := range size {
		for _, k := range g.Neighbors(i) {
			if gap := (int(k) - i + size) % size; gap > 2 && gap < size-2 {
				far++
			}
		}
	}
	if share := far / (4 * size); math.Abs(share-0.2) > 0.02 {
		t.Errorf("%v of the edges were moved", share)
	}
}

func TestRepeatedEdgesCountOnce(t *testing.T) {
	g := Builder{}.FromEdges(4, []Edge{{0, 2}, {2, 0}, {0, 1}, {0, 2}}, false)
	for i, want := range [][]int32{{1, 2}, {0}, {0}, {}} {
		if !slices.Equal(g.Neighbors(i), want) {
			t.Errorf("agent %d observes %v, want %v", i, g.Neighbors(i), want)
		}
	}
}

func TestExtremeDegrees(t *testing.T) {
	for _, kind := range []scenario.NetworkKind{
		scenario.Ring, scenario.Random, scenario.SmallWorld, scenario.ScaleFree,
	} {
		if g := (Rule{kind, 5, 0, 1, false}).Generate(1); len(g.Neighbors(4)) != 0 {
			t.Errorf("%s of degree 0 has edges", scenario.NetworkKinds[kind])
		}
		if g := (Rule{kind, 5, 4, 1, false}).Generate(1); kind != scenario.ScaleFree && len(g.Neighbors(4)) != 4 {
			t.Errorf("%s of full degree gives %v", scenario.NetworkKinds[kind], g.Neighbors(4))
		}
		if (Rule{kind, 5, 6, 0, false}).Check() == nil {
			t.Errorf("%s accepts more neighbors than agents", scenario.NetworkKinds[kind])
		}
	}
}
