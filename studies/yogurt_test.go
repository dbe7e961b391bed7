package studies

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
)

const households, purchases = 150, 9

// brands are in the order of the real file's columns, which is not that of yogurt-brands.csv.
var brands = []string{"yoplait", "dannon", "hiland", "weight"}

// truth gives the params that make a panel. One that is absent plays no part.
type truth map[string]float64

func logitWith(more truth) truth {
	params := truth{"b_price": -0.5, "b_feature": 0.9, "b_yoplait": 0.8, "b_hiland": -1.6, "b_weight": -0.7}
	maps.Copy(params, more)
	return params
}

// yogurtPanel draws purchases with no help from the program.
func yogurtPanel(params truth) string {
	random := rand.New(rand.NewPCG(1, 2))
	notice, isLimited := params["notice"]
	var panel strings.Builder
	panel.WriteString("id,feat." + strings.Join(brands, ",feat.") + ",price." + strings.Join(brands, ",price.") +
		",choice\n")
	for household := 1; household <= households; household++ {
		last, bought := "", map[string]float64{}
		for earlier := range purchases {
			features, prices, choice, best := "", "", "", math.Inf(-1)
			for _, brand := range brands {
				feature, price := float64(random.IntN(2)), 3+10*random.Float64()
				features += fmt.Sprint(",", feature)
				prices += fmt.Sprint(",", price)
				gumbel := -math.Log(random.ExpFloat64())
				utility := params["b_price"]*price + params["b_feature"]*feature + params["b_"+brand] + gumbel
				utility += params["b_history"] * bought[brand] / float64(max(earlier, 1))
				if brand == last {
					utility += params["loyalty"]
				}
				isNoticed := !isLimited || earlier == 0 || brand == last || random.Float64() < notice
				if isNoticed && utility > best {
					choice, best = brand, utility
				}
			}
			fmt.Fprintf(&panel, "%d%s%s,%s\n", household, features, prices, choice)
			last = choice
			bought[choice]++
		}
	}
	return panel.String()
}

func TestYogurtScenariosRecoverTheirParams(t *testing.T) {
	const afterFirst = (purchases - 1) * 3 / 4 // a quarter is held out
	for _, c := range []struct {
		name, scenario string
		params         truth
		fitted         float64 // purchases of each household
	}{
		{"logit", "yogurt-logit.toml", logitWith(nil), purchases},
		{"loyalty", "yogurt-loyalty.toml", logitWith(truth{"loyalty": 2}), afterFirst},
		{"consideration", "yogurt-loyalty.toml", logitWith(truth{"notice": 0.4}), afterFirst},
		{"history", "yogurt-history.toml", logitWith(truth{"loyalty": 1, "b_history": 2}), afterFirst},
	} {
		t.Run(c.name, func(t *testing.T) {
			out := simulate(t, "calibrate", c.scenario, "Yogurt.csv", yogurtPanel(c.params))
			if got := readTable(t, out, "comparison")[0].number("observations"); got != households*c.fitted {
				t.Errorf("%g purchases were fitted, want %g", got, households*c.fitted)
			}
			// Only the variant that made the panel has a standard error for just the params of that panel.
			estimates := map[string]row{}
			for _, r := range readTable(t, out, "estimates") {
				if r["se"] != "" {
					estimates[r["param"]] = r
				}
			}
			if len(estimates) != len(c.params) {
				t.Errorf("estimated %v, want %v", estimates, c.params)
			}
			for name, want := range c.params {
				got, se := estimates[name].number("estimate"), estimates[name].number("se")
				if !isNear(got, want, 3*se) || se > math.Abs(want)/3 {
					t.Errorf("%s is %g with a standard error of %g, want %g", name, got, se, want)
				}
			}
		})
	}
}
