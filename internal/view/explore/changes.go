package explore

import (
	"github.com/worthwhile-sim/worthwhile/internal/engine"
)

// stateTracker remembers a state of all agents, to tell how it changes from one period to the next.
type stateTracker struct {
	state  int
	ids    []int
	values []float64
}

// advance reports each change of the period, and returns how many agents it compared. It cannot
// compare a newcomer, who starts and decides in one period, and does not count one whose panel lets it not decide.
func (t *stateTracker) advance(census engine.Census, report func(from, to float64)) (compared int) {
	hasSameAgents := t.ids != nil && census.Entered() == 0 && len(census.LeaversBorn()) == 0
	if hasSameAgents && census.Changed() == 0 && !census.HasPanel() {
		return census.Living()
	}
	values, before := census.State(t.state), 0
	for row, status := range census.Statuses() {
		for before < len(t.ids) && t.ids[before] < census.ID(row) {
			before++
		}
		if before == len(t.ids) {
			break // newcomers have the last ids
		}
		if !status.Alive() {
			continue
		}
		if census.CanDecide(row) {
			compared++
		}
		if t.values[before] != values[row] {
			report(t.values[before], values[row])
		}
	}
	t.values = append(t.values[:0], values...)
	if !hasSameAgents {
		t.ids = t.ids[:0]
		for row := range values {
			t.ids = append(t.ids, census.ID(row))
		}
	}
	return compared
}
