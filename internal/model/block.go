package model

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/agent"
	"github.com/worthwhile-sim/worthwhile/internal/formula"
	"github.com/worthwhile-sim/worthwhile/internal/model/trap"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// Block is some agents of one population in one period.
type Block struct {
	*batch.Block

	// Set by the engine. The columns may move between steps; the slices of them do not.
	Period   int
	First    int     // lane i is agent First + Offsets[i], counted from 0
	Offsets  []int32 // ascending
	Stream   uint64  // keys the draws of this seed, population and period
	Inputs   formula.Inputs
	Settings batch.Columns // in the order of Dynamic.Settings
	Cone     batch.Columns // as written; nil for the identity
	Up, Down batch.Columns
	Memory   batch.Columns
	Record   bool // the ledger's rows are wanted, so Own must be filled

	// Set by the decider. Motivation and Resistance matter only in a lane that moved.
	Payoff                        batch.Columns // after the move
	Motivation, Resistance, Ratio []float64
	Own                           batch.Columns // for lanes that end as Moved or Rejected
	Unworthy                      []int32       // the lanes whose move was not worthwhile
	Culprit                       []uint8       // for a lane that broke its curvature, the part of profit
	Complaints                    []string      // if not nil, why each lane that ended as Unsolved did so

	evaluators []*formula.Evaluator
	margin     []float64
	doubtful   []int32
	x, y       []float64
	noise      []float64
}

// NewBlock allocates what a decider sets, for up to capacity agents.
func NewBlock(d *Dynamic, s *Spec, capacity int) *Block {
	objectives, n := len(s.Needs), len(s.States)
	if d.Profit {
		objectives = 2
	}
	columns := batch.NewColumns(4, capacity)
	b := &Block{
		Block:      batch.NewBlock(n, objectives, capacity),
		Motivation: columns[0], Resistance: columns[1], Ratio: columns[2], margin: columns[3],
		Own:      batch.NewColumns(len(d.Columns(s)), capacity),
		Unworthy: make([]int32, 0, capacity), doubtful: make([]int32, capacity), Culprit: make([]uint8, capacity),
		x: make([]float64, n), y: make([]float64, n), noise: make([]float64, s.Payoff.Size()),
	}
	b.Payoff = b.After
	return b
}

// Evaluator returns an evaluator that follows the block from agents to agents.
func (b *Block) Evaluator(f *formula.Function) *formula.Evaluator {
	for _, e := range b.evaluators {
		if e.Function == f {
			return e
		}
	}
	e := f.NewEvaluator(b.Capacity)
	e.Bind(b.Count, &b.Inputs)
	b.evaluators = append(b.evaluators, e)
	return e
}

// Agent is the position in its population, from 0, of the agent in a lane.
func (b *Block) Agent(lane int) int { return b.First + int(b.Offsets[lane]) }

// Bind must follow any change of the block's agents or inputs.
func (b *Block) Bind() {
	for _, e := range b.evaluators {
		e.Bind(b.Count, &b.Inputs)
	}
}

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
	margin := b.margin[:b.Count]
	vec.Mul(margin, b.Ratio, b.Resistance)
	vec.LessEqual(margin, margin, b.Motivation)
	vec.SubFrom(margin, margin, 1)
	b.Unworthy = b.Unworthy[:0]
	for _, lane := range vec.Where(b.doubtful, margin) {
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

// Reaches reports whether going straight to target, for the given motivation,
// is worthwhile within the tolerance of traps at that size of payoff.
func (b *Block) Reaches(lane int, target []float64, f *batch.Friction, motivation, payoff float64) bool {
	resistance := vec.PowOf(b.Distance(lane, target), f.Power[lane])
	move := agent.Transition{Motivation: motivation, Resistance: resistance, Ratio: f.Resistance[lane]}
	return move.Worthwhile(trap.RelativeTolerance * max(1, math.Abs(payoff)))
}

// Inconvenience is the ledger's column of the two proximal dynamics.
var Inconvenience = Column{Name: "inconvenience", Meaning: "The quasi-distance q from the status quo to the new state."}
