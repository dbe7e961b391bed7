package report

import (
	"fmt"
	"math"
	"slices"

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
	return fmt.Sprintf("%s ended in a cycle that repeats every %d periods, so the last period shows just one point "+
		"of it.", s.subject(), s.Cycle)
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
	agents := e.Agents - e.Statuses[agent.Exited]
	counts, phrases := prose.Statuses(e.Statuses[:], e.HalfSettled, s.run.Periods, s.Options)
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
		output.List(output.Tallies(counts, phrases...)))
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
	return prose.Traps{
		Agents: e.Agents - e.Statuses[agent.Exited], Settled: e.Statuses[agent.Settled], Kinds: e.Traps,
		Evidence: e.Evidence, AmongOptions: s.Options,
	}.Sentences()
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
	return prose.If(parts != nil, prose.Sentences(lead+", "+output.List(parts)+".", s.lossRemark(), s.absentKeep()))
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
			" of a sample of "+output.Count(len(s.Ends.Sample))), len(g.Groups), output.List(parts))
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

// subject begins a sentence about the whole population.
func (s populationSection) subject() string {
	return prose.Choose(s.Size == 1, "The agent in "+s.Name, "The "+prose.Members(s.Name))
}

func (s populationSection) movesFinding() string {
	m := prose.Moves{
		Made: s.Moves, Worthwhile: s.Worthwhile, Forced: max(s.Forced, 0), AmongOptions: s.Options,
		HasNoise: s.Spec != nil && prose.HasNoise(s.Spec.Source),
	}
	who, l := s.subject(), s.Ledger
	if m.Made < 0 && l != nil {
		m.Worthwhile, m.Forced = l.Worthwhile.Count+l.FirstChoices, l.Forced
		m.Made = m.Worthwhile + m.Forced + l.NotWorthwhile.Count
		who += prose.If(s.IsPart(l.Agents), " in the ledger")
	}
	if m.Made < 0 {
		return ""
	}
	return prose.Sentences(m.Sentences(who), prose.If(s.Moves > 0 && s.Forced < 0 && l != nil && l.Forced > 0,
		"These results do not count forced moves apart, so both numbers may include them."))
}
