package report

import (
	"cmp"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/worthwhile-sim/worthwhile/internal/view/report/chart"
)

// In shopping, everyone starts with good 1 or 2, and is then drawn to 3, and from period 4 on to 2.
const shopping = `
periods = 6
[agents.goods]
size = 4
each_period.bad = "if(t < 4, abs(id - 3), abs(id - 2))"
[agents.shoppers]
model = "satisficing"
size = 40
state.brand = { among = "goods", start = "if(id <= 10, 1, 2)" }
needs.u = "brand.bad"
decide = { dynamic = "search", pick = "best", resistance = "if(id > 30, 5, 0)" }
`

func TestSharesAndSwitchesAreOfEveryoneWhateverTheLedgerHolds(t *testing.T) {
	for _, ledger := range []string{"all", "5", "none"} {
		p := composed(t, simulated(t, shopping, "output.transitions="+ledger))
		for name, want := range map[string][]float64{
			"brand 1": {25, 0, 0, 0, 0, 0, 0}, "brand 2": {75, 25, 25, 25, 100, 100, 100},
			"brand 3": {0, 75, 75, 75, 0, 0, 0},
		} {
			if got := drawn[chart.Line](t, p, "shoppers shares", name).Y; !slices.Equal(got, want) {
				t.Errorf("ledger %s: %s has the shares %v, want %v", ledger, name, got, want)
			}
		}
		matrix := p.named("shoppers switches").chart
		shades, cells := matrix.Marks[0].(chart.Shades), map[string]float64{}
		for i, box := range shades.Boxes.Boxes {
			if shades.Values[i] > 0 {
				cells[matrix.Y.Names[int(box.Bottom+0.5)]+" to "+matrix.X.Names[int(box.Left+0.5)]] = shades.Values[i]
			}
		}
		want := map[string]float64{"A: brand 1 to C": 10, "B: brand 2 to C": 20, "C: brand 3 to B": 30}
		if !maps.Equal(cells, want) || p.Caveats != nil {
			t.Errorf("ledger %s: the switches are %v, with the caveats %q", ledger, cells, p.Caveats)
		}
		mentions(t, p.Findings, "100% of the shoppers held brand 2.", "There were 60 switches",
			"from brand 3 to brand 2 (30 times)", "considered 3 options on average")
		mentions(t, []string{p.named("shoppers shares").Caption}, "Of all 40 agents.")
		if strings.Contains(strings.Join(p.Findings, " "), "mean of") || p.named("shoppers state") != nil ||
			p.named("shoppers ends") != nil {
			t.Errorf("ledger %s: ids are treated as quantities", ledger)
		}
	}
}

func TestWithoutAReplayTheFirstShoppersAreSaidToBeShown(t *testing.T) {
	dir := simulated(t, shopping, "output.transitions=20")
	rewrite(t, dir, "abs(id - 3)", "abs(id - 4)")
	p := composed(t, dir)
	mentions(t, p.Caveats, "does not reproduce")
	mentions(t, []string{p.named("shoppers shares").Caption}, "the first 20 of 40 agents")
	mentions(t, p.Findings, "Among the first 20 shoppers, there were 40 switches")
	if got := drawn[chart.Line](t, p, "shoppers shares", "brand 1").Y[0]; got != 50 {
		t.Errorf("half of the first 20 start with brand 1, not %v%%", got)
	}
}

func TestOptionsThatGoAndFirstChoices(t *testing.T) {
	p := composed(t,
		simulated(t, shopping, "agents.goods.exit=id == 3 and t == 4", "agents.shoppers.state.brand.start=0"))
	mentions(t, p.Findings, "There were 40 switches between options, not counting 40 first choices.",
		"40 were forced by the loss of the option held")
	if none := drawn[chart.Line](t, p, "shoppers shares", "no brand").Y; none[0] != 100 || none[1] != 0 {
		t.Errorf("the share with no brand is %v", none)
	}
}

const notched = `
periods = 4
[agents.firms]
model = "firm"
size = 200
traits.wish = "if(id == 1, 52, 30 + id/5)"
profit = "-(x - wish)^2/2 - if(x >= 50, 8, 0)"
state.x = { start = 10, min = 0 }
decide = { dynamic = "best_move", resistance = 0 }
`

