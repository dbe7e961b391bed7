package digest

import (
	"strconv"
	"strings"

	"github.com/worthwhile-sim/worthwhile/internal/engine"
)

// Panel is when a population's agents have rows in its panel, within the periods of the run.
type Panel struct {
	Rows, First, Last int // First and Last are periods
	// These count the agents whose rows begin after First, end before Last, and skip a period.
	Late, Early, Gapped int
	Holds               bool      // a missing row repeats the one before
	AbsentAtEnd         int       // agents who take no part in the run's last period
	WithRow             []float64 // how many agents have one, at Run.Times

	plan       *engine.Plan
	population int
	periods    []int // for each agent, in how many periods after the start it takes part
	present    []bool
	presentIn  int // the period of present
}

// newPanel is nil if the population has none, or if there is no plan.
func newPanel(r *Run, plan *engine.Plan, population int) *Panel {
	if plan == nil || plan.Panel(population) == nil {
		return nil
	}
	rows, spec := plan.Panel(population), plan.Scenario.Populations[population].Panel
	p := &Panel{
		First: spec.First, Last: min(rows.Last(), r.Periods), Holds: spec.Hold, plan: plan, population: population,
		present: make([]bool, min(len(rows.Earliest), mostFollowed)), presentIn: -1,
	}
	stays := make([]struct{ first, last, rows int }, len(rows.Earliest))
	for t := range p.Last + 1 {
		from, to := rows.In(t)
		for _, agent := range rows.Agents[from:to] {
			stay := &stays[agent]
			if stay.rows == 0 {
				stay.first = t
			}
			stay.last, stay.rows = t, stay.rows+1
		}
	}
	for _, stay := range stays {
		hasCome := stay.rows > 0
		p.Rows += stay.rows
		p.Late += count(!hasCome || stay.first > p.First)
		p.Early += count(hasCome && stay.last < p.Last)
		p.Gapped += count(hasCome && stay.rows <= stay.last-stay.first)
		if p.Holds && hasCome {
			stay.last, stay.rows = r.Periods, r.Periods-stay.first+1
		}
		p.AbsentAtEnd += count(!hasCome || stay.last < r.Periods)
		p.periods = append(p.periods, stay.rows-count(hasCome && stay.first == 0))
	}
	for _, t := range r.Times {
		from, to := rows.In(int(t))
		p.WithRow = append(p.WithRow, float64(to-from))
	}
	return p
}

func count(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

// IsBalanced reports that every agent has a row in every period of the panel.
func (p *Panel) IsBalanced() bool { return p.Late+p.Early+p.Gapped == 0 }

// HasAbsences reports that some agent takes no part in some period. It is false of a nil Panel.
func (p *Panel) HasAbsences() bool {
	return p != nil && (p.Late+p.AbsentAtEnd > 0 || p.Gapped > 0 && !p.Holds)
}

// isAbsent is for one of the first agents, from 0. Where agents decide in the earliest time, their starts stand for
// the period before it.
func (p *Panel) isAbsent(agent, period int) bool {
	if p == nil || agent >= len(p.present) {
		return false
	}
	period = max(period, p.First)
	if period != p.presentIn {
		p.plan.MarkPresent(p.population, period, p.present)
		p.presentIn = period
	}
	return !p.present[agent]
}

// agentPeriods counts the periods after the start in which the first agents take part.
func (p *Panel) agentPeriods(agents int) (sum int) {
	for _, periods := range p.periods[:min(agents, len(p.periods))] {
		sum += periods
	}
	return sum
}

// agentNamer returns what calls the agent of a row as its panel does, as in "Acme" or "firm 17".
func agentNamer(h header) func(row) string {
	name, column := "agent", h.find("agent")
	if traits := h.names("trait_"); traits != nil {
		name, column = traits[0], h.find("trait_"+traits[0])
	}
	return func(r row) string {
		own := r.name(column)
		if _, err := strconv.ParseFloat(own, 64); err == nil {
			return name + " " + own
		}
		return strings.Clone(own)
	}
}
