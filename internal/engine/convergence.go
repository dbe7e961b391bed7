package engine

import (
	"math"
	"math/bits"

	"github.com/worthwhile-sim/worthwhile/agent"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// The observed rates of convergence.
const (
	finiteRate = iota
	linearRate
	slowerRate
)

var rateWords = []string{finiteRate: "finite", linearRate: "linear", slowerRate: "slower"}

// convergence follows an agent's criticality through a spell of moving, in fixed memory.
type convergence struct {
	periods int32
	recent  [2]float32 // in the last period, and the one before
	marks   [3]float32 // in the last three periods whose number is a power of 2, latest first
}

func (b *workspace) followConvergence(p *population) {
	for lane := 0; lane < b.Count && b.row(lane) < len(p.convergence); lane++ {
		if i := b.row(lane); b.Outcome[lane].Tried() {
			if p.status[i] != agent.Moving {
				p.convergence[i] = convergence{}
			}
			p.convergence[i].observe(b.Criticality[lane])
		}
	}
}

func (p *convergence) observe(criticality float64) {
	p.periods++
	p.recent = [2]float32{float32(criticality), p.recent[0]}
	if p.periods&(p.periods-1) == 0 {
		p.marks = [3]float32{float32(criticality), p.marks[0], p.marks[1]}
	}
}

// rate classifies the spell that ended at the given criticality. The factor is
// the share of criticality that a period leaves, and NaN unless the rate is linear.
//
// The rate is finite if the last move cut criticality to rounding. It is slower
// than linear if the decay keeps slowing, as it does for a power of the period.
func (p *convergence) rate(final float64) (rate int, factor float64) {
	const landed, slowing, stillSlowing, slow, agreeing = 1e-8, 0.75, 0.97, 0.1, 0.2
	if p.periods == 0 || final <= landed*float64(p.recent[0]) {
		return finiteRate, math.NaN()
	}
	decay := func(from float32, to float64, periods int) float64 {
		return vec.LogOf(float64(from)/to) / float64(periods)
	}
	end := int(p.periods) + 1
	chosen := decay(p.recent[0], final, 1)
	if end > 2 {
		chosen = decay(p.recent[1], final, 2)
	}
	if end > 8 {
		marks, mark := p.marks[:], 1<<(bits.Len32(uint32(p.periods))-1)
		if 4*end < 5*mark {
			marks, mark = marks[1:], mark/2
		}
		early, late := decay(marks[1], float64(marks[0]), mark/2), decay(marks[0], final, end-mark)
		if late < slow && late < slowing*early && chosen < stillSlowing*late {
			return slowerRate, math.NaN()
		}
		if math.Abs(chosen-late) > agreeing*late { // a zigzag: the longer window is the better guide
			chosen = late
		}
	}
	if !(chosen > 0) {
		return slowerRate, math.NaN()
	}
	const places = 1e6 // as many as the stored criticalities support
	return linearRate, math.Round(places*vec.ExpOf(-chosen)) / places
}
