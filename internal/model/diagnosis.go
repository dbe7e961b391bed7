package model

import (
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// Shortfall is a state that has not got to where its agent would gain.
type Shortfall struct {
	State int
	// StateUnit is the power of ten in which the state would be near 1, and PayoffFactor
	// the one that would then bring the payoff's slope near 1. Each is 1 unless it is far from that.
	StateUnit, PayoffFactor float64
	// Crawls says that the units are to blame: steps like the last would not get there in a long run.
	Crawls bool
}

// LongRun is the number of periods in which an agent with a fixed payoff can be expected to arrive.
const LongRun = 1000

// FallsShort reports whether a lane that is not at rest would gain by a relative
// move of a hundredth or more, or stands where its slopes are not finite. It follows a Step.
func (b *Block) FallsShort(lane, periods int) (s Shortfall, ok bool) {
	b, lane = b.ActivePart(lane)
	if b == nil || b.Extent == nil || !b.Outcome[lane].Tried() && b.Outcome[lane] != batch.Stuck {
		return s, false
	}
	p, falseRest := b.probeAt(lane), slices.Contains(b.FalseRest, int32(lane))
	farFromGoal := p.gains(modestMove)
	if !farFromGoal && !p.gains(modestMove/10) && (!falseRest || !p.gains(smallMove)) {
		p.forgetsExtent = true // steps that are far too long make a state seem larger than it is
		if !p.gains(modestMove / 10) {
			return Shortfall{StateUnit: 1, PayoffFactor: 1}, !vec.Finite(p.slopes)
		}
	}
	j := p.leadingState()
	p.extend()
	if headsForZero := math.Abs(p.y[j]) < math.Abs(p.x[j])/2; p.forgetsExtent && headsForZero {
		return s, false
	}
	size, flattest := max(math.Abs(p.x[j]), math.Abs(p.y[j])), math.Inf(1)
	for k := range p.ignored {
		flattest = min(flattest, p.gain(k)*size/math.Abs(p.y[j]-p.x[j]))
	}
	s = Shortfall{State: j, StateUnit: farUnit(size), PayoffFactor: 1}
	if farFromGoal || falseRest {
		s.PayoffFactor = farUnit(1 / flattest)
	}
	step, way := math.Abs(b.Y[j][lane]-p.x[j]), math.Abs(p.y[j]-p.x[j])
	waits := b.Outcome[lane] == batch.Rejected || b.Outcome[lane] == batch.Moved && step == 0 // for another state
	slow := !waits && step*float64(max(periods, LongRun)) < way
	s.Crawls = falseRest || slow && (s.StateUnit != 1 || s.PayoffFactor > 1)
	return s, true
}

// extend doubles the probe's move for as long as every objective gains more.
func (p *probe) extend() {
	const mostDoublings = 40
	reached, gains := slices.Clone(p.y), make([]float64, len(p.ignored))
	for range mostDoublings {
		for k := range gains {
			gains[k] = p.gain(k)
		}
		for j, x := range p.x {
			p.y[j] += p.y[j] - x
		}
		p.payoff.At(p.lane, p.y, p.there)
		further := p.Project(p.lane, p.y) == Inside
		for k, gain := range gains {
			further = further && p.gain(k) > gain
		}
		if !further {
			break
		}
		copy(reached, p.y)
	}
	copy(p.y, reached)
	p.payoff.At(p.lane, p.y, p.there)
}

// farUnit is the power of ten nearest to x, or 1 if that is between 0.01 and 100.
func farUnit(x float64) float64 {
	const far = 3
	if exponent := math.Round(math.Log10(x)); math.Abs(exponent) >= far && !math.IsInf(exponent, 0) {
		return math.Pow10(int(exponent))
	}
	return 1
}

// BlockingNeed finds a need that is flat at a lane's status quo, while a move
// that leaves it so would improve all the other needs. It follows a Step.
func (b *Block) BlockingNeed(lane int) (need int, ok bool) {
	part, partLane := b.ActivePart(lane)
	if part == nil {
		return 0, false
	}
	need, ok = part.flatNeed(partLane)
	if ok {
		need = b.needOf(lane, need)
	}
	return need, ok
}

func (b *Block) flatNeed(lane int) (need int, ok bool) {
	if len(b.Spec.Needs) < 2 || !b.Dynamic.restsOnSlopes() || b.Spec.WeightRows > 0 {
		return 0, false
	}
	p := b.probeAt(lane)
	p.inCorner = false
	if !vec.Finite(p.slopes) {
		return 0, false
	}
	for k := range p.ignored {
		p.ignored[k] = qp.Norm(p.slopes[k*b.States:][:b.States]) <= 2*b.Tolerance[lane]
	}
	need = slices.Index(p.ignored, true)
	return need, need >= 0 && slices.Contains(p.ignored, false) && (p.gains(smallMove) || p.gains(modestMove))
}
