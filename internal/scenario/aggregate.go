package scenario

import (
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/formula"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

// aggregateKey makes equal aggregates one. Those that decisions read stay apart,
// so that they keep the snapshot's value when a measure recomputes its own.
type aggregateKey struct {
	statistic  Statistic
	population int
	neighbors  bool
	snapshot   bool
	of, share  formula.Node
}

// Aggregate implements formula.Scope.
func (s *scope) Aggregate(e *formula.Expr) (formula.Node, *formula.Error) {
	if s.stage <= birthStage {
		return mistake(e,
			"an aggregate cannot stand here, before all agents exist; use it in [world], each_period or [measures]")
	}
	key := aggregateKey{neighbors: e.Of == "neighbors", snapshot: s.stage == termStage || s.stage == choiceStage}
	var err *formula.Error
	if key.population, err = s.aggregated(e); err != nil {
		return 0, err
	}
	at := slices.Index(statistics[Mean:], e.Text)
	if at < 0 {
		return mistake(e, "there is no aggregate %q; %s", e.Text, document.Suggest(e.Text, statistics[Mean:]))
	}
	key.statistic = Mean + Statistic(at)
	args := []*formula.Expr{{Number: 1}, {}}
	switch count := copy(args, e.Args); {
	case key.statistic == Quantile && len(e.Args) != 2:
		return mistake(e, "write %s.quantile(x, p), with p between 0 and 1", e.Of)
	case key.statistic != Quantile && (count > 1 || count == 0 && key.statistic != Count):
		return mistake(e, "%s.%s takes one formula, as in %[1]s.%[2]s(x)", e.Of, e.Text)
	}
	inner, whole := *s, *s
	inner.population, inner.outer, inner.draws, inner.aggregates = s.populations[key.population], s, nil, nil
	whole.population, whole.outer, whole.draws, whole.aggregates = nil, s, nil, nil
	var errs, more []*formula.Error
	key.of, errs = s.graph.Lower(args[0], &inner)
	key.share, more = s.graph.Lower(args[1], &whole)
	errs = append(errs, more...)
	if len(errs) > 0 {
		return 0, errs[0]
	}
	if p, fixed := s.graph.Constant(key.share); fixed && !(0 <= p && p <= 1) {
		return mistake(args[1], "a quantile's p must be between 0 and 1, such as 0.5 for the median")
	}
	a := s.intern(key, &inner, &whole)
	s.aggregates = append(s.aggregates, a)
	if a.Neighbors {
		return s.graph.Lane(a.Input, true), nil
	}
	return s.graph.Uniform(a.Input, true), nil
}

// aggregated finds the population over which an aggregate runs.
func (s *scope) aggregated(e *formula.Expr) (int, *formula.Error) {
	var words []string
	for i, p := range s.populations {
		name := formula.Canonical(p.Name)
		if name == e.Of || e.Of == "neighbors" && p == s.population && p.Source.Get("network") != nil {
			return i, nil
		}
		words = append(words, name)
	}
	_, err := mistake(e, "there is no population %q; %s", e.Of, document.Suggest(e.Of, append(words, "neighbors")))
	if e.Of == "neighbors" {
		_, err = mistake(e, `only an agent has neighbors, and its population needs a network, such as network = { kind = "ring", degree = 4 }`)
	}
	return 0, err
}

func (s *scope) intern(key aggregateKey, inner, whole *scope) *Aggregate {
	a := s.compiler.aggregates[key]
	if a == nil {
		a = &Aggregate{
			ID: s.Aggregates, Statistic: key.statistic, Population: key.population, Neighbors: key.neighbors,
			Of: inner.finish(nil, key.of), Share: whole.finish(nil, key.share),
		}
		if a.Neighbors {
			a.Input = inner.population.newColumn("")
		} else {
			a.Input = s.newSlot("")
		}
		s.Aggregates++
		s.compiler.aggregates[key] = a
	}
	return a
}
