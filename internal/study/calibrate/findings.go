package calibrate

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
)

const notIdentified = "not identified"

func (r *Result) note(format string, args ...any) {
	r.Notes = append(r.Notes, fmt.Sprintf(format, args...))
}

// flag adds a few words to a param's row, and a sentence about it to the notes.
func (c *conclusion) flag(param int, words, format string, args ...any) {
	c.Estimates[param].remark(words)
	c.note("%s %s", c.Params[param].Name, fmt.Sprintf(format, args...))
}

func (e *Estimate) remark(words string) { e.Note = strings.TrimPrefix(e.Note+"; "+words, "; ") }

func (e *Estimate) withhold() { e.SE, e.Low, e.High = math.NaN(), math.NaN(), math.NaN() }

// rounded keeps five digits. Adding zero turns -0 into 0.
func rounded(x float64) string { return strconv.FormatFloat(x+0, 'g', 5, 64) }

func (c *conclusion) flagAll(words, format string, args ...any) {
	for i := range c.Estimates {
		c.Estimates[i].remark(words)
	}
	c.note(format, args...)
}

func (c *conclusion) judgeSearch() {
	enough := max(100*len(c.Params), 2*c.Budget)
	switch {
	case c.around == nil:
		c.flagAll("budget too small", "The budget of %s ran out before standard errors could be computed. The "+
			"estimate is only the best point tried; raise budget to %d or more.",
			output.Counted(c.Budget, "point"), enough)
	case c.stoppedShort():
		c.flagAll("search unfinished", "The budget of %s ran out while the fit could still improve, so the "+
			"estimates and their intervals are rough; raise budget to %d or more.",
			output.Counted(c.Budget, "point"), enough)
	}
	if c.around != nil && c.around.noise == nil {
		c.flagAll("noise unknown",
			"Simulation noise could not be measured at the estimate, so there are no standard errors.")
	}
}

func (c *conclusion) judgeParams() {
	for i := range c.Params {
		if c.around == nil {
			c.judgeBounds(i)
		} else if reason := c.whyUnidentified(i); reason != "" {
			c.Estimates[i].withhold()
			c.flag(i, notIdentified, "is not identified: %s", reason)
			if !c.around.isFlat(i) {
				c.judgeBounds(i)
			}
		} else if c.around.turnsAt(i) {
			c.flag(i, "at a turning point", "is at a turning point: the targets' measures move the same way whether "+
				"it rises or falls, so its standard error and interval are only a guide. Its profile shows the fit.")
			c.judgeUniqueness(i)
		} else {
			if !c.flagWideInterval(i) {
				c.judgeUniqueness(i)
			}
			c.judgeBounds(i)
		}
		if c.around != nil && c.around.probes[i].blocked {
			c.flag(i, "next to failing values", "lies next to values at which the model fails, so a better fit may "+
				"be out of reach; see the column error of trials.")
		}
	}
}

// whyUnidentified is empty for a param that the targets determine, at least near the estimate.
func (c *conclusion) whyUnidentified(param int) string {
	const cure = "Add a target that it moves, or leave it out of fit."
	probe := c.around.probes[param]
	switch {
	case !c.Scenario.Params[c.Params[param].Index].Used:
		return "no formula uses it, so its estimate is arbitrary. Use it, or leave it out of fit."
	case probe.below == probe.above:
		return "the model fails on both sides of its estimate."
	case c.around.isFlat(param):
		return fmt.Sprintf("no target responds to it between %s and %s, so its estimate is arbitrary. %s",
			rounded(probe.below.Values[param]), rounded(probe.above.Values[param]), cure)
	}
	if partners, tied := c.partners(param); tied {
		return fmt.Sprintf("%s can make up for a change in it within its range, so the targets fix only a "+
			"combination. Add a target that tells them apart, or fit fewer of them.", partners)
	}
	if low, high := c.plateau(param); high-low > 2*c.Estimates[param].SE {
		return fmt.Sprintf("the targets' measures are the same at %s as at %s. %s", rounded(low), rounded(high), cure)
	}
	return ""
}

