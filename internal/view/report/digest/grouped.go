package digest

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strconv"
	"strings"
)

// Limits on what is kept of a grouped measure.
const (
	mostGroupLines  = 60
	mostGroupValues = 2000
)

// GroupedMeasure is a measure with a value for each group.
type GroupedMeasure struct {
	Name  string
	Lines []Series // of the first groups to appear, each with the group's name
	Bands Bands    // across all groups, at Run.Times; empty without the table groups

	Groups          int
	Values          []GroupValue // from group_summary; a random sample if they are too many
	Least, Greatest GroupValue   // NaN if no group has a value

	lines   map[string]int
	present []float64 // the values of the period that is being read
	sample  reservoir
}

// GroupValue is a measure of one group, summarised over the periods.
type GroupValue struct {
	Group string
	Value float64
}

// groupedMeasure returns the one of a name, or nil if it is not kept.
func (r *Run) groupedMeasure(name string) *GroupedMeasure {
	if at := slices.IndexFunc(r.Grouped, func(m *GroupedMeasure) bool { return m.Name == name }); at >= 0 {
		return r.Grouped[at]
	}
	return nil
}

func (f *Folder) readGroups(ctx context.Context, r *Run) error {
	h := header(f.Columns("groups"))
	if h == nil {
		h = f.Columns("group_summary")
	}
	at := h.find("measure")
	if at < 0 {
		return nil
	}
	r.AllGrouped = len(h[at].Levels)
	for _, name := range h[at].Levels[:min(r.AllGrouped, MostMeasures)] {
		none := GroupValue{Value: math.NaN()}
		r.Grouped = append(r.Grouped, &GroupedMeasure{
			Name: name, Least: none, Greatest: none, lines: map[string]int{}, sample: reservoir{size: mostGroupValues},
		})
	}
	if err := f.readGroupLines(ctx, r); err != nil {
		return err
	}
	h = f.Columns("group_summary")
	measure, group, value := h.find("measure"), h.find("group"), h.find("value")
	return f.scan(ctx, "group_summary", func(row row) {
		if m := r.groupedMeasure(row.word(measure)); m != nil {
			m.summarise(GroupValue{row.name(group), row.number(value)})
		}
	})
}

func (m *GroupedMeasure) summarise(v GroupValue) {
	m.Groups++
	offer(&m.sample, &m.Values, func() GroupValue { return v })
	if v.Value < m.Least.Value || math.IsNaN(m.Least.Value) {
		m.Least = v
	}
	if v.Value > m.Greatest.Value || math.IsNaN(m.Greatest.Value) {
		m.Greatest = v
	}
}

func (f *Folder) readGroupLines(ctx context.Context, r *Run) error {
	if !f.Has("groups") {
		return nil
	}
	h := header(f.Columns("groups"))
	t, measure, group, value := h.find("t"), h.find("measure"), h.find("group"), h.find("value")
	endBefore := func(m *GroupedMeasure, at int) {
		for len(m.Bands[0]) < at {
			m.Bands.Add(m.present)
			m.present = m.present[:0]
		}
	}
	err := f.scan(ctx, "groups", func(row row) {
		at, shown := slices.BinarySearch(r.Times, row.number(t))
		m := r.groupedMeasure(row.word(measure))
		if !shown || m == nil {
			return
		}
		endBefore(m, at)
		m.present = append(m.present, row.number(value))
		name := row.name(group)
		line, known := m.lines[name]
		if !known && len(m.Lines) < mostGroupLines {
			line, known, m.lines[name] = len(m.Lines), true, len(m.Lines)
			m.Lines = append(m.Lines, Series{Name: name, Values: slices.Repeat([]float64{math.NaN()}, len(r.Times))})
		}
		if known {
			m.Lines[line].Values[at] = row.number(value)
		}
	})
	for _, m := range r.Grouped {
		endBefore(m, len(r.Times))
		slices.SortStableFunc(m.Lines, func(a, b Series) int { return compareGroups(a.Name, b.Name) })
	}
	return err
}

// compareGroups orders numbers by size, and texts by their letters.
func compareGroups(a, b string) int {
	x, notX := strconv.ParseFloat(a, 64)
	y, notY := strconv.ParseFloat(b, 64)
	if notX != nil || notY != nil {
		return strings.Compare(a, b)
	}
	return cmp.Compare(x, y)
}
