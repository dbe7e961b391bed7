package firm

import (
	"fmt"
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/formula"
	"github.com/worthwhile-sim/worthwhile/internal/model"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/interval"
)

const useBestMove = `decide.dynamic = "best_move"`

const (
	// beside is how near a jump must be, as a share of the state, for a firm at rest to stand on it.
	beside = 1e-9
	// mostHalvings limits how narrowly a jump is located, as a power of two of the move.
	mostHalvings = 64
	// mostSegments limits the parts of one move that are examined. Only those on
	// whose ends a switch differs are halved in the second half of that work.
	mostSegments = 4096
)

// profitSign is how each part counts in profit.
var profitSign = [3]float64{model.Revenue: 1, model.ConvexCost: -1, model.ConcaveCost: -1}

// jumps fails the firms whose step meets a jump in a part of profit. Slopes do
// not show a jump, so such a step would ignore it.
type jumps struct {
	*model.Block
	parts, sides batch.Function
	// terms bounds the sides along a move. It is nil if the move's ends tell all.
	terms *formula.Terms

	met    []bool // for each lane, in the last step
	faulty []int  // the part that jumped there, at Witness

	ends, endSides [2]batch.Columns

	// The line being examined. With onlyRises, a jump counts only if it raises profit.
	lane, segments int
	from, to       []float64
	onlyRises      bool

	points, sidesAt, noises [2][]float64
	values                  [4][]float64
	box                     []interval.Interval
	slope                   batch.Jet
}

// newJumps returns nil if profit has no switch, or is not made of formulas.
func newJumps(s *model.Spec, b *model.Block) *jumps {
	parts, ok := withComparisons(s.Parts).(model.Formulas)
	if !ok {
		return nil
	}
	switches := parts.Switches()
	if switches == nil {
		return nil
	}
	n, count := b.States, switches.Size()
	c := &jumps{
		Block: b, parts: parts.On(b), sides: model.Formulas{Function: switches.Function}.On(b),
		met: make([]bool, b.Capacity), faulty: make([]int, b.Capacity),
		from: make([]float64, n), to: make([]float64, n), box: make([]interval.Interval, n),
		slope: batch.NewJet(len(profitSign), n, false),
	}
	if e, ok := c.sides.(*formula.Evaluator); ok && !switches.Straight {
		c.terms = e.NewTerms()
	}
	for end := range c.ends {
		c.ends[end], c.endSides[end] = batch.NewColumns(n, b.Capacity), batch.NewColumns(count, b.Capacity)
		c.points[end], c.sidesAt[end] = make([]float64, n), make([]float64, count)
	}
	copy(c.noises[:], batch.NewColumns(len(c.noises), len(profitSign)))
	copy(c.values[:], batch.NewColumns(len(c.values), len(profitSign)))
	return c
}

// withComparisons writes every condition of some formulas as a comparison.
func withComparisons(f model.Function) model.Function {
	if formulas, ok := f.(model.Formulas); ok {
		return model.Formulas{Function: formulas.WithComparisons()}
	}
	return f
}

// check follows a step. It examines only the lanes that may have passed or touched a switch.
func (c *jumps) check() {
	for j, column := range c.X {
		from, to, y := c.ends[0][j], c.ends[1][j], c.Y[j]
		copy(from, column[:c.Count])
		copy(to, y[:c.Count])
		// No two states shift alike, lest they slide along a switch.
		share := beside * math.Sqrt(float64(2*j+1))
		for lane, x := range column[:c.Count] {
			if c.Outcome[lane] != batch.Moved {
				from[lane], to[lane] = x-nearLength(x, share), x+nearLength(x, share)
			}
		}
	}
	for end, points := range c.ends {
		c.sides.Eval(c.Count, nil, points, batch.Jets{Value: c.endSides[end]})
	}
	for lane, outcome := range c.Outcome[:c.Count] {
		c.met[lane] = (c.terms != nil || outcome.Failed() || c.endsDiffer(lane)) && c.meetsJump(lane)
		if c.met[lane] {
			c.Outcome[lane] = batch.Unsolved
			c.Y.Set(lane, c.from)
		}
	}
}

func nearLength(x, share float64) float64 { return share * max(math.Abs(x), beside) }

func (c *jumps) endsDiffer(lane int) bool {
	for k, first := range c.endSides[0] {
		if first[lane] != c.endSides[1][k][lane] {
			return true
		}
	}
	return false
}

// meetsJump examines the way that a lane went, or tried to go.
func (c *jumps) meetsJump(lane int) bool {
	c.lane, c.onlyRises = lane, false
	c.X.Get(lane, c.from)
	if c.terms != nil {
		c.terms.Load(lane)
	}
	switch c.Outcome[lane] {
	case batch.Undefined:
		return false
	case batch.Moved:
		c.Y.Get(lane, c.to)
		return c.jumpsOnLine()
	case batch.NotConvexG, batch.NotConvexH:
		c.Witness.Get(lane, c.to)
		if c.jumpsOnLine() {
			return true
		}
	case batch.Unbounded, batch.Unsolved:
		return c.jumpsBeside() || c.jumpsAhead(1e16)
	case batch.Stuck:
		return c.jumpsBeside() || c.jumpsAhead(1e-3)
	case batch.Critical, batch.Rejected:
		c.onlyRises = true // a firm is right to stay at the edge of a drop
	default:
	}
	return c.jumpsBeside()
}

