package scenario

import (
	"fmt"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/formula"
	"github.com/worthwhile-sim/worthwhile/internal/model"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

// constraints adds each as a row Σ coefficient·x ≤ limit, or =.
func (d *decisionCompiler) constraints(list *document.Value) {
	type row struct {
		source       *document.Value
		coefficients []formula.Node
		limit        formula.Node
	}
	var rows []row
	items := d.Items(list)
	if len(items) > MaxConstraints {
		d.Fail(list, "there are %d constraints, and the limit is %d", len(items), MaxConstraints)
		items = nil
	}
	for _, v := range items {
		before := d.Count()
		excess, equal := d.excess(v)
		coefficients, offset, linear := d.graph.Affine(excess, len(d.States))
		switch {
		case d.Count() > before:
		case !linear:
			d.Fail(v, "a constraint must be linear in the states, as in %s", d.sampleConstraint())
		case !slices.ContainsFunc(coefficients, func(n formula.Node) bool { return n != formula.Zero }):
			d.Fail(v, "this constraint holds no state; write one such as %s", d.sampleConstraint())
		default:
			rows, d.Spec.Equal = append(rows, row{v, coefficients, d.graph.Neg(offset)}), append(d.Spec.Equal, equal)
		}
	}
	for _, r := range rows {
		for j, node := range r.coefficients {
			d.addNode(model.Coefficients, "the coefficient of "+d.States[j].Name, r.source, node)
		}
	}
	for _, r := range rows {
		d.addNode(model.Limits, "the constraint's limit", r.source, r.limit)
	}
}

func (d *decisionCompiler) sampleConstraint() string {
	return fmt.Sprintf(`"2*%s <= 24"`, d.States[0].Name)
}

// excess is by how much a constraint is broken.
func (d *decisionCompiler) excess(v *document.Value) (node formula.Node, equal bool) {
	e := d.parse(v)
	if e == nil {
		return formula.Zero, false
	}
	if e.Form != formula.Operator || !slices.Contains([]string{"<=", ">=", "=="}, e.Text) {
		d.Fail(v, "a constraint compares two sides with <=, >= or ==, as in %s", d.sampleConstraint())
		return formula.Zero, false
	}
	left, right := d.lower(v, e.Args[0], &d.choice), d.lower(v, e.Args[1], &d.choice)
	if e.Text == ">=" {
		left, right = right, left
	}
	return d.graph.Sub(left, right), e.Text == "=="
}
