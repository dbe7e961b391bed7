package satisficing_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/worthwhile-sim/worthwhile/sim"
)

// ledgerOf runs 300 shoppers among goods that change and leave. each is added to every formula of an option.
func ledgerOf(t *testing.T, decide, each string, workers int) (rows []string) {
	t.Helper()
	s, err := sim.Parse(fmt.Sprintf(`periods = 6
[agents.goods]
size = 400
each_period.price = "uniform(-0.05, 1)"
exit = "id == 7*t"
[agents.shoppers]
model = "satisficing"
size = 300
traits.nothing = "floor(uniform(0, 1))"
state.brand = { among = "goods", start = "id - 1" }
needs = { thrift = "brand.price + %[2]s", taste = "brand.id/400 - 0.5" }
decide = { dynamic = "search", order = "floor(4*brand.price) + %[2]s", %[1]s }
`, fmt.Sprintf(decide, each), each))
	if err != nil {
		t.Fatal(err)
	}
	_, err = s.Run(t.Context(), sim.Options{Workers: workers, Rows: func(row sim.Row) error {
		if move, ok := row.Transition(); ok {
			rows = append(rows, fmt.Sprint(move))
		}
		return nil
	}})
	if err != nil || len(rows) < 300 {
		t.Fatal(len(rows), err)
	}
	return rows
}

func TestFormulasThatAllShareGiveTheSameChoices(t *testing.T) {
	for _, decide := range []string{
		`aware = "brand.id/500 + %s", looks = 9`, `screen = "brand.price > 0.1 + %s", noise = 0.1, pick = "best"`,
		`resistance = "0.1 + %s"`,
	} {
		if !slices.Equal(ledgerOf(t, decide, "0", 1), ledgerOf(t, decide, "nothing", 2)) {
			t.Errorf("with %s the ledgers differ", decide)
		}
	}
}
