package digest

import (
	"context"
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/model"
)

// Limits on what is kept of a ledger.
const (
	mostPaths      = 30
	mostSteps      = 300 // of a path
	mostWorthwhile = 1200
	mostOthers     = 600
)

// Ledger is the digest of a population's transitions.
type Ledger struct {
	Agents   int // in the table
	Followed int // the first of them, over whom quantiles are taken
	Dropped  int // of the followed, those left out because they failed or diverged
	// FailuresUnknown says that it is not known who failed or diverged.
	FailuresUnknown bool

	States, Payoffs []Bands // of the first MostVariables, at Run.Times
	Replayed        bool    // Payoffs, and those at the start of each path, come from a second run
	// for each of the first MostVariables states, of each followed agent that is not dropped; NaN after an exit
	Starts, Finals [][]float64
	Paths          []*Path // of the first live agents, and the featured

	Worthwhile, NotWorthwhile Moves
	Forced                    int // changes that the feasible set forced, which are in neither
	FirstChoices              int // moves from no option, which have no motivation and are in neither
	// Only in an audit: the changes that were not judged, which are in neither, and the stays that were.
	Unjudged, Stays int

	checksum checksum
}

// Moves are some of the changes in a ledger.
type Moves struct {
	Count  int
	Sample []Move
}

// Move is what a change gave, and the ratio times its resistance.
type Move struct{ Motivation, Required float64 }

// Path is one agent's rows.
type Path struct {
	Agent   int
	Steps   []Step // the first is the start, and the last is its last row
	Exited  bool
	Thinned bool // some later steps are left out

	rows, stride int
}

// Step is a row of the ledger.
type Step struct {
	T                    float64
	From, State, Payoffs []float64
	Radius               float64 // of the consideration set about From; NaN if there was none
	Changed              bool
}

// Path returns an agent's, or nil.
func (l *Ledger) Path(agent int) *Path {
	if l != nil {
		if at := slices.IndexFunc(l.Paths, func(p *Path) bool { return p.Agent == agent }); at >= 0 {
			return l.Paths[at]
		}
	}
	return nil
}

// add keeps all early steps, in which most happens, and ever fewer of the later ones.
func (p *Path) add(s Step) {
	if last := len(p.Steps) - 1; last >= 0 {
		s.From = p.Steps[last].State
		if p.rows%p.stride != 0 {
			p.Steps = p.Steps[:last]
		}
	}
	p.rows++
	if len(p.Steps) == mostSteps {
		kept := p.Steps[:mostSteps/2]
		for i := mostSteps / 2; i < mostSteps; i += 2 {
			kept = append(kept, p.Steps[i])
		}
		p.Steps, p.stride, p.Thinned = kept, 2*p.stride, true
	}
	p.Steps = append(p.Steps, s)
}

// checksum identifies the states and payoffs in the rows of the followed agents.
type checksum uint64

func (c *checksum) include(r row, columns []int) {
	for _, column := range columns {
		if x := r.number(column); !math.IsNaN(x) && x != 0 {
			*c = checksum(model.Key(uint64(*c)+uint64(column), math.Float64bits(x)))
		}
	}
}

func (p *Population) checkedColumns(h header) []int {
	return slices.Concat([]int{h.find("agent"), h.find("t")}, h.each("x_", p.States), p.payoffColumns(h))
}

// ledgerReader carries each agent's last row forward, since an agent at rest has no new ones.
type ledgerReader struct {
	*Ledger
	population *Population
	times      []float64 // still to be summarised

	id, t, kind, motivation, resistance, ratio, worthwhile, forced, radius int
	states, payoffs, carried, checked                                      []int

	latest                        [][]float64 // for each carried column, of each followed agent
	first                         [][]float64 // likewise for each state, on arrival
	seenAt                        []float64
	paths                         []*Path // by agent
	worthwhileSample, otherSample reservoir
}

func (f *Folder) readLedger(ctx context.Context, r *Run, p *Population) error {
	name := p.Name + ".transitions"
	h := header(f.Columns(name))
	l := &ledgerReader{
		Ledger: &Ledger{
			States:  make([]Bands, min(len(p.States), MostVariables)),
			Payoffs: make([]Bands, min(len(p.Payoffs), MostVariables)),
		},
		population: p, times: r.Times,
		worthwhileSample: reservoir{size: mostWorthwhile}, otherSample: reservoir{size: mostOthers},
		id: h.find("agent"), t: h.find("t"), kind: h.find("kind"), motivation: h.find("motivation"),
		resistance: h.find("resistance"), forced: h.find("forced"),
		ratio: h.find("ratio"), worthwhile: h.find("worthwhile"), radius: h.find("radius"),
		states: h.each("x_", p.States), payoffs: p.payoffColumns(h), checked: p.checkedColumns(h),
	}
	l.carried = slices.Concat(l.states[:len(l.States)], l.payoffs[:len(l.Payoffs)])
	l.latest, l.first = make([][]float64, len(l.carried)), make([][]float64, len(l.States))
	history := newHistoryReader(r, p, h)
	err := f.scan(ctx, name, func(row row) {
		if !(row.number(l.t) <= float64(r.Periods)) {
			return
		}
		l.take(row)
		if history != nil {
			history.take(row)
		}
	})
	p.History = history.finish(r.Periods)
	if l.Agents > 0 {
		l.finish()
		p.Ledger = l.Ledger
	}
	return err
}

