package explore

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/engine"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

// hideAbsent blanks the values of the agents who take no part in this period. Where agents decide in the earliest
// time, their starts stand for the period before it.
func (p *population) hideAbsent(run *engine.Run, index int) {
	if p.present == nil {
		p.present = make([]bool, p.Agents)
	}
	run.MarkPresent(index, max(run.Period(), run.Scenario.Populations[index].Panel.First), p.present)
	for _, snapshot := range []*engine.Snapshot{&p.snapshot, &p.followed} {
		for row, agent := range snapshot.Agents {
			for k := 0; !p.present[agent] && k < len(snapshot.Values); k++ {
				snapshot.Values[k][row] = math.NaN()
			}
		}
	}
}

func (p *population) meanOfPresent(census engine.Census, state int) float64 {
	values, sum, agents := census.State(state), 0.0, 0.0
	for row, status := range census.Statuses() {
		if p.present[row] && status.Alive() {
			sum, agents = sum+values[row], agents+1
		}
	}
	return sum / agents
}

// panelNotes say how to read the plots of a population that decides and has a panel.
func panelNotes(p *scenario.Population) (notes []string) {
	if p.Panel == nil || !p.Decides() {
		return nil
	}
	when := "In a period for which it has no row in the panel"
	if p.Panel.Hold {
		when = "Before its first row in the panel"
	}
	notes = append(notes, when+", an agent of "+p.Name+" does not decide, counts as moving, and is left out of the "+
		"dots, bands and means.")
	if p.IsObserved() {
		notes = append(notes, "Here the agents of "+p.Name+" choose for themselves. To see what they were observed "+
			"to do, use simulate audit or simulate calibrate, with --report.")
	}
	return notes
}

// setsPeriods returns the first panel of a scenario that leaves the number of periods to its panels, or nil.
func setsPeriods(s *scenario.Scenario) *document.Value {
	for _, p := range s.Populations {
		if p.Panel != nil && !s.PeriodsGiven {
			return p.Source.Get("panel")
		}
	}
	return nil
}
