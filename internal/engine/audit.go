package engine

import (
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/files/table"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/stats"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
)

// Revelation is what a population's observed moves say of its ratio ξ.
type Revelation struct {
	Judged, Consistent int // agents with a judged move or stay, and those of them whom some ξ ≥ 0 explains
	// The medians over agents of the greatest ratio_low and of the least ratio_high; NaN if none has one.
	Low, High float64
}

// reveal works out what a lane's move says of the ratio. A change shows that it is at most
// motivation/resistance, and a stay that it is at least the threshold of the trap.
func (b *workspace) reveal(p *population, c *chunk, lane int) {
	low, high := math.NaN(), math.NaN()
	if b.Outcome[lane] == batch.Moved {
		high = b.Motivation[lane] / b.Resistance[lane]
	} else if p.run.Traps != scenario.Off {
		low = b.JudgeTrap(lane, p.run.Traps == scenario.Prove, b.point).Threshold
	}
	b.revealed[0][lane], b.revealed[1][lane] = low, high
	row := b.row(lane)
	if before := p.columns[p.Panel.RatioLow][row]; low > before || math.IsNaN(before) {
		p.set(c, p.Panel.RatioLow, row, low)
	}
	if before := p.columns[p.Panel.RatioHigh][row]; high < before || math.IsNaN(before) {
		p.set(c, p.Panel.RatioHigh, row, high)
	}
}

func isAudited(p *scenario.Population, purpose Purpose) bool {
	return purpose == Audit && p.IsObserved()
}

// consistent is 1 if some finite ξ ≥ 0 lies between an agent's bounds. It is NaN if the agent has neither.
func (p *population) consistent(row int) float64 {
	low, high := p.columns[p.Panel.RatioLow][row], p.columns[p.Panel.RatioHigh][row]
	const rounding = 1e-9
	if math.IsNaN(low) && math.IsNaN(high) {
		return math.NaN()
	}
	return truth(!math.IsInf(low, 1) && !(high < 0) && !(low*(1-rounding) > high))
}

func (p *population) revelation() *Revelation {
	if !isAudited(p.Population, p.run.Settings.Purpose) {
		return nil
	}
	median := func(column int) float64 {
		return stats.Quantile(slices.DeleteFunc(slices.Clone(p.columns[column]), math.IsNaN), 0.5)
	}
	r := &Revelation{Low: median(p.Panel.RatioLow), High: median(p.Panel.RatioHigh)}
	for row := range p.count {
		r.Judged += count(!math.IsNaN(p.consistent(row)))
		r.Consistent += count(p.consistent(row) == 1)
	}
	return r
}

func auditedLedgerColumns() []table.Column {
	return []table.Column{
		floatColumn("ratio_low", "For a stay, the least ratio at which staying was right: the threshold of the trap."),
		floatColumn("ratio_high",
			"For a change, the greatest ratio at which it was worthwhile: motivation over resistance."),
	}
}

func auditedAgentColumns() []table.Column {
	return []table.Column{
		floatColumn("ratio_low", "The greatest ratio_low of its stays."),
		floatColumn("ratio_high", "The least ratio_high of its changes."),
		intColumn("consistent", "1 if some ratio of 0 or more explains all its changes and stays."),
	}
}
