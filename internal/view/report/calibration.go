package report

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/chart"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/digest"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/prose"
)

// closeMiss is the number of standard errors within which a target counts as met.
const closeMiss = 2

func (p *page) addCalibration(ctx context.Context, f *digest.Folder) error {
	c, err := f.Calibration(ctx)
	if err != nil {
		return err
	}
	if c.Trials > 0 {
		p.Facts = append(p.Facts, output.Counted(c.Trials, "point")+" tried")
	}
	for _, e := range c.Estimates {
		p.find(estimateFinding(e))
	}
	p.find(fitFinding(c.Targets))
	p.addNotes(f.Manifest.Notes)
	p.add(fitSection(c))
	p.add(estimatesSection(c))
	return nil
}

func estimateFinding(e digest.Estimate) string {
	return fmt.Sprintf("The estimate of %s is %s%s%s.", e.Param, prose.Number(e.Value),
		prose.If(exists(e.Low), ", with a 95% interval from "+prose.Number(e.Low)+" to "+prose.Number(e.High)),
		prose.If(e.Note != "", " ("+e.Note+")"))
}

func fitFinding(targets []digest.Target) string {
	var missed, noisy []string
	for _, t := range targets {
		if !(math.Abs(t.Z) <= closeMiss) {
			missed = append(missed,
				fmt.Sprintf("%s (%s against %s observed)", t.Name, prose.Number(t.Simulated), prose.Number(t.Value)))
			if math.Abs(t.Simulated-t.Value) <= closeMiss*math.Hypot(t.SE, t.Noise) {
				noisy = append(noisy, t.Name)
			}
		}
	}
	switch {
	case len(targets) == 0:
		return ""
	case missed == nil:
		return "The model comes within two standard errors of every target."
	}
	return prose.Sentences(
		fmt.Sprintf("The model misses %d of %s by more than two standard errors: %s.", len(missed),
			output.Counted(len(targets), "target"), output.List(missed)),
		prose.If(noisy != nil, "For "+output.List(noisy)+
			", simulation noise is large enough to explain that; more replicates would tell."))
}

// cell is a number in a table.
func cell(x float64) string {
	if math.IsNaN(x) {
		return "–"
	}
	return prose.Number(x)
}

func fitSection(c *digest.Calibration) *section {
	s := &section{Title: "Fit against the targets"}
	if len(c.Targets) == 0 {
		return s
	}
	table := grid{
		Header: []string{
			"target", "observed", "standard error", "simulated", "simulation noise", "miss, in standard errors",
		},
	}
	picture := &chart.Chart{X: chart.Axis{Label: "simulated − observed, in standard errors"}}
	stems := chart.Line{Style: chart.Style{Color: chart.Grey}, Width: 0.8}
	met := chart.Dots{Style: chart.Style{Name: "met", Color: chart.Blue}, Radius: 3.5}
	missed := chart.Dots{Style: chart.Style{Name: "missed", Color: chart.Red}, Radius: 3.5, Shape: chart.Diamond}
	for i, t := range c.Targets {
		table.Rows = append(table.Rows, []string{
			t.Name, cell(t.Value), cell(t.SE), cell(t.Simulated), cell(t.Noise), cell(math.Round(100*t.Z) / 100),
		})
		row := float64(len(c.Targets) - 1 - i)
		picture.Y.Names = slices.Insert(picture.Y.Names, 0, t.Name)
		addSegment(&stems, 0, row, t.Z, row)
		if math.Abs(t.Z) <= closeMiss {
			met.Add(t.Z, row)
		} else {
			missed.Add(t.Z, row)
		}
	}
	band := chart.Box{Left: -closeMiss, Right: closeMiss, Bottom: -0.5, Top: float64(len(c.Targets)) - 0.5}
	picture.Add(chart.Boxes{
		Style: chart.Style{Name: "within two standard errors", Color: chart.Faint(chart.Sky, 0.25)},
		Boxes: []chart.Box{band},
	},
		chart.Rule{Style: chart.Style{Color: chart.Grey}}, stems, met, missed)
	s.Tables = []grid{table}
	s.add("fit to targets", picture, "How far the model is from each target",
		"At the estimate, in standard errors of the observed value.")
	return s
}

func addSegment(line *chart.Line, x0, y0, x1, y1 float64) {
	line.Add(x0, y0)
	line.Add(x1, y1)
	line.Break()
}

func estimatesSection(c *digest.Calibration) *section {
	s := &section{Title: "Estimates and the loss"}
	table := grid{Header: []string{"param", "estimate", "standard error", "95% from", "to", "note"}}
	for _, e := range c.Estimates {
		table.Rows = append(table.Rows, []string{e.Param, cell(e.Value), cell(e.SE), cell(e.Low), cell(e.High), e.Note})
		picture, line := lossChart(e.Param, e.Profile)
		if exists(e.Low) {
			interval := chart.Stretch(e.Low, e.High)
			picture.Add(chart.Boxes{
				Style: chart.Style{Name: "95% interval", Color: chart.Faint(chart.Sky, 0.3)},
				Boxes: []chart.Box{interval},
			})
		}
		picture.Add(chart.Rule{Style: chart.Style{Name: "estimate", Color: chart.Red}, X: e.Value}, line,
			chart.Dots{Style: line.Style, Points: line.Points})
		s.add("loss along "+e.Param, picture, "The loss along "+e.Param,
			prose.If(len(c.Estimates) > 1, "The other params stay at their estimates."),
			"A flat stretch means that the targets say little about the param there.",
			prose.If(slices.ContainsFunc(line.Y, math.IsNaN), "Gaps are points at which the model failed."))
	}
	if table.Rows != nil {
		s.Tables = []grid{table}
	}
	var steps []digest.Sample
	for i, sample := range c.Progress {
		steps = append(steps, digest.Sample{At: sample.At, Loss: c.Progress[max(i-1, 0)].Loss}, sample)
	}
	picture, line := lossChart("points tried", steps)
	picture.X.Whole = true
	picture.Add(line)
	s.add("least loss", picture, "The search", "The least loss found so far.",
		prose.If(c.Failed > 0,
			fmt.Sprintf("The model failed at %s of %s.", output.Count(c.Failed), output.Counted(c.Trials, "point"))))
	return s
}

// lossChart is logarithmic if the losses span powers of ten. Losses too small to matter are drawn at a floor.
func lossChart(label string, samples []digest.Sample) (*chart.Chart, chart.Line) {
	const floor = 0.01
	c, line := &chart.Chart{X: chart.Axis{Label: label}, Y: chart.Axis{Label: "loss", Zero: true}},
		chart.Line{Style: chart.Style{Color: chart.Blue}}
	var losses span
	for _, sample := range samples {
		line.Add(sample.At, sample.Loss)
		losses.include(sample.Loss)
	}
	if losses.high > 100*max(losses.low, 1) {
		c.Y = chart.Axis{Label: "loss (log scale" + prose.If(losses.low < floor, ", cut off at 0.01") + ")", Log: true}
		for i, loss := range line.Y {
			line.Y[i] = max(loss, floor)
		}
	}
	return c, line
}
