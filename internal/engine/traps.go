package engine

import (
	"context"
	"math"

	"github.com/worthwhile-sim/worthwhile/agent"
	"github.com/worthwhile-sim/worthwhile/internal/model"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
)

// verdicts holds the traps of a population's agents. It is empty if they were
// not judged; evidence and what follows exist only where moving has a cost.
type verdicts struct {
	traps             []agent.Trap
	evidence          []agent.Evidence
	thresholds        []float64 // for agents in the table
	thresholdEvidence []agent.Evidence
	escapes           batch.Columns
}

func (r *Run) judgeTraps(ctx context.Context) error {
	if r.Traps == scenario.Off {
		return nil
	}
	lastRest := 0
	for _, p := range r.populations {
		if !p.Decides() {
			continue
		}
		v := &p.verdicts
		v.traps = make([]agent.Trap, p.count)
		inTable := p.rowsUpTo(p.size.lastInTable())
		if _, costly := r.pool.workers[0].workspace(p).Decider.(model.TrapJudge); !costly {
			for i, status := range p.status {
				if status == agent.Settled {
					v.traps[i] = agent.Local
				}
			}
			continue
		}
		v.evidence, v.thresholds = make([]agent.Evidence, p.count), make([]float64, inTable)
		v.thresholdEvidence = make([]agent.Evidence, inTable)
		v.escapes = batch.NewColumns(len(p.States), inTable)
		r.pool.each(jobFunc(judgeChunk), p)
		for i, trap := range v.traps {
			if trap == agent.Strong {
				lastRest = max(lastRest, int(p.since[i]))
			}
		}
	}
	if err := ctx.Err(); err != nil || lastRest == 0 {
		return err
	}
	return r.replay(ctx, lastRest)
}

// judgeChunk marks a weak trap as strong if its payoff never changed, for the replay to confirm.
func judgeChunk(b *workspace, p *population, c *chunk) {
	if !b.look(p, c, b.choose(c, func(i int) bool { return p.status[i] == agent.Settled })) {
		return
	}
	r, v := p.run, &p.verdicts
	_, judgesPaths := b.Decider.(model.PathJudge)
	strongMatters := len(v.thresholds) > 0 || r.Settings.Purpose.isAlone() || r.logs(infoLevel)
	for lane := 0; lane < b.Count && !r.pool.isCancelled(); lane++ {
		i := b.row(lane)
		verdict := b.JudgeTrap(lane, r.Traps == scenario.Prove, b.point)
		switch {
		case !verdict.Trapped:
			v.evidence[i] = agent.Refuted
		case !verdict.Proved:
			v.evidence[i] = agent.Searched
		}
		if verdict.Trapped {
			v.traps[i] = agent.Weak
			if judgesPaths && strongMatters && p.hasFixedPayoff(i) {
				v.traps[i] = agent.Strong
			}
		}
		if i < len(v.thresholds) {
			for j := 0; verdict.Trapped && j < len(b.point); j++ {
				b.point[j] = math.NaN()
			}
			v.thresholds[i] = verdict.Threshold
			if !verdict.ThresholdSettled {
				v.thresholdEvidence[i] = agent.Searched
			}
			v.escapes.Set(i, b.point)
		}
	}
}

// replay runs the first periods again, now that the end of each path is known,
// and so tests every point of every path without storing any.
func (r *Run) replay(ctx context.Context, periods int) error {
	plan := *r.Plan
	plan.Settings.Log, plan.Settings.Progress, plan.Sizes = nil, nil, nil
	for _, size := range r.Sizes {
		size.Record(0, 0)
		plan.Sizes = append(plan.Sizes, size)
	}
	r.pool.stop()
	again, err := r.runner.Start(&plan)
	if err != nil {
		return err
	}
	defer again.pool.stop()
	again.first, again.pool.cancelled = r, ctx.Done()
	for again.period < periods && err == nil {
		if err = again.step(); err == nil {
			err = ctx.Err()
		}
	}
	return err
}

// testStrongTraps demotes a strong trap if going straight to it from here is not worthwhile.
func (b *workspace) testStrongTraps(ended *population) {
	for lane := 0; ended.verdicts.evidence != nil && lane < b.Count; lane++ {
		if i, stayed := ended.rowOf(int(b.IDs[lane])); stayed && b.Outcome[lane] == batch.Moved &&
			ended.verdicts.traps[i] == agent.Strong {
			for j, state := range ended.States {
				b.point[j] = ended.columns[state.Input][i]
			}
			if !b.WouldGoTo(lane, b.point) {
				ended.verdicts.traps[i] = agent.Weak
			}
		}
	}
}