// partners names the params that can undo a change in one.
func (c *conclusion) partners(param int) (names string, tied bool) {
	var group []int
	for i, loading := range c.inverse.loading {
		if loading > 0 && c.inverse.loading[param] > 0 {
			group = append(group, i)
		}
	}
	for _, r := range c.around.ridges {
		if slices.Contains(r, param) {
			group = append(group, r...)
		}
	}
	var list []string
	for i, p := range c.Params {
		if i != param && slices.Contains(group, i) {
			list = append(list, p.Name)
		}
	}
	if list == nil {
		return "other params", group != nil
	}
	return output.List(list), true
}

// plateau is the stretch of a param's profile that has exactly the estimate's measures.
func (c *conclusion) plateau(param int) (low, high float64) {
	line := c.Profiles[param]
	first := slices.Index(line, c.Best)
	last := first
	for first > 0 && slices.Equal(line[first-1].misses, c.Best.misses) {
		first--
	}
	for last < len(line)-1 && slices.Equal(line[last+1].misses, c.Best.misses) {
		last++
	}
	return line[first].Values[param], line[last].Values[param]
}

// finding is a few words for a param's row, and the rest of a sentence that begins with its name.
// The zero value is no finding.
type finding struct{ words, sentence string }

func (c *conclusion) add(param int, f finding) (added bool) {
	if f.words != "" {
		c.flag(param, f.words, "%s", f.sentence)
	}
	return f.words != ""
}

func (c *conclusion) flagWideInterval(param int) (flagged bool) {
	return c.add(param, c.Params[param].judgeWidth(&c.Estimates[param], "Add a target that it moves more",
		" Its profile and the trials show what the targets rule out."))
}

// judgeWidth finds an interval that spans much of the range. cure and advice go into the two sentences.
func (p Param) judgeWidth(e *Estimate, cure, advice string) finding {
	switch share := 2 * normal95 * e.SE / p.Rate(e.Value); {
	case share > 1:
		return finding{notIdentified + " within its range", fmt.Sprintf("is not identified within its range: its 95%% "+
			"interval is wider than all of %s to %s. %s, or widen the range.", rounded(p.From), rounded(p.To), cure)}
	case share > 0.5:
		return finding{"weakly identified", "is weakly identified at best: its 95% interval is more than half as " +
			"wide as its range." + advice}
	}
	return finding{}
}

func (c *conclusion) judgeUniqueness(param int) {
	e := &c.Estimates[param]
	resolution := c.around.resolution()[param]
	var equivalent *Trial
	for _, t := range c.Trials {
		if t.Loss < equivalent.loss() && c.around.isEquivalent(t, c.Best, param, resolution) &&
			(t.Values[param] < e.Low || t.Values[param] > e.High) {
			equivalent = t
		}
	}
	if equivalent != nil {
		c.flag(param, notIdentified+" uniquely", "is not identified uniquely: trial %d has it at %s, outside its "+
			"interval, and gives nearly the same measures. The standard error holds only near %s.",
			equivalent.Number, rounded(equivalent.Values[param]), rounded(e.Value))
	}
}

func (c *conclusion) judgeBounds(param int) {
	c.add(param, c.Params[param].judgeBounds(&c.Estimates[param]))
}

