package likelihood

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/engine"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

// Sample is the observations that every variant predicts, in the order of populations, agents, states and periods.
type Sample struct {
	Series []Series
	Spans  []Span
	// For each observation, its position in the panel's rows and its value.
	Positions []int32
	Values    []float64
	// Reduced says that observations were left out, because only some variants predict them.
	Reduced bool

	firstSpans []int // of each agent, and one more. Agents are numbered through all observed populations.
}

// Series is one state of an observed population.
type Series struct {
	Population      *scenario.Population
	Index, State    int // of the population in the scenario, and of the state in the population
	Rows            *scenario.PanelRows
	Fitted, HeldOut int      // numbers of observations
	Labels          []string // of the options, by id from 1; nil if they have none

	leastSD float64 // below it, errors are those of the arithmetic
}

// IsChoice reports that the state is an option.
func (s *Series) IsChoice() bool { return s.Population.Among != nil }

// Name is that of the state.
func (s *Series) Name() string { return s.Population.States[s.State].Name }

// Label is that of an option, or "".
func (s *Series) Label(id float64) string {
	if id >= 1 && id <= float64(len(s.Labels)) {
		return s.Labels[int(id)-1]
	}
	return ""
}

// Span is one agent's observations of one series. Those from Held on only test.
type Span struct {
	Series         int
	Agent          int // within its population, from 0
	From, Held, To int
}

func (s *Sample) agents() int { return len(s.firstSpans) - 1 }

// Fitted is the number of observations that the fit uses.
func (s *Sample) Fitted() (n int) {
	for _, series := range s.Series {
		n += series.Fitted
	}
	return n
}

// HeldOut is the number of observations that only test the fit.
func (s *Sample) HeldOut() int { return len(s.Values) - s.Fitted() }

// SeriesName is the name of a series' state, after that of its population if several are observed.
func (s *Sample) SeriesName(k int) string {
	if s.Series[0].Index != s.Series[len(s.Series)-1].Index {
		return s.Series[k].Population.Name + "." + s.Series[k].Name()
	}
	return s.Series[k].Name()
}

func (s *Sample) hasChoices() bool {
	return slices.ContainsFunc(s.Series, func(series Series) bool { return series.IsChoice() })
}

// hasObservations reports that some of an agent's observations are fitted.
func (s *Sample) hasObservations(agent int) bool {
	span := s.Spans[s.firstSpans[agent]]
	return span.Held > span.From
}

// observe lists what a run observed, as one column for each series.
func observe(run *engine.Run) (series []Series, columns [][]float64) {
	for i, p := range run.Scenario.Populations {
		for j := 0; p.IsObserved() && j < len(p.States); j++ {
			series = append(series, Series{
				Population: p, Index: i, State: j, Rows: run.Panel(i), Labels: run.OptionLabels(i),
			})
			columns = append(columns, run.Predictions(i).Observed[j])
		}
	}
	return series, columns
}

// newSample takes the observations that some runs, one of each variant, have in common.
func newSample(p *Problem, runs []*engine.Run) (*Sample, error) {
	s := &Sample{}
	var columns [][]float64
	s.Series, columns = observe(runs[0])
	for _, run := range runs[1:] {
		if !s.intersect(columns, run) {
			return nil, refuse(run.Scenario, "compare", "the variants must explain the same observations, but "+
				"these differ in their rows or observed states; fit them with separate commands")
		}
	}
	for first := 0; first < len(s.Series); first += len(s.Series[first].Population.States) {
		s.addPopulation(first, columns, p.Holdout)
	}
	s.firstSpans = append(s.firstSpans, len(s.Spans))
	if s.Fitted() == 0 {
		return nil, refuse(runs[0].Scenario, "", "no observation can be predicted, for no agent is observed in two "+
			"periods in a row with every cell that its decision reads; check the panel's agent and period, "+
			"or leave period out to count each agent's rows in file order")
	}
	return s, s.measureSizes(p)
}

// intersect removes from some columns what a run does not observe. It reports whether the rest is the same.
func (s *Sample) intersect(columns [][]float64, run *engine.Run) bool {
	series, others := observe(run)
	if !slices.EqualFunc(s.Series, series, func(a, b Series) bool {
		return a.Index == b.Index && a.IsChoice() == b.IsChoice() && slices.Equal(a.Rows.Rows, b.Rows.Rows) &&
			slices.Equal(a.Rows.Agents, b.Rows.Agents)
	}) {
		return false
	}
	for k, column := range columns {
		for position, other := range others[k] {
			switch x := column[position]; {
			case math.IsNaN(x) != math.IsNaN(other):
				column[position] = math.NaN()
				s.Reduced = true
			case !math.IsNaN(x) && x != other:
				return false
			}
		}
	}
	return true
}

