package digest

import (
	"maps"
	"math"
	"slices"
)

// Turnover is how agents entered and exited.
type Turnover struct {
	Alive, Entered, Exited Series
	Entries, Exits         int // over all periods; -1 if unknown
	// Founders were there at the start, and Entrants came later. Both need the agents table.
	Founders, Entrants Survival
}

// Survival is the Kaplan-Meier estimate of the share that is still there at each age.
type Survival struct {
	Agents, Exits int
	// Each share holds from its age until the next. Low and High are its 95% interval.
	Ages, Shares, Low, High []float64
	Median                  float64 // the first age at which at most half are left; NaN if there is none
}

// lifeTable counts agents by the age at which they were last seen.
type lifeTable struct{ ended, exited map[int]int }

type lifetimes struct{ founders, entrants lifeTable }

func newLifetimes() lifetimes {
	return lifetimes{lifeTable{map[int]int{}, map[int]int{}}, lifeTable{map[int]int{}, map[int]int{}}}
}

// include counts an agent. One who has not exited is censored in the last period.
func (l lifetimes) include(born int, exitedAt float64, last int) {
	table := l.entrants
	if born == 0 {
		table = l.founders
	}
	if !math.IsNaN(exitedAt) {
		last = period(exitedAt)
		table.exited[last-born]++
	}
	table.ended[last-born]++
}

func (l lifeTable) survival() Survival {
	s := Survival{Median: math.NaN()}
	for age, agents := range l.ended {
		s.Agents, s.Exits = s.Agents+agents, s.Exits+l.exited[age]
	}
	if s.Agents == 0 {
		return s
	}
	s.add(0, 1, 0)
	ages := slices.Sorted(maps.Keys(l.ended))
	stride := 1 + len(ages)/mostTimes
	atRisk, share, variance := float64(s.Agents), 1.0, 0.0
	for i, age := range ages {
		// S(a) = Π (1 − d/n), and by Greenwood's formula var log S(a) = Σ d/(n(n − d))
		exits := float64(l.exited[age])
		share *= 1 - exits/atRisk
		variance += exits / (atRisk * (atRisk - exits))
		atRisk -= float64(l.ended[age])
		const rounding = 1e-12
		if share <= 0.5+rounding && math.IsNaN(s.Median) {
			s.Median = float64(age)
		}
		if age > 0 && (i%stride == 0 || i == len(ages)-1) {
			s.add(float64(age), share, variance)
		}
	}
	return s
}

// add takes the interval on the scale log(−log S), which keeps it between 0 and 1.
func (s *Survival) add(age, share, variance float64) {
	low, high := share, share
	if 0 < share && share < 1 {
		factor := math.Exp(1.959964 * math.Sqrt(variance) / -math.Log(share))
		low, high = math.Pow(share, factor), math.Pow(share, 1/factor)
	}
	s.Ages, s.Shares = append(s.Ages, age), append(s.Shares, share)
	s.Low, s.High = append(s.Low, low), append(s.High, high)
}
