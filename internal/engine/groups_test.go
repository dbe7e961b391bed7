package engine

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
	"pgregory.net/rapid"
)

// plainStatistic computes an aggregate by its definition.
func plainStatistic(name string, y, z []float64) float64 {
	n, sum, gaps := float64(len(y)), 0.0, 0.0
	for _, a := range y {
		sum += a
		for _, b := range y {
			gaps += math.Abs(a - b)
		}
	}
	sorted := slices.Sorted(slices.Values(y))
	switch {
	case name == "sum":
		return sum
	case name == "count":
		return n
	case n == 0, name == "cor" && n == 1:
		return math.NaN()
	case name == "sd" && n == 1:
		return 0
	}
	return map[string]float64{
		"mean": sum / n, "sd": stat.StdDev(y, nil), "min": sorted[0], "max": sorted[len(y)-1],
		"gini":   gaps / (2 * n * sum),
		"median": (sorted[(len(y)-1)/2] + sorted[len(y)/2]) / 2, "cor": stat.Correlation(y, z, nil),
	}[name]
}

func near(got, want float64) bool {
	return math.IsNaN(got) && math.IsNaN(want) || math.Abs(got-want) <= 1e-9*max(1, math.Abs(want))
}

func TestAggregatesAgreeWithTheirDefinitions(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		name := rapid.SampledFrom([]string{"sum", "count", "mean", "sd", "min", "max", "median", "cor", "gini"}).Draw(r,
			"of")
		size, cut := rapid.IntRange(3, 70).Draw(r, "size"), rapid.Float64Range(-0.1, 1.1).Draw(r, "cut")
		key := rapid.SampledFrom([]string{"1", "-0.5", "1e9"}).Draw(r, "key")
		network := rapid.SampledFrom([]string{"ring", "complete"}).Draw(r, "network")
		args := fmt.Sprintf("y, where = z > %g", cut)
		if name == "cor" {
			args = "y, z" + args[1:]
		}
		if name == "cor" || name == "gini" {
			network = "ring"
		}
		o := run(t, fmt.Sprintf(`periods = 1
[agents.a]
size = %d
network = { kind = %q, degree = 2 }
traits = { y = "lognormal(0, 1)", z = "uniform(0, 1)", g = "%s*floor(uniform(0, 4))" }
each_period = { own = "a.%s(%s, by = g)", seen = "neighbors.%[4]s(%[5]s)" }
[measures]
all = "a.%[4]s(%[5]s)"
each = { value = "a.%[4]s(%[5]s)", by = "g" }
`, size, network, key, name, args))
		y, z, g := o.numbers("a.agents", "trait_y"), o.numbers("a.agents", "trait_z"), o.numbers("a.agents", "trait_g")
		check := func(what string, got float64, takes func(i int) bool) {
			var ys, zs []float64
			for i := range y {
				if z[i] > cut && takes(i) {
					ys, zs = append(ys, y[i]), append(zs, z[i])
				}
			}
			if want := plainStatistic(name, ys, zs); !near(got, want) {
				r.Fatalf("%s is %v, want %v", what, got, want)
			}
		}
		check("all", o.Measures[0], func(int) bool { return true })
		for _, group := range o.Groups {
			check("a group", group.Value, func(i int) bool { return g[i] == group.Number })
		}
		for k := range y {
			check("own", o.numbers("a.agents", "each_own")[k], func(i int) bool { return g[i] == g[k] })
			check("seen", o.numbers("a.agents", "each_seen")[k], func(i int) bool {
				return i != k && (network == "complete" || (i+1)%size == k || (k+1)%size == i)
			})
		}
	})
}

func TestTextNamesTheSameGroupInEveryPopulation(t *testing.T) {
	o := run(t, `periods = 1
[agents.a]
data = "people.csv"
[agents.b]
data = "people.csv"
where = "data_id > 7"
each_period.peers = "a.count(by = region)"
[measures]
ids = { value = "a.sum(data_id) + b.count()", by = "region" }
`)
	o.expect("b.agents", "each_peers", "1 2")
	o.expect("group_summary", "measure", "ids ids", "group", "north south", "value", "17 9")
}

func TestAGroupCountsAsEmptyWhileNobodyIsInIt(t *testing.T) {
	o := run(t, `periods = 4
[agents.a]
size = 2
each_period.class = "if(t == 3, id, 1)"
[measures]
size = { value = "a.count()", by = "class", summary = "mean" }
twice = { value = "2*size", by = "class", until = 3 }
early = { value = "t", until = 2 }
`)
	o.expect("group_summary", "group", "1 2 1 2", "value", "1.75 0.25 2 2")
	o.expect("groups", "t", "0 0 1 1 2 2 3 3 3 3 4 4 4 4", "value", "2 4 2 4 2 4 1 1 2 2 2 0 4 0")
	o.expect("runs", "measure_early", "2")
}

func TestLastReadsVariables(t *testing.T) {
	o := run(t, `periods = 3
output.panel = "all"
world = { ahead = "last(square)", square = "(t + 1)^2" }
[agents.a]
each_period = { sum = { start = 1, next = "sum + t" }, rise = "sum - last(sum)" }
`)
	o.expect("periods", "world_ahead", "1 1 4 9")
	o.expect("a.panel", "t", "0 1 2 3", "each_sum", "1 2 4 7", "each_rise", "0 1 2 3")
}

func TestTheLedgerFeedsBack(t *testing.T) {
	o := run(t, "periods = 4\noutput.panel = 1\n"+jumper("a", "2", "state.x = 0\n"+
		`each_period = { gain = "motivation", far = "inconvenience", fine = "worthwhile" }`)+
		"[measures]\nmotivation = \"a.mean(motivation)\"")
	o.expect("a.panel", "each_gain", "0 0 4 0 0", "each_far", "- - 2 - -", "each_fine", "1 1 1 1 1")
	o.expect("periods", "measure_motivation", "0 4 0 0 0")
}
