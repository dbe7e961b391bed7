package engine

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"testing/fstest"
)

func init() {
	for name, text := range map[string]string{
		// Firm q has no row for March, and lacks its goal in May. Firm p comes late.
		"firms.csv": "firm,month,goal,staff\nq,2020-02,6,4\np,2020-03,1,1\nq,2020-01,9,2\np,2020-04,1,1\n" +
			"q,2020-04,8,9\nq,2020-05,,7\np,2020-05,5,3\n",
		"twice.csv":  "firm,month,goal,staff\nq,2020-01,1,1\nq,2020-02,1,1\nq,2020-01,1,1\n",
		"waves.csv":  "firm,month,goal,staff\nq,2010,1,1\nq,2012,1,1\nq,2014,1,1\nq,2016,1,1\np,2013,1,1\n",
		"months.csv": "year,month,v\n2023,10,1\n2023,11,1\n2023,12,1\n2024,2,1\n2024,3,1\n",
		"edges.mtx":  "%%MatrixMarket matrix coordinate pattern symmetric\n3 3 1\n2 3\n",
		"brands.csv": "name,price\nalpha,3\nbeta,2\n",
		"buys.csv":   "who,choice\n1,alpha\n1,alpha\n1,beta\n1,alpha\n",
		"typo.csv":   "who,choice\n1,alpha\n1,betta\n",
	} {
		testFiles[name] = &fstest.MapFile{Data: []byte(text)}
	}
}

func panelFirms(file, panel, state string) string {
	return fmt.Sprintf(`output.panel = "all"
[agents.a]
model = "firm"
panel = { file = %q, agent = "firm", period = "month"%s }
convex_cost = "(x - goal)^2"
state.x = { observed = "staff"%s }
decide.resistance = 1
each_period.total = { start = 0, next = "total + goal" }
[measures]
goals = "a.mean(goal, where = present)"
`, file, panel, state)
}

func TestAGapInAPanelStaysAGap(t *testing.T) {
	o := run(t, panelFirms("firms.csv", "", ""))
	o.expect("a.agents", "trait_firm", "q p", "status", "moving moving")
	o.expect("a.panel", "t", "0 0 1 1 2 2 3 3 4 4", "x_x", "2 1 4 1 4 1 6 1 6 3", "each_total", "0 0 6 0 6 1 14 2 14 7")
	o.expect("periods", "measure_goals", "9 6 1 4.5 -")
	run(t, panelFirms("firms.csv", `, missing = "hold"`, "")).expect("a.panel", "x_x", "2 1 4 1 5 1 6.5 1 7.25 3")
}

func TestAnAuditJudgesWhatWasDone(t *testing.T) {
	o := runWith(t, panelFirms("firms.csv", "", ""), Settings{Purpose: Audit})
	o.expect("a.transitions", "t", "0 0 1 3 3 4 4", "agent", "1 2 1 1 2 1 2", "x_x", "2 1 4 9 1 7 3",
		"kind", "start start change change stay change change", "motivation", "- - 12 - 0 - 12",
		"worthwhile", "- - 1 - 1 - 1", "ratio_high", "- - 3 - - - 3", "ratio_low", "- - - - 0 - -")
	o.expect("a.agents", "ratio_low", "- 0", "ratio_high", "3 3", "consistent", "1 1", "changes", "3 1")
	if end := o.Populations[0]; end.Changes != 4 || end.Worthwhile != 2 || end.Unjudged != 2 {
		t.Errorf("the ending is %+v", end)
	}
}

func buyers(file string) string {
	return `[agents.brands]
data = "brands.csv"
[agents.a]
model = "satisficing"
panel = { file = "` + file + `", agent = "who" }
state.brand = { among = "brands", label = "name", observed = "choice", switch = 2 }
needs.thrift = "brand.price"
decide = { pick = "best", noise = 1, resistance = 0.25 }
`
}

