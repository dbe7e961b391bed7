package model

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/agent"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// Keep copies columns into Own, if the ledger is wanted.
func (b *Block) Keep(first int, columns ...[]float64) {
	if b.Record {
		for i, column := range columns {
			copy(b.Own[first+i], column[:b.Count])
		}
	}
}

// Judge fills Unworthy from Motivation, Resistance and Ratio. A move that falls
// short gets a second look, which allows for the rounding of payoff; gain, if
// not nil, is how much the motivation magnifies a payoff's error.
func (b *Block) Judge(payoff batch.Function, gain func(lane, i int) float64) {
	short := b.short[:b.Count]
	b.Unworthy = b.Unworthy[:0]
	if batch.MarkShortfalls(short, b.Motivation, b.Ratio, b.Resistance) == 0 {
		return
	}
	for _, lane := range vec.Where(b.doubtful, short) {
		if b.Outcome[lane] == batch.Moved && !b.secondLook(int(lane), payoff, gain) {
			b.Unworthy = append(b.Unworthy, lane)
		}
	}
}

func (b *Block) secondLook(lane int, payoff batch.Function, gain func(lane, i int) float64) bool {
	move := agent.Transition{Motivation: b.Motivation[lane], Resistance: b.Resistance[lane], Ratio: b.Ratio[lane]}
	weight := func(i int) float64 {
		if gain == nil {
			return 1
		}
		return gain(lane, i)
	}
	// No rounding explains a shortfall of this share of the payoff, so it needs no measuring.
	const clearly = 1e-6
	size := 0.0
	for i, column := range b.Payoff {
		size += weight(i) * (1 + math.Abs(column[lane]))
	}
	if !move.Worthwhile(clearly * size) {
		return false
	}
	b.X.Get(lane, b.x)
	b.Y.Get(lane, b.y)
	rounding := 0.0
	for _, point := range [2][]float64{b.x, b.y} {
		payoff.Noise(lane, point, b.noise)
		for i, bound := range b.noise {
			rounding += weight(i) * bound
		}
	}
	return move.Worthwhile(rounding)
}

// Distance is the quasi-distance q from a lane's status quo to y.
func (b *Block) Distance(lane int, y []float64) (q float64) {
	for j, to := range y {
		move := to - b.X[j][lane]
		q += max(b.Up[j][lane]*move, -b.Down[j][lane]*move)
	}
	return q
}
