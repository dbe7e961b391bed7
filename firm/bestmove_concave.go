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

// concaveMoves is the fast path for firms of one state whose profit is concave.
// Such a firm can gain only in the direction of its slope, and its net gain is
// concave there. So the DC method's step on g = −profit finds the best move but
// for steps and the fixed cost, and the best is one of the two steps around that, or a stay.
type concaveMoves struct {
	*bestMove
	loss  batch.Function // −profit
	terms *formula.Terms

	// The problem without steps.
	relaxed *batch.Block
	method  batch.DC
	tilt    *linear
	solve   func()

	eligible  []bool
	around    [2]batch.Columns // the steps below and above the relaxed move
	losses    [2]batch.Columns // there
	slope     batch.Columns
	remaining []int32
	box       []interval.Interval
}

func newConcaveMoves(d *bestMove, profit model.Formulas) *concaveMoves {
	lanes, columns := d.Capacity, batch.NewColumns(10, d.Capacity)
	c := &concaveMoves{
		bestMove: d, loss: model.Formulas{Function: profit.Negated()}.On(d.Block), relaxed: batch.NewBlock(1, 2, lanes),
		around: [2]batch.Columns{columns[0:1], columns[1:2]}, losses: [2]batch.Columns{columns[2:3], columns[3:4]},
		slope: columns[4:5], tilt: &linear{slope: columns[5]},
		eligible: make([]bool, lanes), remaining: make([]int32, 0, lanes), box: make([]interval.Interval, 1),
	}
	if e, ok := c.loss.(*formula.Evaluator); ok {
		c.terms = e.NewTerms()
	}
	c.relaxed.Tolerance = columns[6]
	c.method = batch.DC{G: c.loss, H: c.tilt, Friction: d.friction, Precision: columns[7], GradientSlack: columns[8]}
	c.method.Power = columns[9]
	vec.Fill(c.method.GradientSlack, math.Inf(1))
	c.solve = solvers.DCProximal{}.Stepper(c.relaxed, &c.method)
	return c
}

// choose takes the step of every lane that it can vouch for, and returns the others.
func (c *concaveMoves) choose() []int32 {
	n := c.Count
	if !c.findEligible() {
		return c.everyLane[:n]
	}
	c.relaxed.Count, c.relaxed.X, c.relaxed.Region = n, c.X, c.Region
	c.pose()
	c.solve()
	for lane, y := range c.relaxed.Y[0][:n] {
		c.around[0][0][lane], c.around[1][0][lane] = lattice.Around(y, c.steps[0][lane])
	}
	for side, points := range c.around {
		c.loss.Eval(n, nil, points, batch.Jets{Value: c.losses[side]})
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

// findEligible marks the lanes whose profit is concave and whose resistance the
// DC method can express. It reports whether there are any.
func (c *concaveMoves) findEligible() (some bool) {
	n := c.Count
	lower, upper := math.Inf(-1), math.Inf(1)
	if c.Region.Bounded {
		lower, _ = vec.Range(c.Region.Lower[0][:n])
		_, upper = vec.Range(c.Region.Upper[0][:n])
	}
	c.terms.LoadAll()
	allConcave := c.isConcave(lower, upper)
	for lane, power := range c.friction.Power[:n] {
		eligible := power == 1 || power == 2 || power > 1 && c.fixed[0][lane] == 0
		if eligible && !allConcave {
			c.terms.Load(lane)
			eligible = c.isConcave(c.bounds(0, lane))
		}
		c.eligible[lane], some = eligible, some || eligible
	}
	return some
}

// isConcave reports that the form of the loaded terms shows profit to be concave between two bounds.
func (c *concaveMoves) isConcave(lower, upper float64) bool {
	c.box[0], c.point[0] = interval.Interval{Lo: lower, Hi: upper}, min(max(1, lower), upper)
	for _, t := range c.terms.List {
		if t.Factor.IsZero() {
			continue
		}
		t.Expand(c.box, c.point)
		if t.Factor.IsEmpty() || !t.Curvature().Times(t.Factor).Convex {
			return false
		}
	}
	return true
}

// pose sets the relaxed problem. With power 2 and a fixed cost F, a move of length
// d at the unit cost u costs ξ(F + ud)² = ξF² + 2ξFu·d + ξ(ud)², and h carries the middle term.
func (c *concaveMoves) pose() {
	n, sloped := c.Count, false
	for lane, eligible := range c.eligible[:n] {
		c.tilt.slope[lane], c.relaxed.Tolerance[lane], c.method.Power[lane] = 0, 0, c.friction.Power[lane]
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

// takeBetter moves a lane to the better of its two steps, or lets it stay. It
// reports false if the gain is so small that only the optimiser can weigh it.
func (c *concaveMoves) takeBetter(lane int, toleranceGiven bool) bool {
	x, before := c.X[0][lane], c.before[lane]
	lower, upper := c.bounds(0, lane)
	y, profit, distance, net := x, before, 0.0, 0.0
	for side, points := range c.around {
		to := points[0][lane]
		if to == x {
			continue
		}
		// q = max(up·(y − x), down·(x − y)) + fixed, and net = profit(y) − profit(x) − ξ·q^power
		q := max(c.Up[0][lane]*(to-x), c.Down[0][lane]*(x-to)) + c.fixed[0][lane]
		there := -c.losses[side][0][lane]
		gain := there - before - c.costOf(lane, q)
		if to < lower || to > upper {
			if first, last := lattice.Within(lower, upper, c.steps[0][lane]); to < first || to > last {
				continue
			}
		}
		if gain > net {
			y, profit, distance, net = to, there, q, gain
		}
	}
	if net > 0 && !(net > trap.RelativeTolerance*max(1, math.Abs(before)) && net < math.Inf(1)) {
		return false
	}
	c.Criticality[lane], c.Outcome[lane] = net, batch.Moved
	if net == 0 || toleranceGiven && net <= c.Tolerance[lane] {
		y, profit, distance, c.Outcome[lane] = x, before, 0, batch.Critical
	}
	c.Y[0][lane], c.Payoff[0][lane] = y, profit
	c.distance[lane], c.Resistance[lane] = distance, c.resistanceOf(lane, distance)
	return true
}

// linear is the function slope·x of one state, with a slope for each lane.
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
	}
	if out.Curve != nil {
		clear(out.Curve[0][:count])
	}
	vec.Mul(value, value, x[0])
}

func (f *linear) At(lane int, x []float64, out batch.Jet) {
	out.Value[0] = f.slope[lane] * x[0]
	if out.Slope != nil {
		out.Slope[0] = f.slope[lane]
	}
	clear(out.Curve)
}

func (f *linear) Noise(lane int, x, bound []float64) {
	bound[0] = 0x1p-51 * math.Abs(f.slope[lane]*x[0])
}
