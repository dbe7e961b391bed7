package sweep

import (
	"cmp"
	"errors"
	"path"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/engine"
	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/files/table"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

// maxCombinations limits the scenarios that are compiled before the first run.
const maxCombinations = 10_000

// compileCombinations compiles every combination of the varied choices. That finds their
// mistakes, the data files they read and the columns they write.
func (r *reader) compileCombinations() error {
	combinations := 1
	for _, a := range r.axes {
		combinations *= max(len(a.choices), 1)
		if combinations > maxCombinations {
			r.Fail(a.source, "the words and formulas that vary combine in more than %s ways; vary fewer, or use params",
				output.Count(maxCombinations))
			return r.Err()
		}
	}
	r.files = slices.Clone(r.Scenario.Files)
	used := make([]bool, len(r.axes))
	for combination := 0; combination < combinations && r.Count() == 0; combination++ {
		for _, s := range r.compileCombination(combination) {
			r.include(s)
			r.markUsed(s, used)
		}
	}
	if r.Count() > 0 {
		return r.Err()
	}
	for i, a := range r.axes {
		if !used[i] {
			r.Fail(a.source,
				"nothing uses %s, so varying it would change nothing; use it in the scenario, or remove this line",
				a.key)
		}
	}
	r.addOwnColumns()
	return r.Err()
}

// compileCombination compiles some choices with the other keys at their least,
// middle and greatest. A mistake that shows in only some is left for those runs.
func (r *reader) compileCombination(combination int) (compiled []*scenario.Scenario) {
	values := make([]float64, len(r.axes))
	var tried []string
	var failure error
	for place := range 3 {
		rest := combination
		for i, a := range r.axes {
			values[i] = [...]float64{a.span.from, a.at(0.5), a.span.to}[place]
			if a.choices != nil {
				values[i], rest = float64(rest%a.levels), rest/a.levels
			}
		}
		key := string(r.variantKey(nil, values))
		if slices.Contains(tried, key) {
			continue
		}
		s, err := r.compile(values)
		tried, failure = append(tried, key), cmp.Or(failure, err)
		if err == nil {
			compiled = append(compiled, s)
		}
	}
	if compiled == nil {
		r.failLike(r.Scenario.Document.Root.Get("sweep").Get("vary"), failure)
	}
	return compiled
}

// failLike reports the mistakes of a changed scenario at the line that changed it.
func (r *reader) failLike(fallback *document.Value, err error) {
	problems := document.Problems{{Message: err.Error()}}
	errors.As(err, &problems)
	for _, p := range problems {
		at := slices.IndexFunc(r.axes, func(a *axis) bool { return scenario.KeysOverlap(p.Key, a.key) })
		switch {
		case at >= 0:
			r.Fail(r.axes[at].source, "%s", p.Message)
		case p.Line == 0:
			r.Fail(fallback, "%s", p.Message)
		default:
			r.Fail(fallback, "with some of these values, %s on line %d is wrong: %s", p.Key, p.Line, p.Message)
		}
	}
}

// include adds what one compiled scenario reads and writes.
func (r *reader) include(s *scenario.Scenario) {
	for _, t := range engine.Tables(s, engine.InSweep) {
		if clash := r.layout.add(t.Name, t.Columns); clash != "" {
			r.Fail(s.Document.Root.Get("sweep"),
				"the column %s of %s would hold numbers in some runs and text in others; sweep these apart", clash,
				t.Name)
		}
	}
	for _, m := range s.Measures {
		if !slices.Contains(r.measures, m.Name) {
			r.measures = append(r.measures, m.Name)
		}
	}
	for _, notice := range s.Notices {
		if !slices.Contains(r.Scenario.Notices, notice) && !slices.Contains(r.Notices, notice) {
			r.Notices = append(r.Notices, notice)
		}
	}
	for _, file := range s.Files {
		if slices.ContainsFunc(r.files, func(f scenario.File) bool { return f.Name == file.Name }) {
			continue
		}
		file.Stored = scenario.StoredName(r.files, path.Base(file.Stored))
		r.files = append(r.files, file)
	}
}

// markUsed notes the axes that can make a difference to a compiled scenario.
func (r *reader) markUsed(s *scenario.Scenario, used []bool) {
	if !slices.Contains(used, false) {
		return
	}
	s = r.withoutIdleFormulas(s)
	for i, a := range r.axes {
		used[i] = used[i] || a.param < 0 && !s.Ignores(a.key) || a.param >= 0 && s.Params[a.param].Used
	}
}

// withoutIdleFormulas replaces by a number the formula of each param that is
// varied or unused, so that what only such formulas read counts as unused.
func (r *reader) withoutIdleFormulas(s *scenario.Scenario) *scenario.Scenario {
	for i, p := range s.Params {
		varied := slices.ContainsFunc(r.axes, func(a *axis) bool { return a.param == i })
		if (varied || !p.Used) && len(p.Formula.Reads.Uniforms) > 0 {
			if plain, err := s.With(scenario.Override{Key: p.Name, Value: document.NewNumber(p.Value)}); err == nil {
				return r.withoutIdleFormulas(plain)
			}
		}
	}
	return s
}

// addOwnColumns gives runs the varied keys that are not params, after the params, and the point.
func (r *reader) addOwnColumns() {
	runs := &r.layout[engine.RunsTable]
	at := runs.find("t")
	for _, a := range r.axes {
		if a.param >= 0 {
			continue
		}
		if runs.find(a.column().Name) >= 0 {
			r.Fail(a.source, "two columns of runs would be called %s; rename what one of them stands for",
				a.column().Name)
		}
		runs.columns = slices.Insert(runs.columns, at, a.column())
		at++
	}
	runs.columns = slices.Insert(runs.columns, r.placeOfPoint(runs), pointColumn)
}

// placeOfPoint is just after the counts of trapped agents. Columns that releases
// add to runs follow it, so that no column of a script's table ever moves.
func (r *reader) placeOfPoint(runs *tableLayout) (at int) {
	for _, p := range r.Scenario.Populations {
		at = max(at, runs.find(p.Name+"_trapped")+1)
	}
	return cmp.Or(at, len(runs.columns))
}

var pointColumn = table.Column{Name: "point", Kind: table.Int, Meaning: "The design point's number, from 1."}
