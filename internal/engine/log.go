package engine

import (
	"math"

	"github.com/rs/zerolog"

	"github.com/worthwhile-sim/worthwhile/agent"
	"github.com/worthwhile-sim/worthwhile/internal/files/table"
)

const infoLevel = zerolog.InfoLevel

// statusEvent is a change of an agent's status.
type statusEvent struct {
	id       int
	from, to agent.Status
}

func (r *Run) logs(level zerolog.Level) bool { return !r.isTrial && r.log.GetLevel() <= level }

// loggedAgents counts the agents of a population that are in the log: all or none.
func (r *Run) loggedAgents(p *population) int {
	if r.logs(infoLevel) {
		return p.count
	}
	return 0
}

func (r *Run) about(e *zerolog.Event, p *population, id int) *zerolog.Event {
	return e.Int("run", r.Settings.Run).Str("population", p.Name).Int("agent", id)
}

func (r *Run) logStatuses(p *population, events []statusEvent) {
	for _, e := range events {
		message := "enters rest"
		if e.to == agent.Moving {
			message = "leaves rest"
		} else if !e.to.Alive() {
			message = "leaves the run"
		}
		r.about(r.log.Info(), p, e.id).Int("t", r.period).Stringer("status", e.to).Stringer("was",
			e.from).Msg(message)
	}
}

func (r *Run) logTransitions(p *population, rows *table.Batch) {
	if rows == nil || r.period == 0 || !r.logs(zerolog.DebugLevel) {
		return
	}
	for row := range rows.Len() {
		e := r.log.Debug().Str("population", p.Name)
		for i, column := range rows.Columns {
			if column.Kind == table.Text {
				e.Str(column.Name, rows.Texts[i][row])
				continue
			}
			switch value := rows.Numbers[i][row]; {
			case math.IsNaN(value):
			case column.Kind == table.Label:
				e.Str(column.Name, column.Levels[int(value)])
			default:
				e.Float64(column.Name, value)
			}
		}
		e.Msg("transition")
	}
}

func (r *Run) logEnd(s *Summary) {
	if !r.logs(infoLevel) {
		return
	}
	for _, p := range r.populations {
		for i, trap := range p.verdicts.traps {
			e := r.about(r.log.Info(), p, p.id(i)).Stringer("status", p.status[i]).Stringer("trap", trap)
			if p.verdicts.evidence != nil && p.status[i] == agent.Settled {
				e.Stringer("trap_evidence", p.verdicts.evidence[i])
			}
			e.Msg("trap")
		}
	}
	e := r.log.Info().Int("run", r.Settings.Run).Int64("seed", r.Seed).Int("periods", r.Periods)
	if s.Error != "" {
		e.Str("status", "failed").Str("error", s.Error).Msg("run")
	} else {
		e.Str("status", "ok").Msg("run")
	}
}

func (r *Run) logTurnover(p *population) {
	if !r.logs(infoLevel) {
		return
	}
	for row := p.firstNew; row < p.count; row++ {
		r.about(r.log.Info(), p, p.id(row)).Int("t", r.period).Msg("enters the run")
	}
	for row := range p.exited {
		r.about(r.log.Info(), p, p.leavers.id(row)).Int("t", r.period).Stringer("status",
			agent.Exited).Msg("leaves the run")
	}
}
