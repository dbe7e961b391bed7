package calibrate

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

func normalLogLikelihood(squares float64, n int) float64 {
	return -float64(n) / 2 * (math.Log(2*math.Pi*squares/float64(n)) + 1)
}

// A step closes the share b = 1/(1 + 2ξ) of the gap, so ξ has the closed form of least squares.
func TestACommonResistanceHasTheLeastSquaresEstimateAndErrors(t *testing.T) {
	const people, days = 12, 20
	d := newDiary(people, days, func(i int, gap float64) float64 { return partly(gap, 0.5+0.02*float64(i)) })
	var xx, xy, meat float64
	for _, m := range slices.Concat(d...) {
		xx, xy = xx+(m.goal-m.from)*(m.goal-m.from), xy+(m.goal-m.from)*(m.to-m.from)
	}
	b := xy / xx
	for _, moves := range d {
		score := 0.0
		for _, m := range moves {
			score += (m.goal - m.from) * (m.to - m.from - b*(m.goal-m.from))
		}
		meat += score * score
	}
	squares := squaredErrors(slices.Concat(d...), func(gap float64) float64 { return b * gap })
	for _, fit := range []string{
		fitXi, "fit.xi = { from = 0, to = 1e5 }", `fit.xi = { from = 1e-4, to = 1e4, scale = "log" }`,
		"fit.xi = { from = -3, to = 3 }",
	} {
		r := d.study(fit).with("xi = 1\n", "xi = 19\n").fit(t)
		e, f := r.Panel.Params[0][0], r.Panel.Fits[0]
		near(t, "xi", e.Value, (1/b-1)/2, 1e-5)
		near(t, "se", e.SE, math.Sqrt(squares/(people*days-1)/xx)/(2*b*b), 1e-6)
		near(t, "clustered se", e.Robust, math.Sqrt(meat*people/(people-1))/xx/(2*b*b), 1e-6)
		near(t, "log likelihood", f.LogLikelihood, normalLogLikelihood(squares, people*days), 1e-6)
		near(t, "BIC", f.BIC, 2*math.Log(people*days)-2*f.LogLikelihood, 1e-9)
		if e.Note != "" {
			t.Errorf("%s: %s", fit, e.Note)
		}
	}
}

// With a common share b and each person's own bias, the model is a regression with fixed effects.
func TestOwnAndCommonParamsTogetherAreAFixedEffectsRegression(t *testing.T) {
	const people, days = 15, 12
	d := newDiary(people, days, func(i int, gap float64) float64 { return partly(gap+ratioOf(i)-1, 0.8) })
	x, y := mat.NewDense(people*days, people+1, nil), mat.NewVecDense(people*days, nil)
	for i, m := range slices.Concat(d...) {
		x.Set(i, 0, m.goal-m.from)
		x.Set(i, 1+i/days, 1)
		y.SetVec(i, m.to-m.from)
	}
	var b, residuals mat.VecDense
	var covariance mat.Dense
	covariance.Mul(x.T(), x)
	if b.SolveVec(x, y) != nil || covariance.Inverse(&covariance) != nil {
		t.Fatal("singular")
	}
	residuals.MulVec(x, &b)
	residuals.SubVec(y, &residuals)
	covariance.Scale(mat.Dot(&residuals, &residuals)/(people*days-people-1), &covariance)

	r, share := d.study(fitXi+"fit.bias = { from = -5, to = 5, each = true }").fit(t), b.AtVec(0)
	near(t, "xi", r.Panel.Params[0][0].Value, (1/share-1)/2, 1e-4)
	near(t, "its se", r.Panel.Params[0][0].SE, math.Sqrt(covariance.At(0, 0))/(2*share*share), 1e-5)
	for i, e := range r.Panel.Params[1] {
		slopes := mat.NewVecDense(people+1, nil) // of bias = intercept/share
		slopes.SetVec(0, -b.AtVec(1+i)/(share*share))
		slopes.SetVec(1+i, 1/share)
		near(t, "bias", e.Value, b.AtVec(1+i)/share, 1e-3)
		near(t, "its se", e.SE, math.Sqrt(mat.Inner(slopes, &covariance, slopes)), 1e-4)
	}
	near(t, "parameters", float64(r.Panel.Fits[0].Parameters), people+2, 0)
	wantNoNotes(t, r)
}

