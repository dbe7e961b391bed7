package scenario

import (
	"github.com/worthwhile-sim/worthwhile/internal/model"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

// Clearing is the world variable that clears a market.
type Clearing struct {
	*Variable
	Excess   *Formula // to be made zero, on the states that the agents then choose
	Min, Max *Formula
}

// clearing compiles the scope's own variable, but for its excess, which reads the agents.
func (at scope) clearing() *Variable {
	source := at.own.source
	at.Keys(source, "start", "clears", "min", "max")
	at.Need(source, "start", "1")
	if at.Clearing != nil {
		at.Fail(source, "only one variable can clear a market, and %s does so already; give this one a formula",
			at.Clearing.Name)
	}
	v := &Variable{Name: source.Key, Input: at.own.input}
	at.starting = true
	v.Start = at.formula(or(source, "start", "0"))
	low, high := or(source, "min", "-inf"), or(source, "max", "inf")
	at.Clearing = &Clearing{Variable: v, Min: at.constant(low), Max: at.constant(high)}
	return v
}

func (c *compiler) compileExcess() {
	if c.Clearing == nil {
		return
	}
	v := c.globals.find(c.Clearing.Name).source.Get("clears")
	at := &scope{compiler: c, stage: measureStage, own: &symbol{name: v.Path, kind: measureSymbol, source: v}}
	c.Clearing.Excess = at.formula(v)
}

// CheckBounds reports a min that is not below the max, given the params.
func (c *Clearing) CheckBounds(check *document.Checker, uniforms []float64) {
	low, high := c.Min.NewMachine(0).Value(uniforms), c.Max.NewMachine(0).Value(uniforms)
	if !(low < high) {
		check.Fail(c.Min.Source, "min is %s, but must be below max, which is %s", model.Spell(low), model.Spell(high))
	}
}
