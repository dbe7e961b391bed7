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

// add takes the agent's rows from a batch of one period. A newcomer has two: its entry and its decision.
func (l *ledger) add(rows *table.Batch) {
	for row, id := range rows.Numbers[agentColumn] {
		if id != float64(l.Agent) {
			continue
		}
		l.Rows++
		for i := 0; l.Rows <= mostLedgerRows && i < len(l.Columns); i++ {
			l.Columns[i].add(rows, agentColumn+1+i, row)
		}
	}
}

// add appends a cell of a batch. A text becomes one of the column's words.
func (c *column) add(rows *table.Batch, at, row int) {
	if rows.Columns[at].Kind != table.Text {
		c.Values = append(c.Values, rows.Numbers[at][row])
		return
	}
	word := slices.Index(c.Words, rows.Texts[at][row])
	if word < 0 {
		word, c.Words = len(c.Words), append(c.Words, rows.Texts[at][row])
	}
	c.Values = append(c.Values, float64(word))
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
