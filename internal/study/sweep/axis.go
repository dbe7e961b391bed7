package sweep

import (
	"math"
	"slices"
	"strings"

	"github.com/worthwhile-sim/worthwhile/internal/files/table"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

// axis is one thing that varies. Its value at a point is a number: for choices,
// the position of one.
type axis struct {
	source *document.Value
	place  []string // the keys that lead to source
	key    string   // a param's name, or a dotted path
	param  int      // its position in the scenario; -1 for another key

	levels  int // 0 if it takes any value in its span
	level   func(i int) float64
	span    span
	choices []*document.Value // if its values are not all numbers
}

// at returns the value that lies a share of the way along the axis.
func (a *axis) at(share float64) float64 {
	if a.levels == 0 {
		return a.span.at(share)
	}
	return a.level(min(int(share*float64(a.levels)), a.levels-1))
}

func (a *axis) override(x float64) scenario.Override {
	if a.choices != nil {
		return scenario.Override{Key: a.key, Value: a.choices[int(x)]}
	}
	return scenario.Override{Key: a.key, Value: document.NewNumber(x)}
}

func (a *axis) column() table.Column {
	column := table.Column{
		Name: "param_" + strings.ReplaceAll(a.key, ".", "_"), Meaning: "The value that the sweep gave " + a.key + ".",
	}
	if a.choices != nil {
		column.Kind = table.Text
	}
	return column
}

// put adds a value to a column of rows, as --set would take it.
func (a *axis) put(rows *table.Batch, column int, x float64) {
	switch {
	case a.choices == nil:
		rows.Numbers[column] = append(rows.Numbers[column], x)
	case a.choices[int(x)].Is(document.Text):
		rows.Texts[column] = append(rows.Texts[column], a.choices[int(x)].Text)
	default:
		rows.Texts[column] = append(rows.Texts[column], a.choices[int(x)].String())
	}
}

func (r *reader) readAxes(vary *document.Value) {
	for _, v := range r.Entries(vary) {
		r.readAxis([]string{v.Key}, v)
	}
	if len(r.axes) > maxAxes {
		r.Fail(vary, "this varies %d keys, and the limit is %d", len(r.axes), maxAxes)
	}
}

func (r *reader) readAxis(path []string, v *document.Value) {
	if scenario.IsUnquotedPath(v) {
		for _, item := range v.Items {
			r.readAxis(append(slices.Clip(path), item.Key), item)
		}
		return
	}
	a := &axis{source: v, place: append([]string{"sweep", "vary"}, path...)}
	a.key, a.param = r.Scenario.PlainKey(strings.Join(path, "."))
	r.checkKey(a)
	switch v.Kind {
	case document.List:
		r.readList(a)
	case document.Table:
		r.readRange(a)
	default:
		r.Fail(v, "give a list, as in [1, 2], or a range, as in { from = 1, to = 2, step = 0.5 }")
	}
	r.axes = append(r.axes, a)
}

func (r *reader) checkKey(a *axis) {
	for _, other := range r.axes {
		if scenario.KeysOverlap(a.key, other.key) {
			r.Fail(a.source, "this overlaps %s, which is also varied; keep one of the two", other.key)
		}
	}
	if a.param >= 0 {
		return
	}
	_, err := scenario.Apply(r.Scenario.Document, a.override(0))
	top, _, _ := strings.Cut(a.key, ".")
	switch {
	case err != nil:
		r.failLike(a.source, err)
	case slices.Contains([]string{"name", "description", "params", "sweep", "calibrate"}, top):
		r.Fail(a.source, "a sweep cannot vary this; name a param, or a key that a run uses")
	}
}

func (r *reader) readList(a *axis) {
	items := a.source.Items
	if len(items) == 0 {
		r.Fail(a.source, "this list is empty, so there would be no runs; give at least one value")
	}
	a.levels = len(items)
	if a.param < 0 && slices.ContainsFunc(items, func(v *document.Value) bool { return !v.Is(document.Number) }) {
		a.choices, a.level = items, func(i int) float64 { return float64(i) }
		return
	}
	values := make([]float64, len(items))
	a.span = span{from: math.Inf(1), to: math.Inf(-1)}
	for i, item := range items {
		values[i] = r.number(item)
		a.span.from, a.span.to = min(a.span.from, values[i]), max(a.span.to, values[i])
	}
	a.level = func(i int) float64 { return values[i] }
}

func (r *reader) number(v *document.Value) float64 {
	if v.Is(document.Number) && !math.IsNaN(v.Number) {
		return v.Number
	}
	return r.Scenario.Number(&r.Checker, v)
}
