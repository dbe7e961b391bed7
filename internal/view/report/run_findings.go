package report

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"github.com/worthwhile-sim/worthwhile/agent"
	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/digest"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/prose"
)

// mostListed is how many names a sentence takes.
const mostListed = 6

func (s portrait) restFinding() string {
	e := s.Ends
	if e == nil {
		if math.IsNaN(s.Settled.Summary) {
			return ""
		}
		return fmt.Sprintf("In %s, %s%s had settled at the end%s.", s.Name,
			output.Count(s.Settled.Summary), prose.If(s.Size > 0, " of "+output.Counted(s.Size, "agent")),
			prose.If(!s.Steady && s.Settled.Summary != float64(s.Size),
				", not counting any that had only just caught up with a change"))
	}
	n := e.Statuses
	counts := []int{n[agent.Settled], n[agent.Moving], n[agent.Stalled], n[agent.Diverged], n[agent.Failed]}
	phrases := []string{fmt.Sprintf("settled (half of them by period %s)", output.Count(e.HalfSettled)),
		cmp.Or(prose.If(counts[1] == 1, "was"), "were") + " still moving after period " + output.Count(s.run.Periods),
		"stalled short of a critical point", "diverged", "failed"}
	if counts[0] == 1 {
		phrases[0] = "settled in period " + output.Count(e.HalfSettled)
	}
	first := prose.If(e.Agents < s.Size, "first ")
	for i, count := range counts {
		switch {
		case count == e.Agents && count == 1:
			return fmt.Sprintf("The %sagent in %s %s.", first, s.Name, phrases[i])
		case count == e.Agents && first == "":
			return fmt.Sprintf("All %s in %s %s.", output.Counted(count, "agent"), s.Name, phrases[i])
		}
	}
	return fmt.Sprintf("Of the %s%s in %s, %s.", first, output.Counted(e.Agents, "agent"), s.Name,
		prose.List(output.Tallies(counts, phrases...)))
}

func (s portrait) trapFinding() string {
	e := s.Ends
	if e == nil {
		return prose.If(s.Trapped > 0, output.Count(s.Trapped)+" ended in a trap.")
	}
	parts := output.Tallies([]int{
		e.Traps[agent.Strong], e.Traps[agent.Weak], e.Traps[agent.Local], e.Evidence[agent.Refuted],
	},
		"ended in a strong trap", "ended in a weak trap", "ended in a local trap",
		"came to rest although a distant move would be worthwhile")
	if parts == nil {
		return ""
	}
	sentence := "Of the settled, " + prose.List(parts) + "."
	if count, phrase, _ := strings.Cut(parts[0], " "); count == output.Count(e.Statuses[agent.Settled]) {
		sentence = cmp.Or(prose.If(e.Agents == 1, "It "), prose.If(count == "1", "The settled one "),
			"Each settled agent ") + phrase + "."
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

func (s portrait) placeFinding() string {
	var parts []string
	for _, mean := range s.Mean[:min(len(s.Mean), mostListed)] {
		switch end := mean.Summary; {
		case math.IsNaN(end):
		case mean.Values == nil:
			parts = append(parts, mean.Name+" ended at "+prose.Number(end))
		default:
			parts = append(parts, mean.Name+" "+course(mean.Values[0], end))
		}
	}
	if parts == nil {
		return ""
	}
	return prose.Sentences(fmt.Sprintf("In %s, %s%s.", s.Name, prose.If(s.Size != 1, "on average, "),
		prose.List(parts)),
		s.lossRemark())
}

// lossRemark says how agents that failed or diverged enter the means of the tables.
func (s portrait) lossRemark() string {
	switch {
	case s.lost() == 0:
		return ""
	case s.Ends.Statuses[agent.Diverged] == 0:
		return "Those who failed count at the start, but not at the end."
	}
	return "An agent leaves the mean when it fails or diverges, but one that is found to diverge only after the " +
		"last period is still in it."
}

// course words a change from one value to another.
func course(from, to float64) string {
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

func (s portrait) groupFinding(g digest.Grouping) string {
	if len(g.Groups) < 2 {
		return ""
	}
	var parts []string
	for _, group := range g.Groups {
		parts = append(parts, s.groupSize(group)+" around "+s.place(group.Mean))
	}
	return fmt.Sprintf("The end points%s fall into %d groups: %s.",
		prose.If(len(s.Ends.Sample) < max(s.Ends.Live, s.Size-s.lost()),
			" of a sample of "+output.Count(len(s.Ends.Sample))), len(g.Groups), prose.List(parts))
}

// groupSize is a count of agents, or a share if only a sample was grouped.
func (s portrait) groupSize(g digest.Group) string {
	if len(s.Ends.Sample) < s.Ends.Live {
		return prose.Percent(len(g.Points), len(s.Ends.Sample))
	}
	return output.Counted(len(g.Points), "agent")
}

// place words the first states of a point.
func (s portrait) place(point []float64) string {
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

func (s portrait) movesFinding() string {
	moves, worthy, where := s.Moves, s.Worthy, s.Name
	if l := s.Ledger; moves < 0 && l != nil {
		moves, worthy, where = l.Worthy.Count+l.Unworthy.Count, l.Worthy.Count, "the ledger of "+s.Name
	}
	switch {
	case moves < 0:
		return ""
	case moves == 0:
		return "Nobody in " + where + " moved."
	case moves == 1 && worthy == 1:
		return "The one move in " + where + " was worthwhile."
	case worthy == moves:
		return fmt.Sprintf("All %s in %s were worthwhile.", output.Counted(moves, "move"), where)
	}
	return fmt.Sprintf("Worthwhile moves in %s: %s of %s (%s).", where, output.Count(worthy), output.Count(moves),
		prose.Percent(worthy, moves))
}

func eventsFinding(r *digest.Run) string {
	var parts []string
	for _, e := range r.Events {
		switch {
		case !(e.At <= float64(r.Periods)):
		case e.Until < float64(r.Periods):
			parts = append(parts,
				fmt.Sprintf("%s from period %s through %s", e.Text, output.Count(e.At), output.Count(e.Until)))
		default:
			parts = append(parts, fmt.Sprintf("%s from period %s", e.Text, output.Count(e.At)))
		}
	}
	if len(parts) > mostListed {
		return fmt.Sprintf("%d events changed params during the run; the first set %s.", len(parts), parts[0])
	}
	return prose.If(parts != nil, "Events set "+prose.List(parts)+".")
}

func measuresFinding(f *digest.Folder, r *digest.Run) string {
	if !f.Has("runs") || !f.Manifest.Complete {
		return ""
	}
	var parts []string
	for _, m := range r.Measures[:min(len(r.Measures), 2*mostListed)] {
		source, value := f.Root().Get("measures").Get(m.Name), prose.Number(m.Summary)
		summary, from := source.Get("summary"), source.Get("from")
		switch {
		case math.IsNaN(m.Summary):
			parts = append(parts, m.Name+" has no value")
		case source == nil:
			parts = append(parts, m.Name+" was "+value)
		case summary == nil || summary.Text == scenario.Last.String():
			parts = append(parts, m.Name+" ended at "+value)
		default:
			verb := map[string]string{"mean": "averaged", "sd": "had a standard deviation of", "min": "was at least",
				"max": "peaked at"}[summary.Text]
			parts = append(parts, m.Name+" "+verb+" "+value)
			if from != nil {
				parts[len(parts)-1] += " from period " + from.Text + " on"
			}
		}
	}
	if len(parts) == 1 {
		return "The measure " + parts[0] + "."
	}
	return prose.If(parts != nil, "Of the measures, "+prose.List(parts)+".")
}
