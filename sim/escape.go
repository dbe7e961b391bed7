package sim

import (
	"fmt"
	"math"
	"sync"

	"github.com/worthwhile-sim/worthwhile/internal/model/trap"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// trapJudge is the decider of a Model that has an Escape.
type trapJudge struct {
	*decider
	failures *firstError
}

func (j *trapJudge) Escape(lane int, _ bool, escape []float64) trap.Verdict {
	verdict := trap.Verdict{Trapped: true}
	complaint := j.guard(lane, func() string {
		move := j.model.Escape(j.decider)
		if j.isStay(move.To) {
			return ""
		}
		if !j.placeInside(move.To) {
			return fmt.Sprintf("the model %s gave the escape %v, which is not a feasible state", j.model.Name, move.To)
		}
		low, high := vec.Range(j.Needs(j.state))
		tolerance := trap.RelativeTolerance * max(1, -low, high)
		if move.Motivation > tolerance {
			verdict.Threshold = move.Motivation / move.Resistance
		}
		if move.Motivation-move.Ratio*move.Resistance > tolerance {
			verdict.Trapped = false
			copy(escape, j.to)
		} else {
			verdict.Threshold = min(verdict.Threshold, move.Ratio)
		}
		return ""
	})
	if complaint == "" {
		return verdict
	}
	j.failures.set(j.ID(), fmt.Errorf("the trap of agent %d could not be judged: %s", j.ID(), complaint))
	vec.Fill(escape, math.NaN())
	return trap.Verdict{Threshold: math.NaN()}
}

// Aspires is false because only the model could weigh a move. So a trap is
// strong only for an agent that never moved.
func (j *trapJudge) Aspires(int, []float64) bool { return false }

// firstError keeps the error of the agent with the lowest id, whichever worker meets it.
type firstError struct {
	mutex sync.Mutex
	agent int
	err   error
}

func (f *firstError) set(agent int, err error) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	if f.err == nil || agent < f.agent {
		f.agent, f.err = agent, err
	}
}

func (f *firstError) get() error {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	return f.err
}
