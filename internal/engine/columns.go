package engine

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/worthwhile-sim/worthwhile/agent"
	"github.com/worthwhile-sim/worthwhile/internal/files/table"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

// Table describes a table that runs of a scenario write.
type Table struct {
	Name    string // runs, periods, POP.agents or POP.transitions
	Columns []table.Column
	index   int // in the list of tables; -1 if it is switched off
}

// RunsTable is the position of runs among the tables.
const RunsTable = 0

// tables is the tables of a scenario. Those that are switched off are not in list.
type tables struct {
	list            []Table
	runs, periods   *Table
	agents, ledgers []*Table // by population
	err             error

	runRow, periodRow *table.Batch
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
			return &Table{name, columns, -1}
		}
		t.list = append(t.list, Table{name, columns, len(t.list)})
		return &Table{name, columns, len(t.list) - 1}
	}
	recorded := func(f *scenario.Formula) bool {
		if f == nil {
			return purpose == Alone
		}
		return len(f.Reads.Uniforms) > 0 || f.NewMachine(0).Value(nil) != 0
	}
	t.runs, t.periods = add(true, "runs", runColumns(s)),
		add(!s.Output.NoPeriods, "periods", slices.Concat(periodColumns(s), laterCountColumns(s)))
	for _, p := range s.Populations {
		t.agents = append(t.agents, add(recorded(s.Output.Agents), p.Name+".agents", agentColumns(p)))
		t.ledgers = append(t.ledgers, add(recorded(s.Output.Transitions), p.Name+".transitions", ledgerColumns(p)))
	}
	t.runRow, t.periodRow, t.err = table.NewBatch(t.runs.Columns), table.NewBatch(t.periods.Columns), check.Err()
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

func runColumns(s *scenario.Scenario) []table.Column {
	columns := []table.Column{
		runColumn,
		intColumn("replicate", "The run's number among those of its design point, from 1."),
		intColumn("seed", "The seed that repeats this run."),
		labelColumn("status", "failed if the run or any of its agents failed, else ok.", []string{"ok", "failed"}),
		{Name: "error", Kind: table.Text, Meaning: "Why it failed."},
	}
	for _, p := range s.Params {
		columns = append(columns,
			floatColumn("param_"+p.Name, "%s", cmp.Or(p.Description, "The param "+p.Name+", before any event.")))
	}
	last := periodColumns(s)[1:]
	last[0].Meaning = "The last period, which the following columns describe."
	for i, m := range s.Measures {
		last[1+len(s.World)+i].Meaning = fmt.Sprintf("The measure %s, summarised over the periods by %s.", m.Name,
			m.Summary)
	}
	columns = append(columns, last...)
	for _, p := range s.Populations {
		columns = append(columns, intColumn(p.Name+"_trapped", "How many of %s ended in a trap of any kind.", p.Name))
	}
	columns = append(columns, laterCountColumns(s)...)
	for _, p := range s.Populations {
		columns = append(columns,
			intColumn(p.Name+"_cycle", "If %s ended in a cycle, how many periods it takes.", p.Name))
	}
	return columns
}

// laterCountColumns are the counts that only some scenarios have. They end the table of periods.
func laterCountColumns(s *scenario.Scenario) (columns []table.Column) {
	for _, p := range s.Populations {
		if p.MovingRegion {
			columns = append(columns,
				intColumn(p.Name+"_forced", "How many changes of %s the feasible set forced.", p.Name))
		}
	}
	return columns
}

func periodColumns(s *scenario.Scenario) []table.Column {
	columns := []table.Column{runColumn, periodColumn}
	for _, v := range s.World {
		columns = append(columns, floatColumn("world_"+v.Name, "The world variable %s.", v.Name))
	}
	for _, m := range s.Measures {
		columns = append(columns, floatColumn("measure_"+m.Name, "The measure %s at the end of the period.", m.Name))
	}
	for _, p := range s.Populations {
		for _, state := range p.States {
			columns = append(columns,
				floatColumn(p.Name+"_mean_"+state.Name,
					"The mean of %s over those of %s that have not failed or diverged.", state.Name, p.Name),
				floatColumn(p.Name+"_sd_"+state.Name,
					"The standard deviation of %s over the same agents, with divisor n − 1.", state.Name))
		}
		columns = append(columns,
			intColumn(p.Name+"_changed", "How many of %s changed their state in the period.", p.Name),
			intColumn(p.Name+"_worthwhile", "How many of those changes were worthwhile."),
			intColumn(p.Name+"_settled", "How many of %s are settled.", p.Name))
	}
	return columns
}

