// Package single steps one agent whose payoff is plain Go functions. It runs a
// dynamic's own decider on a block of one lane, as the engine does on many.
package single

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/worthwhile-sim/worthwhile/agent"
	"github.com/worthwhile-sim/worthwhile/internal/model"
	"github.com/worthwhile-sim/worthwhile/solvers"
)

// Problem is what an agent faces in one period.
type Problem struct {
	Dynamic     *model.Dynamic
	States      []agent.State
	Constraints []solvers.Constraint
	// Parts are the needs, or the three parts of profit, of which any may be absent.
	Parts []agent.Function
	// PartNames name the parts of profit. Needs are named by their positions.
	PartNames []string

	// Options counts the options, for a dynamic that chooses among them. Their ids start at 1.
	Options int
	Seed    uint64

	values   map[*model.Setting][]float64 // of the settings that are given
	ofOption map[*model.Setting]func(option int) float64
	chosen   map[*model.Choice]int
	mistakes []error
}

// NewProblem returns a problem whose settings have their defaults.
func NewProblem(states []agent.State, constraints []solvers.Constraint, tolerance float64) *Problem {
	p := &Problem{
		States: states, Constraints: constraints, values: map[*model.Setting][]float64{},
		ofOption: map[*model.Setting]func(int) float64{}, chosen: map[*model.Choice]int{},
	}
	p.Set(model.Tolerance, tolerance)
	p.SetPerState(model.Lower, func(s agent.State) *float64 { return s.Min })
	p.SetPerState(model.Upper, func(s agent.State) *float64 { return s.Max })
	p.SetPerState(model.Up, func(s agent.State) *float64 { return s.Up })
	p.SetPerState(model.Down, func(s agent.State) *float64 { return s.Down })
	for i, c := range constraints {
		p.Require(len(c.Coefficients) == len(states), "Constraints[%d] has %d coefficients, but there are %d states",
			i, len(c.Coefficients), len(states))
		p.values[model.Coefficients] = append(p.values[model.Coefficients], c.Coefficients...)
		p.values[model.Limits] = append(p.values[model.Limits], c.Limit)
	}
	return p
}

// Require records a mistake unless a rule holds.
func (p *Problem) Require(holds bool, format string, args ...any) {
	if !holds {
		p.mistakes = append(p.mistakes, fmt.Errorf(format, args...))
	}
}

// Set gives a setting a value, unless that is 0, which stands for its default.
func (p *Problem) Set(s *model.Setting, value float64) {
	if value != 0 {
		p.SetAll(s, value)
	}
}

// SetOptional gives a setting a value, unless that is nil.
func (p *Problem) SetOptional(s *model.Setting, value *float64) {
	if value != nil {
		p.SetAll(s, *value)
	}
}

// SetAll gives a setting all its numbers.
func (p *Problem) SetAll(s *model.Setting, values ...float64) { p.values[s] = values }

// SetPerState gives a setting a value for each state. Nil stands for its default.
func (p *Problem) SetPerState(s *model.Setting, of func(agent.State) *float64) {
	values, given := make([]float64, len(p.States)), false
	for j, state := range p.States {
		values[j] = defaultOf(s)
		if value := of(state); value != nil {
			values[j], given = *value, true
		}
	}
	if given {
		p.SetAll(s, values...)
	}
}

// SetPerOption gives a setting a function of the option's id, unless that is nil.
func (p *Problem) SetPerOption(s *model.Setting, of func(option int) float64) {
	if of != nil {
		p.ofOption[s] = of
	}
}

// Choose gives a choice the word at a position.
func (p *Problem) Choose(c *model.Choice, word int) {
	p.Require(0 <= word && word < len(c.Words), "%s is %d, but must stand for one of %v", c.Name, word, c.Words)
	p.chosen[c] = word
}

// defaultOf is NaN for a default that is no plain number, so that the setting must be given.
func defaultOf(s *model.Setting) float64 {
	value, err := strconv.ParseFloat(cmp.Or(s.Default, "0"), 64)
	if err != nil {
		return math.NaN()
	}
	return value
}

