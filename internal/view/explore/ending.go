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
	Grouped     []groupedEnding    `json:"grouped,omitempty"`
	Populations []populationEnding `json:"populations"`
	Agent       []column           `json:"agent,omitempty"` // the one that is followed
	Warnings    []string           `json:"warnings,omitempty"`
}

type measure struct {
	Name    string `json:"name"`
	Summary string `json:"summary"`
	Value   number `json:"value"`
}

// groupedEnding summarises a grouped measure over the periods, for each of its lines.
type groupedEnding struct {
	Name    string  `json:"name"`
	Summary string  `json:"summary"`
	Values  numbers `json:"values"`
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
	SettledAt  int                    `json:"settledAt"`
	Forced     int                    `json:"forced"` // changes, none of which is among the worthwhile
	Cycle      int                    `json:"cycle"`  // its length in periods; 0 if there is none
	Decides    bool                   `json:"decides"`
	Agents     int                    `json:"agents"` // without those who exited
	Entered    int                    `json:"entered"`
	Exited     int                    `json:"exited"`
}

func (r *recorder) ending(summary *engine.Summary, notices []string) *ending {
	s := r.run.Scenario
	out := &ending{Warnings: slices.Concat(notices, summary.Warnings)}
	for i, m := range s.Measures {
		out.Measures = append(out.Measures, measure{m.Name, m.Summary.String(), number(summary.Measures[i])})
	}
	first := 0 // of a measure's groups in the summary, which has them in the order of the table
	for i, m := range r.Grouped {
		ended := groupedEnding{Name: m.Name, Summary: s.GroupMeasures[i].Summary.String()}
		for _, line := range m.Lines {
			ended.Values = append(ended.Values, summary.Groups[first+line.column].Value)
		}
		out.Grouped, first = append(out.Grouped, ended), first+m.Groups
	}
	for i, end := range summary.Populations {
		out.Populations = append(out.Populations, populationEnding{
			Name: s.Populations[i].Name, Statuses: end.Statuses, Judged: r.run.Traps != scenario.Off, Traps: end.Traps,
			Evidence: end.Evidence, Changes: end.Changes, Worthwhile: end.Worthwhile,
			SettledAt: end.HalfSettled,
			Forced:    end.Forced, Cycle: end.Cycle, Decides: s.Populations[i].Decides(),
			Agents: end.Agents, Entered: end.Entered, Exited: end.Exited,
		})
	}
	if r.Ledger != nil {
		out.Agent = r.Ledger.end
	}
	return out
}
