package engine

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/files/table"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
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
	for _, p := range deciding(s) {
		columns = append(columns, intColumn(p.Name+"_trapped", "How many of %s ended in a trap of any kind.", p.Name))
	}
	columns = append(columns, laterCountColumns(s)...)
	for _, p := range deciding(s) {
		columns = append(columns,
			intColumn(p.Name+"_cycle", "If %s ended in a cycle, how many periods it takes.", p.Name))
	}
	return columns
}

// laterCountColumns are the counts that only some scenarios have. They end the table of periods.
func laterCountColumns(s *scenario.Scenario) (columns []table.Column) {
	for _, p := range s.Populations {
		if p.HasTurnover() {
			columns = append(columns,
				intColumn(p.Name+"_alive", "How many of %s are there, without those that failed or diverged.", p.Name),
				intColumn(p.Name+"_entered", "How many entered in the period."),
				intColumn(p.Name+"_exited", "How many exited in the period."))
		}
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
	for _, p := range deciding(s) {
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

// groupColumns are those of groups, given its column t, and else those of group_summary.
func groupColumns(s *scenario.Scenario, period ...table.Column) []table.Column {
	group, value := floatColumn("group", "The value of the measure's by."), "The measure, summarised over the periods."
	var names []string
	for _, m := range s.GroupMeasures {
		names = append(names, m.Name)
		if m.ByText {
			group.Kind = table.Text
		}
	}
	if period != nil {
		value = "The measure at the end of the period."
	}
	return slices.Concat([]table.Column{runColumn}, period,
		[]table.Column{labelColumn("measure", "The measure's name.", names), group, floatColumn("value", "%s", value)})
}

// deciding lists the populations that have a model.
func deciding(s *scenario.Scenario) []*scenario.Population {
	return slices.DeleteFunc(slices.Clone(s.Populations), func(p *scenario.Population) bool { return !p.Decides() })
}