func TestAnAuditOfChoicesFindsAnInconsistency(t *testing.T) {
	o := runWith(t, buyers("buys.csv"), Settings{Purpose: Audit})
	o.expect("a.transitions", "label_brand", "alpha alpha beta alpha", "ratio_low", "- 0.5 - -",
		"ratio_high", "- - 0.5 -0.5", "worthwhile", "- 1 1 0")
	o.expect("a.agents", "consistent", "0")
}

func TestPredictionsHaveTheirClosedForms(t *testing.T) {
	predict := func(toml string, population int, from Predict) *Predictions {
		r, err := start(toml, Settings{Purpose: MeasuresOnly, Predict: from})
		if err == nil {
			_, err = r.Execute(t.Context(), nil)
		}
		if err != nil {
			t.Fatal(err)
		}
		return r.Predictions(population)
	}
	none, logit := math.NaN(), func(gain float64) float64 { return 1 / (1 + math.Exp(-gain)) }
	for name, c := range map[string][2][]float64{
		"step":   {predict(panelFirms("firms.csv", "", ""), 0, ByStep).Predicted[0], {none, 4, none, none, 1, none, 3}},
		"path":   {predict(panelFirms("firms.csv", "", ""), 0, ByPath).Predicted[0], {none, 4, none, 6, 1, 6, 3}},
		"choice": {predict(buyers("buys.csv"), 1, ByStep).Probability, {none, logit(-0.5), logit(0.5), logit(-1.5)}},
	} {
		for i, want := range c[1] {
			if !near(c[0][i], want) {
				t.Errorf("%s: %v, want %v", name, c[0], c[1])
				break
			}
		}
	}
}

func TestBadPanelsAreNamedByFileLineAndColumn(t *testing.T) {
	for toml, words := range map[string][]string{
		panelFirms("twice.csv", "", ""):          {"twice.csv: line 4, column month", "also on line 2"},
		panelFirms("firms.csv", "", ", max = 8"): {"firms.csv: line 6, column staff", "9, which is outside its bounds"},
		buyers("typo.csv"):                       {"typo.csv: line 3, column choice", `did you mean "beta"`},
	} {
		_, err := start(toml, Settings{})
		mentions(t, fmt.Sprint(err), words...)
	}
}

func TestAStartThatIsTheFirstObservationIsNoStay(t *testing.T) {
	o := runWith(t, panelFirms("firms.csv", ", first = 1", `, start = "staff"`), Settings{Purpose: Audit})
	o.expect("a.agents", "ratio_low", "- 0", "consistent", "1 1")
}

func TestVariablesWithAStartOutlastGaps(t *testing.T) {
	const more = "each_period.belief = { start = \"goal\", next = \"(belief + goal)/2\" }\n" +
		"each_period.cash = { start = 0, next = \"cash + profit\" }\n[measures]"
	o := run(t, strings.Replace(panelFirms("firms.csv", "", ""), "[measures]", more, 1))
	o.expect("a.panel", "each_belief", "9 1 7.5 1 7.5 1 7.75 1 7.75 3", "each_cash", "0 0 -49 0 -53 0 -53 0 -57 0")
}

func TestAnAgentSitsOutWhileALaggedCellIsMissing(t *testing.T) {
	toml := strings.Replace(panelFirms("firms.csv", "", ""), `goal)^2"`, "last(aim))^2\"\neach_period.aim = \"goal\"",
		1)
	run(t, toml).expect("a.panel", "x_x", "2 1 5.5 1 5.5 1 5.5 1 6.75 1")
}

func TestAnOptionWithNoRowIsNotOffered(t *testing.T) {
	o := run(t, `[agents.shops]
panel = { file = "firms.csv", agent = "firm", period = "month" }
each_period.price = "staff"
`+shoppers)
	o.expect("periods", "a_mean_shop", "1 1 2 2 2")
}

func TestAPanelOfMostlyGapsGetsAWarning(t *testing.T) {
	mentions(t, strings.Join(run(t, panelFirms("waves.csv", "", "")).Warnings, ""), "3 of the 3 rows",
		`"2012" to "2013"`)
}
