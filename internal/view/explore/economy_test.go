package explore

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/worthwhile-sim/worthwhile/internal/engine"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

// industry has 4 entrants a period. Half of all firms exit at age 2, and the rest at age 5. Each holds x = id.
const industry = `periods = 10
[agents.firms]
model = "firm"
size = 6
enter = 4
exit = "t - born >= if(id - 2*floor(id/2) == 1, 2, 5)"
revenue = "2*id*x"
convex_cost = "x^2"
state.x = { start = "id" }
[measures]
cohort = { value = "firms.count(1)", by = "born", summary = "max" }
`

// fashion has 30 shoppers who notice all of 3 brands. All want the second, until a third of them turn to the last.
const fashion = `periods = 6
[agents.brands]
data = "brands.csv"
[agents.shoppers]
model = "satisficing"
size = 30
state.brand = { among = "brands", label = "name", start = 1 }
needs.fit = "1 + abs(brand.id - if(t >= 4 and id <= 10, 3, 2))"
decide = { dynamic = "search", pick = "best" }
[measures]
size = { value = "brands.mean(id)", by = "name" }
`

func serveFashion(t *testing.T, second string) *Server {
	t.Helper()
	server, dir := serveFile(t, fashion)
	writeFile(t, filepath.Join(dir, "brands.csv"), "name\nfirst\n"+second+"\nthird\n")
	return server
}

func wantSame[T any](t *testing.T, what string, got T, want string) {
	t.Helper()
	if fmt.Sprint(got) != want {
		t.Errorf("%s: %v, want %s", what, got, want)
	}
}

func TestTurnoverAndSurvival(t *testing.T) {
	server, _ := serveFile(t, shop)
	all := mustRun(t, server, request{Text: industry})
	turnover := all.Paths.Populations[0].Turnover
	wantSame(t, "alive", turnover.Alive, "[6 10 11 13 15 14 14 14 14 14 14]")
	wantSame(t, "entered", turnover.Entered, "[0 4 4 4 4 4 4 4 4 4 4]")
	wantSame(t, "exited", turnover.Exited, "[0 0 3 2 2 5 4 4 4 4 4]")
	// Of the 40 entrants only 26 have exited, so these shares need the censoring.
	wantSame(t, "entrants' survival", turnover.Entrants.Shares, "[1 1 0.5 0.5 0.5 0]")
	wantSame(t, "entrants at risk", turnover.Entrants.AtRisk, "[40 36 32 14 12 10]")
	wantSame(t, "founders at risk", turnover.Founders.AtRisk, "[6 6 6 3 3 3]")
	end := all.Ending.Populations[0]
	wantSame(t, "the ending", []int{end.Entered, end.Exited, end.Agents}, "[40 32 14]")
}

func TestDotsAreLivingAgents(t *testing.T) {
	server, _ := serveFile(t, shop)
	text := strings.NewReplacer("size = 6", "size = 6000", "enter = 4", "enter = 2000").Replace(industry)
	firms := mustRun(t, server, request{Text: text + "[output]\ntraps = 'off'\n"}).Paths.Populations[0]
	agentOf := func(frame, dot int) int {
		return int(binary.LittleEndian.Uint32(firms.DotAgents[4*(frame*mostDots+dot):]))
	}
	for period, frame := range firms.FrameOf {
		dotOf, newcomers := map[int]int{}, 0
		for dot := range mostDots {
			id := agentOf(frame, dot)
			born := max(0, (id-6001+2000)/2000)
			x := math.Float32frombits(binary.LittleEndian.Uint32(firms.Values[4*(2*frame*mostDots+dot):]))
			if age := period - born; id == 0 || age < 0 || age >= []int{5, 2}[id%2] || x != float32(id) {
				t.Fatalf("in period %d, dot %d is agent %d, at %v", period, dot, id, x)
			}
			if born == period {
				newcomers++
			}
			dotOf[id] = dot
		}
		for dot := 0; frame > 0 && dot < mostDots; dot++ {
			if now, stays := dotOf[agentOf(frame-1, dot)]; stays && now != dot {
				t.Fatalf("in period %d an agent moved from dot %d to %d", period, dot, now)
			}
		}
		const expected = mostDots * 2000.0 / 7000 // once the founders have gone; the standard error is 9
		if len(dotOf) != mostDots || period > 4 && math.Abs(float64(newcomers)-expected) > 35 {
			t.Errorf("period %d has %d agents, of whom %d are new", period, len(dotOf), newcomers)
		}
	}
}

