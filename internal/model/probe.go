package model

import (
	"cmp"
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// probe tries moves that are a share of the size of the states. Whether one of
// them gains depends on the units neither of the states nor of the payoff.
type probe struct {
	*Block
	payoff    batch.Function
	weights   batch.Columns // of the needs in each objective; nil if the objectives are the payoffs
	direction *qp.Direction

	lane          int
	x, y, size    []float64
	here, there   batch.Jet
	noise, other  []float64
	slopes        []float64 // of the objectives, which are to be made small
	scaled, axis  []float64
	ignored       []bool // objectives that need not gain, but may not lose
	forgetsExtent bool   // a state's size is that of its present value
	// inCorner says that the slopes are no guide: they are infinite, or all gains are of second order.
	inCorner bool
}

func newProbe(b *Block) *probe {
	n, payoffs := b.States, b.Spec.Payoff.Size()
	p := &probe{Block: b, payoff: b.payoffFunction(), weights: b.needWeights()}
	objectives := cmp.Or(b.Spec.WeightRows, payoffs)
	points, values := batch.NewColumns(4, n), batch.NewColumns(4, payoffs)
	p.x, p.y, p.size, p.axis = points[0], points[1], points[2], points[3]
	p.here = batch.Jet{Value: values[0], Slope: make([]float64, payoffs*n)}
	p.there.Value, p.noise, p.other = values[1], values[2], values[3]
	p.slopes, p.scaled = make([]float64, objectives*n), make([]float64, objectives*n)
	p.ignored, p.direction = make([]bool, objectives), qp.NewDirection(n, objectives, len(b.Region.Equal))
	return p
}

// stateSize is the size against which a move of a lane's state is measured. A
// state that tends to zero keeps a tenth of the largest size that it has had. One
// that holds only the rounding of earlier moves has size 0.
func (b *Block) stateSize(lane, j int) float64 {
	const residue = 1e-13
	size := func(j int) float64 {
		if b.Extent == nil {
			return math.Abs(b.X[j][lane])
		}
		return max(math.Abs(b.X[j][lane]), b.Extent[j][lane]/10)
	}
	for other := range b.X {
		if size(j) < residue*max(1, size(other)) {
			return 0
		}
	}
	return size(j)
}

// probeAt returns the block's probe at a lane's status quo, ready for gains.
func (b *Block) probeAt(lane int) *probe {
	if b.probe == nil {
		b.probe = newProbe(b)
	}
	p, n := b.probe, b.States
	p.lane, p.forgetsExtent = lane, false
	b.X.Get(lane, p.x)
	p.payoff.At(lane, p.x, p.here)
	clear(p.slopes)
	clear(p.ignored)
	for k := range p.ignored {
		for i := range p.here.Value {
			if weight := p.weight(k, i); weight != 0 {
				vec.ScaleAdd(p.slopes[k*n:][:n], p.here.Slope[i*n:][:n], weight, p.slopes[k*n:][:n])
			}
		}
	}
	p.inCorner = !vec.Finite(p.slopes) || b.restsOnBounds(lane) && p.isFlatInward()
	return p
}

// weight is that of payoff i in objective k.
func (p *probe) weight(k, i int) float64 {
	switch {
	case p.weights != nil:
		return p.weights[k*len(p.here.Value)+i][p.lane]
	case k != i:
		return 0
	case p.Dynamic.Profit:
		return -1
	}
	return 1
}

// sizesOfZero stand in turn for the size of a state that has always been zero, and so has none.
var sizesOfZero = [...]float64{1, 1e4, 1e8, 1e-4}

// gains reports whether some move by a share of the states' sizes improves every objective. It leaves that move in y.
func (p *probe) gains(share float64) bool {
	for _, sizeOfZero := range sizesOfZero {
		known := true
		for j := range p.size {
			p.size[j] = p.stateSize(p.lane, j)
			if p.forgetsExtent {
				p.size[j] = math.Abs(p.x[j])
			}
			if p.size[j] == 0 {
				p.size[j], known = sizeOfZero, false
			}
		}
		if p.gainsSomeWay(share) {
			return true
		}
		if known {
			break
		}
	}
	return false
}

func (p *probe) gainsSomeWay(share float64) bool {
	if !p.inCorner {
		return p.steepest(share) && p.gainsAlong(p.direction.V, share) || p.gainsOnAnAxis(share)
	}
	// A shorter move must gain too, so that the gain does not lie over a hill.
	const shorter = 16
	gainsFromTheStart := func() bool { return p.gainsAlong(p.axis, share/shorter) && p.gainsAlong(p.axis, share) }
	for j := range p.axis {
		p.axis[j] = p.inward(p.lane, j)
	}
	if gainsFromTheStart() {
		return true
	}
	for j := range p.axis {
		for _, sign := range [2]float64{1, -1} {
			clear(p.axis)
			p.axis[j] = sign
			if gainsFromTheStart() {
				return true
			}
		}
	}
	return false
}

// inward is 1 for a state on its lower bound, −1 for one on its upper bound, and else 0.
func (b *Block) inward(lane, j int) float64 {
	switch x := b.X[j][lane]; {
	case !b.Region.Bounded:
	case x == b.Region.Lower[j][lane]:
		return 1
	case x == b.Region.Upper[j][lane]:
		return -1
	}
	return 0
}

// restsOnBounds reports a lane with no criticality and several states on their bounds, as at the origin
// of x·y. It leaves out dynamics that judge traps: there the judge weighs such a gain against its resistance.
func (b *Block) restsOnBounds(lane int) bool {
	if b.States < 2 || b.Criticality[lane] != 0 {
		return false
	}
	onBounds := 0.0
	for j := range b.States {
		onBounds += math.Abs(b.inward(lane, j))
	}
	_, judged := b.Decider.(TrapJudge)
	return onBounds > 1 && !judged
}

// isFlatInward reports that no objective has a slope against leaving the bounds.
func (p *probe) isFlatInward() bool {
	for k, slope := range p.slopes {
		if slope*p.inward(p.lane, k%p.States) > 0 {
			return false
		}
	}
	return true
}

// steepest finds the steepest direction in units in which every state has size
// 1, and every objective's slope has length share.
func (p *probe) steepest(share float64) bool {
	n, rows := p.States, p.scaled[:0]
	for k, ignored := range p.ignored {
		if ignored {
			continue
		}
		rows = rows[:len(rows)+n]
		row := rows[len(rows)-n:]
		vec.Mul(row, p.slopes[k*n:][:n], p.size)
		length := qp.Norm(row)
		if length == 0 {
			return false
		}
		vec.DivBy(row, row, length/share)
	}
	p.direction.Locate(&p.Region, p.lane, p.x)
	moves := &p.direction.Moves
	vec.Div(moves.Lower, moves.Lower, p.size)
	vec.Div(moves.Upper, moves.Upper, p.size)
	for r := range moves.Limits {
		vec.Mul(moves.Rows[r*n:][:n], moves.Rows[r*n:][:n], p.size)
	}
	return p.direction.Steepest(rows)
}

// gainsOnAnAxis finds the gain in a flat state that a stiff one hides from the steepest direction.
func (p *probe) gainsOnAnAxis(share float64) bool {
	for j := 0; p.States > 1 && j < p.States; j++ {
		clear(p.axis)
		p.axis[j] = -math.Copysign(1, p.slopes[slices.Index(p.ignored, false)*p.States+j])
		if p.gainsAlong(p.axis, share) {
			return true
		}
	}
	return false
}

// gainsAlong tries y = x + share·size·v/‖v‖∞, or the feasible point nearest to that.
func (p *probe) gainsAlong(v []float64, share float64) bool {
	low, high := vec.Range(v)
	longest := max(-low, high)
	if !(longest > 0) {
		return false
	}
	for j := range p.y {
		p.y[j] = p.x[j] + share*p.size[j]*(v[j]/longest)
	}
	if !p.Project(p.lane, p.y).Feasible() || p.share(p.leadingState()) < share/2 {
		return false
	}
	p.payoff.At(p.lane, p.y, p.there)
	return (p.inCorner || p.gainsAsSlopesSay()) && p.gainsBeyondRounding() && p.outweighsLinearResistance()
}

// share is how far y moves a state, as a share of its size.
func (p *probe) share(j int) float64 { return math.Abs(p.y[j]-p.x[j]) / p.size[j] }

// leadingState is the one that y moves by the largest share.
func (p *probe) leadingState() (leader int) {
	for j := range p.y {
		if p.share(j) > p.share(leader) {
			leader = j
		}
	}
	return leader
}

// gain is the fall of an objective from x to y.
func (p *probe) gain(k int) (fall float64) {
	for i, value := range p.here.Value {
		if weight := p.weight(k, i); weight != 0 {
			fall += weight * (value - p.there.Value[i])
		}
	}
	return fall
}

// gainsAsSlopesSay reports that each objective falls by about what its slope at x
// promises. Much less means that x is all but optimal, and much more that y lies
// over a hill or a jump, which is a matter for the judge of traps.
func (p *probe) gainsAsSlopesSay() bool {
	const least, most = 0.1, 2
	for k, ignored := range p.ignored {
		promised := 0.0
		for j, x := range p.x {
			promised -= p.slopes[k*p.States+j] * (p.y[j] - x)
		}
		if gain := p.gain(k); !ignored && !(least*promised < gain && gain <= most*promised) {
			return false
		}
	}
	return true
}

func (p *probe) gainsBeyondRounding() bool {
	const safety = 16
	p.payoff.Noise(p.lane, p.x, p.noise)
	p.payoff.Noise(p.lane, p.y, p.other)
	for k, ignored := range p.ignored {
		rounding := 0.0
		for i := range p.noise {
			rounding += safety * math.Abs(p.weight(k, i)) * (p.noise[i] + p.other[i])
		}
		if gain := p.gain(k); !(gain > rounding || ignored && gain >= -rounding) {
			return false
		}
	}
	return true
}

// outweighsLinearResistance allows for a band of inaction. With a power above 1
// there is none, as a short enough move always outweighs its resistance.
func (p *probe) outweighsLinearResistance() bool {
	judge, costly := p.Decider.(PathJudge)
	return !costly || p.Setting(p.Dynamic.Power)[p.lane] > 1 || judge.Aspires(p.lane, p.y)
}
