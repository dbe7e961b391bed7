package sim

import (
	"slices"
	"strings"

	"github.com/worthwhile-sim/worthwhile/agent"
	"github.com/worthwhile-sim/worthwhile/internal/files/table"
)

// Transition is a change or a stay in the ledger. Unlike a Row, it may be kept.
type Transition struct {
	Population string
	// Run numbers the runs of a sweep, and Agent the agents of a population, from 1.
	Run, Agent int
	agent.Judged
}

// Transition returns a row of a POP.transitions table. It reports false for
// a row of any other table, and for one that records no decision, such as a start.
func (r Row) Transition() (Transition, bool) {
	l := r.table.ledger
	if l == nil {
		return Transition{}, false
	}
	kind := r.Text("kind")
	if kind != "change" && kind != "stay" {
		return Transition{}, false
	}
	return Transition{
		Population: l.population, Run: int(r.Number("run")), Agent: int(r.Number("agent")),
		Judged: agent.Judged{
			Transition: agent.Transition{
				To: r.numbers(l.states), Own: r.numbers(l.own),
				Motivation: r.Number("motivation"), Resistance: r.Number("resistance"), Ratio: r.Number("ratio"),
			},
			Period: int(r.Number("t")), Changed: kind == "change", Worthwhile: r.Number("worthwhile") == 1,
			Payoff: r.numbers(l.payoffs), Criticality: r.Number("criticality"), Columns: l.ownNames,
		},
	}, true
}

func (r Row) numbers(columns []int) []float64 {
	values := make([]float64, len(columns))
	for i, at := range columns {
		values[i] = r.table.rows.Numbers[at][r.index]
	}
	return values
}

// ledger holds the positions of the columns that differ from one ledger to another.
type ledger struct {
	population           string
	states, payoffs, own []int
	ownNames             []string
}

// newLedger returns nil for a table that is no ledger.
func newLedger(name string, columns []table.Column) *ledger {
	population, isLedger := strings.CutSuffix(name, ".transitions")
	if !isLedger {
		return nil
	}
	l := &ledger{population: population}
	position := func(name string) int {
		return slices.IndexFunc(columns, func(c table.Column) bool { return c.Name == name })
	}
	kind, motivation, criticality := position("kind"), position("motivation"), position("criticality")
	for at, column := range columns {
		isPosition := kind < at && at < motivation
		switch {
		case isPosition && strings.HasPrefix(column.Name, "x_"):
			l.states = append(l.states, at)
		case isPosition && (strings.HasPrefix(column.Name, "need_") || column.Name == "profit"):
			l.payoffs = append(l.payoffs, at)
		case at > criticality && column.Kind != table.Text:
			l.own, l.ownNames = append(l.own, at), append(l.ownNames, column.Name)
		}
	}
	return l
}
