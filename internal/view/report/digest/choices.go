package digest

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/stats"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/prose"
)

const (
	// NoOption is the state of an agent that holds none.
	NoOption = 0
	// MostOptions is how many options are followed over time: the first that anyone holds.
	MostOptions = 2000
)

// Choices is how agents chose among options.
type Choices struct {
	Options    []Option  // by their greatest share, the largest first
	Incomplete bool      // some options were held that are not among them
	Holdings   []Holding // at the end

	FirstChoices int            // moves from no option
	AllSwitches  int            // moves from one option to another
	Switches     map[Switch]int // those between Options

	SetSizes    []int     // for each size of consideration set, the searches that had it
	MeanSetSize []float64 // of the searches in each of Run.Times
}

// Option is the share of agents who held one, at Run.Times.
type Option struct {
	ID     float64
	Shares []float64
	Peak   float64
}

// Switch is a move between the options of two ids.
type Switch struct{ From, To float64 }

// Holding counts the agents who hold an option.
type Holding struct {
	ID     float64
	Agents int
}

// rankHoldings puts the most widely held first.
func rankHoldings(held map[float64]int) (list []Holding) {
	for id, agents := range held {
		if agents > 0 {
			list = append(list, Holding{id, agents})
		}
	}
	slices.SortFunc(list, func(a, b Holding) int { return cmp.Or(b.Agents-a.Agents, cmp.Compare(a.ID, b.ID)) })
	return list
}

// OptionNames names the options of a state.
type OptionNames struct {
	state  string
	labels map[float64]string // by id
}

func newOptionNames(state string) OptionNames { return OptionNames{state, map[float64]string{}} }

func (p OptionNames) learnLabel(id float64, label string) {
	if label != "" && p.labels[id] == "" {
		p.labels[id] = strings.Clone(label)
	}
}

// OptionName is an option's label, with its id if it has no label or shares it.
func (p OptionNames) OptionName(id float64) string {
	name := prose.Option(p.state, id, p.labels[id])
	for other, text := range p.labels {
		if text == name && other != id {
			return name + " (" + output.Decimals(id, -1) + ")"
		}
	}
	return name
}

// choiceReader counts who holds each option, as the rows of a ledger go by.
type choiceReader struct {
	Choices
	population               *Population
	times                    []float64
	state, label, considered int

	held             map[float64]int
	followed         map[float64]bool
	searches, looked int // in the present period, and the sum of the sizes of their sets
	period           int
}

func newChoiceReader(r *Run, p *Population, h header) *choiceReader {
	return &choiceReader{
		Choices: Choices{Switches: map[Switch]int{}}, population: p, times: r.Times,
		state: h.find("x_" + p.States[0]), label: p.labelColumn(h), considered: h.find("considered"),
		held: map[float64]int{}, followed: map[float64]bool{},
	}
}

func (c *choiceReader) arrive(r row) {
	id := r.number(c.state)
	c.held[id]++
	if c.followed[id] {
		return
	}
	c.population.learnLabel(id, r.word(c.label))
	if len(c.Options) == MostOptions {
		c.Incomplete = true
		return
	}
	c.followed[id] = true
	c.Options = append(c.Options, Option{ID: id, Shares: make([]float64, len(c.MeanSetSize))})
}

func (c *choiceReader) leave(id float64) { c.held[id]-- }

func (c *choiceReader) decide(r row, from float64) {
	if size := r.number(c.considered); size >= 0 && size <= scenario.MaxAgents {
		c.SetSizes = stats.Increment(c.SetSizes, int(size))
		c.searches, c.looked = c.searches+1, c.looked+int(size)
	}
	to := r.number(c.state)
	if to == from {
		return
	}
	c.leave(from)
	c.arrive(r)
	switch {
	case from == NoOption:
		c.FirstChoices++
	case to != NoOption:
		c.AllSwitches++
		if c.followed[from] && c.followed[to] {
			c.Switches[Switch{from, to}]++
		}
	}
}

// recordBefore takes the shares of the periods shown that have ended, among so many agents.
func (c *choiceReader) recordBefore(t, agents int) {
	for _, shown := range c.times[len(c.MeanSetSize):] {
		if shown >= float64(t) {
			break
		}
		for i := range c.Options {
			o := &c.Options[i]
			share := float64(c.held[o.ID]) / float64(agents)
			o.Shares = append(o.Shares, share)
			if share > o.Peak {
				o.Peak = share
			}
		}
		mean := math.NaN()
		if shown == float64(c.period) {
			mean = float64(c.looked) / float64(c.searches)
		}
		c.MeanSetSize = append(c.MeanSetSize, mean)
	}
	c.period, c.searches, c.looked = t, 0, 0
}

func (c *choiceReader) finish() *Choices {
	choices := c.Choices
	choices.Holdings = rankHoldings(c.held)
	slices.SortFunc(choices.Options, func(a, b Option) int {
		return cmp.Or(cmp.Compare(b.Peak, a.Peak), cmp.Compare(a.ID, b.ID))
	})
	return &choices
}
