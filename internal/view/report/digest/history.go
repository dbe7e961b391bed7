package digest

import (
	"math"
	"slices"
)

// Limits on what is kept of a history.
const (
	mostCounted = 2_000_000 // agents
	mostChanges = 20_000
	// MostSpreads is of how many states the sizes and the changes are kept.
	MostSpreads = 2
)

// History is what the first agents of a population held, and how that changed.
// It comes from the ledger, or from a replay if that follows more of them.
type History struct {
	Agents       int
	AgentPeriods int       // the decisions that they faced
	Changes      []Changes // of the first MostSpreads states of firms
	Choices      *Choices  // nil unless the state is an option
}

// Changes are the moves in one state.
type Changes struct {
	Rises, Falls int
	Sample       []Change
}

// Change is a state before and after a move.
type Change struct{ From, To float64 }

// historyReader carries each agent's state forward through the rows of a ledger.
type historyReader struct {
	History
	population                     *Population
	id, t, kind, ratio, worthwhile int
	states                         []int

	latest  [][]float64 // for each state, of each agent
	samples []reservoir
	choices *choiceReader
	present int // the agents that have come and not gone
	period  int
	judged  int // rows
}

// newHistoryReader is nil if no figure needs the population's history.
func newHistoryReader(r *Run, p *Population, h header) *historyReader {
	if !p.Options && !p.Profit || !p.Decides {
		return nil
	}
	states := h.each("x_", p.States[:min(len(p.States), MostSpreads)])
	reader := &historyReader{
		population: p, ratio: h.find("ratio"), worthwhile: h.find("worthwhile"),
		id: h.find("agent"), t: h.find("t"), kind: h.find("kind"), states: states,
		latest: make([][]float64, len(states)),
	}
	if p.Options {
		reader.choices = newChoiceReader(r, p, h)
	} else {
		reader.Changes = make([]Changes, len(states))
		reader.samples = slices.Repeat([]reservoir{{size: mostChanges}}, len(states))
	}
	return reader
}

func isArrival(kind string) bool { return kind == "start" || kind == "entry" }

func (h *historyReader) take(r row) {
	id, kind := r.number(h.id), r.word(h.kind)
	h.advance(period(r.number(h.t)))
	if isArrival(kind) && id == float64(h.Agents+1) && h.Agents < mostCounted {
		h.Agents++
		h.present++
		for j, column := range h.states {
			h.latest[j] = append(h.latest[j], r.number(column))
		}
		if h.choices != nil {
			h.choices.arrive(r)
		}
		return
	}
	if !(id >= 1 && id <= float64(h.Agents)) {
		return
	}
	if kind == "exit" {
		h.present--
	}
	verdict := h.worthwhile
	if kind == "stay" {
		verdict = h.ratio
	}
	isJudged := !math.IsNaN(r.number(verdict))
	h.judged += count(isJudged)
	for j, column := range h.states {
		from, to := h.latest[j][int(id)-1], r.number(column)
		h.latest[j][int(id)-1] = to
		switch {
		case h.choices != nil && kind == "exit":
			h.choices.leave(from)
		case h.choices != nil:
			h.choices.decide(r, from)
		case h.population.Audit != nil && !isJudged: // it may have taken several periods
		case to > from:
			h.Changes[j].Rises++
			offer(&h.samples[j], &h.Changes[j].Sample, func() Change { return Change{from, to} })
		case to < from:
			h.Changes[j].Falls++
			offer(&h.samples[j], &h.Changes[j].Sample, func() Change { return Change{from, to} })
		}
	}
}

// advance ends the periods before t. Whoever is there at the end of a period has decided in it.
func (h *historyReader) advance(t int) {
	if t <= h.period {
		return
	}
	h.AgentPeriods += h.present * (t - max(h.period, 1))
	h.period = t
	if h.choices != nil {
		h.choices.recordBefore(t, h.present)
	}
}

// finish returns nil if there were no rows.
func (h *historyReader) finish(periods int) *History {
	if h == nil || h.Agents == 0 {
		return nil
	}
	h.advance(periods + 1)
	switch p := h.population; {
	case p.Audit != nil:
		h.AgentPeriods = h.judged
	case p.Panel != nil:
		h.AgentPeriods = p.Panel.agentPeriods(h.Agents)
	}
	history := h.History // a copy, so that the agents' states can be freed
	if h.choices != nil {
		history.Choices = h.choices.finish()
	}
	return &history
}
