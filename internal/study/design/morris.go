package design

// Morris is the trajectories of Morris (1991). Each starts on a grid and moves
// along every axis once, in a random order, by half of the axis's levels.
type Morris struct {
	Levels []int // of each axis, at least 2
	Seed   int64
}

// Move is one step of a trajectory, from one level of an axis to another.
type Move struct{ Axis, From, To int }

// Move returns a trajectory's step. Both are numbered from 0.
func (m Morris) Move(trajectory, step int) Move {
	axis := shuffled(step, len(m.Levels), hash(keyOf(m.Seed, forOrder), trajectory))
	bits, levels := hash(keyOf(m.Seed, forLevels), trajectory, axis), m.Levels[axis]
	jump := levels / 2
	low := int(unit(bits) * float64(levels-jump))
	if bits&1 == 0 {
		return Move{axis, low, low + jump}
	}
	return Move{axis, low + jump, low}
}

// Point fills levels with where a trajectory is after some steps.
func (m Morris) Point(trajectory, steps int, levels []int) {
	for step := range m.Levels {
		move := m.Move(trajectory, step)
		levels[move.Axis] = move.From
		if step < steps {
			levels[move.Axis] = move.To
		}
	}
}
