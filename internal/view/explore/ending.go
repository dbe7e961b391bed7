package explore

import (
	"slices"

	"github.com/worthwhile-sim/worthwhile/agent"
	"github.com/worthwhile-sim/worthwhile/internal/engine"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
)

// ending is how a run ended, traps included.
type ending struct {
	Measures    []measure          `json:"measures,omitempty"`
	Populations []populationEnding `json:"populations"`
	Agent       []column           `json:"agent,omitempty"` // the one that is followed
	Warnings    []string           `json:"warnings,omitempty"`
}

type measure struct {
	Name    string `json:"name"`
	Summary string `json:"summary"`
	Value   number `json:"value"`
}

// populationEnding counts by the values of agent.Status, agent.Trap and agent.Evidence.
type populationEnding struct {
	Name       string                 `json:"name"`
	Statuses   [agent.Failed + 1]int  `json:"statuses"`
	Judged     bool                   `json:"judged"` // traps were not switched off
	Traps      [agent.Strong + 1]int  `json:"traps"`
	Evidence   [agent.Refuted + 1]int `json:"evidence"`
	Changes    int                    `json:"changes"`
	Worthwhile int                    `json:"worthwhile"`
	SettledAt  number                 `json:"settledAt"`
}

func (r *recorder) ending(summary *engine.Summary) *ending {
	s := r.run.Scenario
	out := &ending{Warnings: slices.Concat(s.Notices, summary.Warnings)}
	for i, m := range s.Measures {
		out.Measures = append(out.Measures, measure{m.Name, m.Summary.String(), number(summary.Measures[i])})
	}
	for i, end := range summary.Populations {
		out.Populations = append(out.Populations, populationEnding{
			Name: s.Populations[i].Name, Statuses: end.Statuses, Judged: r.run.Traps != scenario.Off, Traps: end.Traps,
			Evidence: end.Evidence, Changes: end.Changes, Worthwhile: end.Worthwhile, SettledAt: number(end.SettledAt),
		})
	}
	if r.Ledger != nil {
		out.Agent = r.Ledger.end
	}
	return out
}
