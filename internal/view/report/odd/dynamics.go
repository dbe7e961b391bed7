package odd

import (
	"cmp"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/scenario"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/prose"
)

// dynamic is what a description says of one way of deciding. The four concepts complete "An agent".
type dynamic struct {
	name, model                                 string
	adaptation, objective, learning, prediction string
	rule, reference                             string
}

const (
	lowersNeeds = "seeks to lower its unmet needs"
	linearises  = "foresees its needs by their slopes at its status quo"
	localTrap   = " A settled agent is in a local trap: no direction is worth exploring."
	distance    = "The cost q of a move adds up, over the states, up times each rise and down times each fall. "
)

// dynamics lists each model's default first.
var dynamics = []dynamic{
	{
		name: "steepest_descent", model: "selfreg", objective: lowersNeeds, prediction: linearises,
		adaptation: "steps in a direction that lowers all its needs at once",
		rule: "Decisions follow the inexact steepest descent method of Bento, Cruz Neto, Oliveira and Soubeyran. " +
			"The agent seeks the feasible direction that best lowers all its needs, and may give up the share slack " +
			"of what the best offers. " +
			"It takes the largest of the steps 1, ½, ¼, … in which every need falls by at least worthwhile_ratio " +
			"times what its slope promised. For a need, motivation is its fall and resistance is the fall promised." +
			localTrap,
		reference: "Bento, G. C., Cruz Neto, J. X., Oliveira, P. R. and Soubeyran, A. The self regulation problem " +
			"as an inexact steepest descent method for multicriteria optimization. Manuscript.",
	},
	{
		name: "subgradient", model: "selfreg", objective: lowersNeeds,
		prediction: "foresees its needs by their subgradients at its status quo",
		adaptation: "steps against subgradients of its needs, no further than a schedule allows",
		rule: "Decisions follow the subgradient method of Bello Cruz (2012). In each period the agent moves within " +
			"the feasible set by at most step, and its needs may rise. " +
			"Motivation is the least fall among the needs, weighted by the cone if there is one, and resistance is " +
			"half the squared length of the move. This behavioural reading is Worthwhile's, not the paper's." +
			localTrap,
		reference: "Bello Cruz, J. Y. (2012). A subgradient method for vector optimization problems. Manuscript of " +
			"5 December 2012.",
	},
	{
		name: "trust_region", model: "satisficing", objective: "seeks to lower its worst unmet need",
		prediction: "foresees its needs by a local model at its status quo",
		adaptation: "tries a state within its consideration set, and keeps it if it is good enough",
		learning:   "widens or narrows its consideration set according to how its last trial turned out",
		rule: "Decisions follow the trust-region method of Villacorta, Oliveira and Soubeyran (2013). The " +
			"consideration set is a ball around the status quo. The agent tries a state in it, and compares the " +
			"fall in its worst need with the fall that it expected. " +
			"Below the share accept it stays, and the radius is multiplied by shrink. Otherwise it moves, and from " +
			"the share expand the radius is multiplied by grow, up to max_radius. Motivation is the fall in the " +
			"worst need." + localTrap,
		reference: "Villacorta, K. D. V., Oliveira, P. R. and Soubeyran, A. (2013). A trust-region method for " +
			"unconstrained multiobjective problems with applications in satisficing processes. Manuscript of 19 " +
			"May 2013.",
	},
	{
		name: "proximal_scalarization", model: "satisficing",
		objective:  "seeks to lower a scalarization of its unmet needs, with none getting worse",
		adaptation: "weighs the fall in its needs against the cost of changing its habits",
		rule: "Decisions follow the proximal point scalarization method of Rocha, Oliveira and Gregório (2018). " +
			distance +
			"The agent minimises a scalarization of its needs plus resistance × q^power, jointly with an auxiliary " +
			"variable z for each need whose change is penalised by inertia, and lets no need get worse. Motivation " +
			"is the fall in the scalarization. " +
			"A settled agent is in a trap if no feasible move that leaves no need worse, however far, has a " +
			"motivation above resistance × q^power.",
		reference: "Rocha, R. A., Oliveira, P. R. and Gregório, R. (2018). Logarithmic quasi-distance proximal " +
			"point scalarization method for multi-objective programming. Manuscript of 17 April 2018.",
	},
	{
		name: "dc_proximal", model: "firm",
		objective:  "seeks profit, which is revenue less a convex and a concave cost",
		prediction: "foresees its concave cost by the tangent at its status quo",
		adaptation: "weighs the profit that it expects from a move against the cost of moving",
		rule: "Decisions follow the proximal linearized algorithm of Cruz Neto, Oliveira, Soubeyran and Souza " +
			"(2020). " + distance +
			"The firm replaces its concave cost by the tangent at its status quo, and chooses the feasible state " +
			"with the most profit so foreseen, less resistance × q^power. Motivation is the gain in true profit. " +
			"With a precision above 0 it may stop short, at a state that is within that much of the best. " +
			"A settled firm is in a trap if no feasible move, however far, gains more than resistance × q^power.",
		reference: "Cruz Neto, J. X., Oliveira, P. R., Soubeyran, A. and Souza, J. (2020). A generalized proximal " +
			"linearized algorithm for DC functions with application to the optimal size of the firm problem. Annals " +
			"of Operations Research, 289(2), 313–339. doi:10.1007/s10479-018-3104-8",
	},
}

