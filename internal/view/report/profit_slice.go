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
	origin, direction []float64   // the state at u is origin + u·direction
	here              float64     // the u of the final state
	jumps             []float64   // the u of each jump in profit
	us, profits       []float64   // a profit is NaN where the state is not feasible
	choices           [][]float64 // for each of us, the nearest state that can be chosen; nil if it is not feasible
	hasSteps          bool        // some of those differ from the states in the slice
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
	c.choices = make([][]float64, len(c.us))
	for i, u := range c.us {
		if x := c.state(u); exists(c.profits[i]) && c.Outlook.Nearest(x) {
			c.choices[i], c.hasSteps = x, c.hasSteps || !isSameState(x, c.state(u))
		}
	}
}

func isSameState(x, y []float64) bool {
	return slices.EqualFunc(x, y, func(a, b float64) bool { return math.Abs(a-b) <= 1e-9*max(1, math.Abs(a)) })
}

// steps are the profits at the multiples of a step, in a slice along one state that has few enough to tell apart.
func (c *profitSlice) steps() (points chart.Points) {
	const most = 70
	along := slices.Index(c.direction, 1)
	if !c.hasSteps || along < 0 {
		return points
	}
	for _, x := range c.choices {
		if x == nil {
			continue
		}
		u := x[along] - c.origin[along]
		if isSameState(x, c.state(u)) && c.us[0] <= u && u <= last(c.us) && !slices.Contains(points.X, u) {
			points.Add(u, c.profitAt(x))
		}
	}
	if len(points.X) > most {
		return chart.Points{}
	}
	return points
}

func (c *profitSlice) feasibleProfit(u float64) float64 {
	x, nearest := c.state(u), c.state(u)
	_, feasible := c.Outlook.Project(nearest)
	if !feasible || !isSameState(x, nearest) {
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

// needed is, along the slice, the profit that makes a move from the final state just worthwhile. The fixed cost is
// what a move must gain however small it is. With one, the levels have a gap at the final state.
func (c *profitSlice) needed() (levels []float64, fixedCost float64) {
	hurdle := func(u float64) float64 { return c.Outlook.Hurdle(c.State, c.state(u)) }
	// A hurdle that is only a power of the distance differs between two tiny moves.
	tiny := 1e-13 * max(last(c.us)-c.us[0], math.Abs(c.here))
	if small := hurdle(c.here + tiny); hurdle(c.here+1000*tiny) < 1.001*small {
		fixedCost = small
	}
	base := c.profitAt(c.State)
	for _, u := range c.us {
		level := base + hurdle(u)
		if fixedCost > 0 && u == c.here {
			level = math.NaN()
		}
		levels = append(levels, level)
	}
	return levels, fixedCost
}

// worthwhileSet is the stretches of the slice whose nearest choice gains more than the hurdle from a state, beyond the
// tolerance of traps.
func (c *profitSlice) worthwhileSet(from []float64) (set []chart.Box) {
	inside := false
	for i, u := range c.us {
		was := inside
		inside = c.choices[i] != nil && c.isWorthwhile(from, c.choices[i])
		if inside && !was {
			set = append(set, chart.Stretch(u, u))
		}
		if inside {
			set[len(set)-1].Right = u
		}
	}
	return set
}

func (c *profitSlice) isWorthwhile(from, to []float64) bool {
	profit := c.profitAt(to)
	return profit-c.profitAt(from)-c.Outlook.Hurdle(from, to) > 1e-9*max(1, math.Abs(profit))
}

// aroundWorthwhile widens a window until it holds the moves that are worthwhile from a state. It leaves
// an end alone if that would take more than half of the window's length.
func (c *profitSlice) aroundWorthwhile(window span, from []float64) span {
	wider := window
	for _, end := range [2]struct{ share, outward float64 }{{0, -0.1}, {1, 0.1}} {
		for tries := range 6 {
			u := window.at(end.share + float64(tries)*end.outward)
			if !exists(c.feasibleProfit(u)) || !c.isWorthwhile(from, c.state(u)) {
				wider.include(u)
				break
			}
		}
	}
	return wider
}
