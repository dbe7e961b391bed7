package scenario

import (
	"cmp"
	"slices"
	"sync"

	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
	"github.com/worthwhile-sim/worthwhile/internal/text"
)

// Panel says how a population's data file holds a row for each agent and period.
type Panel struct {
	Agent, Period int  // columns of the file; Period is -1 if each agent's rows count in file order
	First         int  // the period of the earliest time
	Hold          bool // a missing cell keeps its last value
	Labels        int  // the column of the file that holds the observed options by label, or -1

	// Columns of the population.
	Present  int // 1 where the agent has a row in this period
	Ready    int // 1 where it has all that its decision reads
	Begun    int // 1 once it has decided
	Unbroken int // for how many periods before this one it has lacked no cell
	// Needed are the cells that its decision reads, directly or through each_period.
	Needed []int

	// Only with observed states.
	Known               int // 1 where its state was observed in the last period
	RatioLow, RatioHigh int // what its moves have revealed so far

	mutex sync.Mutex
	last  *PanelRows
}

// IsObserved reports that a panel says what the agents really did.
func (p *Population) IsObserved() bool { return len(p.States) > 0 && p.States[0].Observed != nil }

// dataSource returns the key that names the population's file, or nil.
func (p *populationCompiler) dataSource() *document.Value {
	return cmp.Or(p.Source.Get("panel"), p.Source.Get("data"))
}

// readPanel reads the file that a population's panel names.
func (p *populationCompiler) readPanel(v *document.Value) *Data {
	for _, key := range []string{"data", "enter", "exit"} {
		if other := p.Source.Get(key); other != nil {
			p.Fail(other, "a panel says itself who the agents are and when they are there; remove %s", key)
		}
	}
	if v.Kind != document.Table {
		p.Fail(v, "a panel names its file and two of its columns, as in "+
			`{ file = "firms.csv", agent = "firm", period = "year" }`)
		return nil
	}
	before := p.Count()
	agent := p.Need(v, "agent", `"firm"`)
	d := p.data(v, []string{"agents", p.Name, "panel"}, "agent", "period", "first", "missing")
	if d == nil || p.Count() > before {
		return nil
	}
	panel := &Panel{
		Agent: p.column(d, agent), Period: -1, Labels: -1,
		Hold:    p.Choice(v.Get("missing"), "gap", "hold") == 1,
		Present: p.newColumn("present"), Ready: p.newColumn(""), Begun: p.newColumn(""), Unbroken: p.newColumn(""),
	}
	if period := v.Get("period"); period != nil {
		panel.Period = p.column(d, period)
	}
	if first := v.Get("first"); p.Want(first, document.Number) {
		if first.Number != 0 && first.Number != 1 {
			p.Fail(first, "this must be 0, if the earliest row is the start, or 1, if agents already decide in it")
		}
		panel.First = int(first.Number)
	}
	if p.Count() > before {
		return nil
	}
	p.Panel = panel
	return d
}

// varies reports a column of the file whose cell changes from period to period.
func (p *populationCompiler) varies(column int) bool {
	return p.Panel != nil && column != p.Panel.Agent
}

// startsAsObserved reports that a state with no start begins at its earliest observation. It is taken to do so
// if the panel could not be read.
func (p *populationCompiler) startsAsObserved(state *document.Value) bool {
	beginsInPeriod0 := p.Source.Get("panel") != nil && (p.Panel == nil || p.Panel.First == 0)
	return state.Get("start") == nil && isObserved(state) && beginsInPeriod0
}

// findLabels notes a column of text that says which option was observed. It must precede all formulas
// that read that column.
func (p *populationCompiler) findLabels() {
	observed := p.optionState().Get("observed")
	if p.Panel == nil || p.Among == nil || !observed.Is(document.Text) {
		return
	}
	found := p.names.find(text.Trim(observed.Text))
	switch {
	case found == nil || found.kind != dataSymbol:
	case p.Among.Label >= 0:
		p.Panel.Labels = found.index
	case !p.Data.Numeric(found.index):
		p.Fail(observed, "this column holds text, so the state needs a label: the column of the options' data "+
			`that holds the same names, as in label = "name"`)
	}
}

func (p *populationCompiler) compileObserved() {
	states := p.Source.Get("state").Entries()[:len(p.States)]
	at := slices.IndexFunc(states, isObserved)
	if at < 0 || p.namesUnknown {
		return
	}
	if p.Panel == nil {
		p.Fail(states[at].Get("observed"), "observations come from a panel; add one, as in "+
			`panel = { file = "firms.csv", agent = "firm", period = "year" }`)
		return
	}
	for j, state := range states {
		v := state.Get("observed")
		if v == nil {
			p.Fail(state, "%s is observed, so every state must be; add observed", states[at].Key)
			continue
		}
		own := &symbol{name: v.Path, kind: stateSymbol, source: v}
		f := (&scope{compiler: p.compiler, population: p, stage: birthStage, own: own}).formula(v)
		if f.Draws != nil || !slices.ContainsFunc(p.FromData, func(t DataTrait) bool {
			return t.Varies && t.Column != 0 && slices.Contains(f.Reads.Lanes, t.Column)
		}) && p.Count() == 0 {
			p.Fail(v, "this must be a column of %s, or a formula of its columns with no draw", p.Data.File)
		}
		p.States[j].Observed = &Variable{Input: p.newColumn(""), Start: f, Next: f}
	}
	p.Panel.Known, p.Panel.RatioLow, p.Panel.RatioHigh = p.newColumn(""), p.newColumn(""), p.newColumn("")
}

// findNeededCells follows what decisions read back through each_period, to the panel's cells. A variable
// with a start is left out, since it keeps its value while a cell is missing.
func (p *populationCompiler) findNeededCells() {
	if p.Panel == nil {
		return
	}
	read := slices.Concat(p.PayoffReads.Lanes, p.RestReads.Lanes, p.SettingReads.Lanes)
	for _, a := range p.Aggregates {
		if a.Key != nil {
			read = append(read, a.Key.Reads.Lanes...)
		}
	}
	for _, v := range slices.Backward(p.EachPeriod) {
		if v.Start == v.Next && slices.Contains(read, v.Input) {
			read = append(read, v.Next.Reads.Lanes...)
		}
	}
	var cells []int
	for _, trait := range p.FromData {
		if trait.Varies && trait.Column != 0 {
			cells = append(cells, trait.Column)
		}
	}
	follows := slices.Clone(cells)
	for _, s := range p.names.list {
		v := s.variable
		if v != nil && v.Start == v.Next && slices.ContainsFunc(v.Next.Reads.Lanes, func(k int) bool {
			return slices.Contains(follows, k)
		}) {
			follows = append(follows, v.Input)
			if s.last != 0 { // a cell of the last period
				cells, follows = append(cells, s.last), append(follows, s.last)
			}
		}
	}
	p.Panel.Needed = slices.DeleteFunc(cells, func(column int) bool { return !slices.Contains(read, column) })
}

// StartsAtObservation reports that a start reads nothing but the cells that are observed, and so is no earlier state.
func (p *Population) StartsAtObservation() bool {
	return slices.ContainsFunc(p.States, func(s *State) bool {
		lanes := s.Start.Reads.Lanes
		return len(lanes) > 0 && slices.Equal(lanes, s.Observed.Next.Reads.Lanes)
	})
}