func TestEachPersonHasTheirOwnRegression(t *testing.T) {
	d := newDiary(30, 25, func(i int, gap float64) float64 { return partly(gap+1, ratioOf(i)) })
	r := d.study(fitOwnTwo).fit(t)
	for person, moves := range d {
		var x, y []float64
		for _, m := range moves {
			x, y = append(x, m.goal-m.from), append(y, m.to-m.from)
		}
		intercept, share := stat.LinearRegression(x, y, nil, false)
		near(t, "xi", r.Panel.Params[0][person].Value, (1/share-1)/2, 1e-3)
		near(t, "bias", r.Panel.Params[1][person].Value, intercept/share, 1e-3)
		var xx, meat float64 // White's variance of the share
		for i, mean := 0, stat.Mean(x, nil); i < len(x); i++ {
			miss := y[i] - intercept - share*x[i]
			xx, meat = xx+(x[i]-mean)*(x[i]-mean), meat+(x[i]-mean)*(x[i]-mean)*miss*miss
		}
		near(t, "robust se", r.Panel.Params[0][person].Robust, math.Sqrt(meat*25/23)/xx/(2*share*share), 1e-4)
	}
}

// wantLeast checks that no point of a fine grid has a smaller sum of squared errors than the estimates.
func wantLeast(t *testing.T, moves []move, response func(gap, ratio float64) float64, ratio, bias, within float64) {
	t.Helper()
	squares := func(ratio, bias float64) float64 {
		return squaredErrors(moves, func(gap float64) float64 { return response(gap+bias, ratio) })
	}
	found := squares(ratio, bias)
	for _, width := range []float64{2, 0.1} {
		for i := -20.0; i <= 20; i++ {
			for j := -20.0; j <= 20; j++ {
				if x, y := max(ratio+width*i/20, 0), bias+width*j/20; squares(x, y) < found-within*2*0.2*0.2 {
					t.Errorf("(%g, %g) has %g, and the estimate (%g, %g) has %g", x, y, squares(x, y), ratio, bias,
						found)
					return
				}
			}
		}
	}
}

// At a resistance of 15 nobody moves, so the likelihood is flat at the start.
func TestKinksAndAFlatStartDoNotStopTheSearch(t *testing.T) {
	d := newDiary(40, 30, func(i int, gap float64) float64 { return beyond(gap+0.5, ratioOf(i)) })
	kinked := func(fit string) *PanelResult {
		return d.study(fit).with("power = 2", "power = 1", "xi = 1\n", "xi = 15\n").fit(t).Panel
	}
	own := kinked(fitOwnTwo)
	for person, moves := range d {
		wantLeast(t, moves, beyond, own.Params[0][person].Value, own.Params[1][person].Value, 0.01)
	}
	common := kinked(fitXi + fitBias)
	wantLeast(t, slices.Concat(d...), beyond, common.Params[0][0].Value, common.Params[1][0].Value, 0.01)
	mixed := kinked(fitOwnXi + fitBias)
	near(t, "the common bias", mixed.Params[1][0].Value, 0.5, 3*mixed.Params[1][0].SE)
	for _, r := range []*PanelResult{own, common, mixed} {
		if !r.Fits[0].Finished {
			t.Errorf("unfinished after %d steps", r.Fits[0].Steps)
		}
	}
}

// With a fixed cost ξ an agent jumps to its goal or stays, so the likelihood is a staircase in ξ.
func TestAStaircaseGetsAnIntervalAndNoStandardError(t *testing.T) {
	lumpy := func(gap, ratio float64) float64 {
		if gap*gap/2 > ratio {
			return gap
		}
		return 0
	}
	d := newDiary(10, 30, func(_ int, gap float64) float64 { return lumpy(gap+0.5, 2) })
	r := d.study(fitXi+fitBias).with("power = 2", `power = 1, dynamic = "best_move"`,
		`observed = "did"`, `observed = "did", fixed = 1, up = 1e-9, down = 1e-9, min = -20, max = 30`).fit(t)
	xi, bias := r.Panel.Params[0][0], r.Panel.Params[1][0]
	wantLeast(t, slices.Concat(d...), lumpy, xi.Value, bias.Value, 0.05)
	if xi.Note != "likelihood not smooth" || !math.IsNaN(xi.SE) ||
		!(1.8 < xi.Low && xi.Low < xi.High && xi.High < 2.2) {
		t.Errorf("got %+v", xi)
	}
}

