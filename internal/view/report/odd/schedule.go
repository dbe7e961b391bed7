package odd

import (
	"fmt"
	"strings"

	"github.com/worthwhile-sim/worthwhile/internal/view/report/prose"
)

func (s Study) schedule() Element {
	e := Element{Title: "3. Process overview and scheduling"}
	var steps []string
	add := func(wanted bool, step string) {
		if wanted {
			steps = append(steps, fmt.Sprintf("(%d) %s", len(steps)+1, step))
		}
	}
	add(len(s.events()) > 0, "the events in force change params")
	add(s.anyHas("panel"), "the agents of a panel get the cells of their present rows")
	add(s.Root.Get("world") != nil, "the world's variables are updated, in the order listed")
	add(s.anyHas("enter"), "newcomers enter, and take part at once")
	add(s.anyHas("each_period"), "each agent's own variables are updated"+s.updateOrder())
	add(s.anyHas("exit"), "the agents whose rule of exit is true leave")
	add(s.some(s.isAudited), "each observed agent takes its observed state, and that move or stay is judged")
	add(s.some(s.isSimulated),
		"each "+prose.If(s.some(s.isAudited), "other ")+"agent that has a model decides whether to stay or to move")
	add(s.Root.Get("measures") != nil, "the measures are computed")
	if steps == nil {
		e.say("", "Nothing changes from one period to the next.")
		return e
	}
	clearing := ""
	if v := s.clearing(); v != nil {
		clearing = "The steps from the world to the decisions are first tried at several values of " + v.Key +
			", and then taken at the one that clears the market."
	}
	e.say("", "In each period "+strings.Join(steps, "; ")+".", clearing)
	if !s.some(s.isSimulated) {
		return e
	}
	e.say("", prose.If(s.some(s.isAudited), "The rest of this element is about the agents that are not observed."),
		"All agents decide on the same snapshot, so their order does not matter.",
		"An agent is settled when its rule of decision finds nothing to gain, within any tolerance.",
		"It then stays until something on which its choice depends changes.",
		"An agent that a change in its bounds or constraints leaves outside them is first moved to the nearest "+
			"feasible state.",
		"One that fails or diverges decides no more, and is left out of all statistics from then on.")
	e.say("After the last period", "Agents that arrived in the last period are found to be settled, and those whose "+
		"fixed payoff improves without bound straight ahead are found to diverge.",
		prose.If(s.TestsLastMoves,
			"An agent counts as settled only if it would stay after the others' last moves."),
		prose.If(spell(s.Root.Get("output").Get("traps")) != "off",
			"Whether a settled agent is in a trap is judged on the last period's payoff, settings and feasible set."),
		"None of this changes a state.")
	return e
}

// updateOrder words the order in which the each_period variables are computed, if there are several.
func (s Study) updateOrder() string {
	if s.Scenario == nil || len(s.Scenario.Updates) < 2 {
		return ""
	}
	var names []string
	for _, u := range s.Scenario.Updates {
		names = append(names, u.Name+" of "+s.Scenario.Populations[u.Population].Name)
	}
	return ", in the order " + strings.Join(names, ", ")
}
