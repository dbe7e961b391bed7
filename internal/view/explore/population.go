package explore

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/agent"
	"github.com/worthwhile-sim/worthwhile/internal/engine"
	"github.com/worthwhile-sim/worthwhile/internal/files/table"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/stats"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
)

// How much of a population is plotted.
const (
	mostVariables = 12 // states, and as many needs
	mostInBands   = 5000
	mostDots      = 400
	mostDotValues = 1_000_000 // in a run
)

// population is a population over time. One with no model has no variables, statuses or dots.
type population struct {
	Name      string     `json:"name"`
	Model     string     `json:"model"`
	Dynamic   string     `json:"dynamic"`
	Decides   bool       `json:"decides"`
	Agents    int        `json:"agents"`    // at the start
	Peak      int        `json:"peak"`      // the most in any plotted period
	InBands   int        `json:"inBands"`   // likewise
	IsSampled bool       `json:"isSampled"` // the bands leave out some of the living
	Variables []variable `json:"variables"`
	// Statuses counts all agents, by status and then period.
	Statuses [agent.Failed + 1][]int `json:"statuses"`

	// Dots numbers the agents that are drawn, from 1. A frame is where they
	// stand; periods in which none moves share one.
	Dots        []int `json:"dots"`
	FrameOf     []int `json:"frameOf"`
	frames      int
	Values      []byte `json:"values"`   // little-endian float32, by frame, variable and dot
	DotStatuses []byte `json:"standing"` // by frame and dot
	// DotAgents is Dots in each frame, as little-endian uint32, where agents come and go. A free dot has 0.
	DotAgents []byte `json:"dotAgents,omitempty"`

	Turnover *turnover `json:"turnover,omitempty"`
	Choices  *choices  `json:"choices,omitempty"`
	Spreads  []spread  `json:"spreads,omitempty"`

	snapshot, before engine.Snapshot
	followed         engine.Snapshot // of one agent, or of none
	dotRows          []int           // in the snapshot; -1 for a free dot
	sampler          sampler
	living           []int
	present          []bool // of each agent of a panel, in this period
	scratch          []float64
}

// variable is a state, a need or the profit.
type variable struct {
	Name string `json:"name"`
	Kind string `json:"kind"`
	// Quantiles are those at 10, 25, 50, 75 and 90 percent.
	Quantiles [5]numbers `json:"quantiles"`
	Mean      numbers    `json:"mean,omitempty"` // of a state, over all agents
	Followed  numbers    `json:"followed,omitempty"`

	column     int // of the snapshot
	meanColumn int // of the periods table
}

// newPopulation draws fewer dots, the more frames there are in the whole run.
func newPopulation(p *scenario.Population, agents int, periodColumns []table.Column, frames int) population {
	out := population{
		Name: p.Name, Model: p.Dynamic.Model, Dynamic: p.Dynamic.Name, Decides: p.Decides(), Agents: agents,
		Variables: variablesOf(p, periodColumns), Dots: []int{},
	}
	if p.HasTurnover() {
		out.Turnover = &turnover{}
	}
	if !p.Decides() {
		return out
	}
	dots := min(mostDots, max(mostDotValues/(frames*max(len(out.Variables), 1)), 1))
	if p.Enter == nil {
		dots = min(dots, agents)
	}
	out.Dots, out.dotRows = make([]int, dots), make([]int, dots)
	const fewAgents = 12 // have a line each, and need no histogram
	if p.Dynamic.Profit && (agents > fewAgents || p.Enter != nil) {
		for j, state := range p.States[:min(len(p.States), mostSpreads)] {
			out.Spreads = append(out.Spreads, spread{Name: state.Name, tracker: stateTracker{state: j}})
		}
	}
	return out
}

// variablesOf leaves out a state among options, whose number is only a name.
func variablesOf(p *scenario.Population, periodColumns []table.Column) []variable {
	list := []variable{}
	if p.Among == nil {
		for j, state := range p.States[:min(len(p.States), mostVariables)] {
			mean := slices.IndexFunc(periodColumns, func(c table.Column) bool {
				return c.Name == p.Name+"_mean_"+state.Name
			})
			list = append(list, variable{Name: state.Name, Kind: "state", column: j, meanColumn: mean})
		}
	}
	for k, need := range p.Spec.Needs[:min(len(p.Spec.Needs), mostVariables)] {
		list = append(list, variable{Name: need, Kind: "need", column: len(p.States) + k})
	}
	if p.Dynamic.Profit {
		list = append(list, variable{Name: "profit", Kind: "profit", column: len(p.States)})
	}
	return list
}

