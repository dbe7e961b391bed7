package firm

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/formula"
	"github.com/worthwhile-sim/worthwhile/internal/model"
	"github.com/worthwhile-sim/worthwhile/internal/model/trap"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/interval"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/lattice"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
	"github.com/worthwhile-sim/worthwhile/solvers"
)

// concaveMoves is the fast path for firms whose profit is concave, or passes the [peakTest]. For them
// the DC method's step on g = −profit finds the best move but for steps and fixed costs. A firm with one state
// and no constraint may have those too: it can gain only in the direction of its slope, so the
// best is one of the two steps around that move, or a stay.
type concaveMoves struct {
	*bestMove
	loss batch.Function // −profit
	peak *peakTest

	// The problem without steps.
	relaxed *batch.Block
	method  batch.DC
	tilt    *linear
	solve   func()

	eligible   []bool
	candidates []batch.Columns  // the relaxed move, or on a line the steps below and above it
	losses     [2]batch.Columns // there
	distances  batch.Columns    // q, to each
	slope      batch.Columns
	scratch    batch.Columns
	remaining  []int32
}

// anySlope is a tolerance that only a slope of zero meets, in any units that people use.
const anySlope = 1e-50

func newConcaveMoves(d *bestMove, profit model.Formulas) *concaveMoves {
	n, lanes, columns := d.States, d.Capacity, batch.NewColumns(9, d.Capacity)
	c := &concaveMoves{
		bestMove: d, loss: model.Formulas{Function: profit.Negated()}.On(d.Block), relaxed: batch.NewBlock(n, 2, lanes),
		losses: [2]batch.Columns{columns[0:1], columns[1:2]}, slope: columns[2:3], tilt: &linear{slope: columns[3]},
		distances: batch.NewColumns(2, lanes), scratch: batch.NewColumns(2, lanes),
		eligible: make([]bool, lanes), remaining: make([]int32, 0, lanes),
	}
	if e, ok := c.loss.(*formula.Evaluator); ok {
		c.peak = newPeakTest(e.NewTerms(), n)
	}
	c.relaxed.Region, c.relaxed.Tolerance = d.Region, columns[4]
	c.candidates = []batch.Columns{c.relaxed.Y}
	if c.isOnLine() {
		c.candidates = []batch.Columns{columns[5:6], columns[6:7]}
	}
	c.method = batch.DC{G: c.loss, H: c.tilt, Friction: d.friction, Precision: columns[7], GradientSlack: columns[8]}
	c.method.Power = make([]float64, lanes)
	vec.Fill(c.method.GradientSlack, math.Inf(1))
	c.solve = solvers.DCProximal{}.Stepper(c.relaxed, &c.method)
	return c
}

func (c *concaveMoves) isOnLine() bool { return c.States == 1 && len(c.Region.Equal) == 0 }

// choose takes the step of every lane that it can vouch for, and returns the others.
func (c *concaveMoves) choose() []int32 {
	n := c.Count
	if !c.findEligible() {
		return c.everyLane[:n]
	}
	c.relaxed.Count, c.relaxed.X, c.relaxed.Region = n, c.X, c.Region
	c.pose()
	c.solve()
	for lane := 0; c.isOnLine() && lane < n; lane++ {
		c.candidates[0][0][lane], c.candidates[1][0][lane] = lattice.Around(c.relaxed.Y[0][lane], c.steps[0][lane])
	}
	for side, points := range c.candidates {
		c.loss.Eval(n, nil, points, batch.Jets{Value: c.losses[side]})
		c.measureDistances(c.distances[side][:n], points)
	}
	vec.Scale(c.before[:n], c.relaxed.Before[0], -1)
	vec.Fill(c.evidence[:n], proved)
	c.remaining = c.remaining[:0]
	toleranceGiven := c.Spec.Given[model.Tolerance]
	for lane, outcome := range c.relaxed.Outcome[:n] {
		solved := c.eligible[lane] && (outcome == batch.Moved || outcome == batch.Critical)
		if !solved || !c.takeBetter(lane, toleranceGiven) {
			c.remaining = append(c.remaining, int32(lane))
		}
	}
	return c.remaining
}

// findEligible marks the lanes whose profit has one peak and whose resistance the
// DC method can express. It reports whether there are any.
func (c *concaveMoves) findEligible() (some bool) {
	c.peak.LoadAll()
	allHaveOnePeak := c.haveOnePeak(0, c.Count)
	for lane := range c.Count {
		eligible := c.hasPlainResistance(lane)
		if eligible && !allHaveOnePeak {
			c.peak.Load(lane)
			eligible = c.haveOnePeak(lane, lane+1)
		}
		c.eligible[lane], some = eligible, some || eligible
	}
	return some
}

func (c *concaveMoves) hasPlainResistance(lane int) bool {
	power := c.friction.Power[lane]
	if c.isOnLine() {
		return power == 1 || power == 2 || power > 1 && c.fixed[0][lane] == 0
	}
	for j := range c.States {
		if c.steps[j][lane] != 0 || c.fixed[j][lane] != 0 {
			return false
		}
	}
	return power >= 1
}

