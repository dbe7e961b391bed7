package prose

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/worthwhile-sim/worthwhile/agent"
	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

// Statuses returns how many agents ended with each status but exited, and a phrase to follow each count.
// half is the period by which half of the settled were, and periods is the length of the run.
func Statuses(n []int, half, periods int, amongOptions bool) (counts []int, phrases []string) {
	counts = []int{n[agent.Settled], n[agent.Moving], n[agent.Stalled], n[agent.Diverged], n[agent.Failed]}
	settled := Choose(n[agent.Settled] == 1, "settled in period %s", "settled (half of them by period %s)")
	moving := Choose(amongOptions, " still open to switching", " still moving")
	return counts, []string{
		fmt.Sprintf(settled, output.Count(half)),
		was(n[agent.Moving]) + moving + " after period " + output.Count(periods),
		"stalled although a small move would help", "diverged", "failed",
	}
}

func was(count int) string { return Choose(count == 1, "was", "were") }

// Traps is how the rest of a population's settled agents was judged.
type Traps struct {
	Agents, Settled int // of those who did not exit
	Kinds           [agent.Strong + 1]int
	Evidence        [agent.Refuted + 1]int
	AmongOptions    bool
}

// Sentences are empty if no rest was judged.
func (t Traps) Sentences() string {
	counts := []int{t.Kinds[agent.Strong], t.Kinds[agent.Weak], t.Kinds[agent.Local], t.Evidence[agent.Refuted]}
	phrases := []string{
		"ended in a strong trap", "ended in a weak trap", "ended in a local trap",
		"came to rest although " + Escape(t.AmongOptions) + " would be worthwhile",
	}
	parts := output.Tallies(counts, phrases...)
	if parts == nil {
		return ""
	}
	sentence := Choose(t.Settled == t.Agents, "Of these, ", "Of those that settled, ") + output.List(parts) + "."
	if all := slices.Index(counts, t.Settled); all >= 0 {
		sentence = cmp.Or(If(t.Agents == 1, "It "), If(t.Settled == 1, "The one that settled "),
			If(t.Settled == t.Agents, "Each "), "Each of those that settled ") + phrases[all] + "."
	}
	switch proved, searched := t.Evidence[agent.Proved], t.Evidence[agent.Searched]; {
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

// Escape words the move that refutes a trap.
func Escape(amongOptions bool) string {
	return Choose(amongOptions, "a switch to another option", "a distant move")
}

// Force words what moves an agent without its choosing.
func Force(amongOptions bool) string {
	return Choose(amongOptions, "the loss of the option held", "a change in bounds or constraints")
}

// Moves counts the changes of a population. The forced and the unjudged are among those made.
type Moves struct {
	Made, Worthwhile, Forced, Unjudged int
	AmongOptions                       bool
	HasNoise                           bool // the agents misperceive their needs
}

// Sentences begin with a subject, such as "The firms".
func (m Moves) Sentences(who string) string {
	made, judged := who+" made "+output.Counted(m.Made, "move"), m.Made-m.Forced-m.Unjudged
	apart := output.Tallies([]int{m.Forced, m.Unjudged}, was(m.Forced)+" forced by "+Force(m.AmongOptions),
		"could not be judged (as across a gap)")
	switch {
	case m.Made == 0:
		return who + " never moved."
	case m.Forced == m.Made:
		return fmt.Sprintf("%s, %sforced by %s.", made, If(m.Made > 1, "all "), Force(m.AmongOptions))
	case apart != nil:
		made += ". Of these, " + output.List(apart) + "." + If(judged > 0, " "+m.others(judged))
	case m.Made == 1:
		made += ", which was " + If(m.Worthwhile == 0, "not ") + "worthwhile."
	default:
		made += ", and " + WorthwhileShare(m.Worthwhile, m.Made) + "."
	}
	return Sentences(made, If(m.HasNoise && m.Worthwhile < judged,
		"Moves are judged on the true needs, and noise can make one look better than it is."))
}

// others words the moves that were judged, after those that were not.
func (m Moves) others(judged int) string {
	if judged == 1 {
		return "The other one was " + If(m.Worthwhile == 0, "not ") + "worthwhile."
	}
	return "Of the other " + output.Count(judged) + ", " + WorthwhileShare(m.Worthwhile, judged) + "."
}

// WorthwhileShare says how many of some moves were worthwhile.
func WorthwhileShare(worthwhile, moves int) string {
	switch worthwhile {
	case 0:
		return "none was worthwhile"
	case moves:
		return "all were worthwhile"
	}
	return fmt.Sprintf("%s (%s) %s worthwhile", output.Count(worthwhile), Percent(worthwhile, moves), was(worthwhile))
}

// HasNoise reports that a population's entry in the scenario, which may be nil, gives its decisions noise.
func HasNoise(population *document.Value) bool {
	noise := population.Get("decide").Get("noise")
	return noise != nil && !(noise.Is(document.Number) && noise.Number == 0)
}

// Option names one by its label, or else by its state and its id. The id 0 stands for none.
func Option(state string, id float64, label string) string {
	switch {
	case id == 0:
		return "no " + state
	case strings.TrimSpace(label) == "":
		return state + " " + output.Decimals(id, -1)
	}
	return label
}

// Window words the periods over which a measure is summarised, given its entry in the scenario. It begins with a
// space, unless it is empty.
func Window(measure *document.Value) string {
	summary, from, until := measure.Get("summary"), measure.Get("from"), measure.Get("until")
	switch isLast := summary == nil || summary.Text == scenario.Last.String(); {
	case isLast && until != nil:
		return " by period " + until.Text
	case isLast:
		return ""
	case from != nil && until != nil:
		return " over periods " + from.Text + " to " + until.Text
	case from != nil:
		return " from period " + from.Text + " on"
	case until != nil:
		return " up to period " + until.Text
	}
	return ""
}
