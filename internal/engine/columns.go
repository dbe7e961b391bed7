package engine

import (
	"fmt"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/files/table"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

// Table describes a table that runs of a scenario write.
type Table struct {
	Name    string // runs, periods, groups, group_summary, POP.agents, POP.transitions or POP.panel
	Columns []table.Column
	index   int // in the list of tables; -1 if it is switched off
	rows    *table.Batch
}

// emptyRows returns the table's own batch, for rows that are written at once.
func (t *Table) emptyRows() *table.Batch {
	if t.rows == nil {
		t.rows = table.NewBatch(t.Columns)
	}
	t.rows.Reset()
	return t.rows
}

// RunsTable is the position of runs among the tables.
const RunsTable = 0

// tables is the tables of a scenario. Those that are switched off are not in list.
type tables struct {
	list                                []Table
	runs, periods, groups, groupSummary *Table
	agents, ledgers, panels             []*Table // by population
	err                                 error
}

// Tables lists the tables that runs of a scenario write for a purpose.
func Tables(s *scenario.Scenario, purpose Purpose) []Table { return newTables(s, purpose).list }

func newTables(s *scenario.Scenario, purpose Purpose) *tables {
	t := &tables{}
	check := document.Checker{File: s.Document.File}
	add := func(wanted bool, name string, columns []table.Column) *Table {
		seen := map[string]bool{}
		for _, column := range columns {
			if seen[column.Name] {
				check.Fail(s.Document.Root.Get("agents"),
					"two columns of %s would be called %s; rename what one of them stands for", name, column.Name)
			}
			seen[column.Name] = true
		}
		if !wanted || purpose == MeasuresOnly {
			return &Table{Name: name, Columns: columns, index: -1}
		}
		added := Table{Name: name, Columns: columns, index: len(t.list)}
		t.list = append(t.list, added)
		return &added
	}
	recorded := func(f *scenario.Formula) bool {
		if f == nil {
			return purpose.isAlone()
		}
		return len(f.Reads.Uniforms) > 0 || f.NewMachine(0).Value(nil) != 0
	}
	t.runs, t.periods = add(true, "runs", runColumns(s)),
		add(!s.Output.NoPeriods, "periods", slices.Concat(periodColumns(s), laterCountColumns(s)))
	for _, p := range s.Populations {
		t.agents = append(t.agents, add(recorded(s.Output.Agents), p.Name+".agents", agentColumns(p, purpose)))
		t.ledgers = append(t.ledgers,
			add(recorded(s.Output.Transitions) && p.Decides(), p.Name+".transitions", ledgerColumns(p, purpose)))
	}
	for _, p := range s.Populations {
		t.panels = append(t.panels,
			add(s.Output.Panel != nil && recorded(s.Output.Panel), p.Name+".panel", panelColumns(p)))
	}
	t.groups = add(s.GroupMeasures != nil && !s.Output.NoPeriods, "groups", groupColumns(s, periodColumn))
	t.groupSummary = add(s.GroupMeasures != nil, "group_summary", groupColumns(s))
	t.err = check.Err()
	return t
}

func floatColumn(name, meaning string, args ...any) table.Column {
	return table.Column{Name: name, Kind: table.Float, Meaning: fmt.Sprintf(meaning, args...)}
}

func intColumn(name, meaning string, args ...any) table.Column {
	return table.Column{Name: name, Kind: table.Int, Meaning: fmt.Sprintf(meaning, args...)}
}

func labelColumn(name, meaning string, levels []string) table.Column {
	return table.Column{Name: name, Kind: table.Label, Levels: levels, Meaning: meaning}
}

// words lists the words of an enumeration up to its last value.
func words[T interface {
	~uint8
	String() string
}](last T) (list []string) {
	for value := T(0); value <= last; value++ {
		list = append(list, value.String())
	}
	return list
}

var (
	runColumn   = table.Column{Name: "run", Kind: table.Int, Meaning: "The run's number, from 1."}
	agentColumn = table.Column{
		Name: "agent", Kind: table.Int, Meaning: "The agent's number in its population, from 1: id in formulas.",
	}
	periodColumn = table.Column{Name: "t", Kind: table.Int, Meaning: "The period; 0 is the start."}
)
