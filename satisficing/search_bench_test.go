package satisficing_test

import (
	"fmt"
	"testing"

	"github.com/worthwhile-sim/worthwhile/sim"
)

// Prices change in every period, and nobody is ever satisfied, so every shopper searches in every period.
const shoppers = `periods = 50
output = { transitions = "none", agents = "none", traps = "off" }
[agents.goods]
size = %d
traits = { quality = "uniform(0, 1)", shelf = "choice(1, 2, 3)" }
each_period.price = "uniform(1, 2)"
[agents.shoppers]
model = "satisficing"
size = %d
traits.thrift = "uniform(0.5, 1.5)"
state.brand = { among = "goods" }
needs = { money = "thrift*brand.price", quality = "2 - brand.quality" }
decide = { dynamic = "search", resistance = 0.1, %s }
`

func BenchmarkSearch(b *testing.B) {
	const aware, logit = `aware = "if(brand.shelf == 2, 0.3, 0.1)"`, `pick = "best", noise = 0.2`
	for _, c := range []struct {
		name, decide      string
		shoppers, options int
	}{
		{"aware", aware, 100_000, 65},
		{"logit", logit, 100_000, 65},
		{"looks", logit + ", looks = 5", 100_000, 65},
		{"funnel", logit + ", " + aware + `, screen = "brand.price < 1.8", looks = 5`, 100_000, 65},
		{"aware", aware, 10_000, 65},
		{"aware", aware, 10_000, 650},
		{"logit", logit, 10_000, 65},
		{"logit", logit, 10_000, 650},
	} {
		b.Run(fmt.Sprintf("%s/%dx%d", c.name, c.shoppers, c.options), func(b *testing.B) {
			s, err := sim.Parse(fmt.Sprintf(shoppers, c.options, c.shoppers, c.decide))
			for err == nil && b.Loop() {
				_, err = s.Run(b.Context(), sim.Options{Workers: 1})
			}
			if err != nil {
				b.Fatal(err)
			}
		})
	}
}
