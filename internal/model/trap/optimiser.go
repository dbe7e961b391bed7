package trap

import (
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
)

// beyondBounds is the size of a state, or of a gain, that shows profit to be unbounded.
const beyondBounds = 1e50

// Best is what is known about a firm's best move.
type Best struct {
	// Defined is false if profit is not finite at the status quo. Nothing else is set then.
	Defined bool
	// Unbounded reports that no move is best, because the net gain has no bound.
	Unbounded bool
	// Net is the motivation less ξ times the resistance, and less what rounding could have added. It is 0 for a stay.
	Net float64
	// Tolerance is that of traps, at the status quo.
	Tolerance float64
	// Proved reports that no move beats this one by more than Tolerance, or by
	// more than RelativeTolerance times Net.
	Proved bool
}

// Optimiser finds the y that maximises h(y) − g(y) − ξ·q(x, y)^power, and judges
// the traps of a firm that moves so. It assumes nothing of g and h, and any power
// above 0. States may have steps, and fixed costs that add to q.
//
// It divides the feasible set where the formulas pass from one piece to the next.
// Where one state is free and the net gain is concave, Newton's method finishes a
// piece. The prover's bounds finish the others. Without formulas it only searches.
// An Optimiser belongs to one goroutine.
type Optimiser struct {
	*prover
	judge Judge

	examined int // boxes, in the present search
	lastCut  int // the count of cuts at which that search stops relaxing
	provable bool
	gap      float64 // by which a move may beat the one that is called best
	region   []span  // within the bounds

	point     []float64
	other     []float64
	incumbent []float64
	jet       batch.Jet
}

// NewOptimiser returns an optimiser for the lanes of a block. fixed and steps
// have a column for each state, with zeros for none.
func NewOptimiser(b *batch.Block, d *batch.DC, fixed, steps batch.Columns) *Optimiser {
	n := b.States
	o := &Optimiser{judge: *NewFirmJudge(b, d)}
	o.judge.agent.lumps = &lumps{fixedCosts: fixed, steps: steps}
	carve(n, &o.region)
	carve(n, &o.point, &o.other, &o.incumbent)
	o.jet = batch.NewJet(2, n, true)
	return o
}

// Best finds the best move from a lane's status quo, and stores its end in y.
func (o *Optimiser) Best(lane int, y []float64) Best {
	if !o.judge.load(lane) {
		return Best{}
	}
	o.prover = o.judge.prover
	o.reset()
	o.provable, o.gap, o.tolerance = o.load(), o.tolerance, 0
	for j := range o.region {
		o.region[j] = span{Lo: o.set.Lower[j], Hi: o.set.Upper[j]}
	}
	copy(o.escape, o.statusQuo)
	proved := o.searchPieces(bestNetGain)
	if !proved && !o.unbounded {
		o.explore()
		o.polish(bestNetGain)
	}
	copy(y, o.escape)
	return Best{Defined: true, Unbounded: o.unbounded, Net: o.net, Tolerance: o.gap, Proved: proved}
}

// Judge is Judge.Judge for such a firm. The escape is its best move.
func (o *Optimiser) Judge(lane int, prove bool, escape []float64) Verdict {
	best := o.Best(lane, o.incumbent)
	if !best.Defined {
		return Verdict{Trapped: true}
	}
	o.reset()
	o.tolerance = best.Tolerance
	o.offer(o.incumbent)
	o.explore()
	// Bounds that could not prove the best move would not settle the threshold either.
	settled := !o.unbounded && (best.Proved || !o.provable) && o.searchPieces(bestRatio)
	if !settled {
		if o.threshold == 0 {
			copy(o.peak, o.statusQuo)
		}
		o.polish(bestRatio)
	}
	return o.verdict(prove && best.Proved, prove && settled, escape)
}

// Excuses is Judge.Excuses for such a firm.
func (o *Optimiser) Excuses(lane int, target []float64, shortfall float64) bool {
	return o.judge.Excuses(lane, target, shortfall)
}

// consider offers a point that may beat the best so far, and notes gains without bound.
func (o *Optimiser) consider(point []float64, g goal) {
	y := o.other
	copy(y, point)
	if !o.project(y) || !o.projectInside(y, true) {
		return
	}
	m, before := o.assess(y, false), o.net
	if o.score(m, g) > o.best(g) {
		o.offer(y)
	}
	remote := func(x float64) bool { return math.Abs(x) >= beyondBounds }
	if g == bestNetGain && (m.pole || o.net > before && (remote(o.net) || slices.ContainsFunc(y, remote))) {
		o.unbounded = true
	}
}

// polish improves the best point by a pattern search, which needs no slopes and
// so can follow steps and close in on a jump.
func (o *Optimiser) polish(g goal) {
	const mostRounds = 200
	best := o.escape
	if g == bestRatio {
		best = o.peak
	}
	for round, length := 0, 0.5; round < mostRounds && length > 0x1p-54 && !o.unbounded; round++ {
		before := o.best(g)
		o.tryNeighbours(best, length, g)
		if o.best(g) > before {
			length = min(2*length, 0.5)
		} else {
			length /= 4
		}
	}
}

// tryNeighbours moves one or two states of a point by a share of their size, or
// takes one back to the status quo. The point follows any that is better.
func (o *Optimiser) tryNeighbours(best []float64, length float64, g goal) {
	y := o.point
	stride := func(j int) float64 { return max(length*max(o.scale[j], math.Abs(best[j])), o.lumps.step[j]) }
	for j, x := range o.statusQuo {
		copy(y, best)
		y[j] = x
		o.consider(y, g)
		for _, sign := range [2]float64{1, -1} {
			copy(y, best)
			y[j] += sign * stride(j)
			o.consider(y, g)
			for k := range j {
				for _, same := range [2]float64{1, -1} {
					copy(y, best)
					y[j] += sign * stride(j)
					y[k] += sign * same * max(stride(j), o.lumps.step[k])
					o.consider(y, g)
				}
			}
		}
	}
}
