package explore

import (
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/files/table"
)

const (
	mostLedgerRows = 5000
	agentColumn    = 1 // after run, in the ledger and in the table of agents
)

// ledger is one agent's rows of its population's transitions.
type ledger struct {
	follow
	Columns []column `json:"columns"`
	Rows    int      `json:"rows"` // in all; Columns hold the first mostLedgerRows
	end     []column // its row of the table of agents
}

// column is a column of a table, with some of its cells.
type column struct {
	Name    string   `json:"name"`
	Meaning string   `json:"meaning"`
	Words   []string `json:"words,omitempty"` // for which the values stand
	Values  numbers  `json:"values"`
}

func newLedger(who follow, columns []table.Column) *ledger {
	l := &ledger{follow: who}
	for _, c := range columns[agentColumn+1:] {
		l.Columns = append(l.Columns, column{Name: c.Name, Meaning: c.Meaning, Words: c.Levels})
	}
	return l
}

// add takes the agent's row, if it has one, from a batch of one period.
func (l *ledger) add(rows *table.Batch) {
	row := slices.Index(rows.Numbers[agentColumn], float64(l.Agent))
	if row < 0 {
		return
	}
	l.Rows++
	if l.Rows > mostLedgerRows {
		return
	}
	for i := range l.Columns {
		l.Columns[i].Values = append(l.Columns[i].Values, rows.Numbers[agentColumn+1+i][row])
	}
}

// conclude takes the agent's cells that are not empty from a batch of the table of agents.
func (l *ledger) conclude(rows *table.Batch) {
	row := slices.Index(rows.Numbers[agentColumn], float64(l.Agent))
	for i := agentColumn + 1; row >= 0 && i < len(rows.Columns); i++ {
		switch c := rows.Columns[i]; {
		case c.Kind == table.Text && rows.Texts[i][row] != "":
			l.end = append(l.end, column{c.Name, c.Meaning, []string{rows.Texts[i][row]}, numbers{0}})
		case c.Kind != table.Text && !math.IsNaN(rows.Numbers[i][row]):
			l.end = append(l.end, column{c.Name, c.Meaning, c.Levels, numbers{rows.Numbers[i][row]}})
		}
	}
}
