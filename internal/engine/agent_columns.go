package engine

import (
	"slices"

	"github.com/worthwhile-sim/worthwhile/agent"
	"github.com/worthwhile-sim/worthwhile/internal/files/table"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
)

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

func agentColumns(p *scenario.Population, purpose Purpose) []table.Column {
	columns := []table.Column{runColumn, agentColumn}
	for _, trait := range p.FromData {
		if trait.Name != "" && !trait.Varies {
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
	if p.Decides() {
		columns = append(columns, endingColumns(p)...)
	} else if p.HasTurnover() {
		columns = append(columns, statusColumn(p, "exited or failed, and empty for those who are still there."))
	}
	columns = append(columns, eachColumns(p, "in the last period")...)
	if p.Decides() || p.HasTurnover() {
		columns = append(columns, table.Column{Name: "error", Kind: table.Text, Meaning: "Why it failed or diverged."})
	}
	if p.Decides() {
		columns = append(columns, labelColumn("trap_threshold_evidence",
			"proved if the search for trap_threshold finished; if only searched, the trap may be deeper.",
			words(agent.Searched)))
	}
	if p.HasTurnover() {
		columns = append(columns, intColumn("born", "The period in which it entered; 0 if it was there at the start."),
			intColumn("exited_at", "The period in which it exited."))
	}
	if isAudited(p, purpose) {
		columns = append(columns, auditedAgentColumns()...)
	}
	return append(columns, optionLabelColumns(p)...)
}

func endingColumns(p *scenario.Population) []table.Column {
	columns := append(positionColumns(p, "at the end"),
		statusColumn(p, "How the agent ended."),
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
	return columns
}

func statusColumn(p *scenario.Population, meaning string) table.Column {
	if p.HasTurnover() {
		return labelColumn("status", meaning, words(agent.Exited))
	}
	return labelColumn("status", meaning, words(agent.Failed))
}

func eachColumns(p *scenario.Population, when string) (columns []table.Column) {
	for _, v := range p.EachPeriod {
		columns = append(columns, floatColumn("each_"+v.Name, "The each_period variable %s %s.", v.Name, when))
	}
	return columns
}

func optionLabelColumns(p *scenario.Population) []table.Column {
	if !hasLabels(p) {
		return nil
	}
	return []table.Column{
		{Name: "label_" + p.States[0].Name, Kind: table.Text, Meaning: "The name of the option that it holds."},
	}
}

func panelColumns(p *scenario.Population) []table.Column {
	columns := slices.Concat([]table.Column{runColumn, agentColumn, periodColumn},
		positionColumns(p, "at the end of the period"), eachColumns(p, "in the period"))
	if p.Decides() {
		columns = append(columns, statusColumn(p, "How the agent stood at the end of the period."))
	}
	return append(columns, optionLabelColumns(p)...)
}

// The kinds of row in the ledger.
const (
	startRow = iota
	changeRow
	stayRow
	entryRow
	exitRow
)

func ledgerColumns(p *scenario.Population, purpose Purpose) []table.Column {
	kinds := []string{startRow: "start", changeRow: "change", stayRow: "stay"}
	if p.HasTurnover() {
		kinds = append(kinds, "entry", "exit")
	}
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
	if isAudited(p, purpose) {
		columns = append(columns, auditedLedgerColumns()...)
	}
	return append(columns, optionLabelColumns(p)...)
}
