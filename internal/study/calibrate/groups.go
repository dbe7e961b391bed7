package calibrate

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/worthwhile-sim/worthwhile/internal/engine"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

// targetedGroup is a group for which a grouped measure has a target.
type targetedGroup struct {
	measure int    // in Scenario.GroupMeasures
	group   string // as engine.GroupValue spells it
}

// MeasureNames names the entries of a trial's Measures: the scenario's own, and then MEASURE.GROUP
// for each group with a target.
func (s *Spec) MeasureNames() (names []string) {
	for _, m := range s.Scenario.Measures {
		names = append(names, m.Name)
	}
	for _, g := range s.groups {
		names = append(names, s.groupName(g))
	}
	return names
}

func (s *Spec) groupName(g targetedGroup) string {
	return s.Scenario.GroupMeasures[g.measure].Name + "." + g.group
}

// measuresOf lists a run's measures as MeasureNames does. That of a group that the run lacks is NaN.
func (s *Spec) measuresOf(summary *engine.Summary) []float64 {
	measures := slices.Concat(summary.Measures, slices.Repeat([]float64{math.NaN()}, len(s.groups)))
	for _, v := range summary.Groups {
		if i := slices.Index(s.groups, targetedGroup{v.Measure, v.Group}); i >= 0 {
			measures[len(summary.Measures)+i] = v.Value
		}
	}
	return measures
}

// readGroupTargets reads a target for each entry, if a key names a grouped measure. It reports whether it does.
func (r *reader) readGroupTargets(v *document.Value) (isGrouped bool) {
	index := r.groupedMeasure(v.Key)
	if index < 0 {
		return r.refuseQuotedPair(v)
	}
	m := r.Scenario.GroupMeasures[index]
	isPlain := func(entry *document.Value) bool { return !entry.Is(document.Table) }
	if len(v.Entries()) == 0 || slices.ContainsFunc(v.Entries(), isPlain) {
		r.Fail(v, "this measure is grouped by %s, so give a target for each group, as in "+
			"targets.%s.GROUP = { value = 0.117, se = 0.006 }", m.By, v.Key)
		return true
	}
	for _, entry := range v.Entries() {
		g := targetedGroup{index, entry.Key}
		if r.refuseUnquotedGroup(v.Key, entry) {
			continue
		}
		if m.ByText && !slices.Contains(r.Scenario.Texts, entry.Key) {
			r.Fail(entry, "no row of the data has %s = %.40q; %s", m.By, entry.Key,
				document.Suggest(entry.Key, r.Scenario.Texts))
		} else if !m.ByText {
			x, err := strconv.ParseFloat(entry.Key, 64)
			if err != nil {
				r.Fail(entry, `the groups of %s are numbers; write one such as 2, or "0.5" in quotes, and `+
					"give an option by its id", m.Name)
			}
			g.group = strconv.FormatFloat(x+0, 'f', -1, 64) // not -0
		}
		switch {
		case slices.Contains(r.groups, g):
			r.Fail(entry, "this group has two targets; remove one of them")
		case len(r.Targets) == mostTargets:
			r.Fail(v, "there are more than %d targets, which is the limit", mostTargets)
			return true
		}
		r.addTarget(entry, r.groupName(g), len(r.Scenario.Measures)+len(r.groups))
		r.groups = append(r.groups, g)
	}
	return true
}

// refuseUnquotedGroup reports a group such as 0.5, which TOML reads as a key 5 in a table 0. It says whether it did.
func (r *reader) refuseUnquotedGroup(measure string, entry *document.Value) (refused bool) {
	for _, inner := range entry.Entries() {
		if inner.Is(document.Table) && !slices.Contains(targetKeys, inner.Key) && inner.Get("value") != nil {
			r.Fail(inner, "a group with a dot in it needs quotes; write targets.%s.%q", measure,
				entry.Key+"."+inner.Key)
			refused = true
		}
	}
	return refused
}

// refuseQuotedPair reports a key such as "idle.small", as the tables call a target. It says whether it did.
func (r *reader) refuseQuotedPair(v *document.Value) (refused bool) {
	measure, group, hasDot := strings.Cut(v.Key, ".")
	if !hasDot || r.groupedMeasure(measure) < 0 {
		return false
	}
	r.Fail(v, "the measure and the group are two keys; write targets.%s.%q", measure, group)
	return true
}

// groupedMeasure returns the position in Scenario.GroupMeasures of the one with a name, or -1.
func (r *reader) groupedMeasure(name string) int {
	return slices.IndexFunc(r.Scenario.GroupMeasures, func(m *scenario.Measure) bool { return sameName(m.Name, name) })
}
