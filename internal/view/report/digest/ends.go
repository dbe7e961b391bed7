package digest

import (
	"context"
	"maps"
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/agent"
	"github.com/worthwhile-sim/worthwhile/internal/engine"
)

// Limits on what is kept of an agents table.
const (
	mostEnds  = 2000
	mostSizes = 50_000
)

// Ends is the digest of a population's agents table.
type Ends struct {
	Agents, Live   int // the live have not failed, diverged or exited
	Statuses       [agent.Exited + 1]int
	Traps          [agent.Strong + 1]int // zero if traps were not judged
	Evidence       [agent.Refuted + 1]int
	OpenThresholds int         // of how many agents the search for trap_threshold did not finish
	Holdings       []Holding   // of the live, for a state among options
	Sizes          [][]float64 // a larger Sample, of firms whose moves may jump
	HalfSettled    int         // the period by which half of the settled were
	Sample         [][]float64 // states of the live; all of them if they are few
}

// End is where one agent ended.
type End struct {
	Agent                  int // from 1
	State, Payoffs, Escape []float64
	Status, Trap, Evidence string          // "" if unknown
	Threshold              float64         // the least resistance at which its state is a trap
	Outlook                *engine.Outlook // nil unless it reproduces the tables
}

// HasEscape reports that the agent rests although a move would be worthwhile.
func (e *End) HasEscape() bool { return len(e.Escape) > 0 && !math.IsNaN(e.Escape[0]) }

// IsTrapped reports a weak or a strong trap.
func (e *End) IsTrapped() bool {
	return e.Trap == agent.Weak.String() || e.Trap == agent.Strong.String()
}

// tally counts a label, if the cell holds one.
func tally(counts []int, level float64) {
	if level >= 0 && level < float64(len(counts)) {
		counts[int(level)]++
	}
}

func (f *Folder) readEnds(ctx context.Context, r *Run, p *Population) error {
	name := p.Name + ".agents"
	h := header(f.Columns(name))
	id, status, settledAt := h.find("agent"), h.find("status"), h.find("settled_at")
	trap, evidence := h.find("trap"), h.find("trap_evidence")
	threshold, thresholdEvidence := h.find("trap_threshold"), h.find("trap_threshold_evidence")
	born, exitedAt, label := h.find("born"), h.find("exited_at"), p.labelColumn(h)
	states, payoffs, escapes := h.each("x_", p.States), p.payoffColumns(h), h.each("escape_", p.States)
	e, sample, sizes := &Ends{}, reservoir{size: mostEnds}, reservoir{size: mostSizes}
	rests, held := map[int]int{}, map[float64]int{}
	err := f.scan(ctx, name, func(row row) {
		e.Agents++
		tally(e.Statuses[:], row.number(status))
		exited := row.number(status) == float64(agent.Exited)
		lost := row.number(status) == float64(agent.Failed) || row.number(status) == float64(agent.Diverged)
		p.markDropped(row.number(id), lost)
		// Those who stay are written last, so an unfinished table holds only short lives.
		if p.Turnover != nil && f.Manifest.Complete {
			p.Turnover.include(int(row.number(id)), period(row.number(born)), row.number(exitedAt), r.Periods, lost)
		}
		if exited || lost {
			return
		}
		e.Live++
		tally(e.Traps[:], row.number(trap))
		tally(e.Evidence[:], row.number(evidence))
		if row.number(thresholdEvidence) == float64(agent.Searched) && !math.IsNaN(row.number(threshold)) {
			e.OpenThresholds++
		}
		if t := row.number(settledAt); !math.IsNaN(t) {
			rests[period(t)]++
		}
		if p.Options {
			held[row.number(states[0])]++
			p.learnLabel(row.number(states[0]), row.word(label))
		}
		if p.Options || !p.Decides {
			return
		}
		offer(&sample, &e.Sample, func() []float64 { return row.numbers(states) })
		if p.AnyProfit {
			offer(&sizes, &e.Sizes, func() []float64 { return row.numbers(states[:min(len(states), MostSpreads)]) })
		}
		if e.Live <= mostFollowed && row.number(id) >= 1 && !p.Panel.isAbsent(int(row.number(id))-1, r.Periods) {
			p.consider(End{
				Agent: int(row.number(id)), State: row.numbers(states), Payoffs: row.numbers(payoffs),
				Escape: row.numbers(escapes), Threshold: row.number(threshold),
				Status: row.word(status), Trap: row.word(trap), Evidence: row.word(evidence),
			})
		}
	})
	if e.Agents == 0 {
		return err
	}
	e.HalfSettled, e.Holdings = halfway(rests, e.Statuses[agent.Settled]), rankHoldings(held)
	p.Ends = e
	if p.Turnover != nil {
		p.Turnover.estimateSurvival()
	}
	return err
}

// markDropped notes whether one of the first agents failed or diverged. With exits, they come in any order.
func (p *Population) markDropped(id float64, dropped bool) {
	if !(id >= 1 && id <= mostFollowed) {
		return
	}
	for len(p.dropped) < int(id) {
		p.dropped = append(p.dropped, false)
	}
	p.dropped[int(id)-1] = dropped
}

// consider features the first live agent. Of firms it features the first without
// an escape, and the one among the early agents whose escape is clearest.
func (p *Population) consider(e End) {
	const early = 200
	same := slices.IndexFunc(p.Featured, func(other End) bool {
		return !p.Profit || other.HasEscape() == e.HasEscape()
	})
	switch {
	case same < 0:
		p.Featured = append(p.Featured, e)
	case p.Profit && e.HasEscape() && e.Agent <= early && e.Threshold > p.Featured[same].Threshold:
		p.Featured[same] = e
	}
}

// halfway is the first period by which the counts reach half of total.
func halfway(counts map[int]int, total int) int {
	sum := 0
	for _, t := range slices.Sorted(maps.Keys(counts)) {
		sum += counts[t]
		if 2*sum >= total {
			return t
		}
	}
	return 0
}
