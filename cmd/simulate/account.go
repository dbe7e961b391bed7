package main

import (
	"cmp"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/worthwhile-sim/worthwhile/agent"
	"github.com/worthwhile-sim/worthwhile/internal/engine"
	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
	"github.com/worthwhile-sim/worthwhile/internal/study/slurm"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/prose"
)

// account says in a few plain lines what happened in a run.
func (c *console) account(plan *engine.Plan, summary *engine.Summary) {
	c.heading(plan)
	for i := range plan.Scenario.Populations {
		c.accountPopulation(plan, summary, i)
	}
	if len(summary.Measures)+len(summary.Groups) > 0 {
		c.say("\nMeasures:")
	}
	for i, m := range plan.Scenario.Measures {
		c.say("  %s = %s (%s)", m.Name, output.Figure(summary.Measures[i]), summaryOf(plan, m))
	}
	for i, m := range plan.Scenario.GroupMeasures {
		c.say("  %s by %s (%s): %s", m.Name, m.By, summaryOf(plan, m), groupsLine(plan, summary.Groups, i))
	}
}

func (c *console) accountPopulation(plan *engine.Plan, summary *engine.Summary, index int) {
	p, end, size := plan.Scenario.Populations[index], &summary.Populations[index], plan.Sizes[index]
	c.say("\n%s", populationLine(p, size))
	if p.HasTurnover() {
		c.say("  %s entered and %s exited, which leaves %s.", prose.Capital(prose.CountOrNone(end.Entered)),
			prose.CountOrNone(end.Exited), prose.CountOrNone(end.Agents))
	}
	if end.Revealed != nil {
		c.say("  %s", movesLine(p, end))
		c.revelation(end.Revealed)
		return
	}
	if !p.Decides() || end.Agents == 0 {
		return
	}
	c.say("  %s", statusLine(p, end, summary.Periods))
	if traps := trapLine(p, end); traps != "" {
		c.say("  %s", traps)
	}
	if end.Evidence[agent.Refuted] > 0 && p.Source.Get("decide").Get("tolerance") != nil {
		c.say("  An escape right beside an agent's state may only mean that the tolerance is loose.")
	}
	if end.Statuses[agent.Diverged]+end.Statuses[agent.Failed] < end.Agents {
		c.places(p, end)
	}
	if end.Cycle > 0 {
		c.say("  The population is in a cycle: its states repeat every %d periods.", end.Cycle)
	}
	c.say("  %s", movesLine(p, end))
	if last := size.LastInLedger(); 0 < last && last < size.Agents+end.Entered {
		c.say("  The ledger follows the first %s; --transitions all keeps everyone's.", output.Count(last))
	}
}

func summaryOf(plan *engine.Plan, m *scenario.Measure) string {
	window := prose.Window(plan.Scenario.Document.Root.Get("measures").Get(m.Name))
	return m.Summary.String() + prose.If(window != "", ",") + window
}

func statusLine(p *scenario.Population, end *engine.Ending, periods int) string {
	counts, phrases := prose.Statuses(end.Statuses[:], end.HalfSettled, periods, p.Among != nil)
	switch all := slices.Index(counts, end.Agents); {
	case all >= 0 && end.Agents == 1:
		return "It " + phrases[all] + "."
	case all >= 0:
		return "All " + output.Count(end.Agents) + " " + phrases[all] + "."
	}
	return output.List(output.Tallies(counts, phrases...)) + "."
}

func trapLine(p *scenario.Population, end *engine.Ending) string {
	return prose.Traps{
		Agents: end.Agents, Settled: end.Statuses[agent.Settled], Kinds: end.Traps, Evidence: end.Evidence,
		AmongOptions: p.Among != nil,
	}.Sentences()
}

