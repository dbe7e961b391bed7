package model

import (
	"cmp"
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
)

// The shares of a state's size by which a probe moves it. The larger one finds gains that rounding
// hides from the smaller.
const smallMove, modestMove = 1e-3, 0.1

// restsOnSlopes reports that the dynamic's criticality follows from slopes, and so depends on units.
func (d *Dynamic) restsOnSlopes() bool { return !d.Options && !d.Custom }

// TestsUnits reports that a population's rest is also tested in a way that does
// not depend on units. Its agents then need Block.Extent.
func (d *Dynamic) TestsUnits(s *Spec) bool {
	// A state with a step or a fixed cost cannot move a little.
	lumpy := slices.ContainsFunc(d.Settings, func(setting *Setting) bool {
		return setting.Shape == PerState && setting != Up && setting != Down && s.Given[setting]
	})
	return d.restsOnSlopes() && !lumpy && !s.Given[Tolerance]
}

// Step lets every lane decide, or only look if Look is set.
//
// The default tolerance is a slope, and in some units every slope is below it. So
// a lane that is critical, but gains by a small relative move, decides again
// with no tolerance.
func (b *Block) Step() {
	if beginner, ok := b.Decider.(Beginner); ok {
		for _, lane := range b.Beginning {
			beginner.Begin(int(lane))
		}
	}
	for j := range b.Extent {
		for _, lane := range b.Beginning {
			b.Extent[j][lane] = math.Abs(b.X[j][lane])
		}
	}
	b.FalseRest = b.FalseRest[:0]
	switch {
	case b.active != nil:
		b.active.step()
		return
	case b.Extent == nil:
		b.Decider.Decide()
		return
	}
	b.copyLanes(b.savedMemory, b.Memory)
	b.Decider.Decide()
	b.findFalseRest()
	if len(b.FalseRest) > 0 {
		b.decideWithoutTolerance()
	}
	const every = 4 // since a size need not be exact
	if !b.Look && b.Period%every == 2 {
		b.Extent.Widen(b.X, b.Count)
	}
}

func (b *Block) copyLanes(to, from batch.Columns) {
	for k, column := range from {
		copy(to[k], column[:b.Count])
	}
}

func (b *Block) findFalseRest() {
	if b.CountOf(batch.Critical) == 0 {
		return
	}
	for lane, outcome := range b.Outcome[:b.Count] {
		if outcome == batch.Critical && b.restsFalsely(lane) {
			b.FalseRest = append(b.FalseRest, int32(lane))
		}
	}
}

func (b *Block) restsFalsely(lane int) bool {
	switch {
	case b.Dynamic.AnyProfit:
		// Its rest is a small net gain, which a stiff resistance gives a little way from the optimum in any units.
		// And with jumps, only a gain that begins at once shows a slope.
		const clearly = 20 * smallMove
		if b.Setting(b.Dynamic.Power)[lane] <= 1 {
			return false
		}
		p := b.probeAt(lane)
		return p.gains(clearly) && p.gains(smallMove)
	case b.hasMeasurableSlope(lane) || b.restsOnBounds(lane):
		p := b.probeAt(lane)
		return (p.inCorner || b.Criticality[lane] != 0) && (p.gains(smallMove) || p.gains(modestMove))
	}
	return false
}

// hasMeasurableSlope is false where no probe can gain more than the rounding of the payoff.
func (b *Block) hasMeasurableSlope(lane int) bool {
	if b.Criticality[lane] == 0 {
		return false
	}
	reach, least := 0.0, math.Inf(1)
	for j := range b.States {
		reach += modestMove * cmp.Or(b.stateSize(lane, j), slices.Max(sizesOfZero[:]))
	}
	for _, value := range b.Before {
		least = min(least, math.Abs(value[lane]))
	}
	return b.Criticality[lane]*reach > 0x1p-52*least
}

func (b *Block) decideWithoutTolerance() {
	tolerance := b.Tolerance[b.FalseRest[0]] // the default, which all lanes share
	for _, lane := range b.FalseRest {
		b.Tolerance[lane] = 0
	}
	b.copyLanes(b.Memory, b.savedMemory)
	b.Decider.Decide()
	for _, lane := range b.FalseRest {
		b.Tolerance[lane] = tolerance
		if b.Outcome[lane] == batch.Critical {
			b.Outcome[lane] = batch.Stuck
		}
	}
}
