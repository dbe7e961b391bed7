package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/stats"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/digest"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/prose"
)

// addAudited reports on a population that moved as it was observed to.
func (p *page) addAudited(s populationSection) {
	p.find(s.judgedMovesFinding(), s.inactionFinding())
	p.find(s.consistencyFinding(), s.staysRemark(), s.auditFailureRemark())
	p.find(s.boundsFinding(), s.commonRatioFinding())
	s.note("An audit rests wholly on the scenario's payoff and costs of moving, and takes every observation as " +
		"exact. Here the resistance is the ratio: the motivation asked for each unit of what a move takes.")
	s.addRanges()
	s.addExplainedShares()
	s.addMoves()
	if s.Options {
		p.find(s.holdingsFinding(), s.switchingFinding())
		s.addShares()
		s.addSwitches()
		return
	}
	p.find(s.placeFinding())
	s.addStates()
	s.addChanges()
}

func (s populationSection) judgedMovesFinding() string {
	who, l := s.subject(), s.Ledger
	if l == nil {
		return prose.If(s.Moves >= 0, fmt.Sprintf("%s made %s, of which %s passed as worthwhile. Only the ledger, "+
			"which these results lack, says how many could be judged.", who, output.Counted(s.Moves, "change"),
			prose.CountOrNone(s.Worthwhile)))
	}
	judged := l.Worthwhile.Count + l.NotWorthwhile.Count
	if s.IsPart(l.Agents) {
		who = "The first " + s.counted(l.Agents)
	}
	others := output.Tallies([]int{l.Unjudged, l.FirstChoices, l.Forced},
		"that could not be judged (as across a gap)", "from no option", "forced by "+prose.Force(s.Options))
	return prose.Sentences(
		fmt.Sprintf("%s made %s and %s that could be judged.", who, output.Counted(judged, "change"),
			output.Counted(l.Stays, "stay")),
		prose.If(judged > 0,
			"Of these changes, "+prose.WorthwhileShare(l.Worthwhile.Count, judged)+" at the scenario's resistance."),
		prose.If(others != nil, "Further changes are left out: "+output.List(others)+"."))
}

func (s populationSection) consistencyFinding() string {
	a := s.Audit
	switch {
	case a.Agents == 0:
		return ""
	case a.Judged == 0:
		return "No agent's moves set a bound on its resistance. That needs observations in two periods running."
	}
	reasons := output.Tallies([]int{a.Lost, a.Unexplained, a.Crossed}, "made a change that lost",
		"made a stay that no finite resistance explains",
		"made a stay that needs more resistance than one of the agent's changes allows")
	explains := "a resistance that explains all of the agent's changes" + prose.If(a.Stays != "off", " and stays")
	whom := prose.If(s.IsPart(a.Agents), "the first ") + s.counted(a.Judged)
	verdict := fmt.Sprintf("For %s of %s (%s), there is %s.", output.Count(a.Consistent), whom,
		prose.Percent(a.Consistent, a.Judged), explains)
	if a.Consistent == 0 {
		verdict = fmt.Sprintf("For none of %s%s is there %s.", prose.If(!s.IsPart(a.Agents), "the "), whom, explains)
	}
	return prose.Sentences(verdict,
		prose.If(reasons != nil,
			prose.Choose(a.Consistent == 0, "Of these, ", "Of the rest, ")+output.List(reasons)+"."),
		prose.If(a.Judged < a.Agents, "For "+output.Count(a.Agents-a.Judged)+" more, no move sets a bound."))
}

func (s populationSection) staysRemark() string {
	switch s.Audit.Stays {
	case "off":
		return "Under this scenario's [output], stays set no bound, so they are not tested."
	case "search":
		return "The bound of a stay was only searched for, so it may be too low."
	}
	return ""
}

func (s populationSection) auditFailureRemark() string {
	return prose.If(s.lost() > 0, "The audit failed for "+output.Counted(s.lost(), "agent")+
		", whose later moves are not judged; the column error of "+s.Name+".agents says why.")
}

