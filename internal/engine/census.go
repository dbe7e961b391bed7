package engine

import (
	"github.com/worthwhile-sim/worthwhile/agent"
)

// Census is a view of everyone in a population at the end of a period, with a row for each agent, in the order of
// ids. It copies nothing, so it and its columns must be read before the Sink returns, and never written.
type Census struct{ p *population }

// Census returns the view of a population. Call it only from the Sink, when that receives a row of periods, or
// after Execute.
func (r *Run) Census(population int) Census { return Census{r.populations[population]} }

// InLastPeriod reports that the run ends with the period just computed, as planned or because it had to stop.
func (r *Run) InLastPeriod() bool { return r.isLastPeriod() }

// Statuses has one for each row. Those who failed or diverged keep their rows, and those who exited do not.
func (c Census) Statuses() []agent.Status { return c.p.status[:c.p.count] }

// ID is the number of the agent in a row.
func (c Census) ID(row int) int { return c.p.id(row) }

// State is the column of one of the population's states.
func (c Census) State(j int) []float64 { return c.p.columns[c.p.States[j].Input][:c.p.count] }

// Living counts those who have not exited, failed or diverged.
func (c Census) Living() int { return c.p.members() }

// Entered counts the period's newcomers.
func (c Census) Entered() int { return c.p.entered }

// Changed counts those who changed their state in the period.
func (c Census) Changed() int { return c.p.changed }

// Lifetime gives the period in which an agent of a population with turnover was born, and the last in which it took
// part: the present one, unless it has failed or diverged.
func (c Census) Lifetime(row int) (born, last int) {
	if c.p.status[row].Alive() {
		return int(c.p.born[row]), c.p.run.period
	}
	return int(c.p.born[row]), int(c.p.since[row])
}

// LeaversBorn gives the period of birth of each agent who exited in this period.
func (c Census) LeaversBorn() []float64 {
	if c.p.exited == 0 {
		return nil
	}
	return c.p.leavers.born[:c.p.leavers.count]
}

// OptionLabel names one of the options among which the population chooses. It is "" if they have no labels.
func (c Census) OptionLabel(id int) string { return c.p.labelOf(float64(id)) }

// CanDecide reports that an agent lacks none of the cells of its panel that its decision reads.
func (c Census) CanDecide(row int) bool { return c.p.isReady(row) }

// HasPanel reports that the population's agents come from a panel, and so may sit out some periods.
func (c Census) HasPanel() bool { return c.p.Panel != nil }
