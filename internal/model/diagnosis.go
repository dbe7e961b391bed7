package model

import (
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
)

// Crawl is a state that its units keep from moving.
type Crawl struct {
	State int
	// StateUnit is the power of ten in which the state would be near 1.
	StateUnit float64
	// PayoffFactor is the power of ten that would then bring the payoff's slope near 1.
	PayoffFactor float64
}

// Crawls reports whether a lane would gain by a relative move, but its units are so far
// from 1 that its steps would not double or empty the state in a long run. It follows a Step.
func (b *Block) Crawls(lane, periods int) (crawl Crawl, ok bool) {
	b, lane = b.ActivePart(lane)
	if b == nil {
		return crawl, false
	}
	outcome, falseRest := b.Outcome[lane], slices.Contains(b.FalseRest, int32(lane))
	if b.Extent == nil || outcome != batch.Moved && outcome != batch.Stuck && !falseRest {
		return crawl, false
	}
	p := b.probeAt(lane)
	if p == nil {
		return crawl, false
	}
	farFromGoal := p.gains(modestMove)
	if !farFromGoal && !p.gains(modestMove/10) && (!falseRest || !p.gains(smallMove)) {
		return crawl, false
	}
	j, flattest := p.leadingState(), math.Inf(1)
	for k := range p.ignored {
		flattest = min(flattest, p.gain(k)/p.share(j))
	}
	crawl = Crawl{State: j, StateUnit: powerOfTen(p.size[j]), PayoffFactor: powerOfTen(1 / flattest)}
	const far, longRun = 1000, 1000
	slow := math.Abs(b.Y[j][lane]-p.x[j])*float64(max(periods, longRun)) < p.size[j]
	oddUnits := crawl.StateUnit >= far || crawl.StateUnit <= 1.0/far || farFromGoal && crawl.PayoffFactor >= far
	return crawl, falseRest || slow && oddUnits
}

// powerOfTen is the one nearest to x, on a scale of logarithms.
func powerOfTen(x float64) float64 { return math.Pow10(int(math.Round(math.Log10(x)))) }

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
	if p == nil {
		return 0, false
	}
	for k := range p.ignored {
		p.ignored[k] = qp.Norm(p.slopes[k*b.States:][:b.States]) <= 2*b.Tolerance[lane]
	}
	need = slices.Index(p.ignored, true)
	return need, need >= 0 && slices.Contains(p.ignored, false) && (p.gains(smallMove) || p.gains(modestMove))
}
