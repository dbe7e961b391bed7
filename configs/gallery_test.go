package configs_test

import (
	"math"
	"slices"
	"testing"

	"github.com/worthwhile-sim/worthwhile/agent"
)

func TestIncreasingReturnsSplitFirmsIntoWorkshopsAndFactories(t *testing.T) {
	const workers = "firms.agents/x_workers"
	o := run(t, "firm", nil, workers)
	o.wantAllSettled(t)
	between(t, "the share of factories", o.measure("share_large"), 0.3, 0.7)
	if slices.ContainsFunc(o.columns[workers], func(size float64) bool { return size > 5 && size < 30 }) {
		t.Error("a firm ended at a middling size")
	}
	traps := o.Populations[0].Traps
	between(t, "trapped firms", float64(traps[agent.Weak]+traps[agent.Strong]), 150, 199)
	near(t, "the share of factories without overhead", run(t, "firm", changes{"overhead": 0}).measure("share_large"), 1,
		0)
}

func TestStudentsStudyLessOnlyIfSleepHelpsThemLearn(t *testing.T) {
	const grades = "periods/measure_unmet_grades"
	o := run(t, "student", nil, grades)
	o.wantAllSettled(t)
	between(t, "idle hours", o.measure("idle_hours"), -1e-9, 0.01)
	between(t, "the share studying less", o.measure("share_studying_less"), 0.3, 0.7)
	slices.Reverse(o.columns[grades])
	if !slices.IsSorted(o.columns[grades]) {
		t.Error("grades got worse in some period")
	}
	control := run(t, "student", changes{"consolidation": 0})
	near(t, "the share studying less without consolidation", control.measure("share_studying_less"), 0, 0)
}

func TestLikeShoppersEndApartUnlessTheyOptimise(t *testing.T) {
	o := run(t, "shopper", nil)
	o.wantAllSettled(t)
	between(t, "the spread of treats", o.measure("spread_of_treats"), 0.5, 2)

	s := load(t, "shopper", nil)
	for key, word := range map[string]string{"search": "exact", "goal": "worst_need"} {
		if err := s.Define("agents.shoppers.decide."+key, word); err != nil {
			t.Fatal(err)
		}
	}
	control := execute(t, s)
	near(t, "the spread among optimisers", control.measure("spread_of_treats"), 0, 1e-3)
	between(t, "the optimisers' worst need", control.measure("worst_need"), 0, o.measure("worst_need")/2)
}

func TestSubsistenceGivesEngelsLaw(t *testing.T) {
	o := run(t, "household", nil)
	between(t, "the poor's extra share on food", o.measure("food_share_poor")-o.measure("food_share_rich"), 0.1, 0.3)
	between(t, "unspent income", o.measure("unspent"), -1e-9, 0.2)
	p := o.Populations[0]
	between(t, "the share of changes that are worthwhile", float64(p.Worthwhile)/float64(p.Changes), 0.5, 0.95)

	control := run(t, "household", changes{"subsistence": 0}) // the kink is then at goods = 3·food
	near(t, "the poor's share without subsistence", control.measure("food_share_poor"), 0.25, 0.02)
	near(t, "the rich's share without subsistence", control.measure("food_share_rich"), 0.25, 0.02)
}

func TestANewHabitFormsBeforeTheOldOneIsBroken(t *testing.T) {
	swelling := func(set changes) float64 {
		const total = "periods/measure_screen_time"
		o := run(t, "habits", set, total)
		o.wantAllSettled(t)
		return o.measure("peak_screen_time") - max(o.columns[total][0], o.measure("screen_time"))
	}
	between(t, "the swelling of screen time", swelling(nil), 0.3, 1)
	near(t, "the swelling at equal costs", swelling(changes{"quit": 1}), 0, 0.02)
}

func TestFiringCostsMakeABoomLast(t *testing.T) {
	const protection, best, workers = "firms.agents/trait_protection", "firms.agents/trait_best_size",
		"firms.agents/x_workers"
	o := run(t, "hysteresis", nil, protection, best, workers)
	o.wantAllSettled(t)
	between(t, "excess employment", o.measure("excess"), 0.2, 0.3)
	for i, size := range o.columns[workers] { // the band's edge is the wage less the firing cost
		marginal := math.Sqrt(o.columns[best][i] / size)
		near(t, "what a firm's last worker adds", marginal, 1-0.1*o.columns[protection][i], 1e-6)
	}
	near(t, "excess without firing costs", run(t, "hysteresis", changes{"fire": 0}).measure("excess"), 0, 1e-6)
	near(t, "excess without a boom", run(t, "hysteresis", changes{"boom": 0}).measure("excess"), 0, 1e-6)
}