const protocolReference = "Grimm, V., Railsback, S. F., Vincenot, C. E. et al. (2020). The ODD protocol for " +
	"describing agent-based and other simulation models: a second update to improve clarity, replication, and " +
	"structural realism. " +
	"Journal of Artificial Societies and Social Simulation, 23(2), 7. doi:10.18564/jasss.4259"

func dynamicOf(population *document.Value) dynamic {
	name, model := spell(population.Get("decide").Get("dynamic")), spell(population.Get("model"))
	if at := slices.IndexFunc(dynamics, func(d dynamic) bool {
		return d.model == model && cmp.Or(name, d.name) == d.name
	}); at >= 0 {
		return dynamics[at]
	}
	return dynamic{
		rule: "Decisions follow the model " + model +
			", which is written in Go and which the scenario does not describe.",
	}
}

// dynamicsOf adds to a population's own dynamic those that a sweep gives it.
func (s Study) dynamicsOf(population *document.Value) []dynamic {
	list := []dynamic{dynamicOf(population)}
	vary := s.Root.Get("sweep").Get("vary")
	varied := cmp.Or(vary.Get("agents."+population.Key+".decide.dynamic"),
		vary.Get("agents").Get(population.Key).Get("decide").Get("dynamic"))
	if s.Manifest.Command != "sweep" || !varied.Is(document.List) {
		return list
	}
	for _, d := range dynamics {
		if d != list[0] && slices.ContainsFunc(varied.Items, func(v *document.Value) bool { return v.Text == d.name }) {
			list = append(list, d)
		}
	}
	return list
}

func (s Study) submodels() Element {
	e := Element{Title: "7. Submodels"}
	var events []Term
	for _, v := range s.events() {
		events = append(events, Term{
			Name: "period " + spell(v.Get("at")) + cmp.Or(prose.If(v.Get("until") != nil,
				" through "+spell(v.Get("until"))), " onwards"), Formula: spell(v.Get("set")),
		})
	}
	e.define("Events", "These change params. A formula reads a param's value without the event, and where events "+
		"overlap the one that began later wins.", events)
	e.define("The world", "In formulas, t is the period. A variable with start and next begins at the first, and is "+
		"updated by the second. One with data reads a row of that file in each period.", terms(s.Root.Get("world")))
	for i, p := range s.populations() {
		e.define(p.Key+": before deciding", "These are updated for each agent in each period.",
			terms(p.Get("each_period")))
		e.define(p.Key+": needs", "Each is to be made small. One with an aspiration is that less its satisfaction.",
			terms(p.Get("needs")))
		e.define(p.Key+": profit", "It is the revenue less the costs.",
			pick(p, "revenue", "convex_cost", "concave_cost"))
		e.define(p.Key+": moves", "These are the bounds, the constraints and any unit costs of moving up and down. "+
			"Where the decision has such costs, they are 1 if not given.", limits(p))
		for k, d := range s.dynamicsOf(p) {
			if k == 0 {
				e.Paragraphs = append(e.Paragraphs, Paragraph{p.Key + ": the decision", d.rule, s.settings(i, p)})
			} else {
				e.say(p.Key+": where the sweep sets "+d.name, d.rule)
			}
		}
	}
	return e
}

func limits(population *document.Value) (list []Term) {
	for _, state := range population.Get("state").Entries() {
		limits := &document.Value{
			Kind: document.Table, Items: slices.DeleteFunc(slices.Clone(state.Entries()), func(v *document.Value) bool {
				return v.Key == "start"
			}),
		}
		if len(limits.Items) > 0 {
			list = append(list, Term{Name: state.Key, Formula: spell(limits)})
		}
	}
	return append(list, pick(population, "constraints")...)
}

// settings lists those that the scenario gives, then the defaults.
func (s Study) settings(i int, population *document.Value) []Term {
	decide := population.Get("decide")
	list := terms(decide)
	if s.Scenario == nil {
		return list
	}
	p := s.Scenario.Populations[i]
	fallback := func(name, value string) {
		if decide.Get(name) == nil {
			list = append(list, Term{name, value + "  (default)", ""})
		}
	}
	for _, t := range slices.Concat(p.Terms[p.Layout.Settings.From:p.Layout.Settings.To],
		[]*scenario.Term{p.Terms[p.Layout.Tolerance]}) {
		fallback(t.Name, spell(t.Source))
	}
	for k, choice := range p.Dynamic.Choices {
		fallback(choice.Name, choice.Words[p.Spec.Choices[k]])
	}
	return list
}

func (s Study) references() Element {
	references := []string{protocolReference}
	for _, p := range s.populations() {
		for _, d := range s.dynamicsOf(p) {
			references = append(references, d.reference)
		}
	}
	slices.Sort(references)
	e := Element{Title: "References"}
	for _, reference := range slices.Compact(references) {
		e.say("", reference)
	}
	return e
}
