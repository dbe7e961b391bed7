package scenario

import (
	"slices"
	"strings"
)

// Update is an each_period variable with its population.
type Update struct {
	Population int
	*Variable
}

// orderUpdates keeps each population's each_period in file order, and puts a
// variable after those of other populations that it reads. So the order of the
// populations in the file does not matter.
func (c *compiler) orderUpdates() {
	for _, p := range c.populations {
		var above *symbol
		for _, s := range p.names.list {
			if s.kind == eachPeriodSymbol {
				s.above, above = above, s
			}
		}
	}
	c.walk(func(s *symbol) []*symbol {
		earlier := slices.DeleteFunc(slices.Clone(s.reads), func(read *symbol) bool {
			return s.kind != eachPeriodSymbol || read.kind != eachPeriodSymbol || read.owner == s.owner
		})
		if s.above != nil {
			earlier = append(earlier, s.above)
		}
		return earlier
	}, func(s *symbol) {
		if s.kind == eachPeriodSymbol {
			c.Updates = append(c.Updates, Update{slices.Index(c.populations, s.owner), s.owner.EachPeriod[s.index]})
		}
	}, "these variables of different populations each need another to be computed first: %s; "+
		"to read the last period's value, put the aggregate in [world]")
}

// checkLoops finds variables that feed back on themselves with nothing to
// begin from. One that reads t may treat its first periods apart.
func (c *compiler) checkLoops() {
	c.walk(func(s *symbol) []*symbol {
		if s.started || s.readsTime {
			return nil
		}
		return slices.Concat(s.reads, s.lagged)
	}, func(*symbol) {}, `these feed back on each other, so they have no first value: %s; `+
		`give one of them a start, as in { start = 0, next = "..." } in [world] or each_period`)
}

// walk visits each variable after those that it needs, and complains of the first circle.
func (c *compiler) walk(needs func(*symbol) []*symbol, visit func(*symbol), complaint string) {
	done := map[*symbol]bool{}
	var path []*symbol
	var enter func(*symbol)
	enter = func(s *symbol) {
		if at := slices.Index(path, s); at >= 0 && c.Count() == 0 {
			var circle []string
			for _, member := range path[at:] {
				circle = append(circle, member.source.Path)
			}
			c.Fail(s.source, complaint, strings.Join(circle, ", "))
		}
		if done[s] {
			return
		}
		done[s], path = true, append(path, s)
		for _, needed := range needs(s) {
			enter(needed)
		}
		path = path[:len(path)-1]
		visit(s)
	}
	for _, s := range c.symbols() {
		enter(s)
	}
}
