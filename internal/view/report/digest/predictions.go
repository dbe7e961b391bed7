package digest

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"
	"strings"
)

// Limits on what is kept of a state's predictions.
const (
	mostPredictedPaths = 500
	mostPredictions    = 1500 // of the fitted, and of the held out
)

// Predictions is how well one observed state was predicted.
type Predictions struct {
	Population, State string
	IsChoice          bool
	Agents            int
	Fitted, HeldOut   Accuracy
	Unpredicted       int // observations for which the model failed, which are in neither
	// Model and NoChange are judged on the same observations: those that follow one in the period before, which
	// NoChange takes as its prediction.
	Model, NoChange Misses

	// Only for a quantity.
	Means []Prediction     // over the agents, in about mostTimes periods
	Paths []*PredictedPath // a sample

	// Only for a choice.
	Confusion map[Switch]int // from the observed option to the likeliest
	OptionNames

	sums    map[float64]*periodSums
	path    *PredictedPath // that is being read; nil if it is not in the sample
	chooser reservoir
	agent   float64
	latest  Prediction
}

// Prediction is a row of the table. For a choice, its values are ids.
type Prediction struct {
	T, Observed, Predicted float64
	HeldOut                bool
}

// Misses sums up the errors of some predictions.
type Misses struct {
	Count, Hits int // a hit is exactly right
	squares     float64
}

func (m *Misses) include(observed, predicted float64) {
	m.Count++
	m.Hits += count(observed == predicted)
	m.squares += (observed - predicted) * (observed - predicted)
}

// RootMeanSquare is that of the errors.
func (m Misses) RootMeanSquare() float64 { return math.Sqrt(m.squares / float64(m.Count)) }

// Accuracy is that of the fitted observations, or of the held-out ones.
type Accuracy struct {
	Misses
	Sample []Prediction
	// For a choice: how many observed options had a probability in each tenth, and the sum of those probabilities.
	Tenths         [10]int
	SumProbability float64

	chooser reservoir
}

// PredictedPath is one agent's rows.
type PredictedPath struct {
	Agent string
	Misses
	Steps []Prediction // the first mostTimes
}

type periodSums struct{ observed, predicted, agents float64 }

func (f *Folder) readPredictions(ctx context.Context, l *Likelihood, population string) error {
	name, first := population+".predictions", len(l.Predicted)
	h := header(f.Columns(name))
	id, t, state, held := h.find("agent"), h.find("t"), h.find("state"), h.find("held_out")
	observed, predicted, probability := h.find("observed"), h.find("predicted"), h.find("probability")
	observedLabel, predictedLabel, nameOf := h.find("label_observed"), h.find("label_predicted"), agentNamer(h)
	err := f.scan(ctx, name, func(r row) {
		at := slices.IndexFunc(l.Predicted[first:], func(p *Predictions) bool { return p.State == r.word(state) })
		if at < 0 {
			at = len(l.Predicted) - first
			l.Predicted = append(l.Predicted, newPredictions(population, r.word(state), probability >= 0))
		}
		p := l.Predicted[first+at]
		step := Prediction{r.number(t), r.number(observed), r.number(predicted), r.number(held) == 1}
		if math.IsNaN(step.Observed + step.Predicted) {
			p.Unpredicted++
			return
		}
		if r.number(id) != p.agent {
			p.beginAgent(r.number(id), func() string { return nameOf(r) })
		}
		part := p.include(step)
		if !p.IsChoice {
			p.includeQuantity(part, step)
			return
		}
		p.includeChoice(part, step, r.number(probability))
		p.learnLabel(step.Observed, r.word(observedLabel))
		p.learnLabel(step.Predicted, r.word(predictedLabel))
	})
	for _, p := range l.Predicted[first:] {
		p.finish()
	}
	return err
}

func newPredictions(population, state string, isChoice bool) *Predictions {
	state = strings.Clone(state)
	part := Accuracy{chooser: reservoir{size: mostPredictions}}
	return &Predictions{
		Population: population, State: state, IsChoice: isChoice, Fitted: part, HeldOut: part,
		Confusion: map[Switch]int{}, OptionNames: newOptionNames(state), sums: map[float64]*periodSums{},
		chooser: reservoir{size: mostPredictedPaths},
	}
}

func (p *Predictions) beginAgent(id float64, name func() string) {
	p.Agents++
	p.agent, p.path, p.latest = id, nil, Prediction{T: math.NaN()}
	offer(&p.chooser, &p.Paths, func() *PredictedPath {
		p.path = &PredictedPath{Agent: name()}
		return p.path
	})
}

// include counts a prediction, and returns the part that it belongs to.
func (p *Predictions) include(step Prediction) *Accuracy {
	if step.T == p.latest.T+1 {
		p.Model.include(step.Observed, step.Predicted)
		p.NoChange.include(step.Observed, p.latest.Observed)
	}
	p.latest = step
	part := &p.Fitted
	if step.HeldOut {
		part = &p.HeldOut
	}
	part.include(step.Observed, step.Predicted)
	return part
}

func (p *Predictions) includeQuantity(part *Accuracy, step Prediction) {
	offer(&part.chooser, &part.Sample, func() Prediction { return step })
	if p.sums[step.T] == nil {
		p.sums[step.T] = &periodSums{}
	}
	sums := p.sums[step.T]
	*sums = periodSums{sums.observed + step.Observed, sums.predicted + step.Predicted, sums.agents + 1}
	if p.path == nil {
		return
	}
	p.path.include(step.Observed, step.Predicted)
	if len(p.path.Steps) < mostTimes {
		p.path.Steps = append(p.path.Steps, step)
	}
}

func (p *Predictions) includeChoice(part *Accuracy, step Prediction, probability float64) {
	p.Confusion[Switch{step.Observed, step.Predicted}]++
	part.SumProbability += probability
	tally(part.Tenths[:], min(10*probability, 9))
}

// finish puts the paths in the order of their errors, the least first.
func (p *Predictions) finish() {
	for _, t := range Evenly(slices.Sorted(maps.Keys(p.sums)), mostTimes) {
		s := p.sums[t]
		p.Means = append(p.Means, Prediction{T: t, Observed: s.observed / s.agents, Predicted: s.predicted / s.agents})
	}
	slices.SortStableFunc(p.Paths, func(a, b *PredictedPath) int {
		return cmp.Compare(a.RootMeanSquare(), b.RootMeanSquare())
	})
}

// ThinsMeans reports that Means skips some periods.
func (p *Predictions) ThinsMeans() bool { return len(p.Means) < len(p.sums) }
