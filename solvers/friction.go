package solvers

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
)

// Friction is the resistance to change of the two proximal methods,
// ξ·q(x, y)^power. The quasi-distance from x to y is
//
//	q(x, y) = Σ Up[j]·max(y[j] − x[j], 0) + Down[j]·max(x[j] − y[j], 0).
type Friction struct {
	// Up and Down are the costs of raising and of lowering each variable by
	// one unit, zero or more. Nil means 1 for all.
	Up, Down []float64
	// Resistance is ξ for step k, from 1. It is zero or more. Nil means 0.5.
	Resistance func(k int) float64
	// Power is 1 or more. Zero means 2.
	Power float64
}

// record checks the options and returns them as the settings of one lane.
func (f Friction) record(method string, states int) (batch.Friction, error) {
	power := cmp.Or(f.Power, 2)
	up, upErr := unitCosts(method+".Up", f.Up, states)
	down, downErr := unitCosts(method+".Down", f.Down, states)
	return batch.Friction{Up: up, Down: down, Ratio: []float64{0.5}, Power: []float64{power}},
		errors.Join(upErr, downErr, require(power >= 1 && isFinite(power), method+".Power", power, "be 1 or more"))
}

func unitCosts(field string, costs []float64, states int) (batch.Columns, error) {
	if costs == nil {
		costs = slices.Repeat([]float64{1}, states)
	}
	if err := checkPoint(field, costs, states); err != nil {
		return nil, err
	}
	return oneLane(costs...), require(slices.Min(costs) >= 0, field, costs, "hold numbers that are zero or more")
}

// schedule sets a lane's setting for step k, unless it has no schedule.
func schedule(setting []float64, of func(k int) float64, k int, field string, zeroAllowed bool) error {
	if of == nil {
		return nil
	}
	value, rule := of(k), "be finite and above zero"
	setting[0] = value
	if isFinite(value) && (value > 0 || zeroAllowed && value == 0) {
		return nil
	}
	if zeroAllowed {
		rule = "be finite, and zero or more"
	}
	return badOption(fmt.Sprintf("%s(%d)", field, k), value, rule)
}
