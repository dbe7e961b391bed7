package explore

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/engine"
	"github.com/worthwhile-sim/worthwhile/internal/files/table"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/stats"
)

const (
	mostNamedOptions = 7       // the rest are pooled
	mostSwitchKinds  = 500_000 // pairs of options that are counted apart
	noOption         = 0       // the id that an agent holds until it has chosen
	otherOptions     = -1
)

// choices is what a population does whose state is one of some options.
type choices struct {
	State string `json:"state"`
	// Options are those most held over the run, in the order of their ids. The others, and then none, follow if
	// anyone held them.
	Options []option `json:"options"`
	// Switches counts moves from one of Options to another over the run. It is nil if there were too many kinds.
	Switches [][]int `json:"switches"`
	// SetSizes counts the searches by the size of their consideration set. MeanSet is that size in each period.
	SetSizes []int   `json:"setSizes"`
	MeanSet  numbers `json:"meanSet,omitempty"`

	holdings  [][]holding // in each plotted period
	switches  map[[2]int32]int
	tracker   stateTracker
	setColumn int // of the ledger; -1 if the dynamic reports no consideration set
	searches  int // in this period
	setTotal  int // likewise
}

type option struct {
	ID     int     `json:"id"`
	Name   string  `json:"name"`
	Shares numbers `json:"shares"` // of the living, in each plotted period
}

type holding struct{ option, agents int32 }

func newChoices(state string, ledger []table.Column) *choices {
	return &choices{
		State: state, switches: map[[2]int32]int{}, SetSizes: []int{},
		setColumn: slices.IndexFunc(ledger, func(c table.Column) bool { return c.Name == "considered" }),
	}
}

// addSearches takes rows of the ledger. An agent who did not search has no row, or an empty cell.
func (c *choices) addSearches(rows *table.Batch) {
	if c.setColumn < 0 {
		return
	}
	for _, size := range rows.Numbers[c.setColumn] {
		if size >= 0 {
			c.SetSizes = stats.Increment(c.SetSizes, int(size))
			c.searches, c.setTotal = c.searches+1, c.setTotal+int(size)
		}
	}
}

func (c *choices) addPeriod(census engine.Census, isPlotted bool) {
	c.tracker.advance(census, c.addSwitch)
	if isPlotted {
		c.holdings = append(c.holdings, countHoldings(census))
		c.MeanSet = append(c.MeanSet, float64(c.setTotal)/float64(c.searches))
	}
	c.searches, c.setTotal = 0, 0
}

func (c *choices) addSwitch(from, to float64) {
	if c.switches != nil {
		c.switches[[2]int32{int32(from), int32(to)}]++
	}
	if len(c.switches) > mostSwitchKinds {
		c.switches = nil
	}
}

func countHoldings(census engine.Census) []holding {
	holders, held := map[int32]int32{}, census.State(0)
	for row, status := range census.Statuses() {
		if status.Alive() {
			holders[int32(held[row])]++
		}
	}
	list := make([]holding, 0, len(holders))
	for option, agents := range holders {
		list = append(list, holding{option, agents})
	}
	return list
}

// finish chooses the options that are named, and gives their shares and the switches between them.
func (c *choices) finish(census engine.Census) {
	c.chooseOptions(census)
	for _, holdings := range c.holdings {
		holders, living := make([]float64, len(c.Options)), 0.0
		for _, h := range holdings {
			holders[c.positionOf(h.option)] += float64(h.agents)
			living += float64(h.agents)
		}
		for i := range c.Options {
			c.Options[i].Shares = append(c.Options[i].Shares, holders[i]/living)
		}
	}
	if c.switches == nil {
		return
	}
	c.Switches = make([][]int, len(c.Options))
	for i := range c.Switches {
		c.Switches[i] = make([]int, len(c.Options))
	}
	for pair, count := range c.switches {
		c.Switches[c.positionOf(pair[0])][c.positionOf(pair[1])] += count
	}
}

func (c *choices) chooseOptions(census engine.Census) {
	held := map[int32]int{} // agents times plotted periods
	for _, holdings := range c.holdings {
		for _, h := range holdings {
			held[h.option] += int(h.agents)
		}
	}
	for pair := range c.switches { // some were held only between the plotted periods
		held[pair[0]] += 0
		held[pair[1]] += 0
	}
	_, someHeldNone := held[noOption]
	delete(held, noOption)
	ids := slices.SortedFunc(maps.Keys(held), func(a, b int32) int { return cmp.Or(held[b]-held[a], int(a-b)) })
	named := ids
	if len(ids) > mostNamedOptions+1 { // one other may as well be named
		named = ids[:mostNamedOptions]
	}
	c.Options = []option{}
	for _, id := range slices.Sorted(slices.Values(named)) {
		name := cmp.Or(census.OptionLabel(int(id)), fmt.Sprintf("%s %d", c.State, id))
		c.Options = append(c.Options, option{ID: int(id), Name: name})
	}
	if others := len(ids) - len(named); others > 0 {
		c.Options = append(c.Options, option{ID: otherOptions, Name: fmt.Sprintf("%d others", others)})
	}
	if someHeldNone {
		c.Options = append(c.Options, option{ID: noOption, Name: "none"})
	}
}

// positionOf finds among Options the one with an id, or else the others.
func (c *choices) positionOf(id int32) (position int) {
	for i := range c.Options {
		switch c.Options[i].ID {
		case int(id):
			return i
		case otherOptions:
			position = i
		}
	}
	return position
}
