package scenario

import (
	"fmt"
	"math"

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

// A run checks every number against its range. Those that the file gives plainly
// are also checked here, so that they are reported with its other mistakes.

func isPlain(v *document.Value) bool { return v.Kind == document.Number && v.Line > 0 }

// wholeConstant compiles a count.
func (c *compiler) wholeConstant(v *document.Value, least, most int) *Formula {
	if _, err := Whole(v.Number, least, most); isPlain(v) && err != nil {
		c.Fail(v, "%v", err)
	}
	return c.constant(v)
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