// addPeriod records the population at an index of a run, given the period's row. It must see every period.
func (p *population) addPeriod(run *engine.Run, index int, row *table.Batch, isPlotted bool) {
	census := run.Census(index)
	if p.Turnover != nil {
		p.Turnover.addPeriod(census, run.Period(), isPlotted)
	}
	if p.Choices != nil {
		p.Choices.addPeriod(census, isPlotted)
	}
	for j := range p.Spreads {
		p.Spreads[j].addPeriod(census)
	}
	if !isPlotted {
		return
	}
	p.Peak = max(p.Peak, len(census.Statuses()))
	if p.Decides {
		if p.Turnover != nil || run.Period() == 0 {
			p.chooseSample(census)
		}
		run.Look(index, &p.snapshot)
		run.Look(index, &p.followed)
		if census.HasPanel() {
			p.hideAbsent(run, index)
		}
		p.addSnapshot(census, row)
	}
}

// finish follows the last period.
func (p *population) finish(census engine.Census) {
	if p.Turnover != nil {
		p.Turnover.finish(census)
	}
	if p.Choices != nil {
		p.Choices.finish(census)
	}
	for j := range p.Spreads {
		p.Spreads[j].finish(census)
	}
}

// chooseSample chooses among the living those who make the bands, and among those the dots.
func (p *population) chooseSample(census engine.Census) {
	p.living = appendLiving(p.living[:0], census)
	p.IsSampled = p.IsSampled || len(p.living) > mostInBands
	inBands := slices.Clone(p.sampler.thin(p.living, mostInBands))
	if len(inBands) != len(p.snapshot.Statuses) {
		p.snapshot = engine.Snapshot{}
	}
	p.snapshot.Agents, p.InBands = inBands, max(p.InBands, len(inBands))
	assignDots(p.Dots, p.sampler.thin(append(p.living[:0], inBands...), len(p.Dots)))
	for i, id := range p.Dots {
		p.dotRows[i] = -1
		if id > 0 {
			p.dotRows[i], _ = slices.BinarySearch(inBands, id-1)
		}
	}
}

func (p *population) addSnapshot(census engine.Census, row *table.Batch) {
	for status, count := range p.snapshot.Tally {
		p.Statuses[status] = append(p.Statuses[status], count)
	}
	moved := p.frames == 0 || !slices.Equal(p.snapshot.Statuses, p.before.Statuses) ||
		!slices.Equal(p.snapshot.Agents, p.before.Agents)
	for i := range p.Variables {
		v := &p.Variables[i]
		switch {
		case v.Kind != "state":
		case census.HasPanel():
			v.Mean = append(v.Mean, p.meanOfPresent(census, v.column))
		default:
			v.Mean = append(v.Mean, row.Numbers[v.meanColumn][0])
		}
		v.Followed = append(v.Followed, p.followed.Values[v.column]...)
		values := p.snapshot.Values[v.column]
		if p.frames == 0 || !slices.EqualFunc(values, p.before.Values[v.column], sameBits) {
			moved = true
			p.addQuantiles(v, values)
			continue
		}
		for q, earlier := range v.Quantiles {
			v.Quantiles[q] = append(earlier, earlier[len(earlier)-1])
		}
	}
	if moved {
		p.addFrame()
	}
	p.FrameOf = append(p.FrameOf, p.frames-1)
	p.before.Agents = p.snapshot.Agents
	p.snapshot, p.before = p.before, p.snapshot
}

func sameBits(x, y float64) bool { return math.Float64bits(x) == math.Float64bits(y) }

func (p *population) addQuantiles(v *variable, values []float64) {
	p.scratch = slices.DeleteFunc(append(p.scratch[:0], values...), math.IsNaN)
	for q, quantile := range stats.Quantiles(p.scratch, 0.1, 0.25, 0.5, 0.75, 0.9) {
		v.Quantiles[q] = append(v.Quantiles[q], quantile)
	}
}

func (p *population) addFrame() {
	p.frames++
	for _, v := range p.Variables {
		for _, row := range p.dotRows {
			value := math.NaN()
			if row >= 0 {
				value = p.snapshot.Values[v.column][row]
			}
			p.Values = binary.LittleEndian.AppendUint32(p.Values, math.Float32bits(float32(value)))
		}
	}
	for i, row := range p.dotRows {
		status := agent.Exited
		if row >= 0 {
			status = p.snapshot.Statuses[row]
		}
		p.DotStatuses = append(p.DotStatuses, byte(status))
		if p.Turnover != nil {
			p.DotAgents = binary.LittleEndian.AppendUint32(p.DotAgents, uint32(p.Dots[i]))
		}
	}
}