func TestALargeEnoughSubsidyFreesSmallFirmsForGood(t *testing.T) {
	const workers = "firms.agents/x_workers"
	control := run(t, "subsidy", changes{"subsidy": 0}, workers)
	between(t, "the share of large firms without a subsidy", control.measure("share_large"), 0.3, 0.7)
	for _, size := range control.columns[workers] {
		near(t, "the distance from 9 or 36 workers", min(math.Abs(size-9), math.Abs(size-36)), 0, 1e-3)
	}
	near(t, "firms with an escape", float64(control.Populations[0].Traps[agent.NoTrap]), 0, 0)

	// A small firm's best size is 36/(2 − subsidy)², which passes 15 at 0.451.
	near(t, "employment after a small subsidy", run(t, "subsidy", changes{"subsidy": 0.45}).measure("employment"),
		control.measure("employment"), 0.01)
	for _, set := range []changes{nil, {"subsidy": 0.46}} {
		o := run(t, "subsidy", set)
		o.wantAllSettled(t)
		near(t, "employment after the subsidy", o.measure("employment"), 3600, 0.01)
		near(t, "the last outlay", o.measure("outlay"), 0, 0)
	}
}

func TestThePriceClearsTheMarketBeforeAndAfterTheShock(t *testing.T) {
	const shortage, mispricing, price = "periods/measure_shortage", "periods/measure_mispricing", "periods/world_price"
	o := run(t, "market", nil, shortage, mispricing, price)
	for _, period := range []int{59, 120} {
		near(t, "the shortage", o.columns[shortage][period], 0, 1e-4)
		near(t, "the mispricing", o.columns[mispricing][period], 0, 0.01)
	}
	near(t, "the price's rise", o.columns[price][120]/o.columns[price][59], math.Cbrt(1.5), 0.01)
	between(t, "the shortage at a frozen price", run(t, "market", changes{"adjustment": 0}).measure("shortage"), -1,
		-0.3)
}

func TestPeersPullGoalsTogetherAndStrainTheFrail(t *testing.T) {
	alone := run(t, "peers", changes{"conformity": 0})
	near(t, "the frail's strain alone", alone.measure("strain_of_frail"), 20, 0.1)
	near(t, "the strong's strain alone", alone.measure("strain_of_strong"), 20, 0.1)

	o := run(t, "peers", nil)
	o.wantAllSettled(t)
	between(t, "the spread of goals", o.measure("spread_of_goals"), 0, alone.measure("spread_of_goals")/2)
	between(t, "the frail's strain", o.measure("strain_of_frail"), 24, 30)
	between(t, "the strong's strain", o.measure("strain_of_strong"), 10, 16)
}

func TestAHabitOutlastsThePriceCut(t *testing.T) {
	const excess = "periods/measure_excess"
	o, control := run(t, "price-shock", nil, excess), run(t, "price-shock", changes{"quit": 1}, excess)
	near(t, "the excess before the cut", o.columns[excess][9], 0, 1e-9)
	near(t, "the excess at the end of the cut", o.columns[excess][19], 1/0.7-1, 0.01)
	between(t, "the excess 20 periods later", o.columns[excess][39], 0.1, 0.2)
	near(t, "the same at equal costs", control.columns[excess][39], 0, 0.005)
	between(t, "the hangover", o.measure("hangover"), 10*control.measure("hangover"), 1)
}

func TestFirmsSitOutSmallSwingsOfAnObservedPrice(t *testing.T) {
	const employment, free = "periods/measure_employment", "periods/measure_without_costs"
	o := run(t, "observed-prices", nil, employment, free)
	between(t, "inaction", o.measure("inaction"), 0.5, 0.7)
	between(t, "peak employment", slices.Max(o.columns[employment]), 1.2*o.columns[employment][0],
		0.95*slices.Max(o.columns[free]))

	control := run(t, "observed-prices", changes{"hire": 0, "fire": 0}, employment, free)
	between(t, "inaction without costs", control.measure("inaction"), 0, 0.05)
	for period := 1; period <= 60; period++ {
		near(t, "employment without costs", control.columns[employment][period], control.columns[free][period], 0.01)
	}
}
