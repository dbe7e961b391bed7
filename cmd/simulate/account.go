package main

import (
	"cmp"
	"fmt"
	"math"
	"path/filepath"
	"strings"

	"github.com/worthwhile-sim/worthwhile/agent"
	"github.com/worthwhile-sim/worthwhile/internal/engine"
	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
	"github.com/worthwhile-sim/worthwhile/internal/study/slurm"
)

// account says in a few plain lines what happened in a run.
func (c *console) account(plan *engine.Plan, summary *engine.Summary) {
	c.heading(plan)
	for i, p := range plan.Scenario.Populations {
		end, size := &summary.Populations[i], plan.Sizes[i]
		c.say("\n%s", populationLine(p, size))
		if p.HasTurnover() {
			c.say("  %s entered and %s exited, which leaves %s.", output.Count(end.Entered), output.Count(end.Exited),
				output.Count(end.Agents))
		}
		if end.Revealed != nil {
			c.say("  %s", movesLine(end))
			c.revelation(end.Revealed)
			continue
		}
		if !p.Decides() || end.Agents == 0 {
			continue
		}
		c.say("  %s", statusLine(end, summary.Periods))
		if end.Statuses[agent.Diverged]+end.Statuses[agent.Failed] < end.Agents {
			c.places(p, end)
		}
		if end.Cycle > 0 {
			c.say("  The population is in a cycle: its states repeat every %d periods.", end.Cycle)
		}
		c.say("  %s", movesLine(end))
		if plan.Traps != scenario.Off && end.Statuses[agent.Settled] > 0 {
			c.say("  %s", trapLine(end))
		}
		if end.Evidence[agent.Refuted] > 0 && p.Source.Get("decide").Get("tolerance") != nil {
			c.say("  An escape right beside an agent's state may only mean that the tolerance is loose.")
		}
		if last := size.LastInLedger(); 0 < last && last < size.Agents+end.Entered {
			c.say("  The ledger follows the first %s; --transitions all keeps everyone's.", output.Count(last))
		}
	}
	if len(summary.Measures)+len(summary.Groups) > 0 {
		c.say("\nMeasures:")
	}
	for i, m := range plan.Scenario.Measures {
		c.say("  %s = %s (%s)", m.Name, output.Figure(summary.Measures[i]), m.Summary)
	}
	for i, m := range plan.Scenario.GroupMeasures {
		c.say("  %s by %s (%s): %s", m.Name, m.By, m.Summary, groupsLine(summary.Groups, i))
	}
}

// mostListed is how many groups or options the account names.
const mostListed = 6

// shortList joins the first few parts, and counts the rest.
func shortList(parts []string) string {
	if rest := len(parts) - mostListed; rest > 0 {
		parts = append(parts[:mostListed], "and "+output.Count(rest)+" more")
	}
	return strings.Join(parts, "; ")
}

func groupsLine(groups []engine.GroupValue, measure int) string {
	var parts []string
	for _, g := range groups {
		if g.Measure == measure {
			parts = append(parts, fmt.Sprintf("%s for %s", output.Figure(g.Value), g.Group))
		}
	}
	return cmp.Or(shortList(parts), "there are no groups")
}

func holdersLine(holdings []engine.Holding) string {
	var parts []string
	for _, h := range holdings {
		name := cmp.Or(h.Label, fmt.Sprintf("option %d", h.ID))
		if h.ID == 0 {
			name = "nothing"
		}
		parts = append(parts, fmt.Sprintf("%s with %s", output.Count(h.Agents), name))
	}
	return "They ended as follows: " + shortList(parts) + "."
}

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

// counts joins the counts that are not zero, each with its phrase.
func counts(numbers []int, phrases ...string) string {
	return strings.Join(output.Tallies(numbers, phrases...), "; ")
}

func statusLine(end *engine.Ending, periods int) string {
	s := end.Statuses
	settled := fmt.Sprintf("settled, half of them by period %.0f", math.Ceil(end.SettledAt))
	if s[agent.Settled] == 1 {
		settled = fmt.Sprintf("settled, in period %.0f", end.SettledAt)
	}
	line := counts([]int{s[agent.Settled], s[agent.Moving], s[agent.Stalled], s[agent.Diverged], s[agent.Failed]},
		settled, fmt.Sprintf("still moving after period %d", periods),
		"stalled: at rest, though some small move would help", "diverged", "failed") + "."
	if s[agent.Settled] == 0 {
		return "None settled: " + line
	}
	return line
}

// places says where the agents ended, for the first few states.
func (c *console) places(p *scenario.Population, end *engine.Ending) {
	if p.Among != nil {
		c.say("  %s", holdersLine(end.Holders))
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
			c.say("  %s ended between %s and %s, with mean %s.", state.Name, low, high, output.Figure(mean))
		}
	}
	if rest := len(p.States) - most; rest > 0 {
		c.say("  The tables have %s more.", output.Counted(rest, "state"))
	}
}

func movesLine(end *engine.Ending) string {
	if end.Changes == 0 {
		return "Nobody moved."
	}
	var sentences []string
	if chosen := end.Changes - end.Forced - end.Unjudged; chosen > 0 {
		sentences = append(sentences,
			fmt.Sprintf("Worthwhile moves: %s of %s.", output.Count(end.Worthwhile), output.Count(chosen)))
	}
	if end.Forced > 0 {
		sentences = append(sentences,
			fmt.Sprintf("Moves forced by a bound or constraint: %s.", output.Count(end.Forced)))
	}
	if end.Unjudged > 0 {
		sentences = append(sentences,
			fmt.Sprintf("Moves that could not be judged, as across a gap: %s.", output.Count(end.Unjudged)))
	}
	return strings.Join(sentences, " ")
}

func trapLine(end *engine.Ending) string {
	t, e := end.Traps, end.Evidence
	line := counts([]int{t[agent.Strong], t[agent.Weak], t[agent.Local]}, "in a strong trap", "in a weak trap",
		"in a local trap")
	if e[agent.Proved]+e[agent.Searched] > 0 {
		line += " (" + counts(e[:agent.Refuted], "proved", "only searched") + ")"
	}
	if e[agent.Refuted] > 0 {
		line = strings.TrimPrefix(line+"; ", "; ") + output.Count(e[agent.Refuted]) +
			" at rest with a worthwhile escape"
	}
	return line + "."
}

// shellWord writes a path for a command that the user may paste. Forward slashes need no quotes on any system.
func shellWord(path string) string {
	if strings.HasPrefix(path, "-") {
		path = "./" + path
	}
	return slurm.Quote(filepath.ToSlash(path))
}