// haveOnePeak tests the lanes from one up to another, whose terms are loaded.
func (c *concaveMoves) haveOnePeak(from, to int) bool {
	for j := range c.peak.bounds {
		bounds := interval.Entire()
		if c.Region.Bounded {
			bounds.Lo, _ = vec.Range(c.Region.Lower[j][from:to])
			_, bounds.Hi = vec.Range(c.Region.Upper[j][from:to])
		}
		c.peak.bounds[j] = bounds
	}
	c.peak.statusQuo.Lo, c.peak.statusQuo.Hi = vec.Range(c.X[0][from:to])
	return c.peak.holds()
}

// pose sets the relaxed problem. With power 2 and a fixed cost F, a move of length
// d at the unit cost u costs ξ(F + ud)² = ξF² + 2ξFu·d + ξ(ud)², and h carries the middle term.
func (c *concaveMoves) pose() {
	n, sloped := c.Count, false
	for lane, eligible := range c.eligible[:n] {
		c.tilt.slope[lane], c.relaxed.Tolerance[lane], c.method.Power[lane] = 0, anySlope, c.friction.Power[lane]
		if !eligible {
			c.relaxed.Tolerance[lane], c.method.Power[lane] = math.Inf(1), 1 // it stays
			continue
		}
		if c.friction.Power[lane] != 2 || c.fixed[0][lane] == 0 {
			continue
		}
		if !sloped {
			c.loss.Eval(n, nil, c.X, batch.Jets{Value: c.losses[0], Slope: c.slope})
		}
		sloped = true
		switch slope, perUnit := c.slope[0][lane], 2*c.Ratio[lane]*c.fixed[0][lane]; {
		case slope < -perUnit*c.Up[0][lane]:
			c.tilt.slope[lane] = -perUnit * c.Up[0][lane]
		case slope > perUnit*c.Down[0][lane]:
			c.tilt.slope[lane] = perUnit * c.Down[0][lane]
		default: // not even the shortest move pays for its length
			c.relaxed.Tolerance[lane], c.eligible[lane] = math.Inf(1), !math.IsNaN(slope)
		}
	}
}

// measureDistances is distanceTo for every lane's point.
func (c *concaveMoves) measureDistances(q []float64, points batch.Columns) {
	up, down := c.scratch[0][:len(q)], c.scratch[1][:len(q)]
	clear(q)
	for j, y := range points {
		// q += max(up·(y − x), down·(x − y))
		vec.Sub(up, y, c.X[j])
		vec.Sub(down, c.X[j], y)
		vec.Mul(up, up, c.Up[j])
		vec.Mul(down, down, c.Down[j])
		vec.Max(up, up, down)
		vec.Add(q, q, up)
	}
	// Only a firm on a line has a fixed cost here, and a point that is no move is never taken.
	vec.Add(q, q, c.fixed[0])
}

// takeBetter moves a lane to the best of its candidates, or lets it stay. It
// reports false if the gain is so small that only the optimiser can weigh it.
func (c *concaveMoves) takeBetter(lane int, toleranceGiven bool) bool {
	before := c.before[lane]
	best, profit, distance, net := c.X, before, 0.0, 0.0
	for side, points := range c.candidates {
		// net = profit(y) − profit(x) − ξ·q^power
		q, there := c.distances[side][lane], -c.losses[side][0][lane]
		gain := there - before - c.costOf(lane, q)
		if gain > net && !points.SameAt(lane, c.X) && c.isWithinBounds(lane, points[0][lane]) {
			best, profit, distance, net = points, there, q, gain
		}
	}
	if net > 0 && !(net > trap.RelativeTolerance*max(1, math.Abs(before)) && net < math.Inf(1)) {
		return false
	}
	c.Criticality[lane], c.Outcome[lane] = net, batch.Moved
	if net == 0 || toleranceGiven && net <= c.Tolerance[lane] {
		best, profit, distance, c.Outcome[lane] = c.X, before, 0, batch.Critical
	}
	for j, y := range best {
		c.Y[j][lane] = y[lane]
	}
	c.Payoff[0][lane], c.distance[lane], c.Resistance[lane] = profit, distance, c.resistanceOf(lane, distance)
	return true
}

// isWithinBounds reports that a candidate's first state is feasible, but for the rounding of its step.
func (c *concaveMoves) isWithinBounds(lane int, to float64) bool {
	lower, upper := c.bounds(0, lane)
	if lower <= to && to <= upper {
		return true
	}
	first, last := lattice.Within(lower, upper, c.steps[0][lane])
	return first <= to && to <= last
}

// linear is slope times the first state, with a slope for each lane.
type linear struct{ slope []float64 }

func (*linear) Size() int    { return 1 }
func (*linear) Smooth() bool { return true }

func (f *linear) Eval(count int, lanes []int32, x batch.Columns, out batch.Jets) {
	value := out.Value[0][:count]
	if lanes == nil {
		copy(value, f.slope)
	} else {
		vec.Gather(value, f.slope, lanes[:count])
	}
	if out.Slope != nil {
		copy(out.Slope[0], value)
		for _, other := range out.Slope[1:] {
			clear(other[:count])
		}
	}
	for _, curve := range out.Curve {
		clear(curve[:count])
	}
	vec.Mul(value, value, x[0])
}

func (f *linear) At(lane int, x []float64, out batch.Jet) {
	out.Value[0] = f.slope[lane] * x[0]
	if out.Slope != nil {
		clear(out.Slope)
		out.Slope[0] = f.slope[lane]
	}
	clear(out.Curve)
}

func (f *linear) Noise(lane int, x, bound []float64) {
	bound[0] = 0x1p-51 * math.Abs(f.slope[lane]*x[0])
}
