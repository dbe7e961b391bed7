package solvers

import (
	"fmt"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// badOption reports a field, its value and the rule that it breaks. The rule
// continues "it must".
func badOption[T any](field string, value T, rule string) error {
	return fmt.Errorf("solvers: %s is %v, but it must %s", field, value, rule)
}

// require returns nil if ok, and otherwise the error of badOption.
func require[T any](ok bool, field string, value T, rule string) error {
	if ok {
		return nil
	}
	return badOption(field, value, rule)
}

func checkPoint(field string, x []float64, states int) error {
	return require(len(x) == states && vec.Finite(x), field, x,
		fmt.Sprintf("hold %d finite numbers, one for each variable", states))
}

// oneLane returns a copy of the values as the columns of a block of one lane.
func oneLane(values ...float64) batch.Columns {
	columns := batch.NewColumns(len(values), 1)
	columns.Set(0, values)
	return columns
}
