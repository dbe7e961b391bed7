package engine

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/worthwhile-sim/worthwhile/internal/files/table"
	"github.com/worthwhile-sim/worthwhile/internal/formula"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/stats"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
)

// window is the periods over which a measure is summarised.
type window struct{ from, until int }

func (w window) holds(period int) bool { return w.from <= period && period <= w.until }

// history summarises a measure over the periods of its window so far.
type history struct {
	stats.Moments
	last float64
}

func (h *history) include(value float64) {
	h.Include(value)
	h.last = value
}

func (h *history) summary(s scenario.Statistic) float64 {
	if s == scenario.Last && h.Count > 0 {
		return h.last
	}
	return statistic(&h.Moments, s)
}

func (r *Run) updateMeasures() {
	for i, m := range r.Scenario.Measures {
		value, w := r.value(m.Value), r.windows[i]
		r.setSlot(m.Slot, value)
		if !w.holds(r.period) {
			continue
		}
		r.histories[i].include(value)
		if m.Summary != scenario.Last || r.period == min(r.Periods, w.until) {
			r.noteUndefined(m.Slot, m.Value, w.from)
		}
	}
	for i := range r.groupMeasures {
		r.updateGroupMeasure(&r.groupMeasures[i])
	}
}

// mostGroups limits the groups of one measure, each of which is kept to the end of the run.
const mostGroups = 1_000_000

// groupMeasure is a measure of every group that has had a member so far.
type groupMeasure struct {
	*scenario.Measure
	window
	groupIndex
	order []int32 // of the groups in the tables
	// These have one more entry in front, for a group with nobody in it. A group has that past until it first appears.
	values    []float64
	histories []history
	inputs    formula.Inputs
	columns   batch.Columns
}

func (r *Run) newGroupMeasures() (list []groupMeasure) {
	for i, m := range r.Scenario.GroupMeasures {
		list = append(list, groupMeasure{
			Measure: m, window: r.windows[len(r.Scenario.Measures)+i], histories: make([]history, 1),
			inputs:  formula.Inputs{Uniform: r.uniforms, Lane: make([][]float64, len(m.Aggregates))},
			columns: make(batch.Columns, len(m.Aggregates)),
		})
	}
	return list
}

func (r *Run) updateGroupMeasure(m *groupMeasure) {
	for _, a := range m.Aggregates {
		r.prepare(a, r.over(a))
		for _, key := range r.reduceGroups(r.over(a), a).keys {
			if m.find(key) < 0 && r.admitsGroup(m) {
				m.add(key)
				m.histories = append(m.histories, m.histories[0])
			}
		}
	}
	for k, a := range m.Aggregates {
		g := &r.groupings[a.ID]
		m.columns[k] = append(m.columns[k][:0], g.ofNobody)
		for _, key := range m.keys {
			m.columns[k] = append(m.columns[k], g.valueOf(key))
		}
	}
	const atOnce = 256
	m.values = resized(m.values, len(m.histories))
	for first := 0; first < len(m.values); first += atOnce {
		for k, column := range m.columns {
			m.inputs.Lane[k] = column[first:]
		}
		r.pool.workers[0].machine(m.Value, atOnce).Run(min(atOnce, len(m.values)-first), &m.inputs, m.values[first:])
	}
	for i := 0; m.holds(r.period) && i < len(m.values); i++ {
		m.histories[i].include(m.values[i])
	}
}

func (r *Run) admitsGroup(m *groupMeasure) bool {
	if len(m.keys) == mostGroups && r.halted == "" {
		r.halt(fmt.Sprintf("%s has more than %d groups; group by something coarser, as in by = \"floor(x/10)\"",
			r.place(m.Value.Source), mostGroups))
	}
	return len(m.keys) < mostGroups
}

// sorted returns the groups by rising number, or by the order of their texts.
func (m *groupMeasure) sorted(texts []string) []int32 {
	if len(m.order) == len(m.keys) {
		return m.order
	}
	for len(m.order) < len(m.keys) {
		m.order = append(m.order, int32(len(m.order)))
	}
	slices.SortFunc(m.order, func(a, b int32) int {
		if m.ByText {
			return strings.Compare(texts[int(m.keys[a])], texts[int(m.keys[b])])
		}
		return cmp.Compare(m.keys[a], m.keys[b])
	})
	return m.order
}

// GroupValue is a grouped measure's summary for one group.
type GroupValue struct {
	Measure int     // in Scenario.GroupMeasures
	Group   string  // its text, or its number as text
	Number  float64 // its number; NaN if it is a text
	Value   float64
}

func (r *Run) groupName(m *groupMeasure, group int32) string {
	if m.ByText {
		return r.Scenario.Texts[int(m.keys[group])]
	}
	return strconv.FormatFloat(m.keys[group], 'f', -1, 64)
}

func (r *Run) summariseGroups() (list []GroupValue) {
	for i := range r.groupMeasures {
		m := &r.groupMeasures[i]
		for _, group := range m.sorted(r.Scenario.Texts) {
			v := GroupValue{i, r.groupName(m, group), m.keys[group], m.histories[group+1].summary(m.Summary)}
			if m.ByText {
				v.Number = math.NaN()
			}
			list = append(list, v)
		}
	}
	return list
}

// writeGroups gives a table a row for each grouped measure and group: of this period, or else summarised.
func (r *Run) writeGroups(t *Table, summarised bool) error {
	if r.sink == nil || t.index < 0 {
		return nil
	}
	for i := range r.groupMeasures {
		m := &r.groupMeasures[i]
		order := m.sorted(r.Scenario.Texts)
		at := cursor{rows: t.emptyRows(), count: len(order)}
		at.fill(float64(r.Settings.Run))
		if !summarised {
			at.fill(float64(r.period))
		}
		at.fill(float64(i))
		if at.rows.Columns[at.column].Kind == table.Text {
			at.eachText(func(row int) string { return r.groupName(m, order[row]) })
		} else {
			at.each(func(row int) float64 { return m.keys[order[row]] })
		}
		at.each(func(row int) float64 {
			if summarised {
				return m.histories[order[row]+1].summary(m.Summary)
			}
			return m.values[order[row]+1]
		})
		if err := r.send(t, at.rows); err != nil {
			return err
		}
	}
	return nil
}
