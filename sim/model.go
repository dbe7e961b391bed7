package sim

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/agent"
	"github.com/worthwhile-sim/worthwhile/internal/formula"
	"github.com/worthwhile-sim/worthwhile/internal/model"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

// Model is a behavioural model of one's own. Its populations have needs, states,
// traits and constraints like any other, and get the same ledger. A settled
// agent is not asked to decide until something that its needs or settings read changes.
//
// Its functions are called from several goroutines, and should depend on nothing but their argument.
type Model struct {
	// Name is what a scenario writes for model.
	Name string
	// Settings are its keys under decide. Each takes a number or a formula.
	Settings []Setting
	// Columns name its own columns of the ledger.
	Columns []string
	// Memory is how many numbers each agent keeps between periods.
	Memory int
	// Restless agents decide every period, also where criticality is zero.
	Restless bool
	// Decide chooses an agent's move. A move to where a need is undefined becomes
	// a stay; a move out of the feasible set, or a panic, fails the agent.
	Decide func(agent.Agent) agent.Transition
	// Rests reports whether an agent is settled; its criticality is then 0, and
	// otherwise 1. If Rests is nil, an agent is settled when no direction lowers
	// all its needs, which is always so where a need is flat.
	Rests func(agent.Agent) bool
	// Escape returns the best move that it can find for a settled agent, however
	// far, or a stay. If its motivation is above ratio · resistance it refutes the
	// trap. Otherwise the agent is in a weak trap, with the evidence searched. If
	// Escape is nil, a settled agent is in a local trap. A move out of the
	// feasible set, or a panic, makes the run return an error.
	//
	// What Rests and Escape write to an agent's memory is not kept.
	Escape func(agent.Agent) agent.Transition
}

// Setting is a number that a scenario may give to a model.
type Setting struct {
	Name    string
	Default float64
}

// AddModel lets the scenario's populations use a model.
func (s *Scenario) AddModel(m Model) error {
	if err := m.check(s.source(nil)); err != nil {
		return fmt.Errorf("model %q: %w", m.Name, err)
	}
	m.Settings, m.Columns = slices.Clone(m.Settings), slices.Clone(m.Columns)
	s.models = append(s.models, &m)
	return nil
}

func (m *Model) dynamic(escapes *firstError) *model.Dynamic {
	d := &model.Dynamic{
		Model: m.Name, Name: m.Name, Custom: true,
		Memory: func(*model.Spec) int { return m.Memory },
		New: func(spec *model.Spec, b *model.Block) model.Decider {
			if m.Escape != nil {
				return &trapJudge{newDecider(m, spec, b), escapes}
			}
			return newDecider(m, spec, b)
		},
		// A rest of the model's own can depend on any setting.
		FollowsSchedule: func(func(*model.Setting) (float64, bool)) bool { return m.Rests != nil },
		Columns: func(*model.Spec) (columns []model.Column) {
			for _, name := range m.Columns {
				columns = append(columns, model.Column{Name: name, Meaning: "A column of the model " + m.Name + "."})
			}
			return columns
		},
	}
	anyNumber := model.Range{Low: math.Inf(-1), High: math.Inf(1)}
	for _, setting := range m.Settings {
		d.Settings = append(d.Settings, &model.Setting{
			Name: setting.Name, Default: document.NewNumber(setting.Default).Text, Range: anyNumber,
		})
	}
	d.Settings = append(d.Settings, model.Up, model.Down)
	return d
}

func (m *Model) check(others *scenario.Source) error {
	switch {
	case !formula.IsName(m.Name):
		return errors.New("its Name must be letters, digits and _")
	case slices.Contains(others.Models(), m.Name):
		return errors.New("there is a model of this name already")
	case m.Decide == nil:
		return errors.New("its Decide is nil")
	case m.Restless && (m.Rests != nil || m.Escape != nil):
		return errors.New("it is Restless, so it can have neither Rests nor Escape")
	case m.Memory < 0:
		return fmt.Errorf("its Memory is %d, but must be at least 0", m.Memory)
	}
	keys := scenario.SettingKeys(&model.Dynamic{})
	for _, setting := range m.Settings {
		if !formula.IsName(setting.Name) || slices.Contains(keys, setting.Name) || math.IsNaN(setting.Default) {
			return fmt.Errorf("the setting %q needs a name of its own, of letters, digits and _, and a default that "+
				"is a number", setting.Name)
		}
		keys = append(keys, setting.Name)
	}
	for _, column := range m.Columns {
		if !formula.IsName(column) {
			return fmt.Errorf("the column %q needs a name of letters, digits and _", column)
		}
	}
	return nil
}
