package digest

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/engine"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/stats"
)

// Turnover is how agents entered and exited.
type Turnover struct {
	Alive, Entered, Exited Series
	Entries, Exits         int // over all periods; -1 if unknown
	// Founders were there at the start, and Entrants came later. Both need the agents table.
	Founders, Entrants Survival
	// Undated counts those who failed or diverged in an unknown period, and so are in neither.
	Undated int

	lives  stats.Cohorts
	lastID int // in the agents table
}

// Survival is the Kaplan-Meier estimate of the share that is still there at each age.
type Survival struct {
	Agents, Exits int
	// Each share holds from its age until the next. Low and High are its 95% interval.
	Ages, Shares, Low, High []float64
	Median                  float64 // the first age at which at most half are left; NaN if there is none
}

// include counts an agent of the table. One who has not exited is censored in the last period.
func (t *Turnover) include(id, born int, exitedAt float64, last int, lost bool) {
	t.lastID = max(t.lastID, id)
	switch {
	case lost:
		t.Undated++
	case math.IsNaN(exitedAt):
		t.lives.BornIn(born).Censor(max(last-born, 0))
	default:
		t.lives.BornIn(born).Exit(max(period(exitedAt)-born, 0))
	}
}

// dateFailures censors each agent in the period in which it failed or diverged, which only a second run tells.
func (t *Turnover) dateFailures(census engine.Census) {
	var rows []int
	for row, status := range census.Statuses() {
		if !status.Alive() && census.ID(row) <= t.lastID {
			rows = append(rows, row)
		}
	}
	if t.Undated == 0 || len(rows) != t.Undated {
		return
	}
	for _, row := range rows {
		born, last := census.Lifetime(row)
		t.lives.BornIn(born).Censor(last - born)
	}
	t.Undated = 0
	t.estimateSurvival()
}

func (t *Turnover) estimateSurvival() {
	t.Founders, t.Entrants = survivalOf(&t.lives.Founders), survivalOf(&t.lives.Entrants)
}

// survivalOf thins the ages as periods are thinned.
func survivalOf(lives *stats.Lives) Survival {
	curve := lives.KaplanMeier()
	s := Survival{Agents: lives.Agents, Exits: lives.Exits, Median: stats.MedianLife(curve)}
	for _, point := range Evenly(curve, mostTimes) {
		s.Ages, s.Shares = append(s.Ages, float64(point.Age)), append(s.Shares, point.Share)
		s.Low, s.High = append(s.Low, point.Low), append(s.High, point.High)
	}
	return s
}
