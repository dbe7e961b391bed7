package engine

import "math"

// cycleMemory is how many of a run's last periods are searched for a cycle.
const cycleMemory = 512

// trace is what a few numbers show of one state in one period: its mean, its
// spread, and a sum that changes when the first agents swap places.
type trace [3]float64

// traceStates adds the present period to the traces of the run's last periods.
func (p *population) traceStates() {
	r := p.run
	if r.Periods-r.period >= cycleMemory || r.Settings.Purpose == MeasuresOnly || !p.Decides() {
		return
	}
	if p.traces == nil {
		p.traces = make([]trace, 0, (r.Periods-r.period+1)*len(p.States))
	}
	const sampled = 32
	for j, state := range p.States {
		weighted := 0.0
		for row, x := range p.columns[state.Input][:min(p.count, sampled)] {
			weighted += x * math.Sqrt(float64(row+2))
		}
		p.traces = append(p.traces, trace{p.states[j].Mean(), p.states[j].SD(), weighted})
	}
}

// cycle returns the number of periods after which the population repeats itself at the end of the run, or 0.
func (p *population) cycle() (longest int) {
	for j := range p.States {
		var path []trace // of this state, the latest first
		for at := len(p.traces) - len(p.States) + j; at >= 0; at -= len(p.States) {
			path = append(path, p.traces[at])
		}
		for length := 2; length <= len(path)/4; length++ {
			if repeats(path, length) {
				longest = max(longest, length)
				break
			}
		}
	}
	return longest
}

// repeats reports that a path swings, and has come back to the same points for several rounds of a length.
func repeats(path []trace, length int) bool {
	const (
		leastCompared = 24   // so that a few discrete states do not repeat by chance
		closeness     = 1e-4 // as a share of the swing
		rounding      = 1e-9 // as a share of the value
	)
	compared, swings := min(max(3*length, leastCompared), len(path)/2), false
	for k := range (trace{}) {
		low, high := math.Inf(1), math.Inf(-1)
		for _, point := range path[:length] {
			low, high = min(low, point[k]), max(high, point[k])
		}
		noise := rounding * (max(-low, high) + math.Abs(path[0][0]))
		swings = swings || high-low > noise/closeness
		for t := range compared {
			if !(math.Abs(path[t][k]-path[t+length][k]) <= closeness*(high-low)+noise) {
				return false
			}
		}
	}
	return swings
}
