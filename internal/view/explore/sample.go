package explore

import (
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/engine"
	"github.com/worthwhile-sim/worthwhile/internal/model"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/stats"
)

// sampler chooses agents at random, for the first rows of a data file are seldom typical. Each id has a fixed
// random priority, and a sample is those with the least. So it is the same in every run and uniform at every time,
// and it changes little when agents come and go.
type sampler struct{ priorities []float64 }

func priorityOf(agent int) float64 { return model.Uniform(model.Key(1, uint64(agent))) }

// thin keeps at most so many agents of a list, in their order and in its memory.
func (s *sampler) thin(agents []int, size int) []int {
	if len(agents) <= size {
		return agents
	}
	s.priorities = s.priorities[:0]
	for _, agent := range agents {
		s.priorities = append(s.priorities, priorityOf(agent))
	}
	// The cutoff lies halfway from the last priority that is kept to the next.
	cutoff := stats.Quantile(s.priorities, (float64(size)-0.5)/float64(len(agents)-1))
	agents = slices.DeleteFunc(agents, func(agent int) bool { return priorityOf(agent) > cutoff })
	return agents[:min(size, len(agents))]
}

// appendLiving numbers the agents from 0, as a snapshot does.
func appendLiving(agents []int, census engine.Census) []int {
	for row, status := range census.Statuses() {
		if status.Alive() {
			agents = append(agents, census.ID(row)-1)
		}
	}
	return agents
}

// assignDots gives each chosen agent a dot, which it keeps for as long as it is chosen. dots holds the agents'
// numbers from 1, and 0 where a dot is free. chosen numbers them from 0, in rising order.
func assignDots(dots, chosen []int) {
	hasDot := make([]bool, len(chosen))
	for i, id := range dots {
		if at, ok := slices.BinarySearch(chosen, id-1); ok {
			hasDot[at] = true
		} else {
			dots[i] = 0
		}
	}
	free := 0
	for at, agent := range chosen {
		if !hasDot[at] {
			free += slices.Index(dots[free:], 0)
			dots[free] = agent + 1
		}
	}
}