// jumpsBeside examines the shortest feasible move along each state, both ways.
func (c *jumps) jumpsBeside() bool {
	for j, x := range c.from {
		for _, sign := range [2]float64{-1, 1} {
			if c.jumpsAlong(j, sign*nearLength(x, beside)) {
				return true
			}
		}
	}
	return false
}

// jumpsAhead examines ever longer moves along each state, in the direction in
// which profit rises, up to so many times the state's size.
func (c *jumps) jumpsAhead(longest float64) bool {
	c.parts.At(c.lane, c.from, c.slope)
	for j, x := range c.from {
		slope := 0.0
		for part, sign := range profitSign {
			slope += sign * c.slope.Slope[part*c.States+j]
		}
		for length := 1e-3; length <= longest; length *= 1e3 {
			if c.jumpsAlong(j, math.Copysign(length*max(1, math.Abs(x)), slope)) {
				return true
			}
		}
	}
	return false
}

func (c *jumps) jumpsAlong(j int, move float64) bool {
	copy(c.to, c.from)
	c.to[j] += move
	return c.Project(c.lane, c.to).Feasible() && c.jumpsOnLine()
}

func (c *jumps) jumpsOnLine() bool {
	c.segments = 0
	return c.jumpsBetween(0, 1, 0)
}

// at stores in point the place that lies a share of the way along the line.
func (c *jumps) at(share float64, point []float64) []float64 {
	for j, x := range c.from {
		point[j] = x + float64(max(share, 0)*(c.to[j]-x))
	}
	if share >= 1 {
		copy(point, c.to)
	}
	return point
}

// jumpsBetween halves a segment of the line for as long as a switch may lie in it.
func (c *jumps) jumpsBetween(low, high float64, halvings int) bool {
	c.segments++
	for end, share := range [2]float64{low, high} {
		c.sides.At(c.lane, c.at(share, c.points[end]), batch.Jet{Value: c.sidesAt[end]})
	}
	same := func(a, b float64) bool { return a == b || math.IsNaN(a) && math.IsNaN(b) }
	crosses := !slices.EqualFunc(c.sidesAt[0], c.sidesAt[1], same)
	middle := low/2 + high/2
	switch {
	case !crosses && (c.segments > mostSegments/2 || !c.maySwitch()), c.segments > mostSegments:
		return false
	case halvings == mostHalvings || middle == low || middle == high:
		return crosses && c.jumpsAcross(low, high)
	}
	return c.jumpsBetween(low, middle, halvings+1) || c.jumpsBetween(middle, high, halvings+1)
}

// maySwitch reports that a switch may lie between two points that are on the same sides.
func (c *jumps) maySwitch() bool {
	if c.terms == nil || slices.Equal(c.points[0], c.points[1]) {
		return false
	}
	for j, x := range c.points[0] {
		c.box[j] = interval.Point(x).Hull(interval.Point(c.points[1][j]))
	}
	return slices.ContainsFunc(c.terms.List, func(t *formula.Term) bool {
		t.Expand(c.box, c.points[0])
		return t.Range.Lo < t.Range.Hi
	})
}

// jumpsAcross reports that a part changes over a tiny segment by more than
// rounding, and by more than over far longer ones on either side. The second
// test tells a jump from a steep rise, as of sqrt(x) at 0.
func (c *jumps) jumpsAcross(low, high float64) bool {
	const longer, safety = 1 << 16, 16
	margin := longer * (high - low)
	for i, share := range [4]float64{low - margin, low, high, high + margin} {
		c.parts.At(c.lane, c.at(share, c.points[0]), batch.Jet{Value: c.values[i]})
	}
	for end, share := range [2]float64{low, high} {
		c.parts.Noise(c.lane, c.at(share, c.points[end]), c.noises[end])
	}
	for part, sign := range profitSign {
		change := func(i int) float64 { return c.values[i+1][part] - c.values[i][part] }
		explained := safety*(c.noises[0][part]+c.noises[1][part]) + 2*(math.Abs(change(0))+math.Abs(change(2)))
		if math.Abs(change(1)) > explained && (!c.onlyRises || sign*change(1) > 0) {
			c.faulty[c.lane] = part
			c.Witness.Set(c.lane, c.pointOfJump(low))
			return true
		}
	}
	return false
}

// pointOfJump is the start of the tiny segment, with what is only rounding put to zero.
func (c *jumps) pointOfJump(low float64) []float64 {
	point := c.at(low, c.points[0])
	for j, x := range c.from {
		if math.Abs(point[j]) < 1e-14*math.Abs(x) {
			point[j] = 0
		}
	}
	return point
}

func (c *jumps) explain(lane int, name func(int) string) string {
	return fmt.Sprintf("%s jumps at %s, and dc_proximal follows slopes, which do not show a jump; use %s",
		name(c.faulty[lane]), c.Spec.Describe(c.Witness, lane), useBestMove)
}