// positionColumns are the states and the payoffs.
func positionColumns(p *scenario.Population, when string) (columns []table.Column) {
	for _, state := range p.States {
		columns = append(columns, floatColumn("x_"+state.Name, "The state %s %s.", state.Name, when))
	}
	for _, need := range p.Spec.Needs {
		columns = append(columns, floatColumn("need_"+need, "The unmet need %s %s.", need, when))
	}
	if p.Dynamic.Profit {
		columns = append(columns, floatColumn("profit", "Revenue less both costs %s.", when))
	}
	return columns
}

func agentColumns(p *scenario.Population) []table.Column {
	columns := []table.Column{runColumn, agentColumn}
	for _, trait := range p.FromData {
		if trait.Name != "" {
			column := floatColumn("trait_"+trait.Name, "The column %s of the data file.", trait.Name)
			if trait.Column == 0 && !p.Data.Numeric(trait.Index) {
				column.Kind = table.Text
			}
			columns = append(columns, column)
		}
	}
	for _, trait := range p.Traits {
		columns = append(columns, floatColumn("trait_"+trait.Name, "The trait %s.", trait.Name))
	}
	columns = append(slices.Concat(columns, positionColumns(p, "at the end")),
		labelColumn("status", "How the agent ended.", words(agent.Failed)),
		intColumn("settled_at", "For a settled agent, the period in which its last rest began."),
		intColumn("changes", "In how many periods its state changed."),
		floatColumn("criticality", "How far from critical it ended; zero where no small move helps."),
		labelColumn("trap", "The kind of trap in which it ended.", words(agent.Strong)),
		labelColumn("trap_evidence", "How a weak trap was established or ruled out.", words(agent.Refuted)),
		floatColumn("trap_threshold", "The least resistance at which its state is a trap: the trap's depth."))
	for _, state := range p.States {
		columns = append(columns,
			floatColumn("escape_"+state.Name, "Where a trap was refuted, %s in a worthwhile escape.", state.Name))
	}
	columns = append(columns,
		labelColumn("rate", "For a settled agent, the observed rate at which it converged.", rateWords),
		floatColumn("rate_factor", "For a linear rate, the share of criticality that each period left."))
	for _, v := range p.EachPeriod {
		columns = append(columns,
			floatColumn("each_"+v.Name, "The each_period variable %s in the last period.", v.Name))
	}
	return append(columns, table.Column{Name: "error", Kind: table.Text, Meaning: "Why it failed or diverged."},
		labelColumn("trap_threshold_evidence",
			"proved if the search for trap_threshold finished; if only searched, the trap may be deeper.",
			words(agent.Searched)))
}

// The kinds of row in the ledger.
const (
	startRow = iota
	changeRow
	stayRow
)

func ledgerColumns(p *scenario.Population) []table.Column {
	kinds := []string{startRow: "start", changeRow: "change", stayRow: "stay"}
	columns := []table.Column{runColumn, agentColumn, periodColumn, labelColumn("kind", "What the agent did.", kinds)}
	columns = append(slices.Concat(columns, positionColumns(p, "after the move")),
		floatColumn("motivation", "The advantage that the move obtained, on the true payoff."),
		floatColumn("resistance", "What the move took."),
		floatColumn("ratio", "The motivation asked for each unit of resistance."),
		intColumn("worthwhile", "1 if motivation ≥ ratio · resistance, up to rounding."),
		floatColumn("criticality", "How far from critical the agent was before the move."))
	for _, own := range p.Dynamic.Columns(&p.Spec) {
		column := floatColumn(own.Name, "%s", own.Meaning)
		if own.Words != nil {
			column = labelColumn(own.Name, own.Meaning, own.Words)
		}
		columns = append(columns, column)
	}
	if p.MovingRegion {
		columns = append(columns,
			intColumn("forced", "1 if the feasible set moved the agent first; the move is judged from there."))
	}
	return columns
}