func (l *ledgerReader) take(r row) {
	t, id, kind := r.number(l.t), r.number(l.id), r.word(l.kind)
	l.summariseBefore(t)
	if isArrival(kind) && id == float64(l.Agents+1) {
		l.enrol(r)
	}
	changed := kind == "change"
	if changed {
		l.sampleMove(r)
	}
	if kind == "stay" && l.population.Audit != nil && !math.IsNaN(r.number(l.ratio)) {
		l.Stays++
	}
	if !(id >= 1 && id <= float64(l.Followed)) {
		return
	}
	i := int(id) - 1
	l.checksum.include(r, l.checked)
	if kind == "exit" {
		l.remove(i)
		return
	}
	l.seenAt[i] = t
	for k, column := range l.carried {
		l.latest[k][i] = r.number(column)
	}
	if path := l.paths[i]; path != nil {
		path.add(Step{
			T: t, State: r.numbers(l.states), Payoffs: r.numbers(l.payoffs), Radius: r.number(l.radius),
			Changed: changed,
		})
	}
}

// enrol makes room for the next agent.
func (l *ledgerReader) enrol(r row) {
	l.Agents++
	if l.Agents > mostFollowed {
		return
	}
	l.Followed, l.seenAt, l.paths = l.Agents, append(l.seenAt, 0), append(l.paths, nil)
	for k := range l.latest {
		l.latest[k] = append(l.latest[k], math.NaN())
	}
	for j := range l.first {
		l.first[j] = append(l.first[j], r.number(l.states[j]))
	}
	featured := slices.ContainsFunc(l.population.Featured, func(e End) bool { return e.Agent == l.Agents })
	if l.population.isDropped(l.Agents - 1) {
		l.Dropped++
	} else if len(l.Paths) < mostPaths || featured {
		l.paths[l.Agents-1] = &Path{Agent: l.Agents, stride: 1}
		l.Paths = append(l.Paths, l.paths[l.Agents-1])
	}
}

// remove leaves an agent that exits out of the later quantiles.
func (l *ledgerReader) remove(i int) {
	l.seenAt[i] = math.Inf(1)
	for k := range l.latest {
		l.latest[k][i] = math.NaN()
	}
	if path := l.paths[i]; path != nil {
		path.Exited = true
	}
}

func (p *Population) isDropped(agent int) bool { return agent < len(p.dropped) && p.dropped[agent] }

// live copies the values of the agents that are not dropped.
func (p *Population) live(values []float64) []float64 { return without(values, p.isDropped) }

// liveIn also leaves out those who take no part in a period.
func (p *Population) liveIn(period int, values []float64) []float64 {
	return without(values, func(agent int) bool { return p.isDropped(agent) || p.Panel.isAbsent(agent, period) })
}

func without(values []float64, isLeftOut func(agent int) bool) []float64 {
	kept := make([]float64, 0, len(values))
	for i, x := range values {
		if !isLeftOut(i) {
			kept = append(kept, x)
		}
	}
	return kept
}

func (l *ledgerReader) sampleMove(r row) {
	move := func() Move { return Move{r.number(l.motivation), r.number(l.ratio) * r.number(l.resistance)} }
	switch {
	case l.population.Audit != nil && r.number(l.forced) != 1 && math.IsNaN(r.number(l.worthwhile)):
		l.Unjudged++
	case r.number(l.forced) == 1 || math.IsNaN(r.number(l.worthwhile)):
		l.Forced++
	case l.population.Options && math.IsNaN(r.number(l.motivation)):
		l.FirstChoices++
	case r.number(l.worthwhile) == 1:
		offer(&l.worthwhileSample, &l.Worthwhile.Sample, move)
	default:
		offer(&l.otherSample, &l.NotWorthwhile.Sample, move)
	}
}

// summariseBefore takes the quantiles of the periods shown that have ended.
func (l *ledgerReader) summariseBefore(t float64) {
	p := l.population
	live := func(values []float64) []float64 { return p.liveIn(int(l.times[0]), values) }
	for ; len(l.times) > 0 && l.times[0] < t; l.times = l.times[1:] {
		for j := range l.States {
			l.States[j].Add(live(l.latest[j]))
		}
		// If the payoff can change, an older row no longer tells it.
		known := p.Fixed || !slices.ContainsFunc(live(l.seenAt), func(seen float64) bool { return seen < l.times[0] })
		for k := range l.Payoffs {
			var values []float64
			if known {
				values = live(l.latest[len(l.States)+k])
			}
			l.Payoffs[k].Add(values)
		}
	}
}

func (l *ledgerReader) finish() {
	l.summariseBefore(math.Inf(1))
	for j := range l.States {
		l.Starts = append(l.Starts, l.population.live(l.first[j]))
		l.Finals = append(l.Finals, l.population.live(l.latest[j]))
	}
	l.Worthwhile.Count, l.NotWorthwhile.Count = l.worthwhileSample.Seen, l.otherSample.Seen
	l.FailuresUnknown = len(l.population.dropped) < l.Followed
}
