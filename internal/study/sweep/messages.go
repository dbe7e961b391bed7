package sweep

import (
	"fmt"
	"strings"

	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
)

// mostMessages is how many different failures, and how many different warnings, are shown.
const mostMessages = 10

// runMessages is the failures and warnings of all runs, with like ones counted together.
type runMessages struct{ failures, warnings similarMessages }

// similarMessages groups messages that differ only in their numbers.
type similarMessages struct {
	groups []messageGroup // and after mostMessages, one for all the rest
	byForm map[string]int
}

type messageGroup struct {
	example           string
	first, last, runs int
}

func (r *runMessages) add(e ending) {
	if e.failure != "" {
		r.failures.add(e.run, e.failure)
	}
	for _, warning := range e.warnings {
		r.warnings.add(e.run, warning)
	}
}

func (l *similarMessages) add(run int, message string) {
	form := strings.Map(withoutNumbers, message)
	at, known := l.byForm[form]
	if !known {
		at = min(len(l.groups), mostMessages)
		if at < mostMessages {
			if l.byForm == nil {
				l.byForm = map[string]int{}
			}
			l.byForm[form] = at
		}
	}
	if at == len(l.groups) {
		l.groups = append(l.groups, messageGroup{message, run, run, 1})
	} else if g := &l.groups[at]; g.last != run {
		g.last = run
		g.runs++
	}
}

// withoutNumbers drops the characters of which numbers are made.
func withoutNumbers(r rune) rune {
	if strings.ContainsRune("0123456789.+-e", r) {
		return -1
	}
	return r
}

func (r *runMessages) notes() []string {
	return append(r.warnings.notes("", "had other warnings"),
		r.failures.notes(" failed", "failed for other reasons")...)
}

func (l *similarMessages) notes(verb, otherwise string) (notes []string) {
	for i, g := range l.groups {
		switch runs := output.Counted(g.runs, "run"); {
		case i == mostMessages:
			notes = append(notes, fmt.Sprintf("%s %s, such as run %d: %s", runs, otherwise, g.first+1, g.example))
		case g.runs == 1:
			notes = append(notes, fmt.Sprintf("run %d%s: %s", g.first+1, verb, g.example))
		case verb == "":
			notes = append(notes, fmt.Sprintf("in %s, such as run %d: %s", runs, g.first+1, g.example))
		default:
			notes = append(notes, fmt.Sprintf("%s%s, such as run %d: %s", runs, verb, g.first+1, g.example))
		}
	}
	return notes
}
