package engine

import (
	"cmp"
	"fmt"
	"math"
	"path/filepath"
	"strings"

	"github.com/worthwhile-sim/worthwhile/agent"
	"github.com/worthwhile-sim/worthwhile/internal/formula"
	"github.com/worthwhile-sim/worthwhile/internal/model"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

// mishap is why an agent failed or diverged.
type mishap struct {
	agent   int
	message string
}

// mostReported is how many failures of a population get a line of their own.
const mostReported = 5

// end takes an agent out of the run.
func (p *population) end(c *chunk, i int, status agent.Status, why string) {
	p.setStatus(c, i, status)
	p.criticality[i] = math.NaN()
	if i < p.size.InTable || c.status[status] <= mostReported {
		c.mishaps = append(c.mishaps, mishap{
			i, fmt.Sprintf("agent %d of %s %s in period %d: %s", i+1, p.Name, status, p.run.period, why),
		})
	}
}

// place names a key of the scenario. It leaves out the file's folder, as these words go into tables.
func (r *Run) place(v *document.Value) string {
	if v.Line == 0 {
		return v.Path
	}
	return fmt.Sprintf("%s (%s:%d)", v.Path, filepath.Base(r.Scenario.Document.File), v.Line)
}

func (p *population) describe(points batch.Columns, lane int) string {
	parts := make([]string, len(points))
	for j, column := range points {
		parts[j] = p.States[j].Name + " = " + scenario.Spell(column[lane])
	}
	return strings.Join(parts, ", ")
}

// undefinedInputs ends a message with the named inputs that have no value, for an agent if p is not nil.
func (r *Run) undefinedInputs(reads formula.Reads, p *population, i int) string {
	var names []string
	for _, slot := range reads.Uniforms {
		if math.IsNaN(r.uniforms[slot]) {
			names = append(names, cmp.Or(r.Scenario.Slots[slot], "an aggregate"))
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
	ending := "; there is no value of " + strings.Join(names, " or ")
	if r.period == 1 {
		ending += ` (a variable that feeds back on itself needs a first value: { start = 0, next = "..." })`
	}
	return ending
}

func (b *bench) termComplaint(t *scenario.Term, lane int) string {
	return t.Complaint(b.terms[t.Index][lane], b.terms[cmp.Or(t.AtMost, t).Index][lane])
}

// explain says why a lane's step ended its agent.
func (b *bench) explain(p *population, lane int) string {
	here := p.describe(b.X, lane)
	switch b.Outcome[lane] {
	case batch.Moved, batch.Unbounded:
		return fmt.Sprintf("its payoff improves without bound from %s; give the states a min and a max, or add a "+
			"cost that grows faster", here)
	case batch.Unsolved:
		if b.Complaints != nil && b.Complaints[lane] != "" {
			return b.Complaints[lane] + ", at " + here
		}
		return fmt.Sprintf("its best move from %s could not be found to the required accuracy; try units in which "+
			"the states are nearer 1", here)
	case batch.NotConvexG, batch.NotConvexH:
		part := int(b.Culprit[lane])
		where := "between " + here + " and " + p.describe(b.Witness, lane)
		if here == p.describe(b.Witness, lane) {
			where = "at " + here
		}
		shape, cure := "concave", "move its convex part to convex_cost"
		switch part {
		case model.Revenue:
			cure = "write its convex part, negated, in concave_cost"
		case model.ConvexCost:
			shape, cure = "convex", "move its concave part to concave_cost"
		}
		return fmt.Sprintf("%s is not %s %s; %s", p.run.place(cmp.Or(p.Parts[part], p.Source)), shape, where, cure)
	}
	return b.explainUndefined(p, lane) + " at " + here + p.run.undefinedInputs(p.PayoffReads, p, b.Agent(lane))
}

func (b *bench) explainUndefined(p *population, lane int) string {
	parts := b.Evaluator(p.Spec.Parts)
	jet := batch.Jet{Value: make([]float64, parts.Size()), Slope: make([]float64, parts.Size()*b.States)}
	b.X.Get(lane, b.point)
	parts.At(lane, b.point, jet)
	for i, value := range jet.Value {
		if math.IsNaN(value) {
			return p.run.place(p.Parts[i]) + " is undefined"
		} else if math.IsInf(value, 0) {
			return p.run.place(p.Parts[i]) + " is infinite"
		}
	}
	for k, slope := range jet.Slope {
		if !model.Finite.Holds(slope) {
			return "the slope of " + p.run.place(p.Parts[k/b.States]) + " is undefined"
		}
	}
	return "the payoff is undefined"
}
