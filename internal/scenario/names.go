package scenario

import (
	"slices"
	"strings"

	"github.com/worthwhile-sim/worthwhile/internal/formula"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

type symbolKind uint8

// The kinds of name, in the order in which period 0 computes them.
const (
	paramSymbol symbolKind = iota
	worldSymbol
	dataSymbol
	traitSymbol
	stateSymbol
	eachPeriodSymbol
	payoffSymbol
	measureSymbol
)

func (k symbolKind) String() string {
	return [...]string{
		"a param", "a world variable", "a data column", "a trait", "a state", "an each_period variable", "a payoff",
		"a measure",
	}[k]
}

// symbol is a declared name.
type symbol struct {
	name    string // canonical
	kind    symbolKind
	source  *document.Value
	order   int // of declaration
	input   int // its slot or column
	index   int // among those of its kind
	moving  bool
	started bool // it has a start, so its last value can be read before it is recomputed
	late    bool // as Variable.Late
	param   *Param

	owner     *populationCompiler // nil for what all share
	above     *symbol             // the each_period variable before it
	reads     []*symbol
	readsTime bool
	variable  *Variable // of a world or each_period variable, once it is compiled
	last      int       // its slot or column a period earlier; 0 unless a formula reads that
	grouped   *Measure  // of a measure with by
	lagged    []*symbol // the variables of which it reads last(...)
	readLate  bool      // another variable reads the value that it had a period earlier
	followed  bool      // of a param: something reads it after period 0
}

// names is a set of symbols in file order.
type names struct {
	list  []*symbol
	index map[string]*symbol
}

func (n *names) add(s *symbol) {
	if n.index == nil {
		n.index = map[string]*symbol{}
	}
	n.list = append(n.list, s)
	if n.index[s.name] == nil {
		n.index[s.name] = s
	}
}

func (n *names) find(name string) *symbol { return n.index[formula.Canonical(name)] }

func (n *names) words() []string {
	words := make([]string, len(n.list))
	for i, s := range n.list {
		words[i] = s.name
	}
	return words
}

const longestName = 100

// checkName reports whether the key of v can serve as a name in formulas and columns.
func (c *compiler) checkName(v *document.Value) bool {
	ok := formula.IsName(v.Key) && len(v.Key) <= longestName
	if !ok {
		c.Fail(v, "this cannot be a name: use letters, digits and _, start with a letter, keep it short, and avoid "+
			"and, or, not")
	}
	return ok
}

func isBuiltIn(name string) bool { return name == "t" || name == "id" }

// declare adds the key of v to a set of names. Measures have names of their
// own; all others share theirs with params and the world.
func (c *compiler) declare(set *names, v *document.Value, kind symbolKind) *symbol {
	c.declared++
	s := &symbol{name: formula.Canonical(v.Key), kind: kind, source: v, order: c.declared}
	taken := set.find(v.Key)
	if taken == nil && kind != measureSymbol {
		taken = c.globals.find(v.Key)
	}
	switch {
	case c.declared == MaxNames+1:
		c.Fail(v, "this is name number %d, and the limit is %d", c.declared, MaxNames)
	case !c.checkName(v):
	case isBuiltIn(s.name) && kind != measureSymbol:
		c.Fail(v, "t is the period and id the agent's number; choose another name")
	case taken != nil:
		c.Fail(v, "%s is already %s, on line %d; choose another name", v.Key, taken.kind, taken.source.Line)
	}
	set.add(s)
	return s
}

// deviceNames cannot start the name of a file on Windows.
var deviceNames = []string{"con", "prn", "aux", "nul"}

func (c *compiler) checkPopulationName(v *document.Value) {
	if !c.checkName(v) {
		return
	}
	reserved := append([]string{"neighbors"}, deviceNames...)
	for _, p := range c.Populations {
		reserved = append(reserved, p.Name)
	}
	for _, name := range reserved {
		if strings.EqualFold(formula.Canonical(name), formula.Canonical(v.Key)) {
			c.Fail(v, "the name %s is taken, in upper or lower case; choose another", name)
		}
	}
}

// symbols lists the params, the world's variables and each population's names and payoff.
func (c *compiler) symbols() []*symbol {
	all := slices.Clone(c.globals.list)
	for _, p := range c.populations {
		all = append(append(all, p.names.list...), p.payoff)
	}
	return all
}
