package scenario

import (
	"cmp"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/formula"
)

// reach is the inputs that some columns can change.
type reach struct {
	slots    map[int]bool
	columns  []map[int]bool // by population
	turnover []bool         // likewise
}

// spread follows some columns of each population through all the variables that read them.
func (c *compiler) spread(sources func(*Population) []int) *reach {
	r := &reach{slots: map[int]bool{}}
	for i, p := range c.Populations {
		r.columns, r.turnover = append(r.columns, map[int]bool{}), append(r.turnover, p.HasTurnover())
		for _, column := range sources(p) {
			r.columns[i][column] = column != 0
		}
	}
	for spreading := true; spreading; {
		spreading = false
		mark := func(v *Variable, population int, inputs map[int]bool) {
			if !inputs[v.Input] && r.reaches(cmp.Or(v.Next, v.Start), population) {
				inputs[v.Input], inputs[v.Last], spreading = true, v.Last != 0, true
			}
		}
		for _, v := range c.World {
			if v.Next != nil {
				mark(v, 0, r.slots)
			}
		}
		for i, p := range c.Populations {
			for _, v := range slices.Concat(p.Traits, p.Hoisted, p.EachPeriod, p.Snapshots) {
				mark(v, i, r.columns[i])
			}
		}
	}
	return r
}

// traceMoves marks the variables that the agents' moves can change, and works
// out how many periods a move can take to reach a decision.
func (c *compiler) traceMoves() {
	r := c.spread((*Population).decidedColumns)
	for _, v := range c.World {
		v.Endogenous = r.slots[v.Input]
	}
	for _, u := range c.Updates {
		u.Endogenous = r.columns[u.Population][u.Input]
	}
	if r.reachesADecision(c.Populations) {
		c.Lag = min(1+c.delays(), mostLag)
	}
}

// mostLag bounds how far a move is followed through variables that read last period's values.
const mostLag = 8

// decidedColumns lists the columns that decisions write. A 0 stands for none.
func (p *Population) decidedColumns() []int {
	columns := slices.Concat(p.Payoffs, p.LastPayoffs, p.Ledger, []int{p.Changed, p.Settled})
	for _, state := range p.States {
		columns = append(columns, state.Input, state.Last)
	}
	return columns
}

func (r *reach) reaches(f *Formula, population int) bool {
	return f != nil && (r.reads(f.Reads, population) || r.reachesAny(f.Aggregates, population))
}

func (r *reach) reachesAny(list []*Aggregate, reader int) bool {
	return slices.ContainsFunc(list, func(a *Aggregate) bool { return r.reachesAggregate(a, reader) })
}

func (r *reach) reads(reads formula.Reads, population int) bool {
	return slices.ContainsFunc(reads.Uniforms, func(slot int) bool { return r.slots[slot] }) ||
		slices.ContainsFunc(reads.Lanes, func(column int) bool { return r.columns[population][column] })
}

func (r *reach) reachesAggregate(a *Aggregate, reader int) bool {
	formulas := a.Formulas()
	return r.turnover[a.Population] || slices.ContainsFunc(formulas[:], func(f *Formula) bool {
		return r.reaches(f, a.Population)
	}) ||
		r.reaches(a.Key, reader)
}

func (r *reach) reachesOptions(p *Population) bool {
	return p.Among != nil &&
		slices.ContainsFunc(p.Among.Attributes, func(f *Formula) bool { return r.reaches(f, p.Among.Population) })
}

func (r *reach) reachesADecision(populations []*Population) bool {
	for i, p := range populations {
		if r.reads(p.PayoffReads, i) || r.reads(p.RestReads, i) || r.reads(p.SettingReads, i) ||
			r.reachesAny(p.Aggregates, i) || r.reachesOptions(p) {
			return true
		}
	}
	return false
}

// delays counts the things that hand a move on one period late.
func (c *compiler) delays() (count int) {
	for _, p := range c.populations {
		if p.LastPayoffs != nil || slices.ContainsFunc(p.States, func(s *State) bool { return s.Last != 0 }) {
			count++
		}
	}
	for _, s := range c.symbols() {
		if s.readLate && s.variable != nil && s.variable.Endogenous {
			count++
		}
	}
	return count
}
