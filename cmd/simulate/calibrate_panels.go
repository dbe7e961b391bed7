package main

import (
	"fmt"
	"math"
	"strings"

	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/study/calibrate"
	"github.com/worthwhile-sim/worthwhile/internal/study/likelihood"
)

// describePanelFit says what a fit by likelihood would do.
func (c *console) describePanelFit(spec *calibrate.Spec, sample *likelihood.Sample) {
	c.say("\nsimulate calibrate would maximise the likelihood of %s:", describeSample(spec, sample))
	var common, own []string
	for _, p := range spec.Params {
		if p.Each {
			own = append(own, p.Name)
		} else {
			common = append(common, p.Name)
		}
	}
	if common != nil {
		c.say("  one value of %s for all agents", output.List(common))
	}
	if own != nil {
		c.say("  a value of %s for each of %s", output.List(own),
			output.Counted(len(sample.Series[0].Rows.Earliest), "agent"))
	}
	if n := sample.HeldOut(); n > 0 {
		c.say("  %s held out, to test the fit", output.Counted(n, "later observation"))
	}
	c.say("  %s, with up to %s of the search for each", output.Counted(len(spec.Panels.Variants), "variant"),
		output.Counted(spec.Budget, "step"))
}

func describeSample(spec *calibrate.Spec, sample *likelihood.Sample) string {
	from := "the period before"
	if spec.Panels.ByPath {
		from = "the start"
	}
	return output.Counted(sample.Fitted(), "observation") + ", predicted from " + from
}

// accountPanelFit shows the comparison, and the estimates of the best variant.
func (c *console) accountPanelFit(r *calibrate.Result) {
	best := r.Panel.Fits[r.Panel.Best]
	c.say("\nMaximised the likelihood of %s.", describeSample(r.Spec, r.Panel.Sample))
	if r.Panels.Compared != nil {
		c.accountVariants(r)
	}
	common := []string{"param\testimate\tse\tclustered se\t95% interval\t"}
	own := []string{"each agent's\tleast\tquartile\tmedian\tquartile\tgreatest\twith a note"}
	for i, p := range r.Params {
		if e := r.Panel.Params[i][0]; !p.Each {
			common = append(common, strings.Join([]string{p.Name, output.Figure(e.Value), figureOrNone(e.SE),
				figureOrNone(e.Robust), intervalOf(e.Estimate), e.Note}, "\t"))
		} else {
			own = append(own, p.Name+"\t"+spreadOf(r.Panel, i))
		}
	}
	for _, rows := range [][]string{common, own} {
		if len(rows) > 1 {
			c.sayAligned(rows)
		}
	}
	c.say("\nThe log likelihood is %s, with %s.", decimals(best.LogLikelihood),
		output.Counted(best.Parameters, "parameter"))
	if n := r.Panel.HeldOut(); n > 0 {
		c.say("On %s it is %s.", output.Counted(n, "held-out observation"), decimals(best.Holdout))
	}
	for k, sd := range best.SD {
		name := r.Panel.SeriesName(k)
		if r.Panels.InLogs {
			name = "log(" + name + ")"
		}
		if !math.IsNaN(sd) {
			c.say("The errors in %s have an sd of %s.", name, output.Figure(sd))
		}
	}
}

// spreadOf is the quartiles of the agents' estimates of a param, and how many have a note.
func spreadOf(r *calibrate.PanelResult, param int) string {
	var cells []string
	for quarter := range 5 {
		cells = append(cells, output.Figure(r.Quantile(param, float64(quarter)/4)))
	}
	noted := 0
	for _, e := range r.Params[param] {
		if e.Note != "" {
			noted++
		}
	}
	return strings.Join(append(cells, output.Count(noted)+" of "+output.Count(len(r.Params[param]))), "\t")
}

func (c *console) accountVariants(r *calibrate.Result) {
	rows := []string{"variant\t\tparameters\tlog likelihood\tBIC"}
	if r.Panel.HeldOut() > 0 {
		rows[0] += "\theld out"
	}
	for i, f := range r.Panel.Fits {
		row := fmt.Sprintf("%d\t%s\t%s\t%s\t%s", i+1, r.Panels.Variants[i], output.Count(f.Parameters),
			decimals(f.LogLikelihood), decimals(f.BIC))
		if r.Panel.HeldOut() > 0 {
			row += "\t" + decimals(f.Holdout)
		}
		rows = append(rows, row)
	}
	c.sayAligned(rows)
	c.say("\nVariant %d has the least BIC. The estimates and predictions are its own.", r.Panel.Best+1)
}

func decimals(x float64) string {
	if math.IsNaN(x) {
		return "none"
	}
	return output.Decimals(x, 2)
}
