package engine

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/agent"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
)

func (r *Run) writePeriod() error {
	if r.sink == nil || r.tables.periods.index < 0 {
		return nil
	}
	at := cursor{rows: r.tables.periods.emptyRows(), count: 1}
	at.fill(float64(r.Settings.Run))
	r.fillPeriod(&at, nil)
	r.fillLaterCounts(&at)
	return r.send(r.tables.periods, at.rows)
}

// fillPeriod adds the cells from t on, with the given values of the measures if not nil.
func (r *Run) fillPeriod(at *cursor, measures []float64) {
	at.fill(float64(r.period))
	for _, v := range r.Scenario.World {
		at.fill(r.uniforms[v.Input])
	}
	at.fill(measures...)
	for _, m := range r.Scenario.Measures[len(measures):] {
		at.fill(r.uniforms[m.Slot])
	}
	for _, p := range r.populations {
		if !p.Decides() {
			continue
		}
		for j := range p.states {
			at.fill(p.states[j].Mean(), p.states[j].SD())
		}
		at.fill(float64(p.changed), float64(p.worthwhile), float64(p.settledInPeriod))
	}
}

func (r *Run) fillLaterCounts(at *cursor) {
	for _, p := range r.populations {
		if p.HasTurnover() {
			at.fill(float64(p.members()), float64(p.entered), float64(p.exited))
		}
		if p.MovingRegion {
			at.fill(float64(p.forced))
		}
	}
}

func (r *Run) writeRun(s *Summary) error {
	at := cursor{rows: r.tables.runs.emptyRows(), count: 1}
	at.fill(float64(r.Settings.Run), float64(r.Settings.Replicate), float64(r.Seed), truth(s.Error != ""))
	at.texts(s.Error)
	at.fill(r.Params...)
	r.fillPeriod(&at, s.Measures)
	for i, p := range s.Populations {
		switch {
		case !r.populations[i].Decides():
		case r.Traps == scenario.Off:
			at.fill(math.NaN())
		default:
			at.fill(float64(p.Agents - p.Traps[agent.NoTrap]))
		}
	}
	r.fillLaterCounts(&at)
	for i, p := range s.Populations {
		if r.populations[i].Decides() {
			at.fill(unless(p.Cycle == 0, float64(p.Cycle)))
		}
	}
	return r.send(r.tables.runs, at.rows)
}
