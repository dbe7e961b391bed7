package digest

import (
	"context"
	"math"
	"slices"
	"strings"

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
	Grouped         []*GroupedMeasure // the first MostMeasures
	AllGrouped      int
	Populations     []*Population
	Events          []Event
	Error           string
	CountsCycles    bool   // see Folder.CountsCycles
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
	Decides          bool                 // it has a model
	AtStart          int                  // its agents in period 0; 0 if unknown
	Size             int                  // its agents, with all who entered or exited; 0 if unknown
	States, Payoffs  []string             // the payoffs are the needs, or "profit"
	Profit           bool
	AnyProfit        bool // its profit and its moves may jump
	Options          bool // its one state is the id of an option
	Fixed            bool // the payoff is known not to change during the run
	Steady           bool // nor do the settings and the feasible set
	Mean, SD         []Series
	Changed, Settled Series
	// These count moves over all agents and periods. Moves is -1 without the periods table,
	// and Forced is -1 if that table has no such count.
	Moves, Worthwhile, Forced int
	Cycle                     int       // the periods after which it repeats itself at the end; 0 if it does not
	Trapped                   float64   // NaN if traps were not judged
	Turnover                  *Turnover // nil if nobody can enter or exit
	Ends                      *Ends     // nil without the agents table
	Ledger                    *Ledger   // nil without the ledger
	History                   *History  // nil unless it has firms or options, and a ledger or a replay
	Featured                  []End     // a few agents that are worth a picture
	Panel                     *Panel    // nil unless it has one, and the scenario can be read
	Audit                     *Audit    // nil unless it was audited
	OptionNames

	index   int    // of Spec in the scenario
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
	plan := f.plan(r)
	for i, p := range r.Populations {
		p.Panel = newPanel(r, plan, i)
		if p.Audit != nil {
			if err := f.readAudit(ctx, p); err != nil {
				return nil, err
			}
		}
		if err := f.readEnds(ctx, r, p); err != nil {
			return nil, err
		}
		if err := f.readLedger(ctx, r, p); err != nil {
			return nil, err
		}
	}
	if err := f.readGroups(ctx, r); err != nil {
		return nil, err
	}
	return r, f.replay(ctx, r, plan)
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
		if t := p.Turnover; t != nil {
			visit(&t.Alive, h.find(p.Name+"_alive"))
			visit(&t.Entered, h.find(p.Name+"_entered"))
			visit(&t.Exited, h.find(p.Name+"_exited"))
		}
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
			p.Cycle = period(row.number(h.find(p.Name + "_cycle")))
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
	changesUnseen := func(p *Population) bool {
		return p.Decides && !p.Fixed || p.Turnover != nil || p.Spec != nil && p.Spec.Panel != nil
	}
	if slices.ContainsFunc(r.Populations, changesUnseen) || f.Has("groups") || last > r.Periods*9/10 {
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
			bits := math.Float64bits(row.number(column))
			if column != t && bits != before[column] || counts[column] && bits != 0 {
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
	var columns []int
	r.eachSeries(h, func(s *Series, column int) {
		s.Values = slices.Repeat([]float64{math.NaN()}, len(r.Times))
		all, columns = append(all, s), append(columns, column)
	})
	totals := map[int]*int{} // by column
	total := func(name string, sum *int) {
		if column := h.find(name); column >= 0 {
			totals[column], *sum = sum, 0
		}
	}
	for _, p := range r.Populations {
		total(p.Name+"_changed", &p.Moves)
		total(p.Name+"_worthwhile", &p.Worthwhile)
		if p.Decides {
			total(p.Name+"_forced", &p.Forced)
		}
		if p.Turnover != nil {
			total(p.Name+"_entered", &p.Turnover.Entries)
			total(p.Name+"_exited", &p.Turnover.Exits)
		}
	}
	t := h.find("t")
	err := f.scan(ctx, "periods", func(row row) {
		for column, sum := range totals {
			*sum += int(row.number(column))
		}
		if at, shown := slices.BinarySearch(r.Times, row.number(t)); shown {
			for i, s := range all {
				s.Values[at] = row.number(columns[i])
			}
		}
	})
	for _, p := range r.Populations {
		if p.Turnover != nil {
			p.setSize(period(p.Turnover.Alive.Values[0]))
		}
	}
	return err
}

// setSize takes the number of agents at the start.
func (p *Population) setSize(atStart int) {
	p.AtStart = atStart
	switch {
	case p.Turnover == nil:
		p.Size = atStart
	case p.Turnover.Entries >= 0:
		p.Size = atStart + p.Turnover.Entries
	}
}

// IsPart reports that there are, or may be, more agents than so many.
func (p *Population) IsPart(agents int) bool {
	return agents < p.Size || p.Size == 0 && p.Turnover != nil
}
