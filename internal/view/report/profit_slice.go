package report

import (
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/view/report/chart"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/digest"
)

// profitSlice is a straight line through a firm's final state, and its profit along it.
type profitSlice struct {
	digest.End
	origin, direction []float64 // the state at u is origin + u·direction
	here              float64   // the u of the final state
	jumps             []float64 // the u of each jump in profit
	us, profits       []float64 // a profit is NaN where the state is not feasible
}

func (c *profitSlice) state(u float64) []float64 {
	x := make([]float64, len(c.origin))
	for j := range x {
		x[j] = c.origin[j] + u*c.direction[j]
	}
	return x
}

func (c *profitSlice) profitAt(x []float64) float64 {
	var profit [1]float64
	c.Outlook.Payoff(x, profit[:])
	return profit[0]
}

// measure evaluates profit across a window, and exactly at some points of it.
func (c *profitSlice) measure(window span, exactly ...float64) {
	const points = 500
	c.us = slices.Clone(exactly)
	for i := range points + 1 {
		c.us = append(c.us, window.at(float64(i)/points))
	}
	slices.Sort(c.us)
	for _, u := range c.us {
		c.profits = append(c.profits, c.feasibleProfit(u))
	}
	c.breakAtJumps()
}

func (c *profitSlice) feasibleProfit(u float64) float64 {
	x, nearest := c.state(u), c.state(u)
	_, feasible := c.Outlook.Project(nearest)
	isSame := func(a, b float64) bool { return math.Abs(a-b) <= 1e-9*max(1, math.Abs(a)) }
	if !feasible || !slices.EqualFunc(x, nearest, isSame) {
		return math.NaN()
	}
	return c.profitAt(nearest)
}

// breakAtJumps halves each gap between points towards its steeper side. Where profit still differs
// visibly when the gap has closed, it adds both sides of the jump with a break between them.
func (c *profitSlice) breakAtJumps() {
	const halvings, visible = 40, 1e-3
	var heights span
	heights.include(c.profits...)
	least := max(visible*heights.length(), 1e-9*heights.size())
	for i := len(c.us) - 1; i > 0; i-- {
		left, right, before, after := c.us[i-1], c.us[i], c.profits[i-1], c.profits[i]
		for n := 0; n < halvings && math.Abs(after-before) > least; n++ {
			middle := (left + right) / 2
			profit := c.profitAt(c.state(middle))
			if math.Abs(profit-before) > math.Abs(after-profit) {
				right, after = middle, profit
			} else {
				left, before = middle, profit
			}
		}
		if jump := after - before; exists(jump) && math.Abs(jump) > least {
			c.us = slices.Insert(c.us, i, left, left, right)
			c.profits = slices.Insert(c.profits, i, before, math.NaN(), after)
			c.jumps = append(c.jumps, right)
		}
	}
}

// needed is, along the slice, the profit that makes a move from a state just worthwhile.
func (c *profitSlice) needed(from []float64) []float64 {
	base := c.profitAt(from)
	levels := make([]float64, len(c.us))
	for i, u := range c.us {
		levels[i] = base + c.Outlook.Hurdle(from, c.state(u))
	}
	return levels
}

// worthwhileSet is the stretches of the slice in which profit is more than needed, beyond the tolerance of traps.
func (c *profitSlice) worthwhileSet(needed []float64) (set []chart.Box) {
	inside := false
	for i, u := range c.us {
		was := inside
		inside = c.profits[i]-needed[i] > 1e-9*max(1, math.Abs(c.profits[i]))
		if inside && !was {
			set = append(set, chart.Box{Left: u, Bottom: math.Inf(-1), Top: math.Inf(1)})
		}
		if inside {
			set[len(set)-1].Right = u
		}
	}
	return set
}
