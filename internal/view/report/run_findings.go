package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/worthwhile-sim/worthwhile/agent"
	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/digest"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/prose"
)

// mostListed is how many names a sentence takes.
const mostListed = 6

// counted words a number of the population's agents, as in "40 firms".
func (s populationSection) counted(agents int) string { return countedMembers(agents, s.Name) }

func countedMembers(agents int, population string) string {
	if agents == 1 {
		return "1 agent in " + population
	}
	return output.Count(agents) + " " + prose.Members(population)
}

func (s populationSection) cycleFinding() string {
	if s.Cycle == 0 {
		return ""
	}
	who := prose.Choose(s.Size == 1, "The agent in "+s.Name, "The "+prose.Members(s.Name))
	return fmt.Sprintf("%s ended in a cycle that repeats every %d periods, so the last period shows just one point "+
		"of it.", who, s.Cycle)
}

// untestedRestFinding doubts a rest that an earlier release found while agents were still moving.
func (s populationSection) untestedRestFinding() string {
	anySettled := s.Settled.Summary > 0 || s.Ends != nil && s.Ends.Statuses[agent.Settled] > 0
	return prose.If(!s.run.CountsCycles && !s.Steady && s.Changed.Summary > 0 && anySettled,
		"Some still moved in the last period, and the version that made these results could take a cycle for rest. "+
			"Run the scenario again to check.")
}

func (s populationSection) restFinding() string {
	e := s.Ends
	if e == nil {
		return s.settledCountFinding()
	}
	n, agents := e.Statuses, e.Agents-e.Statuses[agent.Exited]
	counts := []int{n[agent.Settled], n[agent.Moving], n[agent.Stalled], n[agent.Diverged], n[agent.Failed]}
	moving := prose.Choose(s.Options, " still open to switching", " still moving")
	phrases := []string{
		fmt.Sprintf("settled (half of them by period %s)", output.Count(e.HalfSettled)),
		prose.Choose(counts[1] == 1, "was", "were") + moving + " after period " + output.Count(s.run.Periods),
		"stalled short of a critical point", "diverged", "failed",
	}
	if counts[0] == 1 {
		phrases[0] = "settled in period " + output.Count(e.HalfSettled)
	}
	first, remaining := prose.If(s.IsPart(e.Agents), "first "), prose.If(agents < e.Agents, " that did not exit")
	if first != "" && remaining != "" {
		first, remaining = "", " that are in the agents table and did not exit"
	}
	switch at := slices.Index(counts, agents); {
	case agents == 0:
		return ""
	case at >= 0 && agents == 1:
		return fmt.Sprintf("The %sagent in %s%s %s.", first, s.Name, remaining, phrases[at])
	case at >= 0:
		return fmt.Sprintf("%s %s%s %s.", prose.Choose(first == "", "All", "The first"), s.counted(agents), remaining,
			phrases[at])
	}
	return fmt.Sprintf("Of the %s%s%s, %s.", first, s.counted(agents), remaining,
		prose.List(output.Tallies(counts, phrases...)))
}

// settledCountFinding does without the agents table.
func (s populationSection) settledCountFinding() string {
	settled, agents := s.Settled.Summary, s.Size
	if math.IsNaN(settled) {
		return ""
	}
	if s.Turnover != nil {
		agents = int(s.Turnover.Alive.Summary)
	}
	who := prose.Choose(agents > 0, output.Count(settled)+" of "+s.counted(agents), s.counted(int(settled)))
	return fmt.Sprintf("At the end, %s had settled%s.", who, prose.If(!s.Steady && settled != float64(agents),
		", not counting any that had only just caught up with a change"))
}

func (s populationSection) trapFinding() string {
	e := s.Ends
	if e == nil {
		return prose.If(s.Trapped > 0, output.Count(s.Trapped)+" ended in a trap.")
	}
	parts := output.Tallies([]int{
		e.Traps[agent.Strong], e.Traps[agent.Weak], e.Traps[agent.Local], e.Evidence[agent.Refuted],
	},
		"ended in a strong trap", "ended in a weak trap", "ended in a local trap",
		"came to rest although "+s.escape()+" would be worthwhile")
	if parts == nil {
		return ""
	}
	sentence := "Of those that settled, " + prose.List(parts) + "."
	count, phrase, _ := strings.Cut(parts[0], " ")
	if settled := e.Statuses[agent.Settled]; count == output.Count(settled) {
		sentence = cmp.Or(prose.If(e.Agents == 1, "It "), prose.If(settled == 1, "The one that settled "),
			prose.If(settled == e.Agents, "Each "), "Each of those that settled ") + phrase + "."
	}
	switch proved, searched := e.Evidence[agent.Proved], e.Evidence[agent.Searched]; {
	case searched > 0:
		return sentence + fmt.Sprintf(" For %s of %s, no escape was found but there is no proof.",
			output.Count(searched), output.Counted(proved+searched, "trap"))
	case proved == 1:
		return sentence + " The trap is proved."
	case proved > 1:
		return sentence + " Every trap is proved."
	}
	return sentence
}

// escape words the move that refutes a trap.
func (s populationSection) escape() string {
	return prose.Choose(s.Options, "a switch to another option", "a distant move")
}

