package explore

import (
	"encoding/binary"
	"math"
	"math/rand/v2"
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

// population is a population over time.
type population struct {
	Name      string     `json:"name"`
	Model     string     `json:"model"`
	Dynamic   string     `json:"dynamic"`
	Agents    int        `json:"agents"`
	InBands   int        `json:"inBands"`
	Variables []variable `json:"variables"`
	// Statuses counts all agents, by status and then period.
	Statuses [agent.Failed + 1][]int `json:"statuses"`

	// Dots numbers the agents that are drawn, from 1. A frame is where they
	// stand; periods in which none moves share one.
	Dots     []int `json:"dots"`
	FrameOf  []int `json:"frameOf"`
	frames   int
	Values   []byte `json:"values"`   // little-endian float32, by frame, variable and dot
	Standing []byte `json:"standing"` // the status, by frame and dot

	snapshot, before engine.Snapshot
	followed         engine.Snapshot // of one agent, or of none
	dotRows          []int           // in the snapshot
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
		Name: p.Name, Model: p.Dynamic.Model, Dynamic: p.Dynamic.Name, Agents: agents,
		InBands: min(agents, mostInBands),
	}
	for j, state := range p.States[:min(len(p.States), mostVariables)] {
		mean := slices.IndexFunc(periodColumns, func(c table.Column) bool {
			return c.Name == p.Name+"_mean_"+state.Name
		})
		out.Variables = append(out.Variables, variable{Name: state.Name, Kind: "state", column: j, meanColumn: mean})
	}
	for k, need := range p.Spec.Needs[:min(len(p.Spec.Needs), mostVariables)] {
		out.Variables = append(out.Variables, variable{Name: need, Kind: "need", column: len(p.States) + k})
	}
	if p.Dynamic.Profit {
		out.Variables = append(out.Variables, variable{Name: "profit", Kind: "profit", column: len(p.States)})
	}
	out.snapshot.Agents = sample(agents, out.InBands)
	out.dotRows = sample(out.InBands, min(out.InBands, mostDots, max(mostDotValues/(frames*len(out.Variables)), 1)))
	for _, row := range out.dotRows {
		out.Dots = append(out.Dots, out.snapshot.Agents[row]+1)
	}
	return out
}

// sample returns some of the numbers below a count, in rising order and the
// same every time. They are random, for the first rows of a data file are seldom typical.
func sample(count, size int) []int {
	chosen := rand.New(rand.NewPCG(1, 1)).Perm(count)[:size]
	slices.Sort(chosen)
	return chosen
}

// addPeriod records where the population at an index of a run stands, given the period's row.
func (p *population) addPeriod(run *engine.Run, index int, row *table.Batch) {
	run.Look(index, &p.snapshot)
	run.Look(index, &p.followed)
	for status, count := range p.snapshot.Tally {
		p.Statuses[status] = append(p.Statuses[status], count)
	}
	moved := !slices.Equal(p.snapshot.Statuses, p.before.Statuses)
	for i := range p.Variables {
		v := &p.Variables[i]
		if v.Kind == "state" {
			v.Mean = append(v.Mean, row.Numbers[v.meanColumn][0])
		}
		v.Followed = append(v.Followed, p.followed.Values[v.column]...)
		if values := p.snapshot.Values[v.column]; p.frames == 0 ||
			!slices.EqualFunc(values, p.before.Values[v.column], sameBits) {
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
			p.Values = binary.LittleEndian.AppendUint32(p.Values,
				math.Float32bits(float32(p.snapshot.Values[v.column][row])))
		}
	}
	for _, row := range p.dotRows {
		p.Standing = append(p.Standing, byte(p.snapshot.Statuses[row]))
	}
}