// bounds lists those that the agents have.
func bounds(ranges []digest.Range) (lows, highs []float64) {
	for _, r := range ranges {
		lows, highs = append(lows, r.Low), append(highs, r.High)
	}
	return slices.DeleteFunc(lows, math.IsNaN), slices.DeleteFunc(highs, math.IsNaN)
}

// rangesRemark says that only some agents' ranges are used.
func (s populationSection) rangesRemark() string {
	return prose.If(len(s.Audit.Ranges) < s.Audit.Judged,
		"This is of a random "+output.Counted(len(s.Audit.Ranges), "agent")+".")
}

func (s populationSection) boundsFinding() string {
	lows, highs := bounds(s.Audit.Ranges)
	low, high := stats.Quantile(lows, 0.5), stats.Quantile(highs, 0.5)
	whose := func(bounds []float64) string {
		return prose.Choose(len(bounds) == 1, ", for the one agent with such a bound",
			", for the median of the "+output.Counted(len(bounds), "agent")+" with such a bound")
	}
	return prose.Sentences(
		prose.If(!math.IsNaN(low), fmt.Sprintf("The stays need a resistance of at least %s%s.", prose.Number(low),
			whose(lows))),
		prose.If(!math.IsNaN(high), fmt.Sprintf("The changes allow a resistance of at most %s%s.", prose.Number(high),
			whose(highs))),
		prose.If(high < 0, "That bound is negative because a change lost."),
		s.rangesRemark())
}

// allowed is the ends of the ratios that explain a consistent agent, whose bounds may cross by rounding.
func allowed(r digest.Range) (low, high float64) {
	low, high = 0, math.Inf(1)
	if !math.IsNaN(r.High) {
		high = r.High
	}
	if r.Low > 0 {
		low = min(r.Low, high)
	}
	return low, high
}

// allowedEnds lists those of the consistent agents, each in rising order.
func allowedEnds(ranges []digest.Range) (lows, highs []float64) {
	for _, r := range ranges {
		if r.Consistent {
			low, high := allowed(r)
			lows, highs = append(lows, low), append(highs, high)
		}
	}
	slices.Sort(lows)
	slices.Sort(highs)
	return lows, highs
}

// commonRatio finds the first stretch of ratios that explain the most agents.
func commonRatio(ranges []digest.Range) (from, to float64, agents int) {
	lows, highs := allowedEnds(ranges)
	ended := 0
	for i, low := range lows {
		for highs[ended] < low {
			ended++
		}
		if i+1-ended > agents {
			from, to, agents = low, highs[ended], i+1-ended
		}
	}
	return from, to, agents
}

func (s populationSection) commonRatioFinding() string {
	from, to, agents := commonRatio(s.Audit.Ranges)
	if agents == 0 || s.Audit.Judged == 1 {
		return ""
	}
	where := "from " + prose.Number(from) + " to " + prose.Number(to)
	switch {
	case math.IsInf(to, 1):
		where = "of " + prose.Number(from) + " or more"
	case prose.Number(from) == prose.Number(to):
		where = "near " + prose.Number(from)
	}
	return fmt.Sprintf("If all share one resistance, it explains at most %s of %s, as does a value %s.",
		output.Count(agents),
		output.Counted(len(s.Audit.Ranges), "agent"), where)
}

// byRange puts the consistent agents first, and orders each kind by what its changes allow and then by its stays.
func byRange(a, b digest.Range) int {
	const belowZero = -math.SmallestNonzeroFloat64 // all negative bounds share one place
	if a.Consistent != b.Consistent {
		return prose.Choose(a.Consistent, -1, 1)
	}
	_, highA := allowed(a)
	_, highB := allowed(b)
	return cmp.Or(cmp.Compare(max(highB, belowZero), max(highA, belowZero)), cmp.Compare(b.Low, a.Low))
}