// addPopulation adds the observations of the series from first on, which are one population's.
func (s *Sample) addPopulation(first int, columns [][]float64, holdout float64) {
	rows := s.Series[first].Rows
	byAgent := make([][]int32, len(rows.Earliest))
	for position, x := range columns[first] {
		if agent := rows.Agents[position]; !math.IsNaN(x) {
			byAgent[agent] = append(byAgent[agent], int32(position))
		}
	}
	for agent, positions := range byAgent {
		s.firstSpans = append(s.firstSpans, len(s.Spans))
		n := len(positions)
		held := min(int(math.Round(holdout*float64(n))), max(n-1, 0))
		for k := first; k < first+len(s.Series[first].Population.States); k++ {
			from := len(s.Values)
			s.Spans = append(s.Spans, Span{k, agent, from, from + n - held, from + n})
			s.Positions = append(s.Positions, positions...)
			for _, position := range positions {
				s.Values = append(s.Values, columns[k][position])
			}
			s.Series[k].Fitted += n - held
			s.Series[k].HeldOut += held
		}
	}
}

// measureSizes sets the least sd of each series, and refuses an observation that has no logarithm.
func (s *Sample) measureSizes(p *Problem) error {
	const precision = 1e-7
	sizes := make([]float64, len(s.Series))
	for _, span := range s.Spans {
		series := &s.Series[span.Series]
		for i := span.From; i < span.To && !series.IsChoice(); i++ {
			if p.InLogs && s.Values[i] <= 0 {
				return s.observationError(p.Variants[0], series, i,
					fmt.Sprintf(`the observed %s is %g, which has no logarithm; `+
						`remove errors = "log", or leave the row out with where`, series.Name(), s.Values[i]))
			}
			if i < span.Held {
				sizes[span.Series] += math.Abs(s.Values[i]) / float64(series.Fitted)
			}
		}
	}
	for k, size := range sizes {
		if p.InLogs || size == 0 {
			size = 1
		}
		s.Series[k].leastSD = precision * size
	}
	return nil
}

// observationError is a mistake in one observation, with its place in the panel's file.
func (s *Sample) observationError(in *scenario.Scenario, series *Series, observation int, message string) error {
	p, row := series.Population, int(series.Rows.Rows[s.Positions[observation]])
	source := p.States[series.State].Observed.Next.Source
	return document.Problems{{
		File: in.Document.File, Line: source.Line, Key: source.Path,
		Message: p.ObservationError(series.State, row, message).Error(),
	}}
}

// refuse is a mistake in a key of [calibrate], or in the table itself.
func refuse(s *scenario.Scenario, key, message string) error {
	table := s.Document.Root.Get("calibrate")
	v := cmp.Or(table.Get(key), table, s.Document.Root)
	return document.Problems{{File: s.Document.File, Line: v.Line, Key: v.Path, Message: message}}
}

// deviations estimates the errors' sd in each series of continuous states, from the sums of each span.
func (s *Sample) deviations(sums []float64) []float64 {
	sd := make([]float64, len(s.Series))
	for i, span := range s.Spans {
		if !math.IsInf(sums[i], 1) {
			sd[span.Series] += sums[i]
		}
	}
	for k, series := range s.Series {
		sd[k] = max(math.Sqrt(sd[k]/float64(max(series.Fitted, 1))), series.leastSD)
		if series.IsChoice() {
			sd[k] = math.NaN()
		}
	}
	return sd
}

// lossOf is an agent's part of the loss at given sd, without the constants. A span's sum is that of its
// squared errors, or of minus its log probabilities.
func (s *Sample) lossOf(agent int, sums, sd []float64) (loss float64) {
	for i := s.firstSpans[agent]; i < s.firstSpans[agent+1]; i++ {
		if k := s.Spans[i].Series; s.Series[k].IsChoice() {
			loss += sums[i]
		} else {
			loss += sums[i] / (2 * sd[k] * sd[k])
		}
	}
	return loss
}

// loss is minus the log likelihood at the best sd, of the logarithms if errors are in logs.
func (s *Sample) loss(sums []float64) (loss float64) {
	sd := s.deviations(sums)
	for agent := range s.agents() {
		loss += s.lossOf(agent, sums, sd)
	}
	for k, series := range s.Series {
		if !series.IsChoice() {
			loss += float64(float64(series.Fitted) * logNormaliser(sd[k]))
		}
	}
	return loss
}

// logNormaliser is log(sd·√(2π)).
func logNormaliser(sd float64) float64 { return math.Log(sd * math.Sqrt2 * math.SqrtPi) }
