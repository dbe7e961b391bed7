package engine

import (
	"cmp"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/worthwhile-sim/worthwhile/agent"
	"github.com/worthwhile-sim/worthwhile/internal/formula"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

// agentFailure is why an agent failed or diverged.
type agentFailure struct {
	id      int
	status  agent.Status
	message string
}

// mostReported is how many failures of a population get a line of their own.
const mostReported = 5

// end takes an agent out of the run.
func (p *population) end(c *chunk, row int, status agent.Status, why string) {
	p.setStatus(c, row, status)
	p.criticality[row] = math.NaN()
	if id := p.id(row); id <= p.size.lastInTable() || c.statuses[status] <= mostReported {
		message := fmt.Sprintf("agent %d of %s %s in period %d: %s", id, p.Name, status, p.run.period, why)
		c.failures = append(c.failures, agentFailure{id, status, message})
	}
}

func (p *population) sortFailures() {
	slices.SortFunc(p.failures, func(a, b agentFailure) int { return a.id - b.id })
}

// failureOf says why an agent failed or diverged, after sortFailures. It is "" for the others.
func (p *population) failureOf(id int) string {
	at, found := slices.BinarySearchFunc(p.failures, id, func(f agentFailure, id int) int { return f.id - id })
	if !found {
		return ""
	}
	return p.failures[at].message
}

// firstFailures words the first few agents that ended with a status, and counts the rest.
func (p *population) firstFailures(status agent.Status) (messages []string) {
	for _, f := range p.failures {
		if f.status == status && len(messages) < mostReported {
			messages = append(messages, f.message)
		}
	}
	if rest := p.statuses[status] - len(messages); rest > 0 {
		messages = append(messages, fmt.Sprintf("%d more agents of %s %s", rest, p.Name, status))
	}
	return messages
}

// place names a key of the scenario. It leaves out the file's folder, as these words go into tables.
func (r *Run) place(v *document.Value) string {
	if v.Line == 0 {
		return v.Path
	}
	return fmt.Sprintf("%s (%s:%d)", v.Path, filepath.Base(r.Scenario.Document.File), v.Line)
}

// undefinedInputs ends a message with the named inputs that have no value, for an agent if p is not nil.
func (r *Run) undefinedInputs(reads formula.Reads, p *population, i int) string {
	var names []string
	for _, slot := range reads.Uniforms {
		if math.IsNaN(r.uniforms[slot]) {
			names = append(names, cmp.Or(r.Scenario.Slots[slot], "an aggregate that it reads"))
		}
	}
	for _, column := range reads.Lanes {
		if p.Columns[column].Name != "" && p.columns[column] != nil && math.IsNaN(p.columns[column][i]) {
			names = append(names, p.Columns[column].Name)
		}
	}
	if names == nil {
		return ""
	}
	ending := "; there is no value of " + strings.Join(slices.Compact(names), " or ")
	if p != nil && p.Panel != nil && strings.Contains(ending, ".") {
		ending += " (an aggregate over a panel with gaps needs where = present)"
	} else if r.period == 1 {
		ending += ` (a variable that feeds back on itself needs a first value: { start = 0, next = "..." })`
	}
	return ending
}

func (b *workspace) termComplaint(t *scenario.Term, lane int) string {
	return t.Complaint(b.terms[t.Index][lane], b.terms[cmp.Or(t.AtMost, t).Index][lane])
}

// explain says why a lane's step ended its agent.
func (b *workspace) explain(p *population, lane int) string {
	why := b.Explain(lane, func(part int) string { return p.run.place(cmp.Or(p.Parts[part], p.Source)) })
	if b.Outcome[lane] == batch.Undefined {
		why += p.run.undefinedInputs(p.PayoffReads, p, b.row(lane))
	}
	return why
}