func TestALogitHasAZeroScoreAndItsTextbookInformation(t *testing.T) {
	s := newShop(20, 15, func(int) float64 { return -1 })
	r := s.study(fitLogit).with("cost = 0", "cost = 6").fit(t)
	cost, green := r.Panel.Params[0][0], r.Panel.Params[1][0]
	score, information, logLikelihood := mat.NewVecDense(2, nil), mat.NewDense(2, 2, nil), 0.0
	for i, p := range slices.Concat(s...) {
		chances, mean := p.chances(cost.Value, green.Value), mat.NewVecDense(2, nil)
		traits := func(k int) *mat.VecDense { return mat.NewVecDense(2, []float64{p.prices[k], float64(k % 2)}) }
		for k, chance := range chances {
			mean.AddScaledVec(mean, chance, traits(k))
			information.RankOne(information, chance, traits(k), traits(k))
		}
		information.RankOne(information, -1, mean, mean)
		score.AddVec(score, traits(p.bought))
		score.SubVec(score, mean)
		logLikelihood += math.Log(chances[p.bought])
		near(t, "a probability", r.Panel.Probability[i], chances[p.bought], 1e-12)
		near(t, "the likeliest", chances[int(r.Panel.Predicted[i])-1], slices.Max(chances[:]), 0)
	}
	if err := information.Inverse(information); err != nil {
		t.Fatal(err)
	}
	near(t, "the score", mat.Norm(score, 2), 0, 1e-3)
	near(t, "se of cost", cost.SE, math.Sqrt(information.At(0, 0)), 1e-5)
	near(t, "se of green", green.SE, math.Sqrt(information.At(1, 1)), 1e-5)
	near(t, "log likelihood", r.Panel.Fits[0].LogLikelihood, logLikelihood, 1e-9)
	near(t, "parameters", float64(r.Panel.Fits[0].Parameters), 2, 0)
}

// Half of the people weigh prices by 0 and half by cost, but the panel does not say who.
func TestADrawnTraitIsIntegratedOverAllOfAnAgentsChoices(t *testing.T) {
	s := newShop(3, 8, func(i int) float64 { return -3 * float64(i%2) })
	base := s.study("replicates = 500\nbudget = 1\nfit.cost = { from = -4, to = -3 }").with("(cost*", "(cares*cost*")
	for key, lasting := range map[string]bool{"traits": true, "each_period": false} {
		r := base.with("needs.u", key+`.cares = "uniform(0, 1) < 0.5"`+"\nneeds.u").fit(t)
		want := 0.0
		for _, purchases := range s {
			careless, careful, anew := 1.0, 1.0, 1.0
			for _, p := range purchases {
				chance := p.chances(r.Panel.Params[0][0].Value, 0)[p.bought]
				careless, careful, anew = careless/3, careful*chance, anew*(1.0/3+chance)/2
			}
			want += math.Log(map[bool]float64{true: (careless + careful) / 2, false: anew}[lasting])
		}
		near(t, key+": log likelihood", r.Panel.Fits[0].LogLikelihood, want, 0.2)
		wantNote(t, r, "simulated, with 500 replicates")
	}
}

