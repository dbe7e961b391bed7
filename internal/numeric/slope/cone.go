package slope

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// tangentCone is the directions in which a point can leave the bounds and rows that
// it is on. It counts each state in a unit that evens out the rows, or else a
// dear good could not be told from one that the rows pin.
type tangentCone struct {
	*qp.Direction
	units []float64
}

func newTangentCone(states, rows int) *tangentCone {
	return &tangentCone{qp.NewDirection(states, 1, rows), make([]float64, states)}
}

// locate sets the cone at x. What a nudge cannot reach does not limit it.
func (c *tangentCone) locate(region *batch.Region, lane int, x []float64) {
	c.Locate(region, lane, x)
	m, n := &c.Moves, len(x)
	for j, v := range x {
		m.Lower[j], m.Upper[j] = -openIfRoom(-m.Lower[j], Nudge(v), m.Upper[j]),
			openIfRoom(m.Upper[j], Nudge(v), -m.Lower[j])
	}
	for r, room := range m.Limits {
		var size float64
		for j, a := range m.Rows[r*n:][:n] {
			size += math.Abs(a * x[j])
		}
		m.Limits[r] = 0
		if room > nudge*size {
			clear(m.Rows[r*n:][:n])
		}
	}
	c.equilibrate()
}

// openIfRoom is how far the cone extends toward a bound: without end, unless the
// bound is within a nudge and no further than the opposite one.
func openIfRoom(room, nudge, opposite float64) float64 {
	if room > nudge || room > opposite {
		return math.Inf(1)
	}
	return 0
}

// equilibrate scales rows and states in turn toward a largest entry of 1.
func (c *tangentCone) equilibrate() {
	rows, n := c.Moves.Rows, len(c.units)
	vec.Fill(c.units, 1)
	for range 4 {
		for r := range c.Moves.Limits {
			if row := rows[r*n:][:n]; qp.Norm(row) > 0 {
				vec.DivBy(row, row, qp.Norm(row))
			}
		}
		for j := range c.units {
			var largest float64
			for at := j; at < len(rows); at += n {
				largest = max(largest, math.Abs(rows[at]))
			}
			if largest > 0 {
				for at := j; at < len(rows); at += n {
					rows[at] /= largest
				}
				c.units[j] /= largest
			}
		}
	}
}

// nudge stores a tiny feasible move that takes state j the given way, or zero if
// there is none. No state moves by more than a nudge, unless j needs that to get
// off a bound.
func (c *tangentCone) nudge(move, x []float64, j int, way float64) {
	const rounding = 64 * vec.Epsilon
	clear(move)
	move[j] = way
	if !c.Nearest(move) || !(way*move[j] > rounding) {
		clear(move)
		return
	}
	var nudges float64
	for i := range move {
		if math.Abs(move[i]) <= rounding {
			move[i] = 0
		}
		move[i] *= c.units[i]
		nudges = max(nudges, math.Abs(move[i])/Nudge(x[i]))
	}
	if c.Moves.Lower[j] == 0 || c.Moves.Upper[j] == 0 {
		nudges = min(nudges, math.Abs(move[j])/(nudge*math.Abs(x[j])))
	}
	vec.DivBy(move, move, nudges)
}
