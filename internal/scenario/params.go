package scenario

import (
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/formula"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

// Param is a constant of one run, unless an event changes it.
type Param struct {
	Name, Description string
	Slot              int
	Formula           *Formula
	Value             float64 // as the scenario gives it
	Min, Max, Step    float64 // of its slider; NaN where not declared
	Used              bool    // some formula reads it
}

// Event changes params from one period through another.
type Event struct {
	At, Until *Formula
	Changes   []Change
}

// Change gives a param a new value.
type Change struct {
	Param int // in Scenario.Params
	Value *Formula
}

// Param returns the position of the param with a name, or -1.
func (s *Scenario) Param(name string) int {
	name = formula.Canonical(name)
	return slices.IndexFunc(s.Params, func(p *Param) bool { return formula.Canonical(p.Name) == name })
}

// Number evaluates a number, or a formula of the params as the scenario gives
// them. It reports any mistake to check, and then returns NaN.
func (s *Scenario) Number(check *document.Checker, v *document.Value) float64 {
	c := newCompiler(&Scenario{Document: s.Document})
	c.Checker = *check
	uniforms := make([]float64, len(s.Slots))
	for _, p := range s.Params {
		c.globals.add(&symbol{name: formula.Canonical(p.Name), kind: paramSymbol, input: p.Slot, param: &Param{}})
		uniforms[p.Slot] = p.Value
	}
	before := c.Count()
	value := c.constant(v).NewMachine(0).Value(uniforms)
	if math.IsNaN(value) && c.Count() == before {
		c.Fail(v, "this is undefined; it must be a number")
	}
	*check = c.Checker
	return value
}

func (c *compiler) declareParams(params, events *document.Value) {
	for _, v := range c.Entries(params) {
		s := c.declare(&c.globals, v, paramSymbol)
		s.input, s.param = c.newSlot(v.Key), &Param{Name: v.Key}
		s.param.Slot, s.index = s.input, len(c.Params)
		c.Params = append(c.Params, s.param)
	}
	if !events.Is(document.List) {
		return
	}
	for _, event := range events.Items {
		for _, v := range event.Get("set").Entries() {
			if s := c.globals.find(v.Key); s != nil {
				s.moving = true
			}
		}
	}
}

func (c *compiler) compileParams() {
	uniforms := make([]float64, len(c.Slots))
	for _, s := range c.globals.list[:len(c.Params)] {
		p, v := s.param, s.source
		at := &scope{compiler: c, stage: constantStage, own: s}
		p.Min, p.Max, p.Step = math.NaN(), math.NaN(), math.NaN()
		if v.Kind == document.Table {
			c.Keys(v, "value", "min", "max", "step", "description")
			c.slider(p, at, v, uniforms)
			c.Need(v, "value", "1")
			v = or(v, "value", "0")
		}
		p.Formula = at.formula(v)
		p.Value = p.Formula.NewMachine(0).Value(uniforms)
		uniforms[p.Slot], s.moving = p.Value, s.moving || p.Formula.Moving
	}
}

func (c *compiler) slider(p *Param, at *scope, v *document.Value, uniforms []float64) {
	p.Description = c.Text(v.Get("description"))
	for i, target := range []*float64{&p.Min, &p.Max, &p.Step} {
		if item := v.Get([]string{"min", "max", "step"}[i]); item != nil {
			*target = at.formula(item).NewMachine(0).Value(uniforms)
			if math.IsInf(*target, 0) {
				c.Fail(item, "a slider's range must be finite")
			}
		}
	}
	if p.Min >= p.Max {
		c.Fail(v, "min (%g) must be below max (%g)", p.Min, p.Max)
	}
	if p.Step <= 0 {
		c.Fail(v.Get("step"), "the step must be above 0")
	}
}

func (c *compiler) compileEvents(events *document.Value) {
	if events.Is(document.Table) {
		c.Fail(events, "events are a list: start each with [[events]], in double brackets")
		return
	}
	for _, v := range c.Items(events) {
		c.Keys(v, "at", "until", "set")
		c.Need(v, "at", "10")
		event := &Event{At: c.openCount(or(v, "at", "1"), 1), Until: c.openCount(or(v, "until", "inf"), 0)}
		for _, item := range c.Entries(c.Need(v, "set", "{ wage = 2.5 }")) {
			s := c.globals.find(item.Key)
			if s == nil || s.kind != paramSymbol {
				c.Fail(item, "an event sets params, and there is no param %q; %s", item.Key,
					document.Suggest(item.Key, c.Document.Root.Get("params").Keys()))
				break
			}
			event.Changes = append(event.Changes, Change{
				s.index, (&scope{compiler: c, stage: eventStage}).formula(item),
			})
		}
		c.Events = append(c.Events, event)
	}
}

// checkEvents warns of changes that can have no effect.
func (c *compiler) checkEvents(events *document.Value) {
	for _, event := range c.Items(events) {
		for _, item := range event.Get("set").Entries() {
			if !c.globals.find(item.Key).followed {
				c.notice(item,
					"this changes nothing: no formula reads %s after the start, when traits and sizes are fixed",
					item.Key)
			}
		}
	}
}
