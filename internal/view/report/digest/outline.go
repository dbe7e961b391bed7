package digest

import (
	"math"
	"slices"
	"strings"

	"github.com/worthwhile-sim/worthwhile/internal/files/table"
	"github.com/worthwhile-sim/worthwhile/internal/formula"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
)

// outline finds the run's names in the columns, which exist even without a scenario.
func (f *Folder) outline() *Run {
	r, h := &Run{Events: f.events(), params: map[string]float64{}}, header(f.Columns("runs"))
	r.CountsCycles = f.CountsCycles()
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
	for _, name := range f.populationNames() {
		if !slices.ContainsFunc(r.Populations, func(p *Population) bool { return p.Name == name }) {
			r.Populations = append(r.Populations, f.population(name, nil))
		}
	}
	slices.SortStableFunc(r.Populations, func(a, b *Population) int { return a.index - b.index })
	globals = globals.floats()
	r.World, r.Measures = series(globals.names("world_")), series(globals.names("measure_"))
	return r
}

// populationNames lists, with repeats, those that the scenario names and those whose living are counted.
func (f *Folder) populationNames() []string {
	names := f.Root().Get("agents").Keys()
	for _, c := range f.Columns("runs") {
		if name, ok := strings.CutSuffix(c.Name, "_alive"); ok && c.Kind == table.Int {
			names = append(names, name)
		}
	}
	return names
}

func series(names []string) (list []Series) {
	for _, name := range names {
		list = append(list, Series{Name: name, Summary: math.NaN()})
	}
	return list
}

// population outlines one. It has no states if it has no model.
func (f *Folder) population(name string, states []string) *Population {
	p := &Population{
		Name: name, Decides: states != nil, States: states, Mean: series(states), SD: series(states),
		Moves: -1, Forced: -1, Trapped: math.NaN(),
	}
	if p.Decides {
		p.OptionNames = newOptionNames(states[0])
	}
	p.Settled.Summary = math.NaN()
	runs := header(f.Columns("runs"))
	if at := runs.find(name + "_alive"); at >= 0 && runs[at].Kind == table.Int {
		p.Turnover = &Turnover{Alive: Series{Summary: math.NaN()}, Entries: -1, Exits: -1}
	}
	ledger, h := header(f.Columns(name+".transitions")), header(f.Columns(name+".agents"))
	if h == nil {
		h = ledger
	}
	p.Payoffs, p.Profit = h.names("need_"), h.find("profit") >= 0
	if p.Profit {
		p.Payoffs = []string{"profit"}
	}
	p.Options = p.labelColumn(h) >= 0 || ledger.find("considered") >= 0
	if f.Scenario != nil {
		p.readSpec(f.Scenario)
	}
	if f.IsAudit() && (h.find("ratio_low") >= 0 || p.Spec != nil && p.Spec.IsObserved()) {
		p.Audit = &Audit{}
	}
	return p
}

// readSpec adds what only the scenario says.
func (p *Population) readSpec(s *scenario.Scenario) {
	p.index = slices.IndexFunc(s.Populations, func(spec *scenario.Population) bool { return spec.Name == p.Name })
	if p.index < 0 {
		return
	}
	spec := s.Populations[p.index]
	p.Spec, p.Options, p.AnyProfit = spec, spec.Dynamic.Options, spec.Dynamic.AnyProfit
	// A payoff among options reads their variables too, which PayoffReads does not list.
	p.Fixed = !p.Options && isFixed(s, spec, spec.PayoffReads)
	p.Steady = p.Fixed && isFixed(s, spec, spec.SettingReads) && isFixed(s, spec, spec.RestReads)
}

func (p *Population) payoffColumns(h header) []int {
	if p.Profit {
		return h.each("", p.Payoffs)
	}
	return h.each("need_", p.Payoffs)
}

// labelColumn is the one that names the option held, or -1.
func (p *Population) labelColumn(h header) int {
	if len(p.States) != 1 {
		return -1
	}
	return h.find("label_" + p.States[0])
}

// isFixed reports that formulas read only params that no event changes, and what agents are born with.
func isFixed(s *scenario.Scenario, p *scenario.Population, reads formula.Reads) bool {
	var slots []int
	for _, param := range s.Params {
		if !param.Formula.Moving {
			slots = append(slots, param.Slot)
		}
	}
	for _, e := range s.Events {
		for _, change := range e.Changes {
			slots = slices.DeleteFunc(slots, func(slot int) bool { return slot == s.Params[change.Param].Slot })
		}
	}
	columns := []int{scenario.IDColumn}
	for _, v := range slices.Concat(p.Traits, p.Hoisted) {
		columns = append(columns, v.Input)
	}
	for _, trait := range p.FromData {
		if !trait.Varies {
			columns = append(columns, trait.Column)
		}
	}
	within := func(read, allowed []int) bool {
		return !slices.ContainsFunc(read, func(input int) bool { return !slices.Contains(allowed, input) })
	}
	return within(reads.Uniforms, slots) && within(reads.Lanes, columns)
}

// CountsCycles reports that the results say whether a population cycles. Those of release 1.0.0 do not.
func (f *Folder) CountsCycles() bool {
	return slices.ContainsFunc(f.Columns("runs"), func(c table.Column) bool {
		return c.Kind == table.Int && strings.HasSuffix(c.Name, "_cycle")
	})
}
