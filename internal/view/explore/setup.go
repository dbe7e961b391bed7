package explore

import (
	"math"
	"slices"
	"strconv"

	"github.com/worthwhile-sim/worthwhile/internal/engine"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

// setup is what is known of a scenario before it runs.
type setup struct {
	Name        string   `json:"name"`
	Description string   `json:"description"`
	Seed        number   `json:"seed"`
	Periods     number   `json:"periods"`
	Sliders     []slider `json:"sliders"`
	Files       []string `json:"files,omitempty"` // of data
}

type slider struct {
	Name        string `json:"name"`
	Description string `json:"description"`
	Value       number `json:"value"`
	Min         number `json:"min"`
	Max         number `json:"max"`
	Step        number `json:"step"`
}

// newSetup takes the periods from the plan, since a panel may set them. The plan is nil if it failed.
func newSetup(s *scenario.Scenario, plan *engine.Plan) *setup {
	var reportedByThePlan document.Checker
	out := &setup{
		Name: s.Name, Description: s.Description, Sliders: []slider{},
		Seed:    number(s.Number(&reportedByThePlan, s.Seed.Source)),
		Periods: number(s.Number(&reportedByThePlan, s.Periods.Source)),
	}
	if plan != nil {
		out.Periods = number(plan.Periods)
	} else if setsPeriods(s) != nil {
		out.Periods = number(math.NaN())
	}
	counts := countSlots(s)
	for _, p := range s.Params {
		out.Sliders = append(out.Sliders, newSlider(p, slices.Contains(counts, p.Slot)))
	}
	for _, file := range s.Files {
		out.Files = append(out.Files, file.Name)
	}
	return out
}

// countSlots lists the slots that are read where only a whole number will do.
func countSlots(s *scenario.Scenario) (slots []int) {
	counts := []*scenario.Formula{s.Seed, s.Periods}
	for _, e := range s.Events {
		counts = append(counts, e.At, e.Until)
	}
	for _, m := range slices.Concat(s.Measures, s.GroupMeasures) {
		counts = append(counts, m.From, m.Until)
	}
	for _, p := range s.Populations {
		counts = append(counts, p.Size)
		if p.Network != nil {
			counts = append(counts, p.Network.Degree)
		}
	}
	for _, f := range counts {
		if f != nil {
			slots = append(slots, f.Reads.Uniforms...)
		}
	}
	return slots
}

// newSlider fills in what a param does not declare: a range from 0 to twice its
// value, in 50 to 500 round steps, or in whole ones from 1 for a count.
func newSlider(p *scenario.Param, isCount bool) slider {
	value := p.Value
	if !(math.Abs(value) < 1e300) {
		value = 0
	}
	isCount = isCount && value >= 1 && value == math.Round(value)
	low, high := guessRange(value, isCount)
	switch width := high - low; {
	case !math.IsNaN(p.Min) && !math.IsNaN(p.Max):
		low, high = p.Min, p.Max
	case !math.IsNaN(p.Min):
		low = p.Min
		if high <= low {
			high = low + max(width, math.Abs(low))
		}
	case !math.IsNaN(p.Max):
		high = p.Max
		if low >= high {
			low = high - max(width, math.Abs(high))
		}
	}
	step := p.Step
	if math.IsNaN(step) {
		step = roundStep(high - low)
		if isCount {
			step = 1
		}
	}
	return slider{p.Name, p.Description, number(p.Value), number(low), number(high), number(step)}
}

// guessRange keeps a share at or below 1.
func guessRange(value float64, isCount bool) (low, high float64) {
	switch {
	case isCount:
		return 1, max(2*value, 10)
	case value < 0:
		return 2 * value, 0
	case value == 0:
		return 0, 1
	case value < 1:
		return 0, min(2*value, 1)
	}
	return 0, 2 * value
}

// roundStep is the power of ten that cuts a width into 50 to 500 steps, read
// from its decimal form so that it is the number that a person would type.
func roundStep(width float64) float64 {
	exponent := math.Floor(math.Log10(width/50) + 1e-9)
	step, err := strconv.ParseFloat("1e"+strconv.FormatFloat(exponent, 'f', 0, 64), 64)
	if err != nil {
		return 1
	}
	return step
}
