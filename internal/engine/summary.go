package engine

import (
	"fmt"

	"github.com/worthwhile-sim/worthwhile/agent"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/stats"
)

// Summary is how a run ended.
type Summary struct {
	Error       string       // the first failure of an agent; "" if none failed
	Warnings    []string     // what the user should know, failures included
	Measures    []float64    // each summarised over the periods
	Groups      []GroupValue // likewise, in the order of group_summary
	Populations []Ending
	Periods     int // fewer than planned if the run had to stop
}

// Ending is how a population ended.
type Ending struct {
	Agents              int // at the end, without those who exited
	Entered, Exited     int // over all periods
	Statuses            [agent.Failed + 1]int
	Traps               [agent.Strong + 1]int
	Evidence            [agent.Refuted + 1]int
	Changes, Worthwhile int         // over all periods
	Forced              int         // changes that the feasible set forced, which are not among the worthwhile
	Unjudged            int         // observed changes that could not be judged, as across a gap
	Revealed            *Revelation // nil unless it was audited
	Cycle               int         // the periods after which it repeats itself at the end; 0 if it does not
	HalfSettled         int         // the first period by which half of the settled were
	Holders             []Holding   // of a state among options: the most widely held first
	Mean, Low, High     []float64   // of each state, over the live agents
}

func (r *Run) summarise() *Summary {
	s := &Summary{Warnings: r.warnings, Groups: r.summariseGroups(), Periods: r.period}
	for i, m := range r.Scenario.Measures {
		s.Measures = append(s.Measures, r.histories[i].summary(m.Summary))
	}
	failures := 0
	for _, p := range r.populations {
		s.Populations = append(s.Populations, p.ending())
		s.Warnings = append(s.Warnings, p.firstFailures(agent.Diverged)...)
		if messages := p.firstFailures(agent.Failed); messages != nil {
			s.Warnings = append(s.Warnings, messages...)
			if failures == 0 {
				s.Error = messages[0]
			}
			failures += p.statuses[agent.Failed]
		}
	}
	if failures > 1 {
		s.Error += fmt.Sprintf(" (%d agents failed in all)", failures)
	}
	if r.halted != "" {
		s.Warnings, s.Error = append(s.Warnings, r.halted), r.halted
	}
	return s
}

func (p *population) ending() Ending {
	e := Ending{
		Agents: p.count, Entered: p.lastID - p.size.Agents, Exited: p.totalExited, Changes: p.total.changed,
		Worthwhile: p.total.worthwhile,
	}
	copy(e.Statuses[:], p.statuses[:])
	e.Forced, e.Cycle = p.total.forced, p.cycleLength
	for j := range p.states {
		m := &p.states[j]
		e.Mean, e.Low, e.High = append(e.Mean, m.Mean()), append(e.Low, m.Min()),
			append(e.High, m.Max())
	}
	e.Holders, e.Unjudged, e.Revealed = p.holdings(), p.total.unjudged, p.revelation()
	for _, trap := range p.verdicts.traps {
		e.Traps[trap]++
	}
	periods := make([]float64, 0, e.Statuses[agent.Settled])
	for i := 0; len(periods) < cap(periods); i++ {
		if p.status[i] == agent.Settled {
			periods = append(periods, float64(p.since[i]))
			if p.verdicts.evidence != nil {
				e.Evidence[p.verdicts.evidence[i]]++
			}
		}
	}
	if len(periods) > 0 {
		e.HalfSettled = int(stats.Ranked(periods, (len(periods)-1)/2))
	}
	return e
}

// WarningsSoFar returns what the user should know about a run that has not ended.
func (r *Run) WarningsSoFar() []string { return r.warnings }