func movesLine(p *scenario.Population, end *engine.Ending) string {
	return prose.Moves{
		Made: end.Changes, Worthwhile: end.Worthwhile, Forced: end.Forced, Unjudged: end.Unjudged,
		AmongOptions: p.Among != nil, HasNoise: prose.HasNoise(p.Source),
	}.Sentences(prose.Choose(end.Agents+end.Exited == 1, "It", "They"))
}

func groupsLine(plan *engine.Plan, groups []engine.GroupValue, measure int) string {
	var parts []string
	rest := 0
	for _, g := range groups {
		switch {
		case g.Measure != measure:
		case len(parts) == mostListed:
			rest++
		default:
			parts = append(parts, output.Figure(g.Value)+" for "+groupName(plan, g))
		}
	}
	if rest > 0 {
		return strings.Join(parts, ", ") + "; the tables have " + output.Counted(rest, "more group")
	}
	return cmp.Or(output.List(parts), "there are no groups")
}

// groupName gives the option's name to a group of those who hold it.
func groupName(plan *engine.Plan, g engine.GroupValue) string {
	m := plan.Scenario.GroupMeasures[g.Measure]
	if m.ByText {
		return g.Group
	}
	holders := m.Aggregates[0].Population
	if p := plan.Scenario.Populations[holders]; p.Among == nil || p.States[0].Name != strings.TrimSpace(m.By) {
		return "group " + g.Group
	}
	label := ""
	if labels := plan.OptionLabels(holders); 1 <= g.Number && g.Number <= float64(len(labels)) {
		label = labels[int(g.Number)-1]
	}
	return prose.Option(strings.TrimSpace(m.By), g.Number, label)
}

func holdersLine(state string, holdings []engine.Holding) string {
	var parts []string
	rest := 0
	for i, h := range holdings {
		if i >= mostListed {
			rest += h.Agents
			continue
		}
		parts = append(parts, output.Count(h.Agents)+" held "+prose.Option(state, float64(h.ID), h.Label))
	}
	return prose.Sentences("At the end, "+output.List(parts)+".",
		prose.If(rest > 0, "That leaves "+output.Counted(rest, "other agent")+"."))
}

// mostListed is how many groups or options the account names.
const mostListed = 6

func (c *console) heading(plan *engine.Plan) {
	c.say("%s: %s, seed %d", plan.Scenario.Name, output.Counted(plan.Periods, "period"), plan.Seed)
	if description := strings.TrimSpace(plan.Scenario.Description); description != "" {
		c.say("%s", description)
	}
}

func populationLine(p *scenario.Population, size engine.Size) string {
	if !p.Decides() {
		return fmt.Sprintf("%s: %s with no model", p.Name, output.Counted(size.Agents, "agent"))
	}
	return fmt.Sprintf("%s: %s (%s, %s)", p.Name, output.Counted(size.Agents, "agent"), p.Dynamic.Model, p.Dynamic.Name)
}

// places says where the agents ended, for the first few states.
func (c *console) places(p *scenario.Population, end *engine.Ending) {
	if p.Among != nil {
		c.say("  %s", holdersLine(p.States[0].Name, end.Holders))
		return
	}
	const most, negligible = 6, 1e-6
	for j, state := range p.States[:min(len(p.States), most)] {
		low, high, mean := output.Figure(end.Low[j]), output.Figure(end.High[j]), end.Mean[j]
		if math.Abs(mean) < negligible*(end.High[j]-end.Low[j]) {
			mean = 0
		}
		if low == high {
			c.say("  %s ended at %s.", state.Name, low)
		} else {
			c.say("  %s ended between %s and %s, with a mean of %s.", state.Name, low, high, output.Figure(mean))
		}
	}
	if rest := len(p.States) - most; rest > 0 {
		c.say("  The tables have %s more.", output.Counted(rest, "state"))
	}
}

// shellWord writes a path for a command that the user may paste. Forward slashes need no quotes on any system.
func shellWord(path string) string {
	if strings.HasPrefix(path, "-") {
		path = "./" + path
	}
	return slurm.Quote(filepath.ToSlash(path))
}
