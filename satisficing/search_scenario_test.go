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

func TestATrapAmongOptionsIgnoresOffsetsAndUnits(t *testing.T) {
	// The shopper notices nothing. Option 3 is better by 2 units, and option 2 by rounding alone.
	for _, form := range [][2]string{{"0", "1"}, {"1e11", "1"}, {"0", "1e-12"}, {"5", "1e-10"}} {
		for _, c := range [][3]string{{"3", "1.9", "refuted"}, {"3", "2.1", "proved"}, {"2", "0", "proved"}} {
			s, err := sim.Parse(fmt.Sprintf(`periods = 2
params = { offset = %s, unit = %s }
[agents.goods]
size = %s
traits = { fee = "if(id == 1, 0.1, 0)", price = "if(id == 1, 0.2, if(id == 2, 0.3, -1.7))" }
[agents.a]
model = "satisficing"
state.brand = { among = "goods", start = 1 }
needs.thrift = "offset + unit*(brand.fee + brand.price)"
decide = { dynamic = "search", aware = 0, resistance = "%s*unit" }`, form[0], form[1], c[0], c[1]))
			if err != nil {
				t.Fatal(err)
			}
			got := ""
			_, err = s.Run(t.Context(), sim.Options{Rows: func(row sim.Row) error {
				if row.Table() == "a.agents" {
					got = row.Text("trap_evidence")
				}
				return nil
			}})
			if err != nil || got != c[2] {
				t.Errorf("offset and unit %v, case %v: %q, %v", form, c, got, err)
			}
		}
	}
}
