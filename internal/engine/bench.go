package engine

import (
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/model"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/stats"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
)

// bench is where one worker lays out some agents of one population. It holds
// nothing of a run between jobs.
type bench struct {
	*model.Block
	worker        *worker
	First         int
	Offsets       []int32
	stepTolerance []float64

	reads    []int         // the columns that decisions read
	gathered batch.Columns // for each column, made when first needed
	state    batch.Columns
	memory   batch.Columns
	terms    batch.Columns
	filled   []uint64 // the bits with which each shared term's column is filled
	values   batch.Columns

	all, chosen, listed   []int32
	forced                []bool // the feasible set moved the agent before it decided
	result, length, point []float64
	seen                  []float64
	before                []stats.Moments
}

func (w *worker) bench(p *population) *bench {
	if w.benches[p.index] == nil {
		w.benches[p.index] = newBench(w, p)
	}
	return w.benches[p.index]
}

func newBench(w *worker, p *population) *bench {
	n, capacity := len(p.States), p.capacity
	scratch := batch.NewColumns(2, capacity)
	b := &bench{
		Block: model.NewBlock(p.Dynamic, &p.Spec, capacity), worker: w,
		reads:    slices.Concat(p.PayoffReads.Lanes, p.RestReads.Lanes, p.SettingReads.Lanes),
		gathered: make(batch.Columns, len(p.Columns)), state: batch.NewColumns(n, capacity),
		memory: batch.NewColumns(len(p.memory), capacity),
		filled: make([]uint64, len(p.Terms)),
		all:    make([]int32, capacity), chosen: make([]int32, capacity), listed: make([]int32, capacity),
		forced: make([]bool, capacity),
		result: scratch[0], length: scratch[1], point: make([]float64, n),
	}
	slices.Sort(b.reads)
	b.reads = slices.Compact(b.reads)
	for i := range b.all {
		b.all[i] = int32(i)
	}
	for _, t := range p.Terms {
		b.terms = append(b.terms, b.Columns(t.Setting)[t.Column])
	}
	b.Inputs.Lane, b.IDs, b.stepTolerance = make([][]float64, len(p.Columns)), make([]float64, capacity),
		b.Setting(model.StepTolerance)
	return b
}

func (b *bench) buffer(column int) []float64 {
	if b.gathered[column] == nil {
		b.gathered[column] = make([]float64, b.Capacity)
	}
	return b.gathered[column]
}

// pick returns a column's values for some agents of a chunk: in place if they
// are all of it, and else gathered into buffer.
func pick(c *chunk, lanes []int32, column, buffer []float64) []float64 {
	if len(lanes) == c.count {
		return c.part(column)
	}
	vec.Gather(buffer[:len(lanes)], c.part(column), lanes)
	return buffer[:len(lanes)]
}

// expose makes columns readable by formulas, for some agents of a chunk.
func (b *bench) expose(p *population, c *chunk, lanes []int32, columns []int) {
	b.Inputs.Uniform = p.run.uniforms
	for _, column := range columns {
		switch {
		case column == scenario.IDColumn:
			ids := b.buffer(column)
			for i, lane := range lanes {
				ids[i] = float64(c.first + int(lane) + 1)
			}
			b.Inputs.Lane[column] = ids
		case p.columns[column] != nil:
			b.Inputs.Lane[column] = pick(c, lanes, p.columns[column], b.buffer(column))
		}
	}
}

// evaluate computes a formula for all agents of a chunk. The result is valid until the next call.
func (b *bench) evaluate(p *population, c *chunk, f *scenario.Formula) []float64 {
	b.expose(p, c, b.all[:c.count], f.Reads.Lanes)
	for _, draw := range f.Draws {
		draws, stream := b.buffer(draw.Input)[:c.count], p.run.stream(draw.Key)
		for i := range draws {
			draws[i] = model.Uniform(model.Key(stream, uint64(c.first+i)))
		}
		b.Inputs.Lane[draw.Input] = draws
	}
	b.worker.machine(f, b.Capacity).Run(c.count, &b.Inputs, b.result)
	return b.result[:c.count]
}

// load makes some agents of a chunk the block's lanes.
func (b *bench) load(p *population, c *chunk, lanes []int32) {
	b.Count, b.First, b.Offsets, b.Period, b.Stream = len(lanes), c.first, lanes, p.run.period, p.run.stream(p.key)
	b.expose(p, c, lanes, b.reads)
	for j, state := range p.States {
		b.X[j] = pick(c, lanes, p.columns[state.Input], b.state[j])
	}
	for k, column := range p.memory {
		b.Memory[k] = pick(c, lanes, column, b.memory[k])
	}
	for lane := range lanes {
		b.IDs[lane] = float64(b.Agent(lane) + 1)
	}
	b.Beginning = nil
	b.Bind()
}

// loadTerms computes the settings and the feasible set of the loaded agents.
func (b *bench) loadTerms(p *population) {
	for i, t := range p.Terms {
		if !t.Shared {
			b.worker.machine(t.Formula, b.Capacity).Run(b.Count, &b.Inputs, b.terms[i])
		} else if bits := math.Float64bits(p.terms[i]); bits != b.filled[i] {
			b.filled[i] = bits
			vec.Fill(b.terms[i], p.terms[i])
		}
	}
	b.Region.Bounded = false
	for i, t := range p.Terms {
		if (t.Setting == model.Lower || t.Setting == model.Upper) && (!t.Shared || !math.IsInf(p.terms[i], 0)) {
			b.Region.Bounded = true
		}
	}
}

// outOfRange lists the lanes in which a term has a value that it may not have.
func (b *bench) outOfRange(t *scenario.Term) []int32 {
	values, lanes := b.terms[t.Index][:b.Count], b.listed[:0]
	if low, high := vec.Range(values); t.AtMost == nil && !t.Setting.Range.EndsOnly && t.Setting.Range.Holds(low) &&
		t.Setting.Range.Holds(high) {
		return lanes
	}
	for lane, value := range values {
		if !t.Setting.Range.Holds(value) || t.AtMost != nil && value > b.terms[t.AtMost.Index][lane] {
			lanes = append(lanes, int32(lane))
		}
	}
	return lanes
}

// place moves a lane's status quo to the nearest feasible point, in X.
func (b *bench) place(lane int) model.Placement {
	b.X.Get(lane, b.point)
	placement := b.Place(lane, b.point)
	if placement.Moved() {
		b.X.Set(lane, b.point)
	}
	return placement
}

// Agent is the position in its population, from 0, of the agent in a lane.
func (b *bench) Agent(lane int) int { return b.First + int(b.Offsets[lane]) }

// choose returns the agents of a chunk that pass a test.
func (b *bench) choose(c *chunk, pass func(agent int) bool) []int32 {
	lanes := b.chosen[:0]
	for lane := range c.count {
		if pass(c.first + lane) {
			lanes = append(lanes, int32(lane))
		}
	}
	return lanes
}

// unload writes some of the block's columns back to the chunk's agents.
func (b *bench) unload(c *chunk, column, values []float64) {
	if b.Count < c.count {
		vec.Scatter(c.part(column), values, b.Offsets)
	} else if &values[0] != &column[c.first] {
		copy(c.part(column), values)
	}
}

// measureStates updates a chunk's statistics of the states.
func (b *bench) measureStates(p *population, c *chunk) {
	for j, state := range p.States {
		c.states[j] = stats.Of(p.living(c, c.part(p.columns[state.Input]), b.result))
	}
}
