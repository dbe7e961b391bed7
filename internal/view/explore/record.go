package explore

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/worthwhile-sim/worthwhile/internal/engine"
	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/files/table"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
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
	Periods     []int            `json:"periods"`
	Events      []event          `json:"events"`
	World       []series         `json:"world"`
	Measures    []series         `json:"measures"`
	Grouped     []groupedMeasure `json:"grouped"`
	Populations []population     `json:"populations"`
	Ledger      *ledger          `json:"ledger"`
	Notes       []string         `json:"notes"`
}

type series struct {
	Name   string  `json:"name"`
	Values numbers `json:"values"`
	column int     // where its table holds it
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
	budget *budget
	tables []engine.Table
	send   func(message) error
	// receivers has, by the name of a table, what takes its rows.
	receivers map[string][]func(*table.Batch)
}

// newRecorder also cuts the plan's agents and ledgers down to what the page needs.
func newRecorder(plan *engine.Plan, budget *budget, follow *follow, send func(message) error) *recorder {
	s := plan.Scenario
	r := &recorder{
		budget: budget, tables: engine.Tables(s, plan.Settings.Purpose), send: send,
		receivers: map[string][]func(*table.Batch){},
	}
	r.paths = paths{
		Events: eventsOf(plan), World: []series{}, Measures: []series{}, Grouped: []groupedMeasure{},
		Populations: []population{}, Notes: []string{},
	}
	frames := r.choosePeriods(plan.Periods)
	r.chooseSeries(r.table("periods").Columns, len(s.World), len(s.Measures))
	for _, m := range s.GroupMeasures[:min(len(s.GroupMeasures), mostGroupedMeasures)] {
		r.Grouped = append(r.Grouped, groupedMeasure{Name: m.Name, By: m.By, Lines: []series{}})
	}
	r.noteLeftOut(len(s.GroupMeasures), len(r.Grouped), "grouped measures")
	shown := min(len(s.Populations), mostPopulations)
	r.noteLeftOut(len(s.Populations), shown, "populations")
	for i, p := range s.Populations {
		size := &plan.Sizes[i]
		followed := follow.idIn(p, size.Agents)
		size.Record(followed, followed)
		if followed > 0 {
			r.Ledger = newLedger(*follow, r.table(p.Name+".transitions").Columns)
			r.subscribe(p.Name+".transitions", r.Ledger.add)
			r.subscribe(p.Name+".agents", r.Ledger.conclude)
		}
		if i < shown {
			r.addPopulation(p, size, followed, frames*shown)
		}
	}
	return r
}

// idIn is the id of the agent that is followed, or 0 if a population can have no ledger for it.
func (f *follow) idIn(p *scenario.Population, agents int) int {
	if p.Enter != nil {
		agents = math.MaxInt32
	}
	if f == nil || f.Population != p.Name || !p.Decides() || f.Agent < 1 || f.Agent > agents {
		return 0
	}
	return f.Agent
}

func (r *recorder) addPopulation(p *scenario.Population, size *engine.Size, followed, frames int) {
	added := newPopulation(p, size.Agents, r.table("periods").Columns, frames)
	if followed > 0 {
		added.followed.Agents = []int{followed - 1}
	}
	states := len(p.States)
	if p.Among != nil {
		states = 0
		added.Choices = newChoices(p.States[0].Name, r.table(p.Name+".transitions").Columns)
		size.Record(math.MaxInt32, followed) // consideration sets are in the ledger
		r.subscribe(p.Name+".transitions", added.Choices.addSearches)
	}
	if p.Decides() {
		r.noteLeftOut(states+p.Spec.Payoff.Size(), len(added.Variables), "states and payoffs of "+p.Name)
	}
	r.Notes = append(r.Notes, panelNotes(p)...)
	r.Populations = append(r.Populations, added)
}

func (r *recorder) subscribe(name string, receive func(*table.Batch)) {
	r.receivers[name] = append(r.receivers[name], receive)
}

func (r *recorder) table(name string) engine.Table {
	return r.tables[slices.IndexFunc(r.tables, func(t engine.Table) bool { return t.Name == name })]
}

func (r *recorder) noteLeftOut(all, shown int, what string) {
	if shown < all {
		r.Notes = append(r.Notes, fmt.Sprintf("Only %d of the %s %s are plotted.", shown, output.Count(all), what))
	}
}

// stride is the distance between the later periods that are shown. It is odd,
// so that a cycle of two periods is not hidden.
func stride(periods int) int { return max(periods-1, 0)/densePeriods | 1 }

func isPlotted(period, last int) bool {
	return period <= densePeriods || period == last || (period-densePeriods)%stride(last) == 0
}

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
			value := params[change.Param] + 0 // not -0
			changes = append(changes, fmt.Sprintf("%s = %.6g", s.Params[change.Param].Name, value))
		}
		events = append(events, event{
			int(at), number(math.Round(s.Number(&checkedByThePlan, e.Until.Source))), strings.Join(changes, ", "),
		})
	}
	return events
}

// receive is the run's engine.Sink.
func (r *recorder) receive(index int, rows *table.Batch) error {
	switch name := r.tables[index].Name; name {
	case "periods":
		return r.addPeriod(rows)
	case "groups":
		return r.addGroups(rows)
	default:
		for _, receive := range r.receivers[name] {
			receive(rows)
		}
		return nil
	}
}

func (r *recorder) plotsThisPeriod() bool {
	return r.run.InLastPeriod() || isPlotted(r.run.Period(), r.run.Periods)
}

// addGroups takes one measure's groups, which come before the period's row.
func (r *recorder) addGroups(rows *table.Batch) error {
	measure := int(rows.Numbers[measureColumn][0])
	if err := r.budget.checkGroups(r.run.Period(), measure, rows.Len()); err != nil {
		return err
	}
	if measure < len(r.Grouped) && r.plotsThisPeriod() {
		r.Grouped[measure].add(rows, len(r.Periods))
	}
	return nil
}

// addPeriod sends the paths with the last period, before the traps are judged.
func (r *recorder) addPeriod(row *table.Batch) error {
	if err := r.budget.checkPeriod(r.run); err != nil {
		return err
	}
	plotted := r.plotsThisPeriod()
	for i := range r.Populations {
		r.Populations[i].addPeriod(r.run, i, row, plotted)
	}
	if !plotted {
		return nil
	}
	r.Periods = append(r.Periods, r.run.Period())
	for _, list := range [][]series{r.World, r.Measures} {
		for i := range list {
			list[i].Values = append(list[i].Values, row.Numbers[list[i].column][0])
		}
	}
	if !r.run.InLastPeriod() {
		return nil
	}
	for i := range r.Populations {
		r.Populations[i].finish(r.run.Census(i))
	}
	for _, m := range r.Grouped {
		r.noteLeftOut(m.Groups, len(m.Lines), "groups of "+m.Name)
	}
	return r.send(message{Paths: &r.paths})
}