// judgeBounds finds an estimate on or near a bound. One on a bound loses its interval.
func (p Param) judgeBounds(e *Estimate) finding {
	side, bound := "lower", p.Value(0)
	if p.Position(e.Value) > 0.5 {
		side, bound = "upper", p.Value(1)
	}
	const closeEnough = 0.02 // standard errors
	switch gap := math.Abs(e.Value - bound); {
	case gap == 0 || gap < min(closeEnough*e.SE, 1e-3*(p.To-p.From)):
		e.Low, e.High = math.NaN(), math.NaN()
		return finding{"on its " + side + " bound", fmt.Sprintf("sits on its %s bound, %s, so it has no interval and "+
			"its standard error is only a guide. If values beyond the bound make sense, widen the range.", side,
			rounded(bound))}
	case e.Low < bound && bound < e.High && !strings.Contains(e.Note, notIdentified):
		return finding{"near its " + side + " bound", fmt.Sprintf("is near its %s bound, %s: its interval passes the "+
			"bound, and is only approximate.", side, rounded(bound))}
	}
	return finding{}
}

func (c *conclusion) judgeTargets() {
	const clearMiss, level = 3, 0.05
	for k := range c.Targets {
		spread := 1.0
		if c.around != nil {
			spread = c.around.spread[k]
		}
		if math.Abs(c.Matches[k].Z) > clearMiss*spread {
			c.noteMiss(k, clearMiss*spread)
		}
	}
	if c.around == nil || c.around.noise == nil || c.stoppedShort() {
		return
	}
	c.Test = c.inverse.test(c.Best.misses, c.covariance(c.around))
	if c.Test.Freedom > 0 && c.Test.P < level {
		c.note("The data reject the model: the misses are larger than chance explains (%s). The standard errors "+
			"assume that the model is right.", c.Test)
	}
}

// noteMiss tells a target that no point came near from one that conflicts with the others.
func (c *conclusion) noteMiss(target int, near float64) {
	t, m := c.Targets[target], c.Matches[target]
	low, high, nearest := math.Inf(1), math.Inf(-1), math.Inf(1)
	for _, trial := range c.Trials {
		if trial.ok() {
			low, high = min(low, trial.Measures[t.Measure]), max(high, trial.Measures[t.Measure])
			nearest = min(nearest, math.Abs(trial.misses[target]))
		}
	}
	miss := fmt.Sprintf("the best fit gives %s against %s, a miss of %s standard errors", rounded(m.Simulated),
		rounded(t.Value), rounded(math.Round(math.Abs(m.Z)*10)/10))
	switch outside := t.Value < low || t.Value > high; {
	case c.stoppedShort():
		c.note("The search did not reach the target %s: %s. The points tried gave %s to %s.", t.Name, miss,
			rounded(low), rounded(high))
	case outside && nearest > near:
		c.note("The model cannot reach the target %s within the bounds: %s. The points tried gave only %s to %s.",
			t.Name, miss, rounded(low), rounded(high))
	case len(c.Targets) > 1:
		c.note("The model cannot reach the target %s together with the others: %s.", t.Name, miss)
	default:
		c.note("The model cannot reach the target %s, though points on both sides of it were tried: %s.", t.Name, miss)
	}
}

func (t Test) String() string {
	p := fmt.Sprintf("p = %.2g", t.P)
	if t.P < 0.001 {
		p = "p < 0.001"
	}
	return fmt.Sprintf("chi-squared %.1f with %s of freedom, %s", t.Statistic, output.Counted(t.Freedom, "degree"), p)
}

func (c *conclusion) judgeRuns() {
	failed := slices.DeleteFunc(slices.Clone(c.Trials), (*Trial).ok)
	switch {
	case c.Best == nil:
		c.note("The model failed at every point tried, so there is no estimate. The first was at %s", failed[0].Error)
		return
	case len(failed) > 0:
		c.note("The model failed at %s of %s, which count as bad fits. The first was trial %d, at %s",
			output.Count(len(failed)), output.Counted(len(c.Trials), "point"), failed[0].Number, failed[0].Error)
	}
	if c.around != nil && c.around.failedSeeds > 0 {
		c.note("At the estimate the model failed for %d of %d seeds. Simulation noise is measured on the others.",
			c.around.failedSeeds, c.NoiseSeeds())
	}
	if c.Best.warning != "" {
		c.note("A run at the estimate warns: %s", c.Best.warning)
	}
}
