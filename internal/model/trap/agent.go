package trap

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

var inf = math.Inf(1)

// agent is one lane's problem, in plain arithmetic. Its outputs are a firm's g
// and h, or a consumer's needs. A consumer's motivation is counted in a unit near
// its payoff, which keeps it within the range of float64.
type agent struct {
	block    *batch.Block
	friction *batch.Friction
	firm     *batch.DC
	consumer *batch.Scalarization
	// lumps is set for a firm whose states may have steps and fixed costs.
	lumps *lumps

	functions       [2]batch.Function // the second is nil for a consumer
	states, outputs int
	kinked          bool

	lane        int
	statusQuo   []float64 // x*
	up, down    []float64
	fixed       []float64 // added to q for each state that changes
	scale       []float64 // a typical length for each state
	set         qp.Polyhedron
	power       float64
	ratio       float64 // ξ
	unit        float64
	scaledRatio float64 // ξ/unit
	tolerance   float64
	base        []float64 // the outputs at the status quo
	weights     []float64 // motivation is at most Σ weight·(base − output)
	counted     []bool    // the outputs whose fall is motivation; any other need only must not rise
	swings      []float64 // of each output, as far as they have been measured
	nearby      []float64 // a point at which they are

	values, noise, baseNoise []float64
}

func (a *agent) current() [2]batch.Function {
	if a.firm != nil {
		return [2]batch.Function{a.firm.G, a.firm.H}
	}
	return [2]batch.Function{a.consumer.Needs}
}

func (a *agent) rows() int { return len(a.set.Limits) }

// outdated reports that the workspaces were made for another problem, or not yet.
func (a *agent) outdated() bool {
	return a.statusQuo == nil || a.rows() != len(a.block.Region.Limits) || !sameEvaluators(a.functions, a.current())
}

func (a *agent) allocate() {
	a.functions, a.states, a.outputs, a.kinked = a.current(), a.block.States, 0, false
	for _, f := range a.functions {
		if f != nil {
			a.outputs += f.Size()
			a.kinked = a.kinked || !f.Smooth()
		}
	}
	rows := len(a.block.Region.Limits)
	carve(a.states, &a.statusQuo, &a.up, &a.down, &a.fixed, &a.scale, &a.nearby, &a.set.Lower, &a.set.Upper)
	carve(a.outputs, &a.base, &a.weights, &a.values, &a.noise, &a.baseNoise, &a.swings)
	carve(a.outputs, &a.counted)
	a.set.Rows, a.set.Limits = make([]float64, rows*a.states), make([]float64, rows)
}

// carve gives each of some slices its own elements, from one allocation.
func carve[T any](size int, slices ...*[]T) {
	store := make([]T, size*len(slices))
	for i, s := range slices {
		*s = store[i*size:][:size:size]
	}
}

// load turns to a lane, and reports whether its payoff is finite.
func (a *agent) load(lane int) bool {
	region := &a.block.Region
	a.lane, a.functions, a.set.Equal = lane, a.current(), region.Equal
	a.power, a.ratio = a.friction.Power[lane], a.friction.Ratio[lane]
	region.Coefficients.Get(lane, a.set.Rows)
	region.Limits.Get(lane, a.set.Limits)
	for j := range a.statusQuo {
		x, lower, upper := a.block.X[j][lane], -inf, inf
		if region.Bounded {
			lower, upper = region.Lower[j][lane], region.Upper[j][lane]
		}
		a.statusQuo[j], a.set.Lower[j], a.set.Upper[j] = x, lower, upper
		a.up[j], a.down[j] = a.friction.Up[j][lane], a.friction.Down[j][lane]
		a.scale[j] = max(math.Abs(x), min(1, upper-lower))
		if a.scale[j] == 0 {
			a.scale[j] = 1
		}
	}
	if a.lumps != nil {
		a.loadLumps()
	}
	a.evaluate(a.statusQuo, batch.Jet{Value: a.base})
	if !vec.Finite(a.base) {
		return false
	}
	a.baseNoise[0] = math.NaN()
	for i := range a.counted {
		a.counted[i] = true
	}
	a.weigh()
	return true
}

// evaluate computes all outputs at y, with the derivatives that out has room for.
func (a *agent) evaluate(y []float64, out batch.Jet) {
	if a.firm == nil {
		a.functions[0].At(a.lane, y, out)
		return
	}
	for i, f := range a.functions {
		part, n := batch.Jet{Value: out.Value[i:][:1]}, a.states
		if out.Slope != nil {
			part.Slope = out.Slope[i*n:][:n]
		}
		if out.Curve != nil {
			part.Curve = out.Curve[i*n*n:][:n*n]
		}
		f.At(a.lane, y, part)
	}
}

// measureNoise sets noise to the rounding error of each output's change from the status quo to y.
func (a *agent) measureNoise(y []float64) {
	measure := func(y, noise []float64) {
		for i, f := range a.functions {
			if f != nil {
				f.Noise(a.lane, y, noise[i:][:f.Size()])
			}
		}
	}
	if math.IsNaN(a.baseNoise[0]) {
		measure(a.statusQuo, a.baseNoise)
	}
	measure(y, a.noise)
	for i := range a.noise {
		a.noise[i] += a.baseNoise[i]
		if a.rows() > 0 {
			a.noise[i] *= 16 // rows are met only up to rounding
		}
	}
}

// distance is q(x, y).
func (a *agent) distance(y []float64) (q float64) {
	for j, x := range a.statusQuo {
		q += max(float64(a.up[j]*(y[j]-x)), float64(a.down[j]*(x-y[j])))
		if y[j] != x {
			q += a.fixed[j]
		}
	}
	return q
}

// resistance is q(x, y)^power.
func (a *agent) resistance(y []float64) float64 {
	switch q := a.distance(y); a.power {
	case 1:
		return q
	case 2:
		return q * q
	default:
		return vec.PowOf(q, a.power)
	}
}

func (a *agent) equality(row int) bool { return row < len(a.set.Equal) && a.set.Equal[row] }

func (a *agent) row(r int) []float64 { return a.set.Rows[r*a.states:][:a.states] }

func (a *agent) clamp(y []float64) {
	for j := range y {
		y[j] = min(max(y[j], a.set.Lower[j]), a.set.Upper[j])
	}
}