func TestFollowsANewcomer(t *testing.T) {
	server, _ := serveFile(t, shop)
	all := mustRun(t, server, request{Text: industry, Follow: &follow{"firms", 11}})
	wantSame(t, "its state", all.Paths.Populations[0].Variables[0].Followed[:5], "[NaN NaN 11 11 NaN]")
	var kinds []string
	for _, kind := range all.Paths.Ledger.Columns[1].Values {
		kinds = append(kinds, all.Paths.Ledger.Columns[1].Words[int(kind)])
	}
	wantSame(t, "its rows", kinds, "[entry stay exit]")
	isExit := func(c column) bool { return c.Name == "exited_at" && c.Values[0] == 4 }
	if !slices.ContainsFunc(all.Ending.Agent, isExit) {
		t.Errorf("it ended with %v", all.Ending.Agent)
	}
}

func TestAGroupHasALineFromWhenItAppears(t *testing.T) {
	server, _ := serveFile(t, shop)
	all := mustRun(t, server, request{Text: industry})
	line := all.Paths.Grouped[0].Lines[3]
	wantSame(t, "cohort "+line.Name, line.Values, "[NaN NaN NaN 4 4 2 2 2 0 0 0]")
	wantSame(t, "the summaries", all.Ending.Grouped[0].Values[:3], "[6 4 4]")

	// Each new group comes first in the table, and there are too many to draw.
	periods := 99.0
	all = mustRun(t, server, request{Text: strings.Replace(industry, `"born"`, `"0 - born"`, 1), Periods: &periods})
	line = all.Paths.Grouped[0].Lines[mostGroupLines-4]
	wantSame(t, "cohort "+line.Name, line.Values[:10], "[NaN NaN NaN 4 4 2 2 2 0 0]")
	wantSame(t, "notes", all.Paths.Notes, "[Only 40 of the 100 groups of cohort are plotted.]")
}

func TestSharesSwitchesAndConsiderationSets(t *testing.T) {
	all := mustRun(t, serveFashion(t, "second"), request{Text: fashion, Follow: &follow{"shoppers", 1}})
	brands, shoppers := all.Paths.Populations[0], all.Paths.Populations[1]
	if brands.Decides || len(brands.Variables) != 0 || len(shoppers.Variables) != 1 {
		t.Errorf("variables %v and %v; want only the need", brands.Variables, shoppers.Variables)
	}
	choices := shoppers.Choices
	wantSame(t, "the first option", choices.Options[0], "{1 first [1 0 0 0 0 0 0]}")
	wantNear(t, "the last option's share", choices.Options[2].Shares[4], 1.0/3)
	wantSame(t, "switches", choices.Switches, "[[0 30 0] [0 0 10] [0 0 0]]")
	sizes := choices.SetSizes
	if len(sizes) != 3 || sizes[0]+sizes[1] != 0 || sizes[2] < 40 || choices.MeanSet[1] != 2 {
		t.Errorf("sizes of sets %v, with means %v", sizes, choices.MeanSet)
	}
	wantSame(t, "labels", all.Paths.Ledger.Columns[len(all.Paths.Ledger.Columns)-1].Words, "[first second third]")
}

func TestPoolsAllButTheMostHeldOptions(t *testing.T) {
	server, _ := serveFile(t, shop)
	// Option k is taken by 2k − 1 of 400 shoppers, who start with none.
	text := strings.NewReplacer(`data = "brands.csv"`, "size = 20", "size = 30", "size = 400",
		`, label = "name", start = 1`, "", "if(t >= 4 and id <= 10, 3, 2)", "floor(sqrt(id - 1)) - 1",
		`"name"`, `"id"`).Replace(fashion)
	choices := mustRun(t, server, request{Text: text}).Paths.Populations[1].Choices
	var names []string
	for _, o := range choices.Options {
		names = append(names, o.Name)
	}
	wantSame(t, "options", names[5:], "[brand 19 brand 20 13 others none]")
	wantNear(t, "the others' share", choices.Options[7].Shares[1], 169.0/400)
	wantSame(t, "first choices", choices.Switches[8], "[27 29 31 33 35 37 39 169 0]")
}

