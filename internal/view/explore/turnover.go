package explore

import (
	"github.com/worthwhile-sim/worthwhile/internal/engine"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/stats"
)

// turnover is who lives, enters and exits in each plotted period, and how long they last.
type turnover struct {
	Alive    []int    `json:"alive"`
	Entered  []int    `json:"entered"`
	Exited   []int    `json:"exited"`
	Founders survival `json:"founders"`
	Entrants survival `json:"entrants"`

	lives stats.Cohorts
}

// survival is the Kaplan-Meier estimate of the share of some agents who are still there at an age.
type survival struct {
	Ages   []int   `json:"ages"`
	Shares numbers `json:"shares"`
	AtRisk []int   `json:"atRisk"` // observed until that age
	Median number  `json:"median"`
}

func (t *turnover) addPeriod(census engine.Census, period int, isPlotted bool) {
	for _, born := range census.LeaversBorn() {
		t.lives.BornIn(int(born)).Exit(period - int(born))
	}
	if isPlotted {
		t.Alive, t.Entered = append(t.Alive, census.Living()), append(t.Entered, census.Entered())
		t.Exited = append(t.Exited, len(census.LeaversBorn()))
	}
}

// finish censors those who have not exited, and estimates survival.
func (t *turnover) finish(census engine.Census) {
	for row := range census.Statuses() {
		born, last := census.Lifetime(row)
		t.lives.BornIn(born).Censor(last - born)
	}
	t.Founders, t.Entrants = survivalOf(&t.lives.Founders), survivalOf(&t.lives.Entrants)
}

// survivalOf thins the ages as periods are thinned.
func survivalOf(lives *stats.Lives) survival {
	curve := lives.KaplanMeier()
	s := survival{Ages: []int{}, AtRisk: []int{}, Median: number(stats.MedianLife(curve))}
	for age, point := range curve {
		if isPlotted(age, len(curve)-1) {
			s.Ages, s.Shares = append(s.Ages, age), append(s.Shares, point.Share)
			s.AtRisk = append(s.AtRisk, point.AtRisk)
		}
	}
	return s
}
