package main

import (
	"context"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"strings"
	"testing/fstest"

	"gonum.org/v1/gonum/stat"

	"github.com/worthwhile-sim/worthwhile/internal/scenario"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
	"github.com/worthwhile-sim/worthwhile/internal/study/calibrate"
	"github.com/worthwhile-sim/worthwhile/internal/study/likelihood"
)

// The panels are made here from closed forms, so that they do not depend on the engine that fits them.
const people, days = 20, 20

// experiment is a way to make panels, and a scenario that fits them from a poor start.
type experiment struct {
	name     string
	scenario string
	panel    func(*rand.Rand) string
	truth    func(param, person int) float64
	variant  int // the true one of those compared
}

func experiments() []experiment {
	common := func(param, _ int) float64 { return []float64{1, 0.5}[param] }
	own := func(param, person int) float64 { return []float64{0.5 + float64(person)/(people-1), 0.5}[param] }
	loyal := func(param, _ int) float64 { return []float64{-1, 1}[param] }
	disloyal := func(param, _ int) float64 { return []float64{-1, 0}[param] }
	return []experiment{
		{"diary, power 2", diaryScenario(false), diary(2, common), common, 1},
		{"diary, power 1", diaryScenario(false), diary(1, common), common, 0},
		{"diary, power 1, `each`", diaryScenario(true), diary(1, own), own, 0},
		{"purchases, loyal", shopScenario, purchases(loyal), loyal, 1},
		{"purchases, not loyal", shopScenario, purchases(disloyal), disloyal, 0},
	}
}

func diaryScenario(each bool) string {
	return fmt.Sprintf(`params = { reluctance = 9, bias = -3 }
[agents.people]
model = "firm"
panel = { file = "panel.csv", agent = "person" }
revenue = "-(x - goal - bias)^2/2"
state.x.observed = "did"
decide = { resistance = "reluctance", power = 2 }
[calibrate]
fit.reluctance = { from = 0, to = 10, each = %t }
fit.bias = { from = -5, to = 5 }
compare."agents.people.decide.power" = [1, 2]
`, each)
}

// diary lets people answer the gap to a random goal, with normal errors.
func diary(power int, truth func(param, person int) float64) func(*rand.Rand) string {
	const sd = 0.5
	return func(random *rand.Rand) string {
		var text strings.Builder
		text.WriteString("person,goal,did\n")
		for person := range people {
			x, reluctance, bias := 5.0, truth(0, person), truth(1, person)
			fmt.Fprintf(&text, "%d,5,5\n", person)
			for range days {
				goal := 10 * random.Float64()
				gap := goal + bias - x
				step := gap / (1 + 2*reluctance)
				if power == 1 {
					step = math.Copysign(max(math.Abs(gap)-reluctance, 0), gap)
				}
				x += step + sd*random.NormFloat64()
				fmt.Fprintf(&text, "%d,%.4f,%.4f\n", person, goal, x)
			}
		}
		return text.String()
	}
}

const shopScenario = `params = { cost = 3, loyalty = 4 }
[agents.brands]
size = 3
[agents.people]
model = "satisficing"
panel = { file = "panel.csv", agent = "person" }
state.brand = { among = "brands", observed = "bought" }
needs.value = "-cost*nth(brand.id, p1, p2, p3)"
decide = { dynamic = "search", pick = "best", noise = 1, resistance = 0 }
[calibrate]
fit.cost = { from = -5, to = 5 }
fit.loyalty = { from = 0, to = 5 }
compare."agents.people.decide.resistance" = [0, "loyalty"]
`

// purchases draws choices among three brands from a logit with loyalty.
func purchases(truth func(param, person int) float64) func(*rand.Rand) string {
	return func(random *rand.Rand) string {
		var text strings.Builder
		text.WriteString("person,p1,p2,p3,bought\n")
		for person := range people {
			held := 0
			for range days + 1 {
				fmt.Fprint(&text, person)
				best, bought := math.Inf(-1), 0
				for brand := 1; brand <= 3; brand++ {
					price := 3 * random.Float64()
					utility := truth(0, person)*price - math.Log(random.ExpFloat64())
					if brand == held {
						utility += truth(1, person)
					}
					if utility > best {
						best, bought = utility, brand
					}
					fmt.Fprintf(&text, ",%.4f", price)
				}
				held = bought
				fmt.Fprintf(&text, ",%d\n", bought)
			}
		}
		return text.String()
	}
}

func (e experiment) fit(set int) (*calibrate.Result, error) {
	doc, err := document.Parse("panel.toml", []byte(e.scenario))
	if err != nil {
		return nil, err
	}
	panel := e.panel(rand.New(rand.NewPCG(uint64(set), uint64(len(e.name)))))
	s, err := scenario.Compile(doc, scenario.InFS(fstest.MapFS{"panel.csv": {Data: []byte(panel)}}, "."))
	if err != nil {
		return nil, err
	}
	spec, err := calibrate.Read(s)
	if err != nil {
		return nil, err
	}
	return calibrate.Fit(context.Background(), spec, calibrate.Options{Seed: int64(set)})
}

// tally is the estimates of one param, over all data sets and people.
type tally struct {
	name                   string
	misses, errors         []float64
	covered, coveredRobust int
}

// add counts a missing interval as one that does not cover.
func (t *tally) add(e calibrate.PanelEstimate, truth float64) {
	t.misses = append(t.misses, e.Value-truth)
	if !math.IsNaN(e.SE) {
		t.errors = append(t.errors, e.SE)
	}
	if e.Low <= truth && truth <= e.High {
		t.covered++
	}
	if math.Abs(e.Value-truth) <= likelihood.Normal95*e.Robust {
		t.coveredRobust++
	}
}

func studyPanels(sets int, out io.Writer) error {
	fmt.Fprintln(out, "| panel | true variant picked | param | mean error | sd of errors | mean se | covered | "+
		"covered, robust |\n|"+strings.Repeat(" --- |", 8))
	for _, e := range experiments() {
		var tallies [2]tally
		picked := 0
		for set := 1; set <= sets; set++ {
			r, err := e.fit(set)
			if err != nil {
				return fmt.Errorf("%s, data set %d: %w", e.name, set, err)
			}
			if r.Panel.Best == e.variant {
				picked++
			}
			for param, estimates := range r.Panel.Params {
				tallies[param].name = r.Params[param].Name
				for person, estimate := range estimates {
					tallies[param].add(estimate, e.truth(param, person))
				}
			}
		}
		heading := fmt.Sprintf("%s | %d of %d", e.name, picked, sets)
		for param, t := range tallies {
			if e.truth(param, 0) == 0 { // the true variant has no such param
				continue
			}
			mean, sd := stat.MeanStdDev(t.misses, nil)
			percent := func(n int) float64 { return 100 * float64(n) / float64(len(t.misses)) }
			fmt.Fprintf(out, "| %s | `%s` | %+.4f | %.4f | %.4f | %.1f%% | %.1f%% |\n", heading, t.name, mean, sd,
				stat.Mean(t.errors, nil), percent(t.covered), percent(t.coveredRobust))
			heading = "|"
		}
	}
	return nil
}
