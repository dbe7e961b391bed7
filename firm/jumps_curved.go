package firm

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/formula"
	"github.com/worthwhile-sim/worthwhile/internal/model"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/interval"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// curvedSwitches finds the lanes whose way may cross a curved switch and come back, so that its
// ends do not show it. It bounds the margins' slopes once for the whole block.
type curvedSwitches struct {
	*model.Block
	margins batch.Function
	terms   *formula.Terms

	mayHide []bool // for each lane

	values      batch.Columns // of the margins, where each way begins
	box, slopes []interval.Interval
	// For each lane: its move along a state, and the least and most rate at which a margin changes on its way.
	move, part, other, least, most []float64
}

func newCurvedSwitches(margins *formula.Evaluator, b *model.Block) *curvedSwitches {
	columns := batch.NewColumns(5, b.Capacity)
	return &curvedSwitches{
		Block: b, margins: margins, terms: margins.NewTerms(), mayHide: make([]bool, b.Capacity),
		values: batch.NewColumns(margins.Size(), b.Capacity),
		box:    make([]interval.Interval, b.States), slopes: make([]interval.Interval, b.States),
		move: columns[0], part: columns[1], other: columns[2], least: columns[3], most: columns[4],
	}
}

// survey sets mayHide, given the ends of each lane's way and the sides on which it begins.
func (c *curvedSwitches) survey(ends [2]batch.Columns, sides batch.Columns) {
	n := c.Count
	clear(c.mayHide[:n])
	c.margins.Eval(n, nil, ends[0], batch.Jets{Value: c.values})
	c.terms.LoadAll()
	for j := range c.box {
		c.box[j] = interval.Empty()
		for _, points := range ends {
			low, high := vec.Range(points[j][:n])
			c.box[j] = c.box[j].Hull(interval.Interval{Lo: low, Hi: high})
		}
		if c.box[j].IsEmpty() {
			c.box[j] = interval.Entire()
		}
	}
	for k, margins := range c.values {
		bounded := c.boundSlopes(k)
		c.boundRates(ends)
		for lane, margin := range margins[:n] {
			least, most := c.least[lane], c.most[lane]
			// A stay is examined along each state, so only the distance can clear it.
			isMonotone := (least >= 0 || most <= 0) && c.Outcome[lane] == batch.Moved
			if !bounded || !isMonotone && !(distanceToSwitch(margin, sides[k][lane]) > 2*c.reach(ends, lane)) {
				c.mayHide[lane] = true
			}
		}
	}
}

// distanceToSwitch is at most how far a margin is from where its side changes.
func distanceToSwitch(margin, side float64) float64 {
	if mayBeFloor := side == math.Floor(margin); mayBeFloor {
		return min(margin-side, side+1-margin)
	}
	return math.Abs(margin)
}

// boundSlopes encloses the gradient of a margin on the box, and reports whether it could.
func (c *curvedSwitches) boundSlopes(k int) bool {
	clear(c.slopes)
	for _, t := range c.terms.List {
		if t.Output != k {
			continue
		}
		t.Expand(c.box, nil)
		if t.Factor.IsEmpty() || t.Centre.IsEmpty() || t.Steep {
			return false
		}
		for a, j := range t.States {
			c.slopes[j] = c.slopes[j].Add(t.Tangent[a].Mul(t.Factor))
		}
	}
	return true
}

// boundRates sets least and most to the range of Σ slope·move.
func (c *curvedSwitches) boundRates(ends [2]batch.Columns) {
	n := c.Count
	move, part, other, least, most := c.move[:n], c.part[:n], c.other[:n], c.least[:n], c.most[:n]
	clear(least)
	clear(most)
	for j, slope := range c.slopes {
		vec.Sub(move, ends[1][j], ends[0][j])
		vec.Scale(other, move, slope.Lo)
		vec.Scale(move, move, slope.Hi)
		vec.Min(part, move, other)
		vec.Add(least, least, part)
		vec.Max(part, move, other)
		vec.Add(most, most, part)
	}
}

// reach is the most that the margin can change as a lane's states move between their ends.
func (c *curvedSwitches) reach(ends [2]batch.Columns, lane int) (sum float64) {
	for j, slope := range c.slopes {
		sum += float64(slope.Magnitude() * math.Abs(ends[1][j][lane]-ends[0][j][lane]))
	}
	return sum
}
