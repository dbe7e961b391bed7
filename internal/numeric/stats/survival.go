package stats

import (
	"maps"
	"math"
	"slices"
)

// Lives counts agents by the age at which each was last seen. Its zero value holds none.
type Lives struct {
	Agents, Exits int
	ended, exited map[int]int // by age
}

// Exit counts an agent that left at an age.
func (l *Lives) Exit(age int) {
	l.Censor(age)
	l.exited[age]++
	l.Exits++
}

// Censor counts an agent that was at risk up to an age, and of whom nothing is known after it.
func (l *Lives) Censor(age int) {
	if l.ended == nil {
		l.ended, l.exited = map[int]int{}, map[int]int{}
	}
	l.ended[age]++
	l.Agents++
}

// Cohorts keeps those who were there at the start apart from those who entered, since their true ages are unknown.
type Cohorts struct{ Founders, Entrants Lives }

// BornIn returns the cohort of a period of birth.
func (c *Cohorts) BornIn(period int) *Lives {
	if period == 0 {
		return &c.Founders
	}
	return &c.Entrants
}

// Survivors is the share that is still there after an age, with its 95% interval.
type Survivors struct {
	Age, AtRisk      int // AtRisk were seen until that age
	Share, Low, High float64
}

// KaplanMeier estimates survival at each age from 0 to the oldest. It is empty if there are no agents.
func (l *Lives) KaplanMeier() []Survivors {
	if l.Agents == 0 {
		return nil
	}
	curve := make([]Survivors, slices.Max(slices.Collect(maps.Keys(l.ended)))+1)
	atRisk, share, variance := l.Agents, 1.0, 0.0
	for age := range curve {
		// S(a) = Π (1 − d/n), and by Greenwood's formula var log S(a) = Σ d/(n(n − d))
		d, n := float64(l.exited[age]), float64(atRisk)
		share *= 1 - d/n
		variance += d / (n * (n - d))
		low, high := survivalInterval(share, variance)
		curve[age] = Survivors{age, atRisk, share, low, high}
		atRisk -= l.ended[age]
	}
	return curve
}

// survivalInterval is taken on the scale log(−log S), which keeps it between 0 and 1.
func survivalInterval(share, varianceOfLog float64) (low, high float64) {
	const normalQuantile = 1.959964
	if share == 0 || share == 1 {
		return share, share
	}
	factor := math.Exp(normalQuantile * math.Sqrt(varianceOfLog) / -math.Log(share))
	return math.Pow(share, factor), math.Pow(share, 1/factor)
}

// MedianLife is the first age at which at most half are left, or NaN if there is none.
func MedianLife(curve []Survivors) float64 {
	const rounding = 1e-12
	for _, s := range curve {
		if s.Share <= 0.5+rounding {
			return float64(s.Age)
		}
	}
	return math.NaN()
}
