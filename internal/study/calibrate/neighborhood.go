package calibrate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// neighborhood is how the misses behave near a point.
type neighborhood struct {
	centre *Trial
	probes []probe // for each param

	noise       *mat.SymDense // the covariance of the misses that comes from simulating; nil if unknown
	spread      []float64     // the standard deviation of each miss, from the data and the simulation together
	failedSeeds int

	ridges    []ridge
	redundant []bool // one param of each ridge
}

// probe is a pair of trials on either side of the centre, along one param.
// Where a bound or a failure is in the way, the centre stands in for that side.
type probe struct {
	below, above *Trial
	step         float64
	blocked      bool // the model failed on a side
}

// isValidAt reports whether a trial is close enough for these slopes to be its own.
func (a *neighborhood) isValidAt(t *Trial) bool {
	if a == nil {
		return false
	}
	for i, p := range a.probes {
		if math.Abs(t.position[i]-a.centre.position[i]) > 1.5*p.step {
			return false
		}
	}
	return true
}

// distance is how far apart two trials' measures are, in standard deviations.
func (a *neighborhood) distance(x, y *Trial) float64 {
	return floats.Norm(a.change(x, y), 2)
}

// change is x's measures less y's, in standard deviations.
func (a *neighborhood) change(x, y *Trial) []float64 {
	return a.standardised(floats.SubTo(make([]float64, len(x.misses)), x.misses, y.misses))
}

func (a *neighborhood) standardised(misses []float64) []float64 {
	return floats.DivTo(make([]float64, len(misses)), misses, a.spread)
}

// movement is the most that a probe moves the measures from the centre's.
func (a *neighborhood) movement(p probe) float64 {
	return max(a.distance(p.below, a.centre), a.distance(p.above, a.centre))
}

// isFlat reports a param that moves the measures by next to nothing.
func (a *neighborhood) isFlat(param int) bool {
	const negligible = 0.01
	return a.movement(a.probes[param]) < negligible
}

// slopes has a column of zeros for each param that is flat or redundant.
func (a *neighborhood) slopes() (j jacobian) {
	for i, p := range a.probes {
		if a.isFlat(i) || a.redundant[i] {
			p.below, p.above = a.centre, a.centre
		}
		j = append(j, secant(p.below, p.above, i))
	}
	return j
}

// withCurvature extends the slopes and the misses r by a row for each param, so that a step d predicts the loss
//
//	|r + J·d|² + Σ max(r·∂²r/∂dᵢ², 0)·dᵢ²
//
// Slopes alone would promise a perfect fit where a measure is at its least and the target lies below it.
func (a *neighborhood) withCurvature(misses []float64) (jacobian, []float64) {
	j := a.slopes()
	for i, p := range a.probes {
		rows := make([]float64, len(j))
		if p.below != a.centre && p.above != a.centre {
			bend := floats.Dot(misses, secant(a.centre, p.above, i)) - floats.Dot(misses, secant(p.below, a.centre, i))
			rows[i] = math.Sqrt(max(2*bend/(p.above.position[i]-p.below.position[i]), 0))
		}
		j[i] = append(j[i], rows...)
	}
	return j, slices.Concat(misses, make([]float64, len(j)))
}

// turnsAt reports a param that moves the measures the same way whether it rises or falls.
func (a *neighborhood) turnsAt(param int) bool {
	p := a.probes[param]
	below, above := a.change(p.below, a.centre), a.change(p.above, a.centre)
	const leastCosine = 0.5
	return floats.Dot(below, above) > leastCosine*floats.Norm(below, 2)*floats.Norm(above, 2)
}

// measureNeighborhood measures the noise and the slopes at a trial. It returns nil if the budget does not reach.
func (s *search) measureNeighborhood(centre *Trial) *neighborhood {
	if s.left() < 2*len(s.Params) {
		return nil
	}
	a := &neighborhood{centre: centre, probes: make([]probe, len(s.Params)), redundant: make([]bool, len(s.Params))}
	s.measureNoise(a)
	s.measureSlopes(a)
	return a
}

// NoiseSeeds is the number of seeds that are run at the estimate to measure simulation noise.
func (s *Spec) NoiseSeeds() int { return max(clamp(s.Budget/8*s.Replicates, 12, 40), s.Replicates) }

