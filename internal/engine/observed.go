package engine

import (
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/agent"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// Predict says whether a run predicts the observed states, and from where.
type Predict uint8

// The ways to predict.
const (
	NoPrediction Predict = iota
	ByStep               // from the state observed in the period before
	ByPath               // from the start
)

// Predictions are what a run expected of an observed population. Each column has
// a cell for each position of the population's scenario.PanelRows, which is NaN where nothing is predicted.
type Predictions struct {
	// Observed and Predicted have a column for each state. An agent that failed has no Predicted. For a
	// state among options, Predicted is the likeliest option, and is filled only if Settings.Likeliest is set.
	Observed, Predicted batch.Columns
	// Probability is that of the observed option. It is nil for continuous states.
	Probability []float64

	wanted []bool // for each agent; nil for all
}

// PredictOnly saves time by letting only some agents of the observed population decide; nil lets all. Those
// left out have no predictions, and no other agent's may depend on them. Call it before Execute.
func (r *Run) PredictOnly(agents []bool) {
	for _, p := range r.populations {
		if p.predictions != nil {
			p.predictions.wanted = agents
		}
	}
}

func (p *Predictions) leavesOut(row int) bool { return p.wanted != nil && !p.wanted[row] }

// sitsOut reports that an agent with all its cells still does not decide in a run that predicts: it is
// not wanted, or this period's row is the start of its path.
func (p *population) sitsOut(row int) bool {
	return p.predictions.leavesOut(row) || p.run.Settings.Predict == ByPath && p.Panel.First == 0 &&
		!p.run.Panel(p.index).HasBegun(row, p.run.period-1)
}

// Predictions returns those of a population, or nil if it is not observed or nothing is predicted. Call
// it after Execute.
func (r *Run) Predictions(population int) *Predictions { return r.populations[population].predictions }

// OptionLabels returns the labels of the options that a population chooses among, in the order of their ids.
// It is nil if there are none.
func (p *Plan) OptionLabels(population int) []string {
	among := p.Scenario.Populations[population].Among
	if among == nil || among.Label < 0 {
		return nil
	}
	return p.Scenario.Populations[among.Population].Data.Texts(among.Label, p.Sizes[among.Population].rows)
}

// followsObservations reports that the population moves as its panel says, and not as it would choose.
func (p *population) followsObservations() bool {
	return p.IsObserved() && (p.run.Settings.Purpose == Audit || p.run.Settings.Predict == ByStep)
}

// checkPurpose refuses to audit or predict what cannot be.
func (p *planner) checkPurpose() {
	audits, observed := p.Settings.Purpose == Audit, false
	for _, spec := range p.Scenario.Populations {
		if !spec.IsObserved() {
			continue
		}
		observed = true
		if audits && !spec.Dynamic.Profit && !spec.Dynamic.Options {
			p.Fail(spec.Source,
				"an audit judges firms and choices among options, whose resistance depends on the move "+
					"alone; %s cannot be audited, but calibrate can fit it", spec.Dynamic.Name)
		}
		if p.Settings.Predict == ByPath && spec.Among != nil {
			p.Fail(spec.Source, `choices among options are predicted from the period before; remove predict = "path"`)
		}
	}
	if !observed && (audits || p.Settings.Predict != NoPrediction) {
		p.Fail(p.Scenario.Document.Root.Get("agents"),
			"nothing is observed; give a population a panel, and each of its "+
				`states a key such as observed = "staff"`)
	}
}

// beginObserving takes the observed states of period 0, and makes room for the predictions.
func (p *population) beginObserving() {
	rows := p.run.Panel(p.index)
	if p.run.Settings.Predict != NoPrediction {
		n := len(p.States)
		columns := batch.NewColumns(2*n+count(p.Among != nil), len(rows.Rows))
		for _, column := range columns {
			vec.Fill(column, math.NaN())
		}
		p.predictions = &Predictions{Observed: columns[:n], Predicted: columns[n : 2*n]}
		if p.Among != nil {
			p.predictions.Probability = columns[2*n]
		}
	}
	if !p.followsObservations() {
		return
	}
	p.run.pool.each(jobFunc(func(b *workspace, p *population, c *chunk) {
		vec.Fill(p.write(c, p.Panel.RatioLow), math.NaN())
		vec.Fill(p.write(c, p.Panel.RatioHigh), math.NaN())
		for row := c.first; row < c.first+c.count; row++ {
			// Where agents decide in the earliest time, their start stands for the period before it,
			// unless it is that time's.
			known := p.isObserved(row) || p.Panel.First == 1 && rows.HasBegun(row, 1) && !p.StartsAtObservation()
			p.set(c, p.Panel.Known, row, truth(known))
			if p.isObserved(row) {
				p.takeObservation(c, row)
			}
		}
		p.rememberStates(c)
		b.measureStates(p, c)
	}), p)
	p.recount()
}

// takeObservation puts an agent in its observed state, and reports whether that is a change.
func (p *population) takeObservation(c *chunk, row int) (changed bool) {
	for _, state := range p.States {
		if x := p.columns[state.Observed.Input][row]; x != p.columns[state.Input][row] {
			changed = true
			p.write(c, state.Input)[row-c.first] = x
		}
	}
	return changed
}

// followChunk moves a chunk's agents to their observed states. It judges or
// predicts each move that begins at a state observed in the period before.
func followChunk(b *workspace, p *population, c *chunk) {
	if c.moved {
		p.forgetMoves(c)
	}
	c.moves, c.statusChanges, c.moved = moves{}, 0, false
	known := p.write(c, p.Panel.Known)
	isJudged := func(row int) bool {
		return known[row-c.first] != 0 && p.status[row].Alive() && p.isReady(row) && p.isObserved(row)
	}
	fail := func(lane int, why string) { p.end(c, b.row(lane), agent.Failed, why) }
	if b.loadSound(p, c, func() []int32 { return b.choose(c, isJudged) }, fail) {
		b.followObservations(p, c)
	}
	for row := c.first; row < c.first+c.count; row++ {
		observed := p.isObserved(row)
		if observed && !isJudged(row) && p.status[row].Alive() {
			p.crossGap(c, row)
		}
		if observed && known[row-c.first] != 0 && p.isReady(row) {
			p.recordObservation(row)
		}
		known[row-c.first] = truth(observed)
	}
	if c.page != nil && c.page.rows != nil {
		sortByAgent(c.page.rows)
	}
	b.measureStates(p, c)
}

// crossGap takes an observation whose move cannot be judged. The ledger gets the state alone.
func (p *population) crossGap(c *chunk, row int) {
	kind, rows := float64(stayRow), p.run.Panel(p.index)
	changed := p.takeObservation(c, row)
	if rows.IsEarliest(rows.Find(row, p.run.period)) && !changed {
		return // its row of period 0 has this state
	}
	if changed {
		kind, c.moved = changeRow, true
		c.changed++
		c.unjudged++
		p.set(c, p.Changed, row, 1)
		if row < len(p.changes) {
			p.changes[row]++
		}
	}
	if c.page != nil && c.page.rows != nil {
		p.appendStates(c.page.rows, kind, row, row+1)
	}
}

func (p *population) recordObservation(row int) {
	if p.predictions == nil {
		return
	}
	position := p.run.Panel(p.index).Find(row, p.run.period)
	for j, state := range p.States {
		p.predictions.Observed[j][position] = p.columns[state.Observed.Input][row]
	}
}

func (b *workspace) followObservations(p *population, c *chunk) {
	audits := p.run.Settings.Purpose == Audit
	b.Look, b.Record, b.Beginning = audits || p.Among != nil, false, b.beginners(p, c)
	b.Step()
	if b.observed == nil {
		b.observed, b.revealed = batch.NewColumns(b.States, b.Capacity), batch.NewColumns(2, b.Capacity)
	}
	for j, state := range p.States {
		vec.Gather(b.observed[j][:b.Count], c.part(p.columns[state.Observed.Input]), b.offsets)
	}
	if p.predictions != nil {
		b.recordPredictions(p)
	}
	b.Follow(b.observed)
	rows := b.listed[:0]
	for lane, outcome := range b.Outcome[:b.Count] {
		why := ""
		if !outcome.Tried() {
			why = b.explain(p, lane)
		} else if p.MovingRegion || p.run.Settings.Checked {
			_, why = b.refuseObservation(p, lane, b.Period)
		}
		if why != "" {
			p.end(c, b.row(lane), agent.Failed, why)
			b.Outcome[lane] = batch.Undefined
			b.X.Get(lane, b.point)
			b.Y.Set(lane, b.point)
			continue
		}
		rows = append(rows, int32(lane))
		if audits {
			b.reveal(p, c, lane)
		}
	}
	b.Unworthy = slices.DeleteFunc(b.Unworthy, func(lane int32) bool { return !b.Outcome[lane].Tried() })
	moved := b.CountOf(batch.Moved)
	b.record(p, c, rows, moved)
}

// recordPredictions keeps what each lane would have done.
func (b *workspace) recordPredictions(p *population) {
	rows, out := p.run.Panel(p.index), p.predictions
	for lane := range b.Count {
		position := rows.Find(b.row(lane), b.Period)
		switch {
		case !b.StatusAfter(lane).Alive():
		case p.Among == nil:
			for j, y := range b.Y {
				out.Predicted[j][position] = y[lane]
			}
		default:
			out.Probability[position] = b.Chance(lane, b.observed[0][lane])
			if p.run.Settings.Likeliest {
				out.Predicted[0][position] = b.likeliest(lane)
			}
		}
	}
}

func (b *workspace) likeliest(lane int) float64 {
	best, most := b.X[0][lane], b.Chance(lane, b.X[0][lane])
	for _, option := range b.Options.IDs {
		if chance := b.Chance(lane, option); chance > most {
			best, most = option, chance
		}
	}
	return best
}

// recordPath keeps where the agents who are observed in this period have gone on their own.
func (p *population) recordPath() {
	rows := p.run.Panel(p.index)
	from, to := rows.In(p.run.period)
	for position := from; position < to; position++ {
		row := int(rows.Agents[position])
		if !p.isObserved(row) || p.predictions.leavesOut(row) || p.Panel.First == 0 && rows.IsEarliest(position) {
			continue
		}
		for j, state := range p.States {
			p.predictions.Observed[j][position] = p.columns[state.Observed.Input][row]
			p.predictions.Predicted[j][position] = unless(!p.status[row].Alive(), p.columns[state.Input][row])
		}
	}
}