func (r reservoir) numbers() (list []float64) {
	for value := range slices.Chunk(r.Values, 8) {
		list = append(list, math.Float64frombits(binary.LittleEndian.Uint64(value)))
	}
	return list
}

func TestSpreadOfSizesAndChanges(t *testing.T) {
	server, _ := serveFile(t, shop)
	// Each firm is pushed up by its id in period 4, by a bound.
	text := strings.Replace(industry, `"id" }`, `"id", min = "id*(1 + (t >= 4))" }`, 1)
	all := mustRun(t, server, request{Text: text})
	spread := all.Paths.Populations[0].Spreads[0]
	wantSame(t, "changes", spread.Changes.numbers(), "[2 4 6 8 10 12 14 15 16 17 18]")
	wantSame(t, "sizes", spread.Sizes.numbers(), "[56 60 64 68 72 76 78 80 82 84 86 88 90 92]")
	wantSame(t, "decisions, but for the 40 newcomers' first", spread.Decisions, "93")
	wantSame(t, "forced moves", all.Ending.Populations[0].Forced, "11")
}

func TestAReservoirIsUniform(t *testing.T) {
	var r reservoir
	const stream = 20 * mostInHistogram
	for i := range stream {
		r.add(float64(i) / stream)
	}
	for rank, value := range slices.Sorted(slices.Values(r.numbers())) {
		if math.Abs(value-float64(rank)/mostInHistogram) > 0.025 { // Kolmogorov's bound at 0.4%
			t.Fatalf("the value of rank %d is %v", rank, value)
		}
	}
}

func TestARunThatStopsEarlyHasItsPaths(t *testing.T) {
	server, _ := serveFile(t, shop)
	all := mustRun(t, server, request{Text: strings.Replace(industry, "enter = 4", "enter = 'sqrt(2 - t)'", 1)})
	wantSame(t, "periods", all.Paths.Periods, "[0 1 2 3]")
	if warnings := strings.Join(all.Ending.Warnings, "\n"); !strings.Contains(warnings, "stopped after period 3") {
		t.Errorf("warnings: %s", warnings)
	}
}

func TestLimitsHoldAsARunGrows(t *testing.T) {
	small := func(change func(*limits)) *Server {
		server := serveFashion(t, "second")
		change(&server.limits)
		return server
	}
	grow := request{Text: industry}
	wantProblem(t, ask(small(func(l *limits) { l.agents = 12 }), grow), 5, "period 3 this run has at least 13 agents")
	wantProblem(t, ask(small(func(l *limits) { l.steps = 62 }), grow), 5, "by period 5 this run has at least 63 steps")
	wantProblem(t, ask(small(func(l *limits) { l.groups = 4 }), grow), 11, "by period 4 this run has at least 5 groups")
	wantProblem(t, ask(small(func(l *limits) { l.pairs = 89 }), request{Text: fashion}), 7, "would have 90 pairs")

	// Millions of newcomers are not made.
	flood := request{Text: strings.Replace(industry, "enter = 4", "enter = 9e6", 1)}
	wantProblem(t, ask(small(func(l *limits) { l.agents = 100 }), flood), 5, "at least 107 agents")
	// Nor does the cut in entry pass unseen, when it leaves the agents within their limit.
	flood.Text += "[agents.others]\nenter = 0\n"
	wantProblem(t, ask(small(func(l *limits) { l.agents = 100 }), flood), 5, "51 newcomers in one period")
}

func TestADroppedRequestStopsTheMakingOfAgents(t *testing.T) {
	doc, _ := document.Parse("shop.toml", []byte(shop))
	compiled, err := scenario.Compile(doc, &scenario.Source{})
	if err != nil {
		t.Fatal(err)
	}
	ctx, drop := context.WithCancel(t.Context())
	var runner engine.Runner
	plan, err := planForPage(ctx, &runner, defaultLimits().budgetFor(compiled))
	if err != nil {
		t.Fatal(err)
	}
	drop()
	if _, err := runner.Start(plan); !errors.Is(err, context.Canceled) {
		t.Errorf("the agents were made: %v", err)
	}
}
