package digest

import (
	"context"
	"maps"
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/agent"
	"github.com/worthwhile-sim/worthwhile/internal/engine"
)

const mostEnds = 2000

// Ends is the digest of a population's agents table.
type Ends struct {
	Agents, Live int // the live have neither failed nor diverged
	Statuses     [agent.Failed + 1]int
	Traps        [agent.Strong + 1]int // zero if traps were not judged
	Evidence     [agent.Refuted + 1]int
	HalfSettled  int         // the period by which half of the settled were
	Sample       [][]float64 // states of the live; all of them if they are few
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

func (f *Folder) readEnds(ctx context.Context, p *Population) error {
	name := p.Name + ".agents"
	h := header(f.Columns(name))
	id, status, settledAt, trap, evidence := h.find("agent"), h.find("status"), h.find("settled_at"), h.find("trap"),
		h.find("trap_evidence")
	states, payoffs, escapes := h.each("x_", p.States), p.payoffColumns(h), h.each("escape_", p.States)
	threshold := h.find("trap_threshold")
	e, sample, rests := &Ends{}, reservoir{size: mostEnds}, map[int]int{}
	err := f.scan(ctx, name, func(row row) {
		e.Agents++
		tally(e.Statuses[:], row.number(status))
		tally(e.Traps[:], row.number(trap))
		tally(e.Evidence[:], row.number(evidence))
		if t := row.number(settledAt); !math.IsNaN(t) {
			rests[period(t)]++
		}
		live := row.number(status) < float64(agent.Diverged)
		if live {
			offer(&sample, &e.Sample, func() []float64 { return row.numbers(states) })
		}
		if e.Agents > mostFollowed {
			return
		}
		p.dropped = append(p.dropped, !live)
		if live && row.number(id) == float64(e.Agents) {
			p.consider(End{
				Agent: e.Agents, State: row.numbers(states), Payoffs: row.numbers(payoffs),
				Escape:    row.numbers(escapes),
				Threshold: row.number(threshold), Status: row.word(status), Trap: row.word(trap),
				Evidence: row.word(evidence),
			})
		}
	})
	e.Live, e.HalfSettled = sample.seen, halfway(rests, e.Statuses[agent.Settled])
	if e.Agents > 0 {
		p.Ends = e
	}
	return err
}

// consider features the first live agent. Of firms it features the first without
// an escape, and the one among the early agents whose escape is clearest.
func (p *Population) consider(e End) {
	const early = 200
	switch rival := slices.IndexFunc(p.Featured, func(other End) bool {
		return !p.Profit || other.HasEscape() == e.HasEscape()
	}); {
	case rival < 0:
		p.Featured = append(p.Featured, e)
	case p.Profit && e.HasEscape() && e.Agent <= early && e.Threshold > p.Featured[rival].Threshold:
		p.Featured[rival] = e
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