func TestHoldoutFitsTheEarlyDaysAndTestsTheRestInLogs(t *testing.T) {
	d := newDiary(6, 20, func(_ int, gap float64) float64 { return partly(gap, 0.5) })
	const settings = fitXi + `errors = "log"`
	r := d.study(settings + "\nholdout = 0.25").fit(t)
	early, xi, f := slices.Clone(d), r.Panel.Params[0][0].Value, r.Panel.Fits[0]
	var sums [2]float64
	for person, moves := range d {
		early[person] = moves[:15]
		for day, m := range moves { // the lognormal density
			z := math.Log(m.to/(m.from+partly(m.goal-m.from, xi))) / f.SD[0]
			sums[day/15] -= z*z/2 + math.Log(m.to*f.SD[0]*math.Sqrt(2*math.Pi))
		}
	}
	near(t, "xi", xi, early.study(settings).fit(t).Panel.Params[0][0].Value, 1e-9)
	near(t, "observations", float64(r.Panel.Fitted()), 90, 0)
	near(t, "log likelihood", f.LogLikelihood, sums[0], 1e-5)
	near(t, "held out", f.Holdout, sums[1], 1e-5)
}

// The second person comes on day 3 and misses day 5. A path starts at the earliest row and skips a gap.
func TestPathsAndStepsAreWhatIsPredicted(t *testing.T) {
	s := diary{}.study(fitXi).with("to = 20", "to = 0.5", "from = 0", "from = 0.499999999")
	s.panel += "a,0,0,0\na,1,8,3\na,2,8,7\nb,3,9,1\nb,4,5,2\nb,6,7,4\nb,7,1,\nb,8,1,6\n"
	for predict, want := range map[string][]float64{"step": {4, 5.5, 3}, "path": {4, 6, 3, 5, 2}} {
		got := s.with("[calibrate]", "[calibrate]\npredict = \""+predict+"\"").fit(t).Panel.Predicted
		if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-6 }) {
			t.Errorf("by %s: got %v, want %v", predict, got, want)
		}
	}
}

func TestCompareFindsTheTrueVariantAndCountsOnlyParamsThatMatter(t *testing.T) {
	d := newDiary(8, 20, func(_ int, gap float64) float64 { return beyond(gap, 1) })
	r := d.study(fitXi+fitBias+"compare.agents.people.decide.power = [2, 1]\ncompare.spare = [1, 0]").
		with("- bias", "- spare*bias").fit(t)
	if got := r.Panels.Variants[r.Panel.Best].String(); got != "agents.people.decide.power = 1, spare = 0" {
		t.Errorf("the best is %s", got)
	}
	for i, want := range []float64{3, 2, 3, 2} {
		near(t, "parameters", float64(r.Panel.Fits[i].Parameters), want, 0)
	}
	wantNote(t, r, "bias is not identified: no prediction responds")
	text, err := r.calibrated()
	if err != nil || !strings.Contains(string(text), "power = 1 }") || !strings.Contains(string(text), "spare = 0") {
		t.Errorf("%v in\n%s", err, text)
	}
}

func TestVariantsAreFittedToTheSameObservations(t *testing.T) {
	s := diary{}.study(fitXi + `compare."agents.people.revenue" = ["-(x - 4)^2", "-(x - goal)^2"]`)
	s.panel += "a,0,0,0\na,1,8,3\na,2,,7\na,3,9,8\na,4,5,6\n"
	r := s.fit(t)
	near(t, "observations", float64(r.Panel.Fitted()), 3, 0)
	wantNote(t, r, "fitted to the same 3 observations")
}

func wantWords(t *testing.T, e PanelEstimate, note string) {
	t.Helper()
	if e.Note != note || note == notIdentified && !(math.IsNaN(e.SE) && math.IsNaN(e.Low)) {
		t.Errorf("want the note %q: %+v", note, e)
	}
}

func TestRidgesAreNotIdentifiedAndLeaveOtherErrorsAlone(t *testing.T) {
	const fitSpare = "fit.spare = { from = 0.1, to = 5 }\n"
	s := newShop(20, 15, func(int) float64 { return -1 })
	plain, tied := s.study(fitLogit).fit(t), s.study(fitLogit+fitSpare).with("noise = 1", `noise = "spare"`,
		"green*", "spare*green*").fit(t)
	wantWords(t, tied.Panel.Params[0][0], notIdentified)
	wantWords(t, tied.Panel.Params[2][0], notIdentified)
	wantNote(t, tied, "cost is not identified: spare can make up")
	near(t, "se of green", tied.Panel.Params[1][0].SE, plain.Panel.Params[1][0].SE, 1e-4)

	d := newDiary(5, 20, func(_ int, gap float64) float64 { return partly(gap+1, 1) })
	for _, each := range []string{"", ", each = true"} {
		r := d.study(fitOwnTwo+"fit.spare = { from = -2, to = 2"+each+" }").with("- bias", "- bias - spare").fit(t)
		wantWords(t, r.Panel.Params[0][3], "")
		wantWords(t, r.Panel.Params[1][3], notIdentified)
		wantWords(t, r.Panel.Params[2][0], notIdentified)
	}
}

