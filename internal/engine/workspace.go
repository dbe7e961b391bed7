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

// workspace is where one worker lays out some agents of one population. It holds
// nothing of a run between jobs.
type workspace struct {
	*model.Block
	first         int // lane i is the agent in row first + offsets[i]
	offsets       []int32
	stepTolerance []float64
	worker        *worker

	reads    []int         // the columns that decisions read
	gathered batch.Columns // for each column, made when first needed
	state    batch.Columns
	memory   batch.Columns
	extent   batch.Columns
	terms    batch.Columns
	filled   []uint64      // the bits with which each shared term's column is filled
	observed batch.Columns // the states, where the block follows observations
	revealed batch.Columns // in an audit, each lane's ratio_low and ratio_high
	payoff   batch.Function
	values   batch.Columns // of payoff

	all, chosen, listed   []int32
	forced                []bool // the feasible set moved the agent before it decided
	result, length, point []float64
	counting              []float64 // 1, 2, 3, ...
	seen                  sample    // of one agent's neighbors
	beginning             []int32
	neighbors             []int32
	before                []stats.Moments
}

func (w *worker) workspace(p *population) *workspace {
	if w.workspaces[p.index] == nil {
		w.workspaces[p.index] = newWorkspace(w, p)
	}
	return w.workspaces[p.index]
}

func newWorkspace(w *worker, p *population) *workspace {
	n, capacity := len(p.States), p.capacity
	scratch := batch.NewColumns(3, capacity)
	b := &workspace{
		Block: model.NewBlock(p.Dynamic, &p.Spec, capacity), worker: w,
		reads:    slices.Concat(p.PayoffReads.Lanes, p.RestReads.Lanes, p.SettingReads.Lanes),
		gathered: make(batch.Columns, len(p.Columns)), state: batch.NewColumns(n, capacity),
		memory: batch.NewColumns(len(p.memory), capacity),
		filled: make([]uint64, len(p.Terms)),
		all:    make([]int32, capacity), chosen: make([]int32, capacity), listed: make([]int32, capacity),
		forced: make([]bool, capacity),
		result: scratch[0], length: scratch[1], counting: scratch[2], point: make([]float64, n),
	}
	b.extent = slices.Clone(b.Extent)
	slices.Sort(b.reads)
	b.reads = slices.Compact(b.reads)
	for i := range b.all {
		b.all[i], b.counting[i] = int32(i), float64(i+1)
	}
	for _, t := range p.Terms {
		b.terms = append(b.terms, b.Columns(t.Setting)[t.Column])
	}
	b.Inputs.Lane, b.stepTolerance = make([][]float64, len(p.Columns)), b.Setting(model.StepTolerance)
	return b
}

func (b *workspace) buffer(column int) []float64 {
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

// idsOf returns the ids of some agents of a chunk.
func (b *workspace) idsOf(p *population, c *chunk, lanes []int32) []float64 {
	ids := b.buffer(scenario.IDColumn)[:len(lanes)]
	switch {
	case p.ids != nil:
		return pick(c, lanes, p.ids, ids)
	case len(lanes) < c.count:
		vec.Gather(ids, b.counting, lanes)
		vec.Shift(ids, ids, float64(c.first))
	default:
		vec.Shift(ids, b.counting, float64(c.first))
	}
	return ids
}

// expose makes columns readable by formulas, for some agents of a chunk.
func (b *workspace) expose(p *population, c *chunk, lanes []int32, columns []int) {
	b.Inputs.Uniform = p.run.uniforms
	for _, column := range columns {
		switch {
		case column == scenario.IDColumn:
			b.Inputs.Lane[column] = b.idsOf(p, c, lanes)
		case column == p.Born:
			b.Inputs.Lane[column] = pick(c, lanes, p.born, b.buffer(column))
		case p.columns[column] != nil:
			b.Inputs.Lane[column] = pick(c, lanes, p.columns[column], b.buffer(column))
		}
	}
}

// evaluate computes a formula for all agents of a chunk. The result is valid until the next call.
func (b *workspace) evaluate(p *population, c *chunk, f *scenario.Formula) []float64 {
	b.expose(p, c, b.all[:c.count], f.Reads.Lanes)
	for _, draw := range f.Draws {
		draws := b.buffer(draw.Input)[:c.count]
		model.DrawForEach(draws, p.run.streamOf(draw), b.idsOf(p, c, b.all[:c.count]))
		b.Inputs.Lane[draw.Input] = draws
	}
	b.worker.machine(f, b.Capacity).Run(c.count, &b.Inputs, b.result)
	return b.result[:c.count]
}

// load makes some agents of a chunk the block's lanes.
func (b *workspace) load(p *population, c *chunk, lanes []int32) {
	b.Count, b.first, b.offsets, b.Period, b.Stream = len(lanes), c.first, lanes, p.run.period, p.run.stream(p.key)
	b.expose(p, c, lanes, b.reads)
	for j, state := range p.States {
		b.X[j] = pick(c, lanes, p.columns[state.Input], b.state[j])
	}
	for k, column := range p.memory {
		b.Memory[k] = pick(c, lanes, column, b.memory[k])
	}
	for j, column := range p.extent {
		b.Extent[j] = pick(c, lanes, column, b.extent[j])
	}
	b.IDs, b.Beginning, b.Options = b.idsOf(p, c, lanes), nil, &p.run.populations[p.index].offer.Options
	b.Bind()
}

// loadTerms computes the settings and the feasible set of the loaded agents.
func (b *workspace) loadTerms(p *population) {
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
func (b *workspace) outOfRange(t *scenario.Term) []int32 {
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
func (b *workspace) place(lane int) model.Placement {
	b.X.Get(lane, b.point)
	placement := b.Place(lane, b.point)
	if placement.Moved() {
		b.X.Set(lane, b.point)
	}
	return placement
}

// row is the position in the roster of the agent in a lane.
func (b *workspace) row(lane int) int { return b.first + int(b.offsets[lane]) }

// choose returns the agents of a chunk that pass a test.
func (b *workspace) choose(c *chunk, pass func(agent int) bool) []int32 {
	lanes := b.chosen[:0]
	for lane := range c.count {
		if pass(c.first + lane) {
			lanes = append(lanes, int32(lane))
		}
	}
	return lanes
}

// unload writes the block's values back to a chunk's part of a column.
func (b *workspace) unload(part, values []float64) {
	if b.Count < len(part) {
		vec.Scatter(part, values, b.offsets)
	} else if &values[0] != &part[0] {
		copy(part, values)
	}
}

// measureStates updates a chunk's statistics of the states.
func (b *workspace) measureStates(p *population, c *chunk) {
	for j, state := range p.States {
		p.statesOf(c)[j] = stats.Of(p.ofMembers(c, c.part(p.columns[state.Input]), b.result))
	}
}
