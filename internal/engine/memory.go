package engine

import (
	"fmt"
	"math"
	"runtime"
	"sync"

	"github.com/worthwhile-sim/worthwhile/internal/scenario"
)

// memoryLimit is the most bytes that the process can have, and what sets that.
type memoryLimit struct {
	bytes  float64
	source string // completes "but ... only 2 GB"
}

var noMemoryLimit = memoryLimit{bytes: math.Inf(1)}

const machineHas = "this machine has"

// orLess is the tighter of two limits.
func (l memoryLimit) orLess(bytes float64, source string) memoryLimit {
	if bytes < l.bytes {
		return memoryLimit{max(bytes, 0), source}
	}
	return l
}

// availableMemory does not count what other programs use, so a scenario is accepted or not whenever it is tried.
var availableMemory = sync.OnceValue(systemMemory)

// negligibleMemory is a size for which the system is not asked.
const negligibleMemory = 16e6

// checkMemory refuses a run that cannot fit. Go cannot recover from a failed allocation.
func (p *planner) checkMemory() {
	if p.Count() > 0 {
		return
	}
	need := p.memory()
	if need < negligibleMemory || need <= availableMemory().bytes {
		return
	}
	largest := 0
	for i := range p.Sizes {
		if p.populationMemory(i) > p.populationMemory(largest) {
			largest = i
		}
	}
	cure := "use fewer agents, states or links, or a machine or job with more memory"
	if p.mayReplay() {
		cure += `; traps = "off" in [output] halves the need`
	}
	limit := availableMemory()
	p.Fail(p.Scenario.Populations[largest].Source, "a run needs about %s of memory, but %s only %s; %s",
		spellBytes(need), limit.source, spellBytes(limit.bytes), cure)
}

func spellBytes(bytes float64) string {
	if bytes < 1e9 {
		return fmt.Sprintf("%.0f MB", bytes/1e6)
	}
	return fmt.Sprintf("%.1f GB", bytes/1e9)
}

// memory estimates the bytes that the agents of a run take at their peak.
func (p *Plan) memory() (bytes float64) {
	for i := range p.Sizes {
		bytes += p.populationMemory(i)
	}
	if p.mayReplay() {
		bytes *= 2
	}
	return bytes
}

func (p *Plan) populationMemory(index int) float64 {
	const (
		number      = 8
		bookkeeping = 28 // status, criticality, the start of rest, the trap, and room for a quantile
		tableRow    = 32 // changes, the rate of convergence and the trap's threshold
	)
	spec, size := p.Scenario.Populations[index], p.Sizes[index]
	link := 12.0 // in the graph, and in the list of edges that it is built from
	if size.rule.Kind == scenario.Random {
		link *= 2 // that list grows by copying
	}
	numbers := 0
	for _, column := range spec.Columns {
		if !column.Transient {
			numbers++
		}
	}
	if spec.Dynamic != nil {
		numbers += spec.Dynamic.MemorySize(&spec.Spec)
	}
	return float64(size.Agents)*float64(number*numbers+bookkeeping) +
		float64(size.InTable)*float64(number*len(spec.States)+tableRow) + size.Links*link
}

// mayReplay reports a run that is likely to make its agents a second time, to test for strong traps.
func (p *Plan) mayReplay() bool {
	if p.Traps == scenario.Off || len(p.Scenario.World)+len(p.Scenario.Events) > 0 {
		return false
	}
	for i, spec := range p.Scenario.Populations {
		isCostly := spec.Dynamic != nil && spec.Dynamic.Ratio != nil
		if isCostly && len(spec.EachPeriod) == 0 && (p.Settings.Purpose == Alone || p.Sizes[i].InTable > 0) {
			return true
		}
	}
	return false
}

// AtOnce is how many runs like this one fit in memory side by side, from 1 to most.
func (p *Plan) AtOnce(most int) int {
	const withGarbage = 2 // a run that has ended keeps its memory until the next collection
	need := withGarbage * p.memory()
	if need < negligibleMemory {
		return most
	}
	return int(max(min(availableMemory().bytes/need, float64(most)), 1))
}

// Reclaim frees the memory of the runner's last run at once, if that of a plan would hardly fit beside it.
func (r *Runner) Reclaim(plan *Plan) {
	if plan.AtOnce(2) == 1 {
		*r = Runner{}
		runtime.GC()
	}
}

// growthExceedsMemory reports that a population could not take so many newcomers. While its columns
// grow, they exist twice.
func (r *Run) growthExceedsMemory(p *population, newcomers float64) bool {
	const number, bookkeeping, copies = 8, 48, 2.5
	perAgent := number*float64(len(p.columns)+len(p.memory)+len(p.extent)) + bookkeeping
	need := copies * perAgent * (float64(p.count) + newcomers)
	return need > negligibleMemory && need > availableMemory().bytes
}