// value returns number i of a setting.
func (p *Problem) value(s *model.Setting, i int) float64 {
	if values, given := p.values[s]; given {
		return values[i]
	}
	return defaultOf(s)
}

func (p *Problem) partName(i int) string {
	if p.Dynamic.Profit {
		return p.PartNames[i]
	}
	return fmt.Sprintf("Needs[%d]", i)
}

func (p *Problem) stateName(j int) string { return cmp.Or(p.States[j].Name, fmt.Sprintf("x[%d]", j)) }

func (p *Problem) settings() []*model.Setting {
	return append(p.Dynamic.AllSettings(), model.Coefficients, model.Limits)
}

// check returns all the mistakes in the problem.
func (p *Problem) check() error {
	p.Require(len(p.States) > 0, "there are no States; add one for each thing that the agent chooses")
	p.Require(len(p.Parts) > 0, "there are no Needs; add at least one")
	for i, part := range p.Parts {
		isAbsent := p.Dynamic.Profit && part.Slope == nil
		p.Require(part.Value != nil || isAbsent, "%s has no Value", p.partName(i))
	}
	for j, state := range p.States {
		p.Require(model.Finite.Holds(state.Start), "the Start of %s is %v, but must be finite", p.stateName(j),
			state.Start)
		p.Require(p.Dynamic.AnyProfit || state.Step == 0 && state.Fixed == 0,
			"%s has a Step or a Fixed cost, which only a firm with the dynamic BestMove can have", p.stateName(j))
	}
	p.Require(!p.Dynamic.Options || len(p.Constraints) == 0, "a choice among options can have no Constraints")
	if len(p.mistakes) > 0 {
		return errors.Join(p.mistakes...)
	}
	known := p.settings()
	for _, s := range []*model.Setting{model.Lower, model.Upper, model.Up, model.Down} {
		_, given := p.values[s]
		p.Require(!given || slices.Contains(known, s), "a state has a %s, which the dynamic %s does not use", s.Name,
			p.Dynamic.Name)
	}
	for _, s := range known {
		p.checkRange(s)
	}
	return errors.Join(p.mistakes...)
}

func (p *Problem) checkRange(s *model.Setting) {
	name := func(i int) string {
		if s.Shape == model.PerState {
			return "the " + s.Name + " of " + p.stateName(i)
		}
		return cmp.Or(s.Name, "a number of a constraint")
	}
	for i, value := range p.values[s] {
		if !s.Range.Holds(value) {
			p.Require(false, "%s is %s, but must be %s", name(i), model.Spell(value), s.Range)
		}
	}
	if s.AtMost == nil {
		return
	}
	for i := range max(len(p.values[s]), len(p.values[s.AtMost])) {
		if value, most := p.value(s, i), p.value(s.AtMost, i); value > most {
			p.Require(false, "%s is %v, but must be at most %s, which is %v", name(i), value, s.AtMost.Name, most)
		}
	}
}

// spec describes the problem to its dynamic, all but its functions.
func (p *Problem) spec() *model.Spec {
	s := &model.Spec{Given: map[*model.Setting]bool{}, Chosen: p.chosen}
	for j := range p.States {
		s.States = append(s.States, p.stateName(j))
	}
	for i, part := range p.Parts {
		if p.Dynamic.Profit {
			s.Curved[i] = part.Value != nil
		} else {
			s.Needs = append(s.Needs, strconv.Itoa(i))
		}
	}
	for _, c := range p.Constraints {
		s.Equal = append(s.Equal, c.Equal)
	}
	for setting, values := range p.values {
		s.Given[setting] = true
		if setting.Shape == model.NeedWeights {
			s.WeightRows = len(values) / len(p.Parts)
		}
	}
	for setting := range p.ofOption {
		s.Given[setting] = true
	}
	return s
}

// sameShape reports that a block made for one spec serves the other.
func sameShape(a, b *model.Spec) bool {
	return slices.Equal(a.States, b.States) && len(a.Needs) == len(b.Needs) && slices.Equal(a.Equal, b.Equal) &&
		a.WeightRows == b.WeightRows && a.Curved == b.Curved && maps.Equal(a.Given, b.Given) &&
		maps.Equal(a.Chosen, b.Chosen)
}
