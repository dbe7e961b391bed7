package report

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/study/calibrate"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/chart"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/digest"
)

func fitted(t *testing.T, toml, data string) *page {
	spec, dir := must(calibrate.Read(compiled(t, toml, data))), filepath.Join(t.TempDir(), "fit")
	folder := must(calibrate.Open(spec, 1, output.Options{Dir: dir}))
	must(calibrate.Write(t.Context(), spec, calibrate.Options{Seed: 1, Workers: 1}, folder))
	p := composed(t, dir)
	must(p.render(t.Context()))
	return p
}

func TestAFitOfEachPersonIsTrueOfItsTables(t *testing.T) {
	// The model goes straight to the goal plus a bias. Person k has the bias k, and misses by k/10 up and down in turn.
	data := "who,day,goal,did\n"
	for k := 1.0; k <= 3; k++ {
		for day := range 9 {
			data += fmt.Sprintf("%v,%d,%d,%v\n", k, day, day, float64(day)+k+k/10*float64(1-2*(day%2)))
		}
	}
	p := fitted(t, `params = { bias = 0, trend = 1 }
[agents.people]
model = "firm"
panel = { file = "d.csv", agent = "who", period = "day" }
revenue = "-(x - trend*goal - bias)^2"
state.x = { observed = "did" }
decide.resistance = 0
[calibrate]
fit.bias = { from = -9, to = 9, each = true }
holdout = 0.25
compare.trend = [0, 1]`, data)
	// The mean square error is (1 + 4 + 9)/300, so the log likelihood is −9·(log(2π·14/300) + 1).
	mentions(t, p.Findings, "variant 2 (trend = 1) has the least BIC", "No variant predicts the held-out",
		"log likelihood is 2.04, with 4 parameters and 18 observations",
		"Across 3 people, the estimates of bias run from 1 to 3. Their median is 2",
		"error of 0.216 on 18 fitted observations, and of 0.216 on 6 held-out ones", "For the 21 of these")
	isClose := func(a, b float64) bool { return math.Abs(a-b) < 1e-4 }
	worst := drawn[chart.Line](t, p, "people x worst path", "predicted")
	observed := drawn[chart.Line](t, p, "people x worst path", "observed")
	held := drawn[chart.Boxes](t, p, "people x worst path", "held out").Boxes[0]
	if !slices.EqualFunc(worst.Y, []float64{4, 5, 6, 7, 8, 9, 10, 11}, isClose) || !isClose(observed.Y[0], 3.7) ||
		held.Left != 6.5 || !strings.Contains(p.named("people x worst").Title, "who 3") {
		t.Errorf("the worst path is %v against %v, held out in %v", worst.Y, observed.Y, held)
	}
	if mean := drawn[chart.Line](t, p, "people x means", "observed").Y; !isClose(mean[0], 2.8) {
		t.Errorf("the mean path is %v", mean)
	}
	// The standard error is 0.216/√6.
	if ends := drawn[chart.Line](t, p, "estimates of bias", "95% interval").X; math.Abs(ends[1]-1.173) > 0.03 {
		t.Errorf("the intervals are %v", ends)
	}
	// Without the trend, each misses by 1 to 6 less their mean, which adds 35/12 and 0.2 to the mean square.
	gap := 18 * math.Log((35.0/12+0.2+14.0/300)/(14.0/300))
	if bar := drawn[chart.Boxes](t, p, "comparison bic", "").Boxes[0]; math.Abs(bar.Right-gap) > 0.01 {
		t.Errorf("the BIC differs by %v, want %v", bar.Right, gap)
	}
	mentions(t, []string{fmt.Sprint(p.Model)}, "by maximum likelihood", "The last share 0.25", "each = true", "(BIC)")
}

func TestAFitOfChoicesIsTrueOfItsTables(t *testing.T) {
	// Option a is chosen 6 times in 10, so it gets that probability, and the others 0.2 each.
	p := fitted(t, `params.liking = 0
agents.goods.data = "options.csv"
[agents.buyers]
model = "satisficing"
panel = { file = "d.csv", agent = "who", first = 1 }
state.brand = { among = "goods", label = "name", observed = "took" }
needs.u = "-liking*(brand.id == 1)"
decide = { dynamic = "search", pick = "best", noise = 1 }
[calibrate]
fit.liking = { from = -5, to = 5 }`, "who,took\nx,a\nx,a\nx,a\nx,b\nx,b\nx,b\nx,c\ny,a\ny,a\ny,a\n")
	mentions(t, p.Findings, "The estimate of liking is 1.099", "the one chosen in 60% of 10 fitted choices",
		"the 8 of these that directly follow another, the model is right in 50%, against 75% for a repeat",
		"a probability of 0.44")
	shares := func(name string) (list []float64) {
		for _, bar := range drawn[chart.Boxes](t, p, "buyers brand shares", name).Boxes {
			list = append(list, bar.Right)
		}
		return list
	}
	if got := fmt.Sprint(p.named("buyers brand shares").chart.Y.Names, shares("chosen"),
		shares("likeliest in the model")); got != "[c b a] [10 30 60] [0 0 100]" {
		t.Errorf("the shares are %s", got)
	}
	if cells := p.named("buyers brand hits").chart.Marks[0].(chart.Shades).Values; !slices.Equal(cells,
		[]float64{6, 0, 0, 3, 0, 0, 1, 0, 0}) {
		t.Errorf("the matrix is %v", cells)
	}
}

func TestTheComparisonSaysWhenItsJudgesDisagree(t *testing.T) {
	l := &digest.Likelihood{Keys: []string{"k"}, Variants: []digest.Variant{
		{Number: 1, Values: []string{"a"}, BIC: math.NaN(), Holdout: math.NaN()},
		{Number: 2, Values: []string{"b"}, BIC: 11, Holdout: -3},
		{Number: 3, Values: []string{"c"}, BIC: 10, Holdout: math.NaN()},
	}}
	mentions(t, []string{comparisonFinding(l, rankVariants(l.Variants))}, "variant 3 (k = c) has the least BIC",
		"too little to tell them apart", "But variant 2 (k = b) predicts the held-out observations better")
}
