package digest

import (
	"context"
	"math"
	"slices"
	"strings"

	"github.com/worthwhile-sim/worthwhile/internal/files/table"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

// Limits on what is kept of a run.
const (
	mostTimes    = 600    // periods in a figure
	mostFollowed = 10_000 // agents in a quantile
	// MostVariables is how many of a population's states, and of its needs, are followed over time.
	MostVariables = 8
)

// Run is the digest of a single run.
type Run struct {
	Periods         int       // the last that was recorded
	Times           []float64 // the periods shown; nothing changes after the last
	Stride          int       // between Times
	World, Measures []Series
	Populations     []*Population
	Events          []Event
	Error           string
	NoReplay        string // why the figures that need the formulas are missing, if that needs saying

	params map[string]float64
}

// Series is a column of periods.
type Series struct {
	Name    string
	Values  []float64 // at Run.Times; nil without the table
	Summary float64   // its cell in runs
}

// Event is a change of params.
type Event struct {
	At, Until float64 // Until is NaN if the change lasts
	Text      string
}

// Population is what the tables say of one population.
type Population struct {
	Name             string
	Spec             *scenario.Population // nil without a compiled scenario
	Size             int                  // 0 if unknown
	States, Payoffs  []string             // the payoffs are the needs, or "profit"
	Profit           bool
	Fixed            bool // the payoff is known not to change during the run
	Steady           bool // nor do the settings and the feasible set
	Mean, SD         []Series
	Changed, Settled Series
	Moves, Worthy    int     // over all agents and periods; -1 without the periods table
	Trapped          float64 // NaN if traps were not judged
	Ends             *Ends   // nil without the agents table
	Ledger           *Ledger // nil without the ledger
	Featured         []End   // a few agents that are worth a picture

	dropped []bool // which of the first agents failed or diverged, as far as is known
}

// Run digests the tables of a single run.
func (f *Folder) Run(ctx context.Context) (*Run, error) {
	r := f.outline()
	if err := f.readRunRow(ctx, r); err != nil {
		return nil, err
	}
	if err := f.chooseTimes(ctx, r); err != nil {
		return nil, err
	}
	if err := f.readPeriods(ctx, r); err != nil {
		return nil, err
	}
	for _, p := range r.Populations {
		if err := f.readEnds(ctx, p); err != nil {
			return nil, err
		}
		if err := f.readLedger(ctx, r, p); err != nil {
			return nil, err
		}
	}
	return r, f.replay(ctx, r)
}

// outline finds the run's names in the columns, which exist even without a scenario.
func (f *Folder) outline() *Run {
	r, h := &Run{Events: f.events(), params: map[string]float64{}}, header(f.Columns("runs"))
	globals := h
	for i, c := range h {
		name, ok := strings.CutSuffix(c.Name, "_changed")
		if !ok || c.Kind != table.Int {
			continue
		}
		first := i
		for first >= 2 && strings.HasPrefix(h[first-2].Name, name+"_mean_") && h[first-1].Kind == table.Float {
			first -= 2
		}
		globals = globals[:min(first, len(globals))]
		r.Populations = append(r.Populations, f.population(name, h[first:i].names(name+"_mean_")))
	}
	r.World, r.Measures = series(globals.names("world_")), series(globals.names("measure_"))
	return r
}

func series(names []string) (list []Series) {
	for _, name := range names {
		list = append(list, Series{Name: name, Summary: math.NaN()})
	}
	return list
}

func (f *Folder) population(name string, states []string) *Population {
	p := &Population{
		Name: name, States: states, Mean: series(states), SD: series(states), Moves: -1, Trapped: math.NaN(),
	}
	p.Settled.Summary = math.NaN()
	h := header(f.Columns(name + ".agents"))
	if h == nil {
		h = f.Columns(name + ".transitions")
	}
	p.Payoffs, p.Profit = h.names("need_"), h.find("profit") >= 0
	if p.Profit {
		p.Payoffs = []string{"profit"}
	}
	if s := f.Scenario; s != nil {
		if at := slices.IndexFunc(s.Populations, func(spec *scenario.Population) bool {
			return spec.Name == name
		}); at >= 0 {
			p.Spec = s.Populations[at]
			p.Fixed = isFixed(s, p.Spec, p.Spec.PayoffReads)
			p.Steady = p.Fixed && isFixed(s, p.Spec, p.Spec.SettingReads) && isFixed(s, p.Spec, p.Spec.RestReads)
		}
	}
	return p
}

func (p *Population) payoffColumns(h header) []int {
	if p.Profit {
		return h.each("", p.Payoffs)
	}
	return h.each("need_", p.Payoffs)
}

func (f *Folder) events() (events []Event) {
	list := f.Root().Get("events")
	if !list.Is(document.List) {
		return nil
	}
	period := func(v *document.Value) float64 {
		switch {
		case v.Is(document.Number):
			return v.Number
		case v == nil || f.Scenario == nil:
			return math.NaN()
		}
		return math.Round(f.Scenario.Number(&document.Checker{}, v))
	}
	for _, v := range list.Items {
		var changes []string
		for _, change := range v.Get("set").Entries() {
			changes = append(changes, change.Key+" = "+change.Text)
		}
		events = append(events, Event{period(v.Get("at")), period(v.Get("until")), strings.Join(changes, ", ")})
	}
	return slices.DeleteFunc(events, func(e Event) bool { return e.Until < e.At }) // these do nothing
}

// eachSeries visits the run's series with their columns in runs or periods.
func (r *Run) eachSeries(h header, visit func(s *Series, column int)) {
	all := func(prefix string, list []Series) {
		for i := range list {
			visit(&list[i], h.find(prefix+list[i].Name))
		}
	}
	all("world_", r.World)
	all("measure_", r.Measures)
	for _, p := range r.Populations {
		all(p.Name+"_mean_", p.Mean)
		all(p.Name+"_sd_", p.SD)
		visit(&p.Changed, h.find(p.Name+"_changed"))
		visit(&p.Settled, h.find(p.Name+"_settled"))
	}
}

func (f *Folder) readRunRow(ctx context.Context, r *Run) error {
	h := header(f.Columns("runs"))
	return f.scan(ctx, "runs", func(row row) {
		r.Periods, r.Error = period(row.number(h.find("t"))), row.word(h.find("error"))
		r.eachSeries(h, func(s *Series, column int) { s.Summary = row.number(column) })
		for _, name := range h.names("param_") {
			r.params[name] = row.number(h.find("param_" + name))
		}
		for _, p := range r.Populations {
			p.Trapped = row.number(h.find(p.Name + "_trapped"))
		}
	})
}

// period is 0 for a cell that cannot be one.
func period(t float64) int {
	if t >= 0 && t <= scenario.MaxPeriods {
		return int(t)
	}
	return 0
}

// chooseTimes spreads the periods shown over those in which something happens.
func (f *Folder) chooseTimes(ctx context.Context, r *Run) error {
	active, err := f.lastActive(ctx, r)
	last := min(r.Periods, active+1+active/10)
	if slices.ContainsFunc(r.Populations, func(p *Population) bool { return !p.Fixed }) || last > r.Periods*9/10 {
		last = r.Periods
	}
	r.Stride = max(1, (last+mostTimes-1)/mostTimes)
	for t := 0; t < last; t += r.Stride {
		r.Times = append(r.Times, float64(t))
	}
	r.Times = append(r.Times, float64(last))
	return err
}

// lastActive is the last period in which anything changed. For an interrupted run it also finds r.Periods.
func (f *Folder) lastActive(ctx context.Context, r *Run) (active int, err error) {
	if !f.Has("periods") {
		for _, p := range r.Populations {
			t := header(f.Columns(p.Name + ".transitions")).find("t")
			if r.Periods == 0 && err == nil {
				// The ledger's last period may lack some agents.
				err = f.scan(ctx, p.Name+".transitions", func(row row) {
					r.Periods = max(r.Periods, period(row.number(t))-1)
				})
			}
		}
		return r.Periods, err
	}
	h := header(f.Columns("periods"))
	t, before, counts := h.find("t"), make([]uint64, len(h)), map[int]bool{}
	for _, p := range r.Populations {
		counts[h.find(p.Name+"_changed")] = true // agents may move and leave every statistic as it was
	}
	err = f.scan(ctx, "periods", func(row row) {
		r.Periods = period(row.number(t))
		for column := range h {
			if bits := math.Float64bits(row.number(column)); column != t && bits != before[column] ||
				counts[column] && bits != 0 {
				active, before[column] = r.Periods, bits
			}
		}
	})
	for _, e := range r.Events {
		active = max(active, min(r.Periods, max(period(e.At), period(e.Until))))
	}
	return active, err
}

func (f *Folder) readPeriods(ctx context.Context, r *Run) error {
	if !f.Has("periods") {
		return nil
	}
	h := header(f.Columns("periods"))
	var all []*Series
	var columns, changed, worthy []int
	r.eachSeries(h, func(s *Series, column int) {
		s.Values = slices.Repeat([]float64{math.NaN()}, len(r.Times))
		all, columns = append(all, s), append(columns, column)
	})
	for _, p := range r.Populations {
		p.Moves, changed, worthy = 0, append(changed, h.find(p.Name+"_changed")),
			append(worthy, h.find(p.Name+"_worthwhile"))
	}
	t := h.find("t")
	return f.scan(ctx, "periods", func(row row) {
		for i, p := range r.Populations {
			p.Moves, p.Worthy = p.Moves+int(row.number(changed[i])), p.Worthy+int(row.number(worthy[i]))
		}
		if at, shown := slices.BinarySearch(r.Times, row.number(t)); shown {
			for i, s := range all {
				s.Values[at] = row.number(columns[i])
			}
		}
	})
}
