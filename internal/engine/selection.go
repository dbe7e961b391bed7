package engine

import (
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// selection is some rows of a population, followed by blank ones.
type selection struct {
	all    bool
	rows   []int32 // in rising order
	blanks int
}

// take puts the selected rows of from into to, which may be from itself. A
// nil from stays nil, as it stands for what a population does not keep.
func take[T any](to, from []T, s selection) []T {
	if from == nil {
		return nil
	}
	switch {
	case s.all && len(to) > 0 && len(from) > 0 && &to[0] == &from[0]:
		to = from
	case s.all:
		to = append(to[:0], from...)
	default:
		to = resized(to, len(s.rows))
		vec.Gather(to, from, s.rows)
	}
	kept := len(to)
	to = resized(to, kept+s.blanks)
	clear(to[kept:])
	if to == nil {
		return []T{}
	}
	return to
}

func takeColumns(to, from batch.Columns, s selection) batch.Columns {
	to = resized(to, len(from))
	for k := range from {
		to[k] = take(to[k], from[k], s)
	}
	return to
}

// take makes the roster hold some rows of another, or of itself. Its chunks must then be cut anew.
func (r *roster) take(from *roster, s selection) {
	r.ids, r.born = take(r.ids, from.ids, s), take(r.born, from.born, s)
	r.status, r.since = take(r.status, from.status, s), take(r.since, from.since, s)
	r.count = len(r.status)
}

// take makes the store hold some rows of another, or of itself.
func (a *store) take(from *store, s selection) {
	a.columns = takeColumns(a.columns, from.columns, s)
	a.memory, a.extent = takeColumns(a.memory, from.memory, s), takeColumns(a.extent, from.extent, s)
	a.criticality, a.signals = take(a.criticality, from.criticality, s), take(a.signals, from.signals, s)
	a.changes, a.convergence = take(a.changes, from.changes, s), take(a.convergence, from.convergence, s)
}
