package sim

import (
	"fmt"
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/model"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
	"github.com/worthwhile-sim/worthwhile/solvers"
)

// decider runs a Model on a block, and is the agent.Agent of the lane in hand.
type decider struct {
	model      *Model
	block      *model.Block
	needs      batch.Function
	look       func()   // measures criticality as the built-in models do
	complaints []string // what was wrong with each lane's answer

	lane              int
	draws             uint64
	state, to, memory []float64
	results           []float64 // backs the slices given out during one decision
	rows              [][]float64
}

func newDecider(m *Model, spec *model.Spec, b *model.Block) *decider {
	d := &decider{
		model: m, block: b, needs: spec.Payoff.On(b), complaints: make([]string, b.Capacity),
		state: make([]float64, b.States), to: make([]float64, b.States), memory: make([]float64, m.Memory),
	}
	d.look = solvers.SteepestDescent{}.Stepper(b.Block, &batch.Descent{Needs: d.needs})
	return d
}

func (d *decider) Decide() {
	b := d.block
	for _, column := range [][]float64{b.Motivation, b.Resistance, b.Ratio} {
		clear(column)
	}
	for _, column := range b.Own {
		vec.Fill(column, math.NaN())
	}
	clear(d.complaints)
	if d.model.Rests == nil {
		d.measureCriticality()
	} else {
		d.standStill()
	}
	for lane := range b.Count {
		if d.model.Restless && b.Outcome[lane] == batch.Critical {
			b.Outcome[lane] = batch.Rejected
		}
		if b.Outcome[lane] != batch.Rejected {
			continue
		}
		d.complaints[lane] = d.guard(lane, d.takeTurn)
		if d.complaints[lane] != "" {
			b.Outcome[lane] = batch.Unsolved
		}
	}
	b.Judge(d.needs, nil)
}

func (d *decider) measureCriticality() {
	b := d.block
	onlyLook := b.Look
	b.Look = true
	d.look()
	b.Look = onlyLook
}

// standStill gives each lane a stay, without asking for slopes.
func (d *decider) standStill() {
	b, n := d.block, d.block.Count
	d.needs.Eval(n, nil, b.X, batch.Jets{Value: b.Before})
	for j, x := range b.X {
		copy(b.Y[j][:n], x)
	}
	for lane := range n {
		b.Outcome[lane], b.Criticality[lane] = batch.Rejected, 1
		for i, need := range b.Before {
			b.After[i][lane] = need[lane]
			if !model.Finite.Holds(need[lane]) {
				b.Outcome[lane] = batch.Undefined
			}
		}
	}
}

// takeTurn asks whether the agent in hand rests, and if not where it goes.
func (d *decider) takeTurn() (complaint string) {
	b := d.block
	if d.model.Rests != nil {
		if d.model.Rests(d) {
			b.Outcome[d.lane], b.Criticality[d.lane] = batch.Critical, 0
			return ""
		}
		d.load()
	}
	if b.Look {
		return ""
	}
	return d.ask()
}

// guard makes a lane the one in hand for a call of the model, and turns a panic into a complaint.
func (d *decider) guard(lane int, call func() string) (complaint string) {
	defer func() {
		if cause := recover(); cause != nil {
			complaint = fmt.Sprintf("the model %s panicked: %v", d.model.Name, cause)
		}
	}()
	d.lane, d.draws, d.results, d.rows = lane, 0, d.results[:0], d.rows[:0]
	d.load()
	return call()
}

func (d *decider) load() {
	d.block.X.Get(d.lane, d.state)
	d.block.Memory[:len(d.memory)].Get(d.lane, d.memory)
}

func (d *decider) Failure(lane int, _ func(int) string) string {
	if d.complaints[lane] == "" {
		return ""
	}
	return d.complaints[lane] + ", at " + d.block.Spec.Describe(d.block.X, lane)
}

// ask has the model decide for the lane in hand, and says what is wrong with its answer.
func (d *decider) ask() (complaint string) {
	b, lane := d.block, d.lane
	move := d.model.Decide(d)
	if move.Own != nil && len(move.Own) != len(b.Own) {
		return fmt.Sprintf("the model %s gave %d values for its %d columns", d.model.Name, len(move.Own), len(b.Own))
	} else if move.Own != nil {
		b.Own.Set(lane, move.Own)
	}
	b.Memory[:len(d.memory)].Set(lane, d.memory)
	b.Motivation[lane], b.Resistance[lane], b.Ratio[lane] = move.Motivation, move.Resistance, move.Ratio
	if d.isStay(move.To) {
		return ""
	}
	if !d.placeInside(move.To) {
		return fmt.Sprintf("the model %s chose %v, which is not a feasible state", d.model.Name, move.To)
	}
	if needs := d.Needs(d.to); vec.Finite(needs) {
		b.Outcome[lane] = batch.Moved
		b.Y.Set(lane, d.to)
		b.After.Set(lane, needs)
	}
	return ""
}

func (d *decider) isStay(y []float64) bool {
	d.block.X.Get(d.lane, d.to)
	return y == nil || slices.Equal(y, d.to)
}

// placeInside copies a point to d.to, and reports whether it was feasible up to rounding.
func (d *decider) placeInside(y []float64) bool {
	const rounding = 1e-12
	if len(y) != len(d.to) || !vec.Finite(y) {
		return false
	}
	copy(d.to, y)
	d.Project(d.to)
	return slices.EqualFunc(y, d.to, func(a, b float64) bool { return math.Abs(a-b) <= rounding*(1+math.Abs(a)) })
}

func (d *decider) take(count int) []float64 {
	d.results = append(d.results, make([]float64, count)...)
	return slices.Clip(d.results[len(d.results)-count:])
}

func (d *decider) ID() int                      { return int(d.block.IDs[d.lane]) }
func (d *decider) Period() int                  { return d.block.Period }
func (d *decider) State() []float64             { return d.state }
func (d *decider) Memory() []float64            { return d.memory }
func (d *decider) Distance(y []float64) float64 { return d.block.Distance(d.lane, d.whole(y)) }
func (d *decider) Project(y []float64)          { d.block.Project(d.lane, d.whole(y)) }

func (d *decider) whole(y []float64) []float64 {
	if len(y) != len(d.state) {
		panic(fmt.Sprintf("a point has %d numbers, but there are %d states", len(y), len(d.state)))
	}
	return y
}

func (d *decider) Setting(name string) float64 {
	at := slices.IndexFunc(d.model.Settings, func(s Setting) bool { return s.Name == name })
	if at < 0 {
		panic(fmt.Sprintf("it has no setting %q", name))
	}
	return d.block.Setting(d.block.Dynamic.Settings[at])[d.lane]
}

func (d *decider) Needs(y []float64) []float64 {
	jet := batch.Jet{Value: d.take(d.needs.Size())}
	d.needs.At(d.lane, d.whole(y), jet)
	return jet.Value
}

func (d *decider) Slopes(y []float64) [][]float64 {
	jet := batch.Jet{Value: d.take(d.needs.Size()), Slope: d.take(d.needs.Size() * len(d.state))}
	d.needs.At(d.lane, d.whole(y), jet)
	first := len(d.rows)
	d.rows = slices.AppendSeq(d.rows, slices.Chunk(jet.Slope, len(d.state)))
	return slices.Clip(d.rows[first:])
}

func (d *decider) Uniform() float64 {
	d.draws++
	return model.Uniform(model.Key(model.Key(d.block.Stream, uint64(d.ID())), d.draws))
}
