package scenario

import (
	"cmp"

	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

// declareTurnover adds the column born, if agents can enter or exit.
func (p *populationCompiler) declareTurnover() {
	enter, exit := p.Source.Get("enter"), p.Source.Get("exit")
	if enter == nil && exit == nil {
		return
	}
	p.Born, p.Columns = len(p.Columns), append(p.Columns, Column{Name: "born", Transient: true})
	if p.Source.Get("network") != nil {
		p.Fail(cmp.Or(enter, exit), "a network is made once, so its agents cannot enter or exit; remove network, "+
			"and let agents observe a group, as in %s.mean(x, by = sector)", p.Name)
	}
	if enter != nil && p.Source.Get("data") != nil {
		p.Fail(enter, "newcomers would have no row in the data file; put them in a population of their own")
	}
}

func (p *populationCompiler) compileTurnover() {
	// Like a measure, these rules are computed after all that they read, and no formula reads them.
	rule := func(v *document.Value) *symbol { return &symbol{name: v.Path, kind: measureSymbol, source: v} }
	if v := p.Source.Get("enter"); v != nil {
		p.Enter = (&scope{compiler: p.compiler, stage: worldStage, own: rule(v)}).formula(v)
		if isPlain(v) && v.Number < 0 {
			p.Fail(v, "this is a number of newcomers, so it must be at least 0")
		}
	}
	if v := p.Source.Get("exit"); v != nil {
		p.Exit = (&scope{compiler: p.compiler, population: p, stage: eachPeriodStage, own: rule(v)}).formula(v)
		if isPlain(v) && 0 < v.Number && v.Number < 1 {
			p.Fail(v, `this is a condition, and every number but 0 is true; for a chance, write exit = "bernoulli(%g)"`,
				v.Number)
		}
	}
}

// LeastSize is the fewest agents with which the population may start.
func (p *Population) LeastSize() int {
	if p.Source.Get("enter") != nil {
		return 0
	}
	return 1
}
