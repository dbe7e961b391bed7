package explore

import (
	"encoding/json"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/worthwhile-sim/worthwhile/agent"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/examples"
)

func wantNear(t *testing.T, what string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) <= 1e-6*max(1, math.Abs(want))) {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

func TestSlidersChangeTheTextAndTheRun(t *testing.T) {
	server, _ := serveFile(t, shop)
	periods := 7.0
	all := mustRun(t, server, request{Text: shop, Params: map[string]float64{"price": 10}, Periods: &periods})
	if want := strings.NewReplacer("periods = 20", "periods = 7", "value = 4",
		"value = 10").Replace(shop); *all.Text != want {
		t.Errorf("text:\n%s\nwant:\n%s", *all.Text, want)
	}
	x, profit := all.Paths.Populations[0].Variables[0], all.Paths.Populations[0].Variables[1]
	for q, id := range []float64{3, 6, 11, 16, 19} { // the quantiles of 1 to 21
		wantNear(t, "a quantile of x", x.Quantiles[q][7], 5+id)
		wantNear(t, "a quantile of profit", profit.Quantiles[q][7], (5+id)*(5+id))
	}
	wantNear(t, "the total", float64(all.Ending.Measures[0].Value), 21*16)
}

func TestMistakesHaveTheirLines(t *testing.T) {
	server, _ := serveFile(t, shop)
	wantProblem(t, ask(server, request{Text: strings.Replace(shop, "(price", "(prise", 1)}), 8, `"price"`)
	wantProblem(t, ask(server, request{Text: shop + "[output]\ntransitions = 2.5\n"}), 15, "whole number")
	wantProblem(t, ask(server, request{Text: shop, Params: map[string]float64{"count": 2.5}}), 7, "whole number")
	wantProblem(t, ask(server, request{Text: shop, Params: map[string]float64{"periods": 1}}), 0, "no param")
}

// The ledger of such an agent has no rows, so the plots cannot come from it.
func TestProfitFollowsTheWorldWhileAnAgentRests(t *testing.T) {
	server, _ := serveFile(t, shop)
	text := strings.Replace(shop, `"x^2"`, `"x^2 + rent"`, 1) +
		"[world]\nrent = 't'\n[output]\ntransitions = 'none'\nagents = 'none'\nperiods = 'none'\n"
	all := mustRun(t, server, request{Text: text, Follow: &follow{"firms", 3}})
	for period := 5; period <= 20; period++ {
		wantNear(t, "the profit of agent 3", all.Paths.Populations[0].Variables[1].Followed[period], 25-float64(period))
	}
	if rows := all.Paths.Ledger.Rows; rows < 2 || rows > 5 {
		t.Errorf("the ledger has %d rows", rows)
	}
}

func TestFailedAgentsLeaveTheBands(t *testing.T) {
	server, _ := serveFile(t, shop)
	text := strings.Replace(shop, `"x^2"`, `"x^2 + sqrt(if(t >= 10 and id > 11, -1, 0))"`, 1)
	all := mustRun(t, server, request{Text: text})
	firms := all.Paths.Populations[0]
	if failed := firms.Statuses[agent.Failed]; failed[9] != 0 || failed[10] != 10 || len(all.Ending.Warnings) == 0 {
		t.Errorf("failed %v, warnings %q", failed, all.Ending.Warnings)
	}
	wantNear(t, "the median before", firms.Variables[0].Quantiles[2][9], 2+11)
	wantNear(t, "the median after", firms.Variables[0].Quantiles[2][10], 2+6)
}

func TestALargeRunIsSampledAndSaysSo(t *testing.T) {
	server, _ := serveFile(t, shop)
	periods := 5000.0
	text := shop + "[output]\ntraps = 'off'\n"
	all := mustRun(t, server, request{Text: text, Periods: &periods, Params: map[string]float64{"count": 6000}})
	firms, shown := all.Paths.Populations[0], all.Paths.Periods
	if firms.InBands != mostInBands || len(firms.Dots) != mostDots || slices.Max(firms.Dots) < 5800 {
		t.Errorf("%d in the bands, and dots %v", firms.InBands, firms.Dots)
	}
	if len(shown) > 2*densePeriods+2 || shown[densePeriods] != densePeriods || shown[len(shown)-1] != 5000 {
		t.Errorf("periods %v", shown)
	}
	if want := []string{"After period 500, one period in 9 is plotted."}; !slices.Equal(all.Paths.Notes, want) {
		t.Errorf("notes %q", all.Paths.Notes)
	}
	wantNear(t, "the mean, which is of all", firms.Variables[0].Mean[10], 2+3000.5)
}

func TestEvents(t *testing.T) {
	server, _ := serveFile(t, shop)
	text := shop +
		"[[events]]\nat = 'count - 16'\nuntil = 8\nset.price = '2*price'\n[[events]]\nat = 99\nset.price = 1\n"
	if got := mustRun(t, server, request{Text: text}).Paths.Events; !slices.Equal(got, []event{{5, 8, "price = 8"}}) {
		t.Errorf("events %v", got)
	}
}

func TestRangesOfSliders(t *testing.T) {
	none := math.NaN()
	for _, c := range []struct {
		value, min, max float64
		isCount         bool
		want            [3]number
	}{
		{6, 3, 9, false, [3]number{3, 9, 0.1}},
		{6, none, none, false, [3]number{0, 12, 0.1}},
		{0.002, none, none, false, [3]number{0, 0.004, 0.00001}},
		{0.9, none, none, false, [3]number{0, 1, 0.01}},
		{0, none, none, false, [3]number{0, 1, 0.01}},
		{-3, none, none, false, [3]number{-6, 0, 0.1}},
		{4, none, none, true, [3]number{1, 10, 1}},
		{0.25, none, none, true, [3]number{0, 0.5, 0.01}},
		{1, 5, none, false, [3]number{5, 10, 0.1}},
		{1, none, -5, false, [3]number{-10, -5, 0.1}},
		{math.Inf(1), none, none, false, [3]number{0, 1, 0.01}},
	} {
		s := newSlider(&scenario.Param{Value: c.value, Min: c.min, Max: c.max, Step: none}, c.isCount)
		if got := [3]number{s.Min, s.Max, s.Step}; got != c.want {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}

func TestNumbersInJSON(t *testing.T) {
	got, err := json.Marshal(numbers{0.1, 1e-300, math.NaN(), math.Inf(1), math.Inf(-1)})
	if want := "[0.1,1e-300,null,1e999,-1e999]"; err != nil || string(got) != want {
		t.Errorf("%s, %v; want %s", got, err, want)
	}
}

func TestAnExampleReadsItsOwnData(t *testing.T) {
	doc, _, err := examples.Read("papers/dc-example-2")
	if err != nil {
		t.Fatal(err)
	}
	if all := mustRun(t, ForExample(examples.Default),
		request{Example: "papers/dc-example-2", Text: doc.String()}); len(all.Setup.Files) != 1 {
		t.Errorf("files %q", all.Setup.Files)
	}
}