// barTotal adds up the heights of some bars, and finds the middle of the tallest.
func barTotal(bars chart.Boxes) (total, tallestAt float64) {
	for _, bar := range bars.Boxes {
		total += bar.Top
	}
	tallest := slices.MaxFunc(bars.Boxes, func(a, b chart.Box) int { return cmp.Compare(a.Top, b.Top) })
	return total, (tallest.Left + tallest.Right) / 2
}

func TestBunchingShowsAndTheProfitCurveBreaksAtTheNotch(t *testing.T) {
	// A firm bunches if it wishes from 50 to below 54: ids 100 to 119, and the first. At 54 it is indifferent.
	p := composed(t, simulated(t, notched, "agents.firms.profit=-(x - wish)^2/2 - if(x >= 50, 7.9, 0)"))
	mentions(t, p.Findings, "bunch with x just below 50 (11% of them)", "left x unchanged 75% of the time")
	all, _ := barTotal(drawn[chart.Boxes](t, p, "firms sizes x", ""))
	bunched, at := barTotal(drawn[chart.Boxes](t, p, "firms sizes x", "bunched just below 50"))
	if !near(all, 100) || !near(bunched, 10.5) || math.Abs(at-50) > 0.5 {
		t.Errorf("of %v%% in all, %v%% bunch at %v", all, bunched, at)
	}
	curve := drawn[chart.Line](t, p, "firms profit curve", "profit")
	for i := 1; i < len(curve.X); i++ {
		if curve.X[i-1] < 50 && curve.X[i] >= 50 && exists(curve.Y[i-1]+curve.Y[i]) {
			t.Errorf("the curve joins %v to %v across the notch", curve.Y[i-1], curve.Y[i])
		}
	}
	smooth := drawn[chart.Line](t, composed(t, simulated(t, parabola)), "firms profit curve", "profit")
	if slices.ContainsFunc(smooth.Y, math.IsNaN) {
		t.Error("a smooth curve has a break")
	}
}

func TestChangesOfWholeWorkersHaveABarEach(t *testing.T) {
	p := composed(t,
		simulated(t, notched, "agents.firms.traits.wish=if(id <= 150, 13, 8)", "agents.firms.state.x.step=1",
			"output.transitions=20"))
	bars := drawn[chart.Boxes](t, p, "firms changes x", "").Boxes
	if len(bars) != 2 || bars[0].Top != 25 || bars[1].Top != 75 || !near(bars[0].Left+bars[0].Right, -4) ||
		!near(bars[1].Left+bars[1].Right, 6) {
		t.Errorf("the bars are %v, want 25%% at -2 and 75%% at 3", bars)
	}
}

func TestChanceMakesNoSpikes(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, n := range []int{20, 30, 40, 50, 100, 500, 5000, 50_000} {
		var sizes []float64
		for range n {
			sizes = append(sizes, math.Round(math.Exp(3+0.5*random.NormFloat64())))
		}
		slices.Sort(sizes)
		if spikes := findSpikes(sizes); spikes != nil || latticeStep(sizes) != 1 {
			t.Errorf("%d lognormal sizes bunch at %v, with the step %v", n, spikes, latticeStep(sizes))
		}
	}
}

func TestMovesThatAskTheSameAreAHistogramOfMotivation(t *testing.T) {
	p := composed(t, simulated(t, shopping, "agents.shoppers.decide.resistance=0.5"))
	// Ten gain 2 by leaving good 1. The other 30 first moves gain 1, as do all 40 second ones.
	bars := drawn[chart.Boxes](t, p, "shoppers moves", "worthwhile")
	if total, at := barTotal(bars); !near(total, 100) || math.Abs(at-1) > 0.03 || bars.Boxes[0].Top != 87.5 {
		t.Errorf("the bars are %v", bars.Boxes)
	}
	mentions(t, []string{p.named("shoppers moves").Caption}, "ratio × resistance was 0.5", "80 worthwhile moves")
}
