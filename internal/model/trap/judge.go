// Package trap decides whether a settled agent is in a weak variational trap:
// whether no feasible y has motivation − ξ·q(x, y)^power above a tolerance.
//
// A search in plain arithmetic looks for the y with the most motivation for its
// resistance, which gives the threshold and any escape. A prover then bounds the net
// gain over the whole feasible set in interval arithmetic, and hands the places
// that it cannot rule out back to the search.
//
// An Optimiser uses the same search and bounds to find a firm's best move.
package trap

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
)

// Verdict is what is known about one agent's resting point.
type Verdict struct {
	// Trapped is false if an escape was found.
	Trapped bool
	// Proved reports that no escape exists. It implies Trapped.
	Proved bool
	// Threshold is the least ratio at which the point is a trap. It is
	// attained at a point that was found, so it errs low, and it is at most the
	// agent's ratio exactly when Trapped.
	Threshold float64
	// ThresholdSettled reports that the search for the threshold finished, so that
	// no move beats it by more than 0.05%. Otherwise it is only a lower bound.
	ThresholdSettled bool
}

// Judge gives verdicts on the lanes of a block. It belongs to one goroutine.
type Judge struct {
	agent  agent
	search *search
	prover *prover
}

// NewFirmJudge returns a judge for the DC method. Proofs need d.G and d.H to be
// formula evaluators.
func NewFirmJudge(b *batch.Block, d *batch.DC) *Judge {
	return &Judge{agent: agent{block: b, friction: &d.Friction, firm: d}}
}

// NewConsumerJudge returns a judge for the proximal scalarization method, whose
// agents consider only moves that leave no need worse. Proofs need s.Needs to
// be a formula evaluator.
func NewConsumerJudge(b *batch.Block, s *batch.Scalarization) *Judge {
	return &Judge{agent: agent{block: b, friction: &s.Friction, consumer: s}}
}

// Judge examines the point at which a lane stands. If that is no trap, it fills
// escape with the best move found. Without prove it only searches.
func (j *Judge) Judge(lane int, prove bool, escape []float64) Verdict {
	if !j.load(lane) {
		return Verdict{Trapped: true}
	}
	v := j.weighMoves(prove, escape)
	for v.Trapped && j.agent.turnToHiddenNeeds() {
		hidden := j.weighMoves(prove, escape)
		v = Verdict{
			Trapped: hidden.Trapped, Proved: v.Proved && hidden.Proved, Threshold: max(v.Threshold, hidden.Threshold),
			ThresholdSettled: v.ThresholdSettled && hidden.ThresholdSettled,
		}
	}
	return v
}

// load turns to a lane, and reports whether its payoff is finite.
func (j *Judge) load(lane int) bool {
	a := &j.agent
	if a.outdated() {
		a.allocate()
		j.search = newSearch(a)
		j.prover = newProver(j.search)
		if a.lumps != nil {
			j.prover.allocateLumps()
		}
	}
	return a.load(lane)
}

// weighMoves judges the loaded agent by the motivation from its counted outputs.
func (j *Judge) weighMoves(prove bool, escape []float64) Verdict {
	s, p := j.search, j.prover
	s.reset()
	provable := p.load()
	if provable && p.provesAtOnce(0) {
		return Verdict{Trapped: true, Proved: prove, ThresholdSettled: prove}
	}
	s.explore()
	var proved, settled bool
	if prove && provable {
		proved, settled = p.examine()
	}
	if s.refuted() {
		s.improveEscape()
		if prove && provable {
			p.improveEscape()
		}
	}
	return s.verdict(proved, settled, escape)
}

// verdict sums up the moves that were found, given what was proved about the others.
func (s *search) verdict(proved, settled bool, escape []float64) Verdict {
	if !s.refuted() {
		threshold := min(s.ratio, s.unscaled(s.threshold))
		return Verdict{Trapped: true, Proved: proved, Threshold: threshold, ThresholdSettled: settled}
	}
	copy(escape, s.escape)
	if s.infinite {
		return Verdict{Threshold: inf, ThresholdSettled: s.threshold == inf}
	}
	return Verdict{Threshold: max(math.Nextafter(s.ratio, inf), s.unscaled(s.threshold)), ThresholdSettled: settled}
}
