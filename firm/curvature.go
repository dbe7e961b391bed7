package firm

import (
	"fmt"
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/model"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// convexSign turns revenue and the convex cost into functions that must be convex.
var convexSign = [2]float64{model.Revenue: -1, model.ConvexCost: 1}

// curvature names the formula that breaks its declared curvature. The solver
// sees revenue and the convex cost only as their difference, so where both are
// curved each is also checked alone, along every move.
type curvature struct {
	*model.Block
	curved [3]bool
	parts  batch.Function
	faulty []uint8 // for a lane that broke its curvature, the part of profit

	here, there  batch.Jets
	scratch      batch.Columns
	doubtful     []int32
	x, y         []float64
	near, far    batch.Jet
	noise, other []float64
}

func newCurvature(s *model.Spec, b *model.Block) *curvature {
	c := &curvature{Block: b, curved: s.Curved, faulty: make([]uint8, b.Capacity)}
	if n, parts := b.States, s.Parts.Size(); c.bothCurved() {
		c.parts = s.Parts.On(b)
		c.here = batch.Jets{Value: batch.NewColumns(parts, b.Capacity), Slope: batch.NewColumns(parts*n, b.Capacity)}
		c.there = batch.Jets{Value: batch.NewColumns(parts, b.Capacity)}
		c.scratch, c.doubtful = batch.NewColumns(2, b.Capacity), make([]int32, b.Capacity)
		c.x, c.y, c.noise, c.other = make([]float64, n), make([]float64, n), make([]float64, parts),
			make([]float64, parts)
		c.near = batch.Jet{
			Value: make([]float64, parts), Slope: make([]float64, parts*n), Curve: make([]float64, parts*n*n),
		}
		c.far = batch.Jet{Value: make([]float64, parts)}
	}
	return c
}

func (c *curvature) bothCurved() bool { return c.curved[model.Revenue] && c.curved[model.ConvexCost] }

func (c *curvature) check() {
	for lane, outcome := range c.Outcome[:c.Count] {
		switch outcome {
		case batch.NotConvexH:
			c.faulty[lane] = model.ConcaveCost
		case batch.NotConvexG:
			c.faulty[lane] = c.worstPart(lane)
		}
	}
	if c.bothCurved() && !c.Look {
		c.checkMoves()
	}
}

// worstPart picks the part of g that bends the wrong way most.
func (c *curvature) worstPart(lane int) uint8 {
	revenue := c.curved[model.Revenue]
	if c.bothCurved() {
		c.X.Get(lane, c.x)
		c.Witness.Get(lane, c.y)
		revenue = c.bend(lane, model.Revenue) <= c.bend(lane, model.ConvexCost)
	}
	if revenue {
		return model.Revenue
	}
	return model.ConvexCost
}

// bend is the least curvature that a part shows at and between x and y.
func (c *curvature) bend(lane, part int) float64 {
	least, n, length := math.Inf(1), c.States, 0.0
	for j := range n {
		length += (c.y[j] - c.x[j]) * (c.y[j] - c.x[j])
	}
	for _, ends := range [2][2][]float64{{c.x, c.y}, {c.y, c.x}} {
		if bend := 2 * c.aboveTangent(lane, part, ends[0], ends[1]) / length; bend < least {
			least = bend
		}
		for j := range n {
			if bend := convexSign[part] * c.near.Curve[(part*n+j)*n+j]; bend < least {
				least = bend
			}
		}
	}
	return least
}

// aboveTangent is how far a part, made convex, lies at to above its tangent at from.
func (c *curvature) aboveTangent(lane, part int, from, to []float64) float64 {
	c.parts.At(lane, from, c.near)
	c.parts.At(lane, to, c.far)
	gap := c.far.Value[part] - c.near.Value[part]
	for j := range from {
		gap -= c.near.Slope[part*c.States+j] * (to[j] - from[j])
	}
	return convexSign[part] * gap
}

func (c *curvature) checkMoves() {
	c.parts.Eval(c.Count, nil, c.X, c.here)
	c.parts.Eval(c.Count, nil, c.Y, c.there)
	gap, scratch := c.scratch[0][:c.Count], c.scratch[1][:c.Count]
	for part, sign := range convexSign {
		// gap = sign·(f(y) − f(x) + ⟨∇f(x), x − y⟩), which convexity keeps from being negative
		back := scratch
		vec.Sub(gap, c.there.Value[part], c.here.Value[part])
		for j, x := range c.X {
			vec.Sub(back, x, c.Y[j])
			vec.MulAdd(gap, c.here.Slope[part*c.States+j], back, gap)
		}
		vec.Scale(gap, gap, sign)

		// underTangent = gap < −plainRounding·|f(x)|
		// A gap within this share of the value is taken for rounding without measuring it.
		const plainRounding = 1e-12
		least, underTangent := scratch, scratch
		vec.Abs(least, c.here.Value[part])
		vec.Scale(least, least, -plainRounding)
		vec.Less(underTangent, gap, least)
		for _, lane := range vec.Where(c.doubtful, underTangent) {
			if c.Outcome[lane] == batch.Moved && c.beyondRounding(int(lane), part, -gap[lane]) {
				c.Outcome[lane], c.faulty[lane] = batch.NotConvexG, uint8(part)
				c.Witness.Set(int(lane), c.y)
				c.Y.Set(int(lane), c.x)
			}
		}
	}
}

func (c *curvature) beyondRounding(lane, part int, shortfall float64) bool {
	const safety = 16
	c.X.Get(lane, c.x)
	c.Y.Get(lane, c.y)
	c.parts.Noise(lane, c.x, c.noise)
	c.parts.Noise(lane, c.y, c.other)
	return shortfall > safety*(c.noise[part]+c.other[part]) && !math.IsInf(shortfall, 0)
}

func (c *curvature) explain(lane int, name func(int) string) string {
	if outcome := c.Outcome[lane]; outcome != batch.NotConvexG && outcome != batch.NotConvexH {
		return ""
	}
	here, there := c.Spec.Describe(c.X, lane), c.Spec.Describe(c.Witness, lane)
	where := "between " + here + " and " + there
	if here == there {
		where = "at " + here
	}
	part, shape, cure := int(c.faulty[lane]), "concave", "move its convex part to convex_cost"
	switch part {
	case model.Revenue:
		cure = "write its convex part, negated, in concave_cost"
	case model.ConvexCost:
		shape, cure = "convex", "move its concave part to concave_cost"
	}
	return fmt.Sprintf("%s is not %s %s; %s, or use %s, which takes any profit", name(part), shape, where, cure,
		useBestMove)
}
