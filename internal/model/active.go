package model

import (
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// MostNeeds limits the needs of an agent.
const MostNeeds = 100

// needSet has a bit for each active need.
type needSet [(MostNeeds + 63) / 64]uint64

func (s needSet) has(need int) bool { return s[need/64]>>(need%64)&1 != 0 }

// activeNeeds steps a block whose agents set some needs aside. The lanes that share
// a set of active needs decide in a block of their own, which knows of no other need.
// So every dynamic renounces a need in the same way: it neither guides nor blocks, and is not judged.
type activeNeeds struct {
	*Block
	payoff batch.Function
	parts  map[needSet]*part
	inUse  []*part
	partOf []*part // for each lane; nil if no need is active
	laneIn []int   // its lane there
}

// part is the lanes with one set of active needs.
type part struct {
	*Block
	needs  []int
	lanes  []int32 // in the whole block
	memory []int   // the whole block's column for each of its own
	own    []int   // likewise
}

func newActiveNeeds(b *Block) *activeNeeds {
	results := batch.NewColumns(3, b.Capacity) // a decider may have pointed these at its settings
	b.Motivation, b.Resistance, b.Ratio = results[0], results[1], results[2]
	return &activeNeeds{
		Block: b, payoff: b.payoffFunction(), parts: map[needSet]*part{},
		partOf: make([]*part, b.Capacity), laneIn: make([]int, b.Capacity),
	}
}

// ActivePart returns the block in which a lane took its last Step, and its lane
// there. That is the block itself unless needs can be inactive, and nil if none is active.
func (b *Block) ActivePart(lane int) (*Block, int) {
	switch {
	case b.active == nil:
		return b, lane
	case b.active.partOf[lane] == nil:
		return nil, 0
	}
	return b.active.partOf[lane].Block, b.active.laneIn[lane]
}

// needOf turns a need's position in a lane's ActivePart into its position in the block.
func (b *Block) needOf(lane, need int) int {
	if b.active == nil {
		return need
	}
	return b.active.partOf[lane].needs[need]
}

func (a *activeNeeds) step() {
	a.sortLanes()
	a.copyLanes(a.Y, a.X)
	a.Unworthy = a.Unworthy[:0]
	for lane := range a.Count {
		a.Outcome[lane], a.Criticality[lane], a.Ratio[lane] = batch.Critical, 0, math.NaN()
	}
	for _, column := range a.Own {
		vec.Fill(column[:a.Count], math.NaN())
	}
	for _, p := range a.inUse {
		a.load(p)
		p.Step()
		a.unload(p)
	}
	slices.Sort(a.Unworthy)
	if !a.Look {
		a.payoff.Eval(a.Count, nil, a.Y, batch.Jets{Value: a.Payoff})
	}
}

func (a *activeNeeds) sortLanes() {
	const mostParts = 256
	if len(a.parts) > mostParts {
		clear(a.parts)
	}
	for _, p := range a.inUse {
		p.lanes = p.lanes[:0]
	}
	a.inUse = a.inUse[:0]
	for lane := range a.Count {
		set := a.setOf(lane)
		if set == (needSet{}) {
			a.partOf[lane] = nil
			continue
		}
		p := a.parts[set]
		if p == nil {
			p = a.newPart(set)
			a.parts[set] = p
		}
		if len(p.lanes) == 0 {
			a.inUse = append(a.inUse, p)
		}
		a.partOf[lane], a.laneIn[lane], p.lanes = p, len(p.lanes), append(p.lanes, int32(lane))
	}
}

// setOf is empty also if the active needs have no weight in any objective.
func (a *activeNeeds) setOf(lane int) (set needSet) {
	for need, active := range a.Columns(Active) {
		if active[lane] != 0 {
			set[need/64] |= 1 << (need % 64)
		}
	}
	weights := a.needWeights()
	for k, weight := range weights {
		if set.has(k%len(a.Spec.Needs)) && weight[lane] != 0 {
			return set
		}
	}
	if weights != nil {
		return needSet{}
	}
	return set
}

func (a *activeNeeds) newPart(set needSet) *part {
	p, spec := &part{}, *a.Spec
	spec.Needs, spec.SomeNeeds = nil, nil
	for need, name := range a.Spec.Needs {
		if set.has(need) {
			p.needs, spec.Needs = append(p.needs, need), append(spec.Needs, name)
		}
	}
	spec.Payoff = a.Spec.SomeNeeds(p.needs)
	spec.Parts = spec.Payoff
	p.Block = NewBlock(a.Dynamic, &spec, a.Capacity)
	p.X, p.Memory = batch.NewColumns(a.States, a.Capacity), batch.NewColumns(len(p.Memory), a.Capacity)
	p.IDs, p.Inputs.Lane = make([]float64, a.Capacity), make([][]float64, len(a.Inputs.Lane))
	for _, column := range spec.Reads {
		p.Inputs.Lane[column] = make([]float64, a.Capacity)
	}
	// A memory that shrinks with the needs has a number for each of them.
	for k := range p.Memory {
		if len(p.Memory) < len(a.Memory) {
			k = p.needs[k]
		}
		p.memory = append(p.memory, k)
	}
	all := a.Dynamic.Columns(a.Spec)
	for _, column := range a.Dynamic.Columns(&spec) {
		p.own = append(p.own, slices.IndexFunc(all, func(c Column) bool { return c.Name == column.Name }))
	}
	return p
}

func (p *part) gather(to, from []float64) { vec.Gather(to[:len(p.lanes)], from, p.lanes) }

func (p *part) gatherAll(to, from batch.Columns) {
	for k := range to {
		p.gather(to[k], from[k])
	}
}

func (p *part) scatterAll(to, from batch.Columns) {
	for k := range from {
		vec.Scatter(to[k], from[k], p.lanes)
	}
}

func (a *activeNeeds) load(p *part) {
	p.Count, p.Period, p.Stream, p.Options = len(p.lanes), a.Period, a.Stream, a.Options
	p.Look, p.Record, p.Region.Bounded, p.Inputs.Uniform = a.Look, a.Record, a.Region.Bounded, a.Inputs.Uniform
	p.gather(p.IDs, a.IDs)
	p.gatherAll(p.X, a.X)
	p.gatherAll(p.Extent, a.Extent)
	for k, column := range p.memory {
		p.gather(p.Memory[k], a.Memory[column])
	}
	for _, column := range a.Spec.Reads {
		p.gather(p.Inputs.Lane[column], a.Inputs.Lane[column])
	}
	for setting, columns := range p.settings {
		if setting.Shape == NeedWeights {
			a.loadWeights(p, columns)
		} else {
			p.gatherAll(columns, a.settings[setting])
		}
	}
	p.Bind()
}

// loadWeights keeps the weights of the active needs. A row that is left with none repeats another.
func (a *activeNeeds) loadWeights(p *part, weights batch.Columns) {
	width := len(p.needs)
	for k, column := range weights {
		p.gather(column, a.needWeights()[k/width*len(a.Spec.Needs)+p.needs[k%width]])
	}
	for lane := range p.Count {
		weighs := func(column []float64) bool { return column[lane] != 0 }
		kept := weights[slices.IndexFunc(weights, weighs)/width*width:][:width]
		for row := range slices.Chunk(weights, width) {
			if !slices.ContainsFunc(row, weighs) {
				for k, column := range row {
					column[lane] = kept[k][lane]
				}
			}
		}
	}
}

func (a *activeNeeds) unload(p *part) {
	vec.Scatter(a.Criticality, p.Criticality, p.lanes)
	for i, lane := range p.lanes {
		a.Outcome[lane] = p.Outcome[i]
	}
	if a.Look {
		return
	}
	p.scatterAll(a.Y, p.Y)
	p.scatterAll(a.Extent, p.Extent)
	vec.Scatter(a.Motivation, p.Motivation, p.lanes)
	vec.Scatter(a.Resistance, p.Resistance, p.lanes)
	vec.Scatter(a.Ratio, p.Ratio, p.lanes)
	for k, column := range p.memory {
		vec.Scatter(a.Memory[column], p.Memory[k], p.lanes)
	}
	for k := 0; a.Record && k < len(p.own); k++ {
		vec.Scatter(a.Own[p.own[k]], p.Own[k], p.lanes)
	}
	for _, lane := range p.Unworthy {
		a.Unworthy = append(a.Unworthy, p.lanes[lane])
	}
}