func TestEachPersonGetsTheirOwnNote(t *testing.T) {
	d := newDiary(4, 30, func(i int, gap float64) float64 { return beyond(gap, []float64{1, -0.5, 1, 1}[i]) })
	for day := range d[2] {
		d[2][day].from, d[2][day].to = 5, 5
	}
	d[3] = nil
	r := d.study(fitOwnXi).with("power = 2", "power = 1").fit(t)
	for person, note := range []string{"", "on its lower bound", notIdentified, "no observations"} {
		wantWords(t, r.Panel.Params[0][person], note)
	}
	wantNote(t, r,
		`For agent 3 (person "p2"), xi is not identified: the likelihood is the same from its estimate to a bound`)
	near(t, "parameters", float64(r.Panel.Fits[0].Parameters), 4, 0)
}

// The second person's best value lies where a trait is undefined, or a setting out of its range.
func TestOnePersonsFailingValuesDoNotHoldOthersBack(t *testing.T) {
	d := newDiary(6, 30, func(i int, gap float64) float64 { return partly(gap, []float64{1, -0.1, 2}[i%3]) })
	want, wide := d.study(fitOwnXi).fit(t), d.study(fitOwnXi).with("from = 0,", "from = -3,")
	for _, s := range []study{wide, wide.with(`"xi"`, `"root^2"`, "revenue", "traits.root = \"sqrt(xi)\"\nrevenue")} {
		for person, e := range s.fit(t).Panel.Params[0] {
			near(t, "xi", e.Value, want.Panel.Params[0][person].Value, 1e-3)
			wantWords(t, e, []string{"", "next to failing values", ""}[person%3])
		}
	}
}

func TestTooFewAgentsToClusterAreSaid(t *testing.T) {
	r := newDiary(1, 20, func(_ int, gap float64) float64 { return partly(gap, 2) }).study(fitXi).fit(t)
	if e := r.Panel.Params[0][0]; !(e.SE > 0) || !math.IsNaN(e.Robust) {
		t.Errorf("one person gives %+v", e)
	}
	wantNote(t, r, "There is no se_clustered")
}

func TestExactDataAndATinyBudgetAreSaid(t *testing.T) {
	d := newDiary(3, 10, func(_ int, gap float64) float64 { return partly(gap, 2) })
	r := d.study(fitXi + "budget = 1").fit(t)
	wantWords(t, r.Panel.Params[0][0], unfinished)
	wantNote(t, r, "The budget of 1 step ran out")
	for _, moves := range d {
		x := 5.0
		for day := range moves {
			x += partly(moves[day].goal-x, 2)
			moves[day].to = x
		}
	}
	r = d.study(fitXi).fit(t)
	near(t, "xi", r.Panel.Params[0][0].Value, 2, 1e-6)
	wantNote(t, r, "to within rounding")
}

// People finish after different numbers of steps, and are then left out of the runs.
func TestEachPersonsPathHasTheEstimateThatItHasAlone(t *testing.T) {
	d := newDiary(6, 15, func(i int, gap float64) float64 { return beyond(gap, 2*ratioOf(i)) })
	const byPath = "predict = \"path\"\n"
	r := d.study(byPath + fitOwnXi).fit(t)
	for person, e := range r.Panel.Params[0] {
		alone := d[person : person+1].study(byPath + fitXi).fit(t).Panel.Params[0][0]
		near(t, "xi", e.Value, alone.Value, alone.SE/100)
	}
	if f := r.Panel.Fits[0]; !f.Finished {
		t.Errorf("unfinished after %d steps", f.Steps)
	}
}
