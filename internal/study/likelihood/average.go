package likelihood

import (
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/engine"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
)

// average combines the replicates of a point. A continuous state is predicted by its mean.
//
// The probability of an agent's choices is the mean over the replicates of their product, since a trait
// that is drawn once affects all of them. Each choice gets the ratio of two such means: its probability
// given the agent's earlier choices. Where no draw outlasts its period, that is the plain mean.
type average struct {
	*Sample
	lasting      bool // some draw affects more than one period
	count        int
	values, logs []float64    // sums, and logarithms of sums
	votes        map[vote]int // nil unless the likeliest options are wanted
}

// vote is an option that some replicates found the likeliest for an observation.
type vote struct {
	observation int
	option      float64
}

func (s *simulator) newAverage(likeliest bool) *average {
	a := &average{Sample: s.Sample, values: make([]float64, len(s.Values))}
	if s.hasChoices() {
		a.logs = slices.Repeat([]float64{math.Inf(-1)}, len(s.Values))
	}
	if s.replicates > 1 {
		_, a.lasting = drawsOf(s.scenario)
	}
	if likeliest && s.replicates > 1 {
		a.votes = map[vote]int{}
	}
	return a
}

// drawsOf reports whether a scenario has random draws beside those of the observed choices themselves, and
// whether any of them affects more than one period.
func drawsOf(s *scenario.Scenario) (some, lasting bool) {
	draws := func(v *scenario.Variable) bool {
		return v.Start != nil && v.Start.Draws != nil || v.Next != nil && v.Next.Draws != nil
	}
	startDraws := func(state *scenario.State) bool { return state.Start != nil && state.Start.Draws != nil }
	remembers := func(v *scenario.Variable) bool { return v.Start != v.Next || v.Last != 0 }
	some, remembered := slices.ContainsFunc(s.World, draws), slices.ContainsFunc(s.World, remembers)
	for _, p := range s.Populations {
		some = some || slices.ContainsFunc(p.EachPeriod, draws)
		remembered = remembered || slices.ContainsFunc(p.EachPeriod, remembers)
		lasting = lasting || slices.ContainsFunc(p.Traits, draws) || slices.ContainsFunc(p.States, startDraws) ||
			p.Network != nil || p.HasTurnover() || p.Decides() && !p.IsObserved()
	}
	return some || lasting, lasting || some && remembered
}

func (a *average) add(run *engine.Run) {
	a.count++
	for _, span := range a.Spans {
		series := &a.Series[span.Series]
		p, soFar := run.Predictions(series.Index), 0.0
		for i := span.From; i < span.To; i++ {
			value := p.Predicted[series.State][a.Positions[i]]
			if !series.IsChoice() {
				a.values[i] += value
				continue
			}
			a.elect(i, value)
			log := math.Log(p.Probability[a.Positions[i]])
			if a.lasting {
				soFar += log
				log = soFar
			}
			a.logs[i] = logSum(a.logs[i], log)
		}
	}
}

// elect keeps the option that has most often been the likeliest.
func (a *average) elect(observation int, option float64) {
	if a.votes != nil && !math.IsNaN(option) {
		a.votes[vote{observation, option}]++
		if a.votes[vote{observation, option}] <= a.votes[vote{observation, a.values[observation]}] {
			return
		}
	}
	a.values[observation] = option
}

func (a *average) result() *prediction {
	if a.count == 0 {
		return &prediction{}
	}
	for k := 0; a.count > 1 && k < len(a.Spans); k++ {
		span := a.Spans[k]
		before := math.Log(float64(a.count))
		for i := span.From; i < span.To; i++ {
			if !a.Series[span.Series].IsChoice() {
				a.values[i] /= float64(a.count)
				continue
			}
			sum := a.logs[i]
			if !math.IsInf(sum, -1) {
				a.logs[i] -= before
			}
			if a.lasting {
				before = sum
			}
		}
	}
	return &prediction{values: a.values, logs: a.logs}
}

// logSum is log(exp(a) + exp(b)).
func logSum(a, b float64) float64 {
	if math.IsInf(a, -1) {
		return b
	}
	return max(a, b) + math.Log1p(math.Exp(-math.Abs(a-b)))
}
