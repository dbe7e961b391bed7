package digest

import (
	"cmp"
	"math"
	"slices"
)

// Group is end points that lie together.
type Group struct {
	Points    [][]float64
	Mean      []float64
	Low, High []float64
}

// Grouping is a sample of end points, split at its gaps.
type Grouping struct {
	Groups    []Group     // the largest first
	Ungrouped [][]float64 // points in groups too small to count
	Gap       float64     // the share of a state's range by which groups lie apart, at least
}

const mostGroups = 6

// Grouping links end points that differ in no state by more than a share of its
// range (single linkage). The share is larger in a small sample, where chance
// leaves wider gaps. A range includes the starts, so that the remains of
// convergence do not count as gaps.
func (p *Population) Grouping() Grouping {
	points := p.Ends.Sample
	if len(points) == 0 {
		return Grouping{}
	}
	n := float64(len(points))
	g := Grouping{
		Gap: math.Round(100*max(0.08, min(0.25, 2*math.Pow(math.Log(n)/n, 1/min(float64(len(p.States)), 1.5))))) / 100,
	}
	all, reach := newGroup(points), make([]float64, len(p.States))
	for j := range reach {
		spread := all.High[j] - all.Low[j]
		reach[j] = g.Gap * max(spread, p.distanceFromStart(j, all.Mean[j])/2, 1e-3*math.Abs(all.Mean[j]))
	}
	for _, points := range link(points, reach) {
		if len(g.Groups) < mostGroups && float64(len(points)) >= max(0.03*n, min(2, n/2)) {
			g.Groups = append(g.Groups, newGroup(points))
		} else {
			g.Ungrouped = append(g.Ungrouped, points...)
		}
	}
	return g
}

// distanceFromStart is how far from end the agents typically began in a state, or 0 if that is unknown.
func (p *Population) distanceFromStart(state int, end float64) (distance float64) {
	if p.Mean[state].Values != nil {
		distance = math.Abs(p.Mean[state].Values[0] - end)
		if sd := p.SD[state].Values[0]; sd > 0 {
			distance += sd
		}
	} else if l := p.Ledger; l != nil && state < len(l.Starts) {
		for _, start := range l.Starts[state] {
			distance += math.Abs(start-end) / float64(len(l.Starts[state]))
		}
	}
	if math.IsNaN(distance) {
		return 0
	}
	return distance
}

// link returns the connected sets of points, the largest first.
func link(points [][]float64, reach []float64) (sets [][][]float64) {
	near := func(a, b []float64) bool {
		for j, limit := range reach {
			if math.Abs(a[j]-b[j]) > limit {
				return false
			}
		}
		return true
	}
	for rest := slices.Clone(points); len(rest) > 0; {
		set := [][]float64{rest[0]}
		rest = rest[1:]
		for i := 0; i < len(set); i++ {
			rest = slices.DeleteFunc(rest, func(point []float64) bool {
				joins := near(set[i], point)
				if joins {
					set = append(set, point)
				}
				return joins
			})
		}
		sets = append(sets, set)
	}
	slices.SortStableFunc(sets, func(a, b [][]float64) int { return cmp.Compare(len(b), len(a)) })
	return sets
}

func newGroup(points [][]float64) Group {
	g := Group{
		Points: points, Mean: make([]float64, len(points[0])), Low: slices.Clone(points[0]),
		High: slices.Clone(points[0]),
	}
	for _, point := range points {
		for j, x := range point {
			g.Mean[j], g.Low[j], g.High[j] = g.Mean[j]+x/float64(len(points)), min(g.Low[j], x), max(g.High[j], x)
		}
	}
	return g
}