// measureNoise finds how a mean of the replicates would vary with other seeds.
func (s *search) measureNoise(a *neighborhood) {
	runs := replicatesOf(a.centre, s.NoiseSeeds())
	s.run(runs, func() {})
	var deviations []float64
	for _, r := range runs {
		if r.measures == nil {
			a.failedSeeds++
			continue
		}
		misses := s.missesOf(r.measures)
		deviations = append(deviations, floats.SubTo(misses, misses, a.centre.misses)...)
	}
	a.spread = slices.Repeat([]float64{1}, len(s.Targets))
	const leastSeeds = 4
	if len(runs)-a.failedSeeds < leastSeeds {
		return
	}
	noise := new(mat.SymDense)
	stat.CovarianceMatrix(noise, mat.NewDense(len(runs)-a.failedSeeds, len(s.Targets), deviations), nil)
	noise.ScaleSym(1/float64(s.Replicates), noise)
	if noise.Trace() < math.MaxFloat64 {
		a.noise = noise
		for k := range a.spread {
			a.spread[k] = math.Sqrt(1 + noise.At(k, k))
		}
	}
}

// A share of agents is a staircase in the params, so a short step finds a slope
// of 0 or of one stair. A step is therefore judged by how far it moves the
// measures, in standard deviations: a move well above the noise spans many stairs.
const (
	firstProbeStep = 0.02
	leastMovement  = 2.5
	aimedMovement  = 5
	probeRounds    = 5
)

// measureSlopes probes all params at once, and again those whose step was too short or too long.
func (s *search) measureSlopes(a *neighborhood) {
	var open []int
	steps := slices.Repeat([]float64{firstProbeStep}, len(s.Params))
	for i := range s.Params {
		open, a.probes[i] = append(open, i), probe{below: a.centre, above: a.centre}
	}
	for round := 0; round < probeRounds && len(open) > 0; round++ {
		open = open[:min(len(open), s.left()/2)]
		var points []point
		for _, i := range open {
			steps[i] = max(steps[i], s.Params[i].leastStep(a.centre.Values[i]))
			points = append(points, s.moved(a.centre, i, -steps[i]), s.moved(a.centre, i, steps[i]))
		}
		trials := s.try(points...)
		var again []int
		for k, i := range open {
			steps[i] = a.adopt(i, a.newProbe(trials[2*k], trials[2*k+1], steps[i]))
			if steps[i] > 0 {
				again = append(again, i)
			}
		}
		open = again
	}
}

func (a *neighborhood) newProbe(below, above *Trial, step float64) probe {
	p := probe{below, above, step, !below.ok() || !above.ok()}
	if !below.ok() {
		p.below = a.centre
	}
	if !above.ok() {
		p.above = a.centre
	}
	return p
}

// adopt keeps a probe unless the one before was better. It returns the step to try next, or 0 for none.
func (a *neighborhood) adopt(param int, p probe) float64 {
	before, moved := a.probes[param], a.movement(p)
	widened, narrowed := before.step > 0 && p.step > before.step, p.step < before.step
	switch {
	case p.below == p.above && widened:
		return 0
	case p.below == p.above:
		a.probes[param] = p
		return p.step / 8
	case narrowed && moved == 0 && a.movement(before) > 0: // it is on one stair
		return 0
	}
	a.probes[param] = p
	switch {
	case moved < leastMovement && p.step < 1 && !narrowed:
		return min(p.step*min(aimedMovement/moved, 8), 1)
	case moved > 2*aimedMovement && !widened && !a.isStraight(param):
		return p.step * aimedMovement / moved
	}
	return 0
}

// isStraight reports a probe with two sides whose centre lies close to the line between its ends.
func (a *neighborhood) isStraight(param int) bool {
	p := a.probes[param]
	share := (a.centre.position[param] - p.below.position[param]) / (p.above.position[param] - p.below.position[param])
	onLine := &Trial{misses: make([]float64, len(a.spread))}
	floats.AddScaled(onLine.misses, 1-share, p.below.misses)
	floats.AddScaled(onLine.misses, share, p.above.misses)
	return math.Abs(share-0.5) < 0.2 && a.distance(onLine, a.centre) <= 0.5+0.03*a.distance(p.below, p.above)
}
