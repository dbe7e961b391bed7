package calibrate

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/worthwhile-sim/worthwhile/internal/files/table"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
	"github.com/worthwhile-sim/worthwhile/internal/study/sweep"
)

// CalibratedFile is the scenario with the estimates in place.
const CalibratedFile = "calibrated.toml"

type resultTable struct {
	name string
	rows func(*Result) *table.Batch
}

func (s *Spec) tables() []resultTable {
	if s.Panels != nil {
		return s.panelTables()
	}
	return []resultTable{
		{"estimates", (*Result).estimatesTable},
		{"fit", (*Result).fitTable},
		{"trials", (*Result).trialsTable},
		{"profile", (*Result).profileTable},
	}
}

func numberColumn(name, meaning string) table.Column {
	return table.Column{Name: name, Kind: table.Float, Meaning: meaning}
}

func textColumn(name, meaning string) table.Column {
	return table.Column{Name: name, Kind: table.Text, Meaning: meaning}
}

// addRow deals numbers and texts to the columns of their kind, in order.
func addRow(b *table.Batch, numbers []float64, texts ...string) {
	for i, column := range b.Columns {
		if column.Kind == table.Text {
			b.Texts[i], texts = append(b.Texts[i], texts[0]), texts[1:]
		} else {
			b.Numbers[i], numbers = append(b.Numbers[i], numbers[0]), numbers[1:]
		}
	}
}

func (r *Result) estimatesTable() *table.Batch {
	b := table.NewBatch([]table.Column{
		textColumn("param", "The fitted param."),
		numberColumn("estimate", "Its value in the trial with the least loss."),
		numberColumn("se",
			"Its standard error, from the targets' errors and simulation noise; empty if there is none."),
		numberColumn("low", "The lower end of its 95% interval; empty if there is none."),
		numberColumn("high", "The upper end of its 95% interval; empty if there is none."),
		textColumn("note", "Why the numbers cannot be taken at face value; the manifest's notes say more."),
	})
	for i, e := range r.Estimates {
		addRow(b, []float64{e.Value, e.SE, e.Low, e.High}, r.Params[i].Name, e.Note)
	}
	return b
}

func (r *Result) fitTable() *table.Batch {
	b := table.NewBatch([]table.Column{
		textColumn("target", "The measure that is matched."),
		numberColumn("value", "Its observed value."),
		numberColumn("simulated", "Its value at the estimate, averaged over the replicates."),
		numberColumn("se", "The standard error of the observed value."),
		numberColumn("z", "Simulated minus observed, over se. The loss is the sum of its squares."),
		numberColumn("simulation_se", "The standard error of the simulated value."),
	})
	for k, m := range r.Matches {
		t := r.Targets[k]
		addRow(b, []float64{t.Value, m.Simulated, t.SE, m.Z, m.Noise}, t.Name)
	}
	return b
}

// writtenLoss is empty for a point that failed.
func (t *Trial) writtenLoss() float64 {
	if !t.ok() {
		return math.NaN()
	}
	return t.Loss
}

func (r *Result) trialsTable() *table.Batch {
	columns := []table.Column{
		{Name: "trial", Kind: table.Int, Meaning: "The point's number, from 1, in the order tried."},
	}
	for _, p := range r.Params {
		columns = append(columns,
			numberColumn("param_"+p.Name, cmp.Or(r.Scenario.Params[p.Index].Description, "The param "+p.Name+".")))
	}
	var missing []float64
	for _, name := range r.MeasureNames() {
		columns = append(columns,
			numberColumn("measure_"+name, "The measure "+name+", averaged over the replicates."))
		missing = append(missing, math.NaN())
	}
	b := table.NewBatch(append(columns,
		numberColumn("loss",
			"The sum over targets of the squared miss, in standard errors; empty if the model failed."),
		textColumn("error", "Why the model failed at this point.")))
	for _, t := range r.Trials {
		measures := t.Measures
		if !t.ok() {
			measures = missing
		}
		addRow(b, slices.Concat([]float64{float64(t.Number)}, t.Values, measures, []float64{t.writtenLoss()}), t.Error)
	}
	return b
}

func (r *Result) profileTable() *table.Batch {
	b := table.NewBatch([]table.Column{
		textColumn("param", "The param that moves, while the others stay at their estimates."),
		numberColumn("value", "Its value."),
		numberColumn("loss", "The loss there; empty if the model failed."),
	})
	for i, line := range r.Profiles {
		for _, t := range line {
			addRow(b, []float64{t.Values[i], t.writtenLoss()}, r.Params[i].Name)
		}
	}
	return b
}

// fittedValue is one value of a param for all agents.
func (r *Result) fittedValue(param int) float64 {
	if r.Panel != nil {
		return r.Panel.Quantile(param, 0.5)
	}
	return r.Best.Values[param]
}

// calibrated is the scenario with the estimates in place, as it runs from the folder of results.
func (r *Result) calibrated() ([]byte, error) {
	var overrides []scenario.Override
	var names []string
	fitted := r.Scenario
	if r.Panel != nil {
		fitted = r.Panels.Variants[r.Panel.Best].Scenario
	}
	for i, p := range r.Params {
		value := document.NewNumber(r.fittedValue(i))
		overrides = append(overrides, scenario.Override{Key: "params." + p.Name, Value: value})
		names = append(names, p.Name)
		if p.Each {
			names[i] += " (the median of the agents' own)"
		}
	}
	doc, err := scenario.Apply(sweep.WithVariedFiles(fitted).Portable(), overrides...)
	if err != nil {
		return nil, err
	}
	const heading = "# Fitted by simulate calibrate: "
	text := doc.String()
	if strings.HasPrefix(text, heading) {
		_, text, _ = strings.Cut(text, "\n")
	}
	return fmt.Appendf(nil, "%s%s. The estimates table has the standard errors.\n%s", heading,
		strings.Join(names, ", "), text), nil
}
