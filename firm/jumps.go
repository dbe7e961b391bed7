package firm

import (
	"fmt"
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/formula"
	"github.com/worthwhile-sim/worthwhile/internal/model"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

const useBestMove = `decide.dynamic = "best_move"`

// beside is how near a jump must be, as a share of the state, for a firm at rest to stand on it.
const beside = 1e-9

// profitSign is how each part counts in profit.
var profitSign = [3]float64{model.Revenue: 1, model.ConvexCost: -1, model.ConcaveCost: -1}

// jumps fails the firms whose step meets a jump in a part of profit. Slopes do
// not show a jump, so such a step would ignore it.
type jumps struct {
	*model.Block
	*line
	continuous batch.Function // see formula.Switches; it may be nil

	met    []bool // for each lane, in the last step
	faulty []int  // the part that jumped there, at Witness

	isContinuous   batch.Columns
	ends, endSides [2]batch.Columns
	curved         *curvedSwitches // nil if all are straight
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
	c := &jumps{
		Block: b, line: newLine(parts.On(b), switches, b), isContinuous: batch.NewColumns(1, b.Capacity),
		met: make([]bool, b.Capacity), faulty: make([]int, b.Capacity),
	}
	if switches.Continuous != nil {
		c.continuous = model.Formulas{Function: switches.Continuous}.On(b)
	}
	if margins, ok := c.margins.(*formula.Evaluator); ok && !switches.Straight {
		c.curved = newCurvedSwitches(margins, b)
	}
	for end := range c.ends {
		c.ends[end] = batch.NewColumns(b.States, b.Capacity)
		c.endSides[end] = batch.NewColumns(switches.Sides.Size(), b.Capacity)
	}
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
	clear(c.met[:c.Count])
	if c.continuous != nil {
		c.continuous.Eval(c.Count, nil, c.X, batch.Jets{Value: c.isContinuous})
		if vec.Sum(c.isContinuous[0][:c.Count]) == float64(c.Count) {
			return
		}
	}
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
	if c.curved != nil {
		c.curved.survey(c.ends, c.endSides[0])
	}
	for lane, outcome := range c.Outcome[:c.Count] {
		mayHaveMet := c.curved != nil && c.curved.mayHide[lane] || outcome.Failed() || outcome == batch.Stuck ||
			!c.endSides[0].SameAt(lane, c.endSides[1])
		if c.isContinuous[0][lane] != 1 && mayHaveMet && c.meetsJump(lane) {
			c.Outcome[lane], c.met[lane], c.faulty[lane] = batch.Unsolved, true, c.part
			c.Witness.Set(lane, c.place)
			c.Y.Set(lane, c.from)
		}
	}
}

func nearLength(x, share float64) float64 { return share * max(math.Abs(x), beside) }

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
		return c.hasJump()
	case batch.NotConvexG, batch.NotConvexH:
		c.Witness.Get(lane, c.to)
		if c.hasJump() {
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
	c.parts.At(c.lane, c.from, batch.Jet{Value: c.atStart})
	for j, x := range c.from {
		for _, sign := range [2]float64{-1, 1} {
			if c.aimAlong(j, sign*nearLength(x, beside)) && !c.followsSlopes() && c.hasJump() {
				return true
			}
		}
	}
	return false
}

// jumpsAhead examines ever longer moves along each state, in the direction in
// which profit rises, up to so many times the state's size.
func (c *jumps) jumpsAhead(longest float64) bool {
	c.parts.At(c.lane, c.from, c.jets[0])
	for j, x := range c.from {
		slope := 0.0
		for part, sign := range profitSign {
			slope += sign * c.jets[0].Slope[part*c.States+j]
		}
		for length := 1e-3; length <= longest; length *= 1e3 {
			if c.aimAlong(j, math.Copysign(length*max(1, math.Abs(x)), slope)) && c.hasJump() {
				return true
			}
		}
	}
	return false
}

// aimAlong ends the line at the feasible point nearest to a move of one state, and reports whether there is one.
func (c *jumps) aimAlong(j int, move float64) bool {
	copy(c.to, c.from)
	c.to[j] += move
	return c.Project(c.lane, c.to).Feasible()
}

func (c *jumps) explain(lane int, name func(int) string) string {
	return fmt.Sprintf("%s jumps at %s, and dc_proximal follows slopes, which do not show a jump; use %s",
		name(c.faulty[lane]), c.Spec.Describe(c.Witness, lane), useBestMove)
}
