package odd

import (
	"fmt"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/model"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/prose"
)

func isObserved(population *document.Value) bool {
	return entryWith(population.Get("state"), "observed") != nil
}

// isAudited reports that a population moved as it was observed to.
func (s Study) isAudited(population *document.Value) bool {
	return s.Manifest.Command == "audit" && isObserved(population)
}

// isSimulated reports that a population chose for itself.
func (s Study) isSimulated(population *document.Value) bool {
	return decides(population) && !s.isAudited(population)
}

func (s Study) some(holds func(*document.Value) bool) bool {
	return slices.ContainsFunc(s.populations(), holds)
}

// startsAsObserved reports that a state begins at its earliest observation.
func startsAsObserved(population, state *document.Value) bool {
	decidesAtOnce := spell(population.Get("panel").Get("first")) == "1"
	return state.Get("start") == nil && state.Get("observed") != nil && !decidesAtOnce
}

// observations lists the observed states with their formulas.
func (s Study) observations() (list []Term) {
	for _, p := range s.populations() {
		for _, state := range p.Get("state").Entries() {
			if v := state.Get("observed"); v != nil {
				list = append(list, Term{Name: state.Key + " of " + p.Key, Formula: spell(v)})
			}
		}
	}
	return list
}

// periodLength says what the panels make of a period, or is "".
func (s Study) periodLength() string {
	var sentences []string
	for _, p := range s.populations() {
		if panel := p.Get("panel"); panel != nil {
			sentences = append(sentences, "For "+p.Key+", a period is "+prose.Choose(panel.Get("period") == nil,
				"one of an agent's rows, in the order of the file.",
				"the least spacing of the times in the column "+spell(panel.Get("period"))+"."))
		}
	}
	return prose.Sentences(sentences...)
}

func panelText(panel *document.Value) string {
	return prose.Sentences(
		"This panel has a row for each agent and time. Formulas read the cells of the present period, while traits "+
			"and starts read the agent's earliest row.",
		prose.Choose(spell(panel.Get("first")) == "1", "The earliest time is period 1.",
			"The earliest time is period 0, the start."),
		prose.Choose(spell(panel.Get("missing")) == "hold",
			"Where a row or a cell is missing, the column's last value is used. An agent does not decide before its "+
				"first row.",
			"An agent does not decide in a period for which it has no row, or lacks a cell that its decision reads."))
}

// audited is a dynamic whose description is that of its audit.
func audited(d *model.Dynamic) *model.Dynamic {
	terms := "Motivation is the gain in profit, and the resistance of a move is q^power. " + model.DistanceRule +
		prose.If(d.AnyProfit, "It also includes the fixed cost of each state that changes. ")
	if d.Options {
		terms = "Motivation is the fall in the worst need, and the resistance of a move is its switch. "
	}
	described := *d
	described.Description = model.Description{
		Objective:  "is judged as one that " + d.Description.Objective,
		Adaptation: "does not choose, but takes the states that were observed",
		Rule: "Each observed move is judged on the payoff of its period, if the agent was observed in the period " +
			"before and has all the cells that the payoff and the settings read. " + terms +
			"A change is worthwhile at any ratio up to motivation over resistance. A stay is right at any ratio " +
			"from the least at which no move would have been worthwhile. An agent is consistent if some finite " +
			"ratio of 0 or more meets all these bounds. The setting resistance is the ratio at which the ledger " +
			"marks a change as worthwhile.",
		Reference: d.Description.Reference,
	}
	return &described
}

func (s Study) describeLikelihood(e *Element) {
	settings := s.Root.Get("calibrate")
	isChoice := func(p *document.Value) bool { return isObserved(p) && optionState(p) != nil }
	isQuantity := func(p *document.Value) bool { return isObserved(p) && optionState(p) == nil }
	e.define("Calibration", prose.Sentences(
		"These params are fitted to the observed states by maximum likelihood.",
		prose.If(entryWith(settings.Get("fit"), "each") != nil,
			"One with each = true has a value for every agent, and the others have one value for all."),
		prose.Choose(spell(settings.Get("predict")) == "path", "Each agent's path is predicted from its start.",
			"Each observation is predicted from the one in the period before, so a move across a gap is not used."),
		prose.If(s.some(isQuantity), fmt.Sprintf("The errors in %s are independent and normal, with an estimated "+
			"standard deviation.", prose.Choose(spell(settings.Get("errors")) == "log",
			"the logarithm of each continuous state", "each continuous state"))),
		prose.If(s.some(isChoice), "The likelihood of a choice is the probability of the observed option."),
		"Where a prediction depends on random draws that have no closed form, it is simulated.",
		prose.If(settings.Get("holdout") != nil, "The last share "+spell(settings.Get("holdout"))+
			" of each agent's observations is held out, and only tests the fit."),
		"Standard errors come from the information matrix."),
		append(terms(settings.Get("fit")), pick(settings, "budget", "replicates")...))
	e.define("Variants", "Every combination of these values is fitted to the same observations. The estimates are "+
		"those of the variant with the least Bayesian information criterion (BIC).", terms(settings.Get("compare")))
}
