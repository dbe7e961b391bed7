package scenario

import (
	"fmt"
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/model"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

// Whole checks a count. It allows for the rounding in formulas such as 0.07*100.
func Whole(x float64, least, most int) (int, error) {
	switch n := math.Round(x); {
	case x > float64(most):
		return least, fmt.Errorf("this is %s, and the limit is %d", model.Spell(x), most)
	case !(math.Abs(x-n) <= 1e-12*n) || n < float64(least):
		return least, fmt.Errorf("this is %s, but must be a whole number, at least %d", model.Spell(x), least)
	default:
		return int(n), nil
	}
}

// Complaint says what is wrong with a term's value, or returns "". ceiling is the value of AtMost, if it has one.
func (t *Term) Complaint(value, ceiling float64) string {
	switch {
	case t.Setting == model.Active && math.IsNaN(value):
		return "active is undefined, but must be true or false"
	case !t.Setting.Range.Holds(value):
		return fmt.Sprintf("%s is %s, but must be %s", t.Name, model.Spell(value), t.Setting.Range)
	case t.AtMost != nil && value > ceiling:
		return fmt.Sprintf("%s is %s, but must not be above %s, which is %s", t.Name, model.Spell(value), t.AtMost.Name,
			model.Spell(ceiling))
	}
	return ""
}

// A run checks every number against its range. Those that the file gives plainly are also checked here.
// So are those that read only params, if the file has other mistakes, so that all are reported together.

func isPlain(v *document.Value) bool { return v.Kind == document.Number && v.Line > 0 }

// count is a formula that must give a whole number in a range.
type count struct {
	*Formula
	least, most int
}

// wholeConstant compiles a count.
func (c *compiler) wholeConstant(v *document.Value, least, most int) *Formula {
	if _, err := Whole(v.Number, least, most); isPlain(v) && err != nil {
		c.Fail(v, "%v", err)
	}
	f := c.constant(v)
	c.counts = append(c.counts, count{f, least, most})
	return f
}

// openCount compiles a count that cannot be too large, such as a period that may never come.
func (c *compiler) openCount(v *document.Value, least int) *Formula {
	f := c.constant(v)
	c.counts = append(c.counts, count{f, least, math.MaxInt})
	return f
}

func (p *populationCompiler) checkPlainTerms() {
	for _, t := range p.Terms {
		ceiling := math.Inf(1)
		if t.AtMost != nil && isPlain(t.AtMost.Source) {
			ceiling = t.AtMost.Source.Number
		}
		if complaint := t.Complaint(t.Source.Number, ceiling); isPlain(t.Source) && complaint != "" {
			p.Fail(t.Source, "%s", complaint)
		}
	}
}

// checkWithParams adds the mistakes that a run would find with the params as the file gives them.
// It passes over undefined values, which may only follow from another mistake.
func (c *compiler) checkWithParams() {
	uniforms := make([]float64, len(c.Slots))
	for _, p := range c.Params {
		uniforms[p.Slot] = p.Value
	}
	for _, n := range c.counts {
		value := n.NewMachine(0).Value(uniforms)
		if math.IsNaN(value) || n.most == math.MaxInt && value > MaxPeriods {
			continue
		}
		if _, err := Whole(value, n.least, n.most); err != nil && !c.Failed(n.Source) {
			c.Fail(n.Source, "%v", err)
		}
	}
	allDefined := !slices.ContainsFunc(uniforms, math.IsNaN)
	if m := c.Clearing; m != nil && allDefined && !c.Failed(m.Min.Source) && !c.Failed(m.Max.Source) {
		m.CheckBounds(&c.Checker, uniforms)
	}
	for _, p := range c.populations {
		if !p.namesUnknown {
			p.CheckFixedTerms(&c.Checker, uniforms)
		}
	}
}

// CheckFixedTerms reports the terms that read only params and are outside their ranges.
func (p *Population) CheckFixedTerms(check *document.Checker, uniforms []float64) {
	checkFixed(p.Terms, check, uniforms)
	p.CheckOptionSettings(check, uniforms)
}

// CheckOptionSettings is CheckFixedTerms for the settings of options, which a run would only check as agents search.
func (p *Population) CheckOptionSettings(check *document.Checker, uniforms []float64) {
	checkFixed(p.sameForAllOptions, check, uniforms)
}

func checkFixed(terms []*Term, check *document.Checker, uniforms []float64) {
	valueOf := func(t *Term) float64 {
		if t == nil || !t.Shared || t.Moving {
			return math.NaN()
		}
		return t.NewMachine(0).Value(uniforms)
	}
	for _, t := range terms {
		value := valueOf(t)
		if complaint := t.Complaint(value, valueOf(t.AtMost)); complaint != "" && !math.IsNaN(value) &&
			!check.Failed(t.Source) {
			check.Fail(t.Source, "%s", complaint)
		}
	}
}
