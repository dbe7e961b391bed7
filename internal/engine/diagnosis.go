package engine

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/worthwhile-sim/worthwhile/agent"
	"github.com/worthwhile-sim/worthwhile/internal/model"
)

// diagnose warns of agents who end short of their goal for a reason that the user can cure.
func (r *Run) diagnose(p *population) {
	if p.Dynamic.Custom {
		return
	}
	r.pool.each(jobFunc(findShortfall), p)
	p.warnOfFinding()
	if len(p.Spec.Needs) > 1 {
		r.pool.each(jobFunc(findBlockingNeed), p)
		p.warnOfFinding()
	}
}

// warnOfFinding passes on the first of the chunks' warnings, unless it has been given before.
func (p *population) warnOfFinding() {
	first := ""
	for i := range p.chunks {
		first, p.chunks[i].warning = cmp.Or(first, p.chunks[i].warning), ""
	}
	if first != "" && !slices.Contains(p.run.warnings, first) {
		p.run.warnings = append(p.run.warnings, first)
	}
}

// findShortfall looks at a few agents of each chunk who have stalled or whose slopes are tiny, and at a
// sample of the other moving ones.
func findShortfall(b *workspace, p *population, c *chunk) {
	const sampledChunks, mostOfAChunk, tiny = 8, 8, 1e-6
	if !p.Dynamic.TestsUnits(&p.Spec) || p.hasStepTolerance() {
		return
	}
	lanes := b.choose(c, func(row int) bool {
		return p.status[row] == agent.Stalled || p.status[row] == agent.Moving && p.criticality[row] <= tiny
	})
	if len(lanes) == 0 && c.index%(1+len(p.chunks)/sampledChunks) == 0 {
		lanes = b.choose(c, func(row int) bool { return p.status[row] == agent.Moving })
	}
	if !b.tryStep(p, c, lanes[:min(len(lanes), mostOfAChunk)]) {
		return
	}
	for lane := range b.Count {
		row := b.row(lane)
		hadTime := p.status[row] == agent.Stalled || p.run.Periods >= model.LongRun && p.hasFixedPayoff(row)
		if s, ok := b.FallsShort(lane, p.run.Periods); ok && (s.Crawls || hadTime) {
			c.warning = p.wordShortfall(s)
			return
		}
	}
}

func (p *population) wordShortfall(s model.Shortfall) string {
	name, payoff := p.States[s.State].Name, "the needs"
	if p.Dynamic.Profit {
		payoff = "revenue and costs"
	}
	var cures []string
	if s.StateUnit != 1 {
		cures = append(cures, fmt.Sprintf("measure %s in units of %s", name, model.Spell(s.StateUnit)))
	}
	if s.PayoffFactor != 1 {
		cures = append(cures, fmt.Sprintf("multiply %s by %s", payoff, model.Spell(s.PayoffFactor)))
	}
	finding := fmt.Sprintf("%s: some agents have not settled, and would still gain by changing %s", p.Name, name)
	if cures == nil {
		return finding + "; to see where they end, run more periods, start them elsewhere, let them take longer " +
			"steps, or use units in " +
			"which the states and the payoff are near 1"
	}
	return finding + "; their steps do not suit the units, so " + strings.Join(cures, ", and ")
}

func findBlockingNeed(b *workspace, p *population, c *chunk) {
	if !b.look(p, c, b.choose(c, func(row int) bool { return p.status[row] == agent.Settled })) {
		return
	}
	for lane := range b.Count {
		if need, ok := b.BlockingNeed(lane); ok {
			c.warning = fmt.Sprintf("%s: some agents rest only because the need %s is flat where they stand. A move "+
				"must improve every need, so their other needs stay unmet. To set it aside while it is met, write "+
				`needs.%[2]s = { value = "...", active = "a condition" }`, p.Name, p.Spec.Needs[need])
			return
		}
	}
}
