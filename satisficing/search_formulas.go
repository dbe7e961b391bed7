package satisficing

import (
	"fmt"
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/model"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// optionFunction is the needs, or a setting, as a function of the option's id.
type optionFunction struct {
	batch.Function
	ids batch.Columns

	// A scenario's formulas can also read the attributes of all options where they are.
	ofAttributes batch.Function
	attributes   batch.Columns

	isShared bool      // it reads nothing of the agent
	shared   []float64 // then its value for every option, or empty until that is computed
}

func newOptionFunction(f model.Function, b *model.Block) *optionFunction {
	o := &optionFunction{Function: f.On(b), ids: make(batch.Columns, 1)}
	if formulas, ok := f.(model.OptionFormulas); ok {
		o.ofAttributes = model.Formulas{Function: formulas.Function}.On(b)
		o.attributes, o.isShared = make(batch.Columns, formulas.Attributes), len(formulas.Reads.Lanes) == 0
	}
	return o
}

// evaluatePart computes the function for the options ids[from:], as many as there are lanes.
func (o *optionFunction) evaluatePart(options *model.Options, ids []float64, from int, lanes []int32,
	out batch.Columns) {
	to := from + len(lanes)
	if isEveryOption := len(ids) == len(options.IDs); isEveryOption && o.ofAttributes != nil {
		for k := range o.attributes {
			o.attributes[k] = options.Attributes[k][from:to]
		}
		o.ofAttributes.Eval(len(lanes), lanes, o.attributes, batch.Jets{Value: out})
		return
	}
	o.ids[0] = ids[from:to]
	o.Eval(len(lanes), lanes, o.ids, batch.Jets{Value: out})
}

// forgetShared must come first whenever the options or the world may have changed.
func (f *funnel) forgetShared() {
	for _, function := range [...]*optionFunction{f.needs, f.aware, f.screen, f.order} {
		if function != nil {
			function.shared = function.shared[:0]
		}
	}
}

// greatest returns, in the memory of into, the function's greatest output for each of
// some of the other options, or NaN where an output is not finite.
func (f *funnel) greatest(function *optionFunction, ids, into []float64) []float64 {
	options, isEveryOther := f.block.Options, len(ids) == len(f.others)
	if function.isShared && len(function.shared) == 0 {
		function.shared = f.compute(function, options.IDs, function.shared)
	}
	switch {
	case isEveryOther && function.isShared:
		return f.withoutHeld(append(into[:0], function.shared...))
	case isEveryOther:
		return f.withoutHeld(f.compute(function, options.IDs, into))
	case !function.isShared:
		return f.compute(function, ids, into)
	}
	into = resized(into, len(ids))
	for i, id := range ids {
		position, _ := options.Find(id)
		into[i] = function.shared[position]
	}
	return into
}

// compute is greatest without its short cuts, for any options.
func (f *funnel) compute(function *optionFunction, ids, into []float64) []float64 {
	into = resized(into, len(ids))
	for from := 0; from < len(ids); from += len(f.lanes) {
		count := min(len(f.lanes), len(ids)-from)
		greatest, outputs := into[from:from+count], f.values[:function.Size()]
		function.evaluatePart(f.block.Options, ids, from, f.lanes[:count], outputs)
		// greatest = maxᵢ (Fᵢ + 0·Fᵢ), where the product is NaN unless Fᵢ is finite
		vec.ScaleAdd(greatest, outputs[0], 0, outputs[0])
		for _, output := range outputs[1:] {
			vec.ScaleAdd(output[:count], output, 0, output)
			vec.Max(greatest, greatest, output)
		}
	}
	return into
}

// evaluate computes a setting for some of the other options, and checks it against its range.
func (f *funnel) evaluate(setting *model.Setting, function *optionFunction, ids []float64, into *[]float64) bool {
	values := f.greatest(function, ids, *into)
	*into = values
	if low, high := vec.Range(values); len(ids) == 0 || setting.Range.Holds(low) && setting.Range.Holds(high) {
		return true
	}
	i := slices.IndexFunc(values, func(value float64) bool { return !setting.Range.Holds(value) })
	f.faults[f.lane] = fault{setting: setting, option: ids[i], value: f.valuesOf(function, ids[i])[0]}
	return false
}

// weigh fills worst with φ = maxᵢ Fᵢ for some of the other options, whose needs must all be finite.
func (f *funnel) weigh(ids []float64) bool {
	f.worst = f.greatest(f.needs, ids, f.worst)
	if vec.Finite(f.worst) {
		return true
	}
	f.findUndefinedNeed(ids[slices.IndexFunc(f.worst, math.IsNaN)])
	return false
}

// valuesOf returns a function's outputs for one option. They are valid until the next call.
func (f *funnel) valuesOf(function *optionFunction, option float64) []float64 {
	point, values := f.single[:1], f.single[1:][:function.Size()]
	point[0] = option
	function.At(f.lane, point, batch.Jet{Value: values})
	return values
}

func (f *funnel) needsUnder(option float64) []float64 { return f.valuesOf(f.needs, option) }

// fault is a value that a setting or a need may not have, for one option.
type fault struct {
	setting       *model.Setting // nil for a need
	need          int
	option, value float64
}

func (f *funnel) findUndefinedNeed(option float64) {
	needs := f.needsUnder(option)
	i := max(0, slices.IndexFunc(needs, func(need float64) bool { return !model.Finite.Holds(need) }))
	f.faults[f.lane] = fault{need: i, option: option, value: needs[i]}
}

func (f *funnel) Failure(lane int, part func(int) string) string {
	fault, state := f.faults[lane], f.block.Spec.States[0]
	if fault.option == noOption {
		return ""
	}
	problem := fmt.Sprintf("is %s for the option with id %s", model.Spell(fault.value), model.Spell(fault.option))
	switch {
	case fault.setting == nil && fault.option == f.block.X[0][lane]:
		return fmt.Sprintf("%s %s, which the agent holds; give that option the values that the formula reads, "+
			"or guard the formula with if(...)", part(fault.need), problem)
	case fault.setting == nil:
		return fmt.Sprintf("%s %s; give that option the values that the formula reads, or leave it out, as in "+
			`decide.screen = "%s.id != %s"`, part(fault.need), problem, state, model.Spell(fault.option))
	case math.IsNaN(fault.value):
		return fmt.Sprintf("decide.%s %s; give that option the values that the formula reads, or guard the formula "+
			"with if(...)", fault.setting.Name, problem)
	case fault.setting == aware:
		return fmt.Sprintf("decide.aware %s, but it is a probability and must be between 0 and 1; "+
			"write it as a share, or as clamp(..., 0, 1)", problem)
	}
	return fmt.Sprintf("decide.%s %s, but must be %s; bound it with clamp(...)", fault.setting.Name, problem,
		fault.setting.Range)
}
