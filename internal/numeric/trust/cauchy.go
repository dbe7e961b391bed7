package trust

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// mostHalvings limits backtracking in columns. A lane that needs more goes on alone.
const mostHalvings = 40

// proposeAlongV is [model.search] for all lanes, without the exact search. It sets Move to a multiple t of
// the steepest direction, with Predicted and Resistance. It raises doubt above zero, or to NaN, where the lane
// must be looked at alone.
func (p *Proposer) proposeAlongV(doubt []float64) {
	t, whole, bend := p.scratch[0][:p.Count], p.scratch[1][:p.Count], p.scratch[2][:p.Count]
	predicted, resistance := p.Predicted[:p.Count], p.Resistance[:p.Count]
	// t = min(Δ/ω, the reach of the feasible set) in an open lane, else 0
	toEdgeColumns(t, p.Used, p.Criticality, p.Open)
	mayBeShort := p.curvatures != nil || p.Region.Bounded || p.HasRows()
	if mayBeShort {
		copy(whole, t)
		p.Moves.Reach(bend, p.V, p.Criticality)
		vec.Min(t, t, bend)
	}
	// With H = 0 the model falls all the way, fast enough for (10).
	norm := p.Zero
	if p.curvatures == nil {
		p.fallAlongV(predicted, t, nil)
	} else {
		p.curvatures.quadratic(bend, p.curvatures.h, p.V)
		if p.Search == batch.Backtracking {
			p.backtrack(t, bend)
		} else {
			p.cauchy(t, bend)
		}
		p.fallAlongV(predicted, t, bend)
		norm = p.curvatures.norm
	}
	assuredFallColumns(resistance, doubt, p.Criticality, norm, p.Used, p.slight, predicted)
	for j, v := range p.V {
		vec.Mul(p.Move[j][:p.Count], t, v)
	}
	if mayBeShort {
		p.markJitter(doubt, t, whole)
	}
}

//fuse:columns
func toEdge(radius, omega float64, open bool) float64 { return pick(open, radius/omega, 0) }

// assuredFall is ω·min(ω/(1 + ‖H‖), Δ), of Lemma 4.1. The doubt is above zero if the predicted fall is slight.
//
//fuse:columns
func assuredFall(omega, norm, radius, slight, predicted float64) (fall, doubt float64) {
	reach := omega / (1 + norm)
	return omega * pick(radius < reach, radius, reach), slight - predicted
}

// fallAlongV sets fall to m(0) − m(t·v). A nil bend is zero.
func (p *Proposer) fallAlongV(fall, t, bend []float64) {
	// fall = minᵢ (−offsetᵢ − t·⟨∇Fᵢ, v⟩) − ½·bend·t²
	fallOnLineColumns(fall, t, p.Slopes[0], p.offsets[0])
	for i := 1; i < len(p.Slopes); i++ {
		leastFallColumns(fall, fall, t, p.Slopes[i], p.offsets[i])
	}
	if bend != nil {
		lessBendColumns(fall, fall, t, bend)
	}
}

//fuse:columns
func fallOnLine(t, slope, offset float64) float64 { return 0 - (t*slope + offset) }

// leastFall is NaN if either fall is.
//
//fuse:columns
func leastFall(fall, t, slope, offset float64) float64 {
	own := fallOnLine(t, slope, offset)
	return pick(own < fall, own, pick(own >= fall, fall, own+fall))
}

//fuse:columns
func lessBend(fall, t, bend float64) float64 { return fall - 0.5*(bend*t*t) }

// cauchy is (5). Where the model bends up, it turns at the first t at which some need's
// parabola has turned and that need has overtaken all those that fall faster.
func (p *Proposer) cauchy(t, bend []float64) {
	turn, gain, crossing := p.scratch[3][:len(t)], p.scratch[4][:len(t)], p.scratch[5][:len(t)]
	isTrue, first := p.scratch[6][:len(t)], p.scratch[7][:len(t)]
	copy(first, t)
	for i, slope := range p.Slopes {
		// turn = max(−slopeᵢ/bend, (offsetₖ − offsetᵢ)/(slopeᵢ − slopeₖ) for each slopeₖ < slopeᵢ)
		vec.Div(turn, slope, bend)
		vec.SubFrom(turn, turn, 0)
		for k, other := range p.Slopes {
			if k == i {
				continue
			}
			vec.Sub(gain, slope, other)
			vec.Sub(crossing, p.offsets[k], p.offsets[i])
			vec.Div(crossing, crossing, gain)
			vec.Less(isTrue, p.Zero, gain)
			vec.Select(crossing, isTrue, crossing, p.Zero)
			vec.Max(turn, turn, crossing)
		}
		vec.Min(first, first, turn)
	}
	vec.Less(isTrue, p.Zero, bend)
	vec.Select(t, isTrue, first, t)
}

// backtrack is (10) and (11). It leaves t zero where they take too long.
func (p *Proposer) backtrack(t, bend []float64) {
	fall, rate, fails := p.scratch[4][:len(t)], p.scratch[5][:len(t)], p.scratch[6][:len(t)]
	vec.Mul(rate, p.Criticality, p.Criticality)
	vec.Scale(rate, rate, backtrackingShare)
	for range mostHalvings {
		// fails = fall < κ_lsi·t·ω²
		p.fallAlongV(fall, t, bend)
		vec.Mul(fails, t, rate)
		vec.Less(fails, fall, fails)
		vec.Mul(fails, fails, p.Open)
		if vec.Sum(fails) == 0 {
			return
		}
		vec.Scale(fall, t, backtrackingFactor)
		vec.Select(t, fails, fall, t)
	}
	vec.Select(t, fails, p.Zero, t)
}

// mayBeJitter is the share of ‖x‖ above which a move surely changes more than the last digits.
const mayBeJitter = 1e-12

// markJitter raises doubt above zero where a move was cut short, and so far that it may change
// only the last digits of x.
func (p *Proposer) markJitter(doubt, t, whole []float64) {
	size, length := p.scratch[3][:len(t)], p.scratch[4][:len(t)]
	// doubt = max(doubt, min(mayBeJitter²·‖x‖² − ‖d‖², whole − t))
	batch.Dot(size, p.X, p.X)
	vec.Scale(size, size, mayBeJitter*mayBeJitter)
	vec.Mul(length, t, p.Criticality)
	vec.Less(whole, t, whole)
	vec.MulSub(size, length, length, size)
	vec.Fill(length, math.Inf(-1))
	vec.Select(size, whole, size, length)
	vec.Max(doubt, doubt, size)
}
