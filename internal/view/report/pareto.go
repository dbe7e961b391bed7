package report

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/view/report/chart"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/digest"
)

const frontBins = 120

// candidate is a feasible state and two of its needs.
type candidate struct {
	state []float64
	needs [2]float64
}

// frontSearch keeps, for each narrow strip of either need, the state that is best in the other.
type frontSearch struct {
	end    digest.End
	pair   [2]int
	window [2]span
	best   [2][frontBins]*candidate
	needs  []float64
}

// paretoFront searches an agent's feasible states for those at which neither of
// two needs can fall without the other rising, near where the paths went. Every
// point that it returns is attained, so the true front is nowhere worse.
func paretoFront(end digest.End, paths []*digest.Path, pair [2]int) chart.Points {
	s := &frontSearch{end: end, pair: pair, needs: make([]float64, len(paths[0].Steps[0].Payoffs))}
	reach, seeds := make([]span, len(end.State)), [][]float64{end.State}
	for _, path := range paths {
		for _, step := range path.Steps {
			seeds = append(seeds, step.State)
			for k, need := range pair {
				s.window[k].include(step.Payoffs[need])
			}
			for j, x := range step.State {
				reach[j].include(x)
			}
		}
	}
	for k, w := range s.window {
		s.window[k] = w.widened(0.3, 1e-3*w.size())
	}
	for _, seed := range seeds[:min(len(seeds), 2000)] {
		s.try(slices.Clone(seed))
	}
	s.evolve(reach)
	return s.points()
}

// evolve tries random steps of all sizes from the best states so far.
func (s *frontSearch) evolve(reach []span) {
	const rounds = 60
	random, front := rand.New(rand.NewPCG(1, 1)), s.undominated()
	for round := 0; round < rounds && len(front) > 0; round++ {
		for range min(1000, 20+4000/len(reach)) {
			at := random.IntN(len(front))
			state, other := slices.Clone(front[at].state), front[max(0, min(len(front)-1, at+random.IntN(9)-4))].state
			scale, blend := 1/float64(int(1)<<random.IntN(12)), 3*random.Float64()-1
			for j, r := range reach {
				state[j] += blend*(other[j]-state[j]) + scale*max(r.length(), 0.1*r.size())*random.NormFloat64()
			}
			s.try(state)
		}
		front = s.undominated()
	}
}

func (s *frontSearch) try(state []float64) {
	if _, feasible := s.end.Outlook.Project(state); !feasible {
		return
	}
	s.end.Outlook.Payoff(state, s.needs)
	c := &candidate{state, [2]float64{s.needs[s.pair[0]], s.needs[s.pair[1]]}}
	// A state beyond the better end of a window is kept, for those that it dominates.
	if !(c.needs[0] <= s.window[0].high && c.needs[1] <= s.window[1].high) || !exists(c.needs[0]+c.needs[1]) {
		return
	}
	for k, window := range s.window {
		if held := &s.best[k][window.bin(c.needs[k], frontBins)]; *held == nil || c.needs[1-k] < (*held).needs[1-k] {
			*held = c
		}
	}
}

// undominated lists the front so far, by its first need.
func (s *frontSearch) undominated() (front []*candidate) {
	all := slices.DeleteFunc(slices.Concat(s.best[0][:], s.best[1][:]), func(c *candidate) bool { return c == nil })
	slices.SortStableFunc(all, func(a, b *candidate) int {
		return cmp.Or(cmp.Compare(a.needs[0], b.needs[0]), cmp.Compare(a.needs[1], b.needs[1]))
	})
	for _, c := range all {
		if len(front) == 0 || c.needs[1] < front[len(front)-1].needs[1] {
			front = append(front, c)
		}
	}
	return front
}

// points breaks the line where the front has a gap. It leaves out an end that lies
// across a gap and gains next to nothing, which a longer search would dominate.
func (s *frontSearch) points() (line chart.Points) {
	const gap, nothing = 6.0 / frontBins, 0.003
	front := slices.DeleteFunc(s.undominated(), func(c *candidate) bool {
		return !s.window[0].holds(c.needs[0]) || !s.window[1].holds(c.needs[1])
	})
	apart := func(i, need int) float64 {
		return math.Abs(front[i].needs[need]-front[i-1].needs[need]) / s.window[need].length()
	}
	for n := len(front); n > 1 && apart(n-1, 0) > gap && apart(n-1, 1) < nothing; n-- {
		front = front[:n-1]
	}
	for len(front) > 1 && apart(1, 1) > gap && apart(1, 0) < nothing {
		front = front[1:]
	}
	for i, c := range front {
		if i > 0 && max(apart(i, 0), apart(i, 1)) > gap {
			line.Break()
		}
		line.Add(c.needs[0], c.needs[1])
	}
	return line
}
