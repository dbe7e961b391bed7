package scenario

import (
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

func (c *compiler) declareWorld(world *document.Value) {
	for _, v := range c.Entries(world) {
		s := c.declare(&c.globals, v, worldSymbol)
		s.input, s.moving, s.started = c.newSlot(v.Key), true, v.Get("next") != nil || v.Get("clears") != nil
	}
}

func (c *compiler) compileWorld() {
	for _, s := range c.globals.list[len(c.Params):] {
		at := scope{compiler: c, stage: worldStage, own: s}
		var v *Variable
		switch {
		case s.source.Get("data") != nil:
			v = at.series()
		case s.source.Get("clears") != nil:
			v = at.clearing()
		default:
			v = at.recurrence()
		}
		s.variable = v
		if v.Start != nil {
			v.Late = len(v.Start.Aggregates) > 0 || slices.ContainsFunc(c.World, func(earlier *Variable) bool {
				return earlier.Late && slices.Contains(v.Start.Reads.Uniforms, earlier.Input)
			})
		}
		s.late = v.Late
		c.World = append(c.World, v)
	}
}

// recurrence compiles the scope's own variable: a formula, or { start, next }.
func (at scope) recurrence() *Variable {
	source := at.own.source
	v := &Variable{Name: source.Key, Input: at.own.input}
	at.own.variable = v
	if source.Kind != document.Table {
		v.Next = at.formula(source)
		v.Start = v.Next
		return v
	}
	valid := []string{"start", "next"}
	if at.stage == worldStage {
		valid = append(valid, "data", "column", "clears")
	}
	at.Keys(source, valid...)
	at.Need(source, "start", "0")
	at.Need(source, "next", `"0.9*`+source.Key+`"`)
	first := at
	first.starting = true
	v.Start, v.Next = first.formula(or(source, "start", "0")), at.formula(or(source, "next", "0"))
	return v
}
