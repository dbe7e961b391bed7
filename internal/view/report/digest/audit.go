package digest

import (
	"context"
	"math"
)

const mostRanges = 50_000

// Audit is what the observed moves of a population reveal. Its counts need the agents table.
type Audit struct {
	Agents, Judged int // the judged have a bound
	Consistent     int
	// Each of the other judged agents is counted once, under the first reason that holds of it: a change that lost,
	// a stay that no finite ratio explains, or stays that need more than its changes allow.
	Lost, Unexplained, Crossed int
	Ranges                     []Range // of the judged; a sample if they are very many
	// Stays is how the bound of a stay was found: "search" or "off", and otherwise by proof.
	Stays string
}

// Range holds the ratios that explain an agent: at least Low by its stays, and at most High by its changes. A bound
// is NaN if there is no such move.
type Range struct {
	Name       string
	Low, High  float64
	Consistent bool
}

func (f *Folder) readAudit(ctx context.Context, p *Population) error {
	a, name := p.Audit, p.Name+".agents"
	if v := f.Root().Get("output").Get("traps"); v != nil {
		a.Stays = v.Text
	}
	h := header(f.Columns(name))
	low, high, consistent, nameOf := h.find("ratio_low"), h.find("ratio_high"), h.find("consistent"), agentNamer(h)
	sample := reservoir{size: mostRanges}
	return f.scan(ctx, name, func(r row) {
		a.Agents++
		switch {
		case math.IsNaN(r.number(consistent)):
			return
		case r.number(consistent) == 1:
			a.Consistent++
		case r.number(high) < 0:
			a.Lost++
		case math.IsInf(r.number(low), 1):
			a.Unexplained++
		default:
			a.Crossed++
		}
		a.Judged++
		offer(&sample, &a.Ranges, func() Range {
			return Range{nameOf(r), r.number(low), r.number(high), r.number(consistent) == 1}
		})
	})
}