func (s populationSection) thresholdFinding() string {
	if s.Ends == nil || s.Ends.OpenThresholds == 0 {
		return ""
	}
	return fmt.Sprintf("For %s, the search for the trap's threshold did not finish, so the true threshold may be "+
		"higher than trap_threshold says.", output.Counted(s.Ends.OpenThresholds, "agent"))
}

func (s populationSection) placeFinding() string {
	var parts []string
	for _, mean := range s.Mean[:min(len(s.Mean), mostListed)] {
		subject, start := mean.Name, math.NaN()
		if s.Size != 1 {
			subject = prose.Choose(parts == nil, "the mean of ", "that of ") + subject
		}
		if mean.Values != nil {
			start = mean.Values[0]
		}
		if !math.IsNaN(mean.Summary) {
			parts = append(parts, subject+" "+describeChange(start, mean.Summary))
		}
	}
	lead := prose.Choose(s.Size == 1, "For the agent in "+s.Name, "Across the "+prose.Members(s.Name))
	return prose.If(parts != nil, prose.Sentences(lead+", "+prose.List(parts)+".", s.lossRemark(), s.absentKeep()))
}

// lossRemark says how agents that failed or diverged enter the means of the tables.
func (s populationSection) lossRemark() string {
	switch {
	case s.lost() == 0:
		return ""
	case s.Ends.Statuses[agent.Diverged] == 0:
		return "Those who failed count at the start, but not at the end."
	}
	return "An agent leaves the mean when it fails or diverges, but one that is found to diverge only after the " +
		"last period is still in it."
}

// describeChange words a change from one value to another.
func describeChange(from, to float64) string {
	start, end := prose.Beside(from, to), prose.Beside(to, from)
	switch {
	case start == end:
		return "began and ended at " + end
	case to > from:
		return "rose from " + start + " to " + end
	case to < from:
		return "fell from " + start + " to " + end
	}
	return "ended at " + end
}

func (s populationSection) groupFinding(g digest.Grouping) string {
	if len(g.Groups) < 2 {
		return ""
	}
	var parts []string
	for _, group := range g.Groups {
		parts = append(parts, s.groupSize(group)+" around "+s.place(group.Mean))
	}
	return fmt.Sprintf("The end points%s fall into %d groups: %s.",
		prose.If(len(s.Ends.Sample) < s.Ends.Live || s.IsPart(s.Ends.Agents),
			" of a sample of "+output.Count(len(s.Ends.Sample))), len(g.Groups), prose.List(parts))
}

// groupSize is a count of agents, or a share if only a sample was grouped.
func (s populationSection) groupSize(g digest.Group) string {
	if len(s.Ends.Sample) < s.Ends.Live {
		return prose.Percent(len(g.Points), len(s.Ends.Sample))
	}
	return output.Counted(len(g.Points), "agent")
}

// place words the first states of a point.
func (s populationSection) place(point []float64) string {
	const most = 3
	text := s.States[0] + " = " + prose.Number(point[0])
	for j := 1; j < min(len(point), most); j++ {
		text += ", " + s.States[j] + " = " + prose.Number(point[j])
	}
	if len(point) > 1 {
		return "(" + text + prose.If(len(point) > most, ", …") + ")"
	}
	return text
}

func (s populationSection) movesFinding() string {
	moves, worthwhile, forced, where := s.Moves, s.Worthwhile, max(s.Forced, 0), ""
	l := s.Ledger
	if moves < 0 && l != nil {
		worthwhile, forced = l.Worthwhile.Count+l.FirstChoices, l.Forced
		moves, where = worthwhile+forced+l.NotWorthwhile.Count, prose.If(s.IsPart(l.Agents), " in the ledger")
	}
	who := prose.Choose(s.Size == 1, "The agent in "+s.Name, "The "+prose.Members(s.Name)) + where
	switch {
	case moves < 0:
		return ""
	case moves == 0:
		return who + " never moved."
	}
	made := fmt.Sprintf("%s made %s", who, output.Counted(moves, "move"))
	switch {
	case forced == moves:
		return fmt.Sprintf("%s, %sforced by %s.", made, prose.If(moves > 1, "all "), s.force())
	case forced > 0:
		return fmt.Sprintf("%s. Of these, %s %s forced by %s. Of the other %s, %s.", made, output.Count(forced),
			prose.Choose(forced == 1, "was", "were"), s.force(), output.Count(moves-forced),
			worthwhileShare(worthwhile, moves-forced))
	case moves == 1:
		made += ", which was " + prose.If(worthwhile == 0, "not ") + "worthwhile."
	default:
		made += ", and " + worthwhileShare(worthwhile, moves) + "."
	}
	return prose.Sentences(made, prose.If(s.Moves >= 0 && s.Forced < 0 && l != nil && l.Forced > 0,
		"These results do not count forced moves apart, so both numbers may include them."))
}

// force words what moves an agent without its choosing.
func (s populationSection) force() string {
	return prose.Choose(s.Options, "the loss of the option held", "a change in bounds or constraints")
}

func worthwhileShare(worthwhile, moves int) string {
	switch worthwhile {
	case 0:
		return "none was worthwhile"
	case moves:
		return "all were worthwhile"
	}
	return fmt.Sprintf("%s (%s) %s worthwhile", output.Count(worthwhile), prose.Percent(worthwhile, moves),
		prose.Choose(worthwhile == 1, "was", "were"))
}
