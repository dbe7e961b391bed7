package main

import (
	"fmt"
	"math"
	"strings"
	"text/tabwriter"

	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/study/calibrate"
)

// accountCalibration shows the estimates and the fit.
func (c *console) accountCalibration(r *calibrate.Result) {
	c.say("\nTried %s of a budget of %s, with %s each.", output.Counted(len(r.Trials), "point"), output.Count(r.Budget),
		output.Counted(r.Replicates, "run"))
	if r.Best == nil {
		return
	}
	rows := []string{"param\testimate\tse\t95% interval\t"}
	for i, e := range r.Estimates {
		rows = append(rows,
			strings.Join([]string{r.Params[i].Name, output.Figure(e.Value), figureOrNone(e.SE), intervalOf(e), e.Note},
				"\t"))
	}
	c.sayAligned(rows)
	rows = []string{"target\tobserved\tsimulated\tse\tmiss in se"}
	for k, m := range r.Matches {
		t := r.Targets[k]
		rows = append(rows, strings.Join([]string{t.Name, output.Figure(t.Value), output.Figure(m.Simulated),
			output.Figure(t.SE), signed(m.Z)}, "\t"))
	}
	c.sayAligned(rows)
	c.say("\nThe loss is %s.", output.Figure(math.Round(r.Best.Loss*1e4)/1e4))
	if r.Test.Freedom > 0 {
		c.say("Test of fit: %s.", r.Test)
	}
}

// signed rounds to one decimal, and shows the sign of all but zero.
func signed(x float64) string {
	digits := output.Decimals(x, 1)
	if x > 0 && digits != "0.0" {
		return "+" + digits
	}
	return digits
}

func figureOrNone(x float64) string {
	if math.IsNaN(x) {
		return "none"
	}
	return output.Figure(x)
}

func intervalOf(e calibrate.Estimate) string {
	if math.IsNaN(e.Low) {
		return "none"
	}
	return output.Figure(e.Low) + " to " + output.Figure(e.High)
}

// sayAligned prints an empty line, and then rows whose cells are divided by tabs.
func (c *console) sayAligned(rows []string) {
	var aligned strings.Builder
	w := tabwriter.NewWriter(&aligned, 0, 0, 2, ' ', 0)
	fmt.Fprintln(w, strings.Join(rows, "\n"))
	_ = w.Flush() // writing to memory cannot fail
	c.say("")
	for line := range strings.Lines(aligned.String()) {
		c.say("  %s", strings.TrimRight(line, " \n"))
	}
}
