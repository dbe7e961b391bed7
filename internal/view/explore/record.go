package explore

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/worthwhile-sim/worthwhile/internal/engine"
	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/files/table"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

// How much of a run is plotted. The page says what was left out.
const (
	densePeriods    = 500 // are all shown, and at most as many of the later ones
	mostSeries      = 48  // of the world and the measures together
	mostPopulations = 12
)

// paths is a run over time. Each list of numbers has one for each of Periods.
type paths struct {
	Periods     []int        `json:"periods"`
	Events      []event      `json:"events"`
	World       []series     `json:"world"`
	Measures    []series     `json:"measures"`
	Populations []population `json:"populations"`
	Ledger      *ledger      `json:"ledger"`
	Notes       []string     `json:"notes"`
}

type series struct {
	Name   string  `json:"name"`
	Values numbers `json:"values"`
	column int     // of the periods table
}

type event struct {
	At    int    `json:"at"`
	Until number `json:"until"` // infinite if it lasts
	Label string `json:"label"`
}

// recorder receives a run's tables, and keeps what the page draws.
type recorder struct {
	paths
	run    *engine.Run
	tables []engine.Table
	send   func(message) error
}

// newRecorder also cuts the plan's agents and ledgers down to what is followed.
func newRecorder(plan *engine.Plan, follow *follow, send func(message) error) *recorder {
	s := plan.Scenario
	r := &recorder{tables: engine.Tables(s, plan.Settings.Purpose), send: send}
	r.paths = paths{Events: eventsOf(plan), World: []series{}, Measures: []series{}, Notes: []string{}}
	frames := r.choosePeriods(plan.Periods)
	columns := r.table("periods").Columns
	r.chooseSeries(columns, len(s.World), len(s.Measures))
	shown := min(len(s.Populations), mostPopulations)
	r.noteLeftOut(len(s.Populations), shown, "populations")
	for i, p := range s.Populations {
		size := &plan.Sizes[i]
		size.InLedger, size.InTable = 0, 0
		if follow != nil && follow.Population == p.Name && 1 <= follow.Agent && follow.Agent <= size.Agents {
			size.InLedger, size.InTable = follow.Agent, follow.Agent
			r.Ledger = newLedger(*follow, r.table(p.Name+".transitions").Columns)
		}
		if i < shown {
			r.Populations = append(r.Populations, newPopulation(p, size.Agents, columns, frames*shown))
			if size.InLedger > 0 {
				r.Populations[i].followed.Agents = []int{follow.Agent - 1}
			}
			r.noteLeftOut(len(p.States)+p.Spec.Payoff.Size(), len(r.Populations[i].Variables),
				"states and payoffs of "+p.Name)
		}
	}
	return r
}

func (r *recorder) table(name string) engine.Table {
	return r.tables[slices.IndexFunc(r.tables, func(t engine.Table) bool { return t.Name == name })]
}

func (r *recorder) noteLeftOut(all, shown int, what string) {
	if shown < all {
		r.Notes = append(r.Notes, fmt.Sprintf("Only %d of the %d %s are plotted.", shown, all, what))
	}
}

// stride is the distance between the later periods that are shown. It is odd,
// so that a cycle of two periods is not hidden.
func stride(periods int) int { return max(periods-1, 0)/densePeriods | 1 }

// choosePeriods returns about how many will be shown.
func (r *recorder) choosePeriods(periods int) int {
	if stride(periods) > 1 {
		r.Notes = append(r.Notes,
			fmt.Sprintf("After period %d, one period in %s is plotted.", densePeriods, output.Count(stride(periods))))
	}
	return min(periods, 2*densePeriods) + 1
}

func (r *recorder) chooseSeries(columns []table.Column, world, measures int) {
	const first = 2 // after run and t
	shownWorld := min(world, max(mostSeries/2, mostSeries-measures))
	shownMeasures := min(measures, mostSeries-shownWorld)
	for i := first; i < first+shownWorld; i++ {
		r.World = append(r.World, series{Name: strings.TrimPrefix(columns[i].Name, "world_"), column: i})
	}
	for i := first + world; i < first+world+shownMeasures; i++ {
		r.Measures = append(r.Measures, series{Name: strings.TrimPrefix(columns[i].Name, "measure_"), column: i})
	}
	r.noteLeftOut(world+measures, shownWorld+shownMeasures, "world variables and measures")
}

func eventsOf(plan *engine.Plan) []event {
	const most = 50
	s, events := plan.Scenario, []event{}
	var checkedByThePlan document.Checker
	for _, e := range s.Events {
		at := math.Round(s.Number(&checkedByThePlan, e.At.Source))
		if at > float64(plan.Periods) || len(events) == most {
			continue
		}
		var changes []string
		params := plan.ParamsIn(int(at))
		for _, change := range e.Changes {
			changes = append(changes, fmt.Sprintf("%s = %.6g", s.Params[change.Param].Name, params[change.Param]))
		}
		events = append(events, event{
			int(at), number(math.Round(s.Number(&checkedByThePlan, e.Until.Source))), strings.Join(changes, ", "),
		})
	}
	return events
}

// receive is the run's engine.Sink.
func (r *recorder) receive(index int, rows *table.Batch) error {
	switch name := r.tables[index].Name; {
	case name == "periods":
		return r.addPeriod(rows)
	case strings.HasSuffix(name, ".transitions"):
		r.Ledger.add(rows)
	case strings.HasSuffix(name, ".agents"):
		r.Ledger.conclude(rows)
	}
	return nil
}

// addPeriod sends the paths with the last period, before the traps are judged.
func (r *recorder) addPeriod(row *table.Batch) error {
	period, last := int(row.Numbers[1][0]), r.run.Periods
	if period > densePeriods && period < last && (period-densePeriods)%stride(last) != 0 {
		return nil
	}
	r.Periods = append(r.Periods, period)
	for _, list := range [][]series{r.World, r.Measures} {
		for i := range list {
			list[i].Values = append(list[i].Values, row.Numbers[list[i].column][0])
		}
	}
	for i := range r.Populations {
		r.Populations[i].addPeriod(r.run, i, row)
	}
	if period < last {
		return nil
	}
	return r.send(message{Paths: &r.paths})
}
