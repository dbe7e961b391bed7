package engine

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/model"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/root"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

// market is the search for the value of the world variable that clears.
type market struct {
	root.Tracker
	value     float64 // that the variable takes when the world is next computed
	saved     checkpoint
	warned    bool
	trials    int
	tolerated int // how many agents a trial may lose
	leastLost int // in any trial of this period
}

func (r *Run) openMarket(check *document.Checker) {
	c := r.Scenario.Clearing
	start := r.uniforms[c.Input]
	r.market.Tracker = root.Tracker{Low: r.value(c.Min), High: r.value(c.Max), Unit: cmp.Or(math.Abs(start), 1)}
	if !model.Finite.Holds(start) {
		check.Fail(c.Start.Source, "this is %s, but must be a finite number", model.Spell(start))
	}
}

// clearMarket plays the period with one value after another, and takes it back each time.
// So the value allows for all that responds to it: variables, entry, exit and decisions.
func (r *Run) clearMarket() {
	c, m := r.Scenario.Clearing, &r.market
	m.saved.saveAll(r)
	r.isTrial = true
	m.tolerated, m.leastLost = r.lost(), math.MaxInt
	value, cleared := m.Find(r.excessAt, r.uniforms[c.Input])
	if !cleared && m.tolerated < m.leastLost && m.leastLost < math.MaxInt { // some are lost whatever the value
		m.tolerated = m.leastLost
		value, cleared = m.Find(r.excessAt, r.uniforms[c.Input])
	}
	r.isTrial, m.value = false, value
	if !cleared && !m.warned {
		m.warned = true
		r.warnings = append(r.warnings, r.unclearedWarning(value))
	}
}

func (r *Run) unclearedWarning(value float64) string {
	c := r.Scenario.Clearing
	warning := fmt.Sprintf("%s could not be made zero in period %d: between min and max it jumps over zero or keeps "+
		"one sign. %s is then the best value found, here %s; later periods get no warning",
		r.place(c.Excess.Source), r.period, c.Name, model.Spell(value))
	if at := slices.IndexFunc(r.populations, (*population).followsObservations); at >= 0 {
		warning += fmt.Sprintf(". Here %s move as they were observed to, whatever %s is; to judge or predict their "+
			"moves at its real values, read it from a data file", r.populations[at].Name, c.Name)
	}
	return warning
}

// excessAt is undefined where the value makes agents fail or diverge, since they would drop out of its sums.
func (r *Run) excessAt(value float64) float64 {
	defer r.market.saved.restoreAll(r)
	r.market.value = value
	r.market.trials++
	if err := r.play(); err != nil || r.halted != "" {
		return math.NaN()
	}
	r.market.leastLost = min(r.market.leastLost, r.lost())
	if r.lost() > r.market.tolerated {
		return math.NaN()
	}
	return r.value(r.Scenario.Clearing.Excess)
}

// lost counts the agents that have failed or diverged.
func (r *Run) lost() (agents int) {
	for _, p := range r.populations {
		agents += p.count - p.members()
	}
	return agents
}
