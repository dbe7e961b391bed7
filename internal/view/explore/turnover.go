package explore

import (
	"github.com/worthwhile-sim/worthwhile/internal/engine"
)

// turnover is who lives, enters and exits in each plotted period, and how long they last.
type turnover struct {
	Alive   []int `json:"alive"`
	Entered []int `json:"entered"`
	Exited  []int `json:"exited"`
	// Founders were there at the start, so their true ages are unknown, and they are kept apart from Entrants.
	Founders survival `json:"founders"`
	Entrants survival `json:"entrants"`
}

// survival is the Kaplan-Meier estimate of the share of some agents who are still there at an age.
type survival struct {
	Ages   []int   `json:"ages"`
	Shares numbers `json:"shares"`
	AtRisk []int   `json:"atRisk"` // observed until that age

	exited, censored []int // by age
}

func (t *turnover) cohort(born int) *survival {
	if born == 0 {
		return &t.Founders
	}
	return &t.Entrants
}

func (t *turnover) addPeriod(census engine.Census, period int, isPlotted bool) {
	for _, born := range census.LeaversBorn() {
		increment(&t.cohort(int(born)).exited, period-int(born))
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
		increment(&t.cohort(born).censored, last-born)
	}
	t.Founders.estimate()
	t.Entrants.estimate()
}

// estimate thins the ages as periods are thinned.
func (s *survival) estimate() {
	oldest, atRisk := max(len(s.exited), len(s.censored))-1, 0
	s.exited, s.censored = padded(s.exited, oldest+1), padded(s.censored, oldest+1)
	for age := range s.exited {
		atRisk += s.exited[age] + s.censored[age]
	}
	s.Ages, s.AtRisk = []int{}, []int{}
	share := 1.0
	for age, exited := range s.exited {
		// S(a) = S(a − 1) · (1 − exits at a / at risk at a)
		share *= 1 - float64(exited)/float64(atRisk)
		if isPlotted(age, oldest) {
			s.Ages, s.Shares, s.AtRisk = append(s.Ages, age), append(s.Shares, share), append(s.AtRisk, atRisk)
		}
		atRisk -= exited + s.censored[age]
	}
}

// increment adds one to a count, in a list that grows to hold it.
func increment(counts *[]int, at int) {
	*counts = padded(*counts, at+1)
	(*counts)[at]++
}

// padded adds zeros to a list that is shorter than a length.
func padded(counts []int, length int) []int {
	return append(counts, make([]int, max(length-len(counts), 0))...)
}
