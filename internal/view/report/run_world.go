package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/digest"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/prose"
)

// clearingVariable returns the scenario's entry for the variable that clears a market, or nil.
func clearingVariable(f *digest.Folder) *document.Value {
	for _, v := range f.Root().Get("world").Entries() {
		if v.Get("clears") != nil {
			return v
		}
	}
	return nil
}

func clearingFinding(f *digest.Folder, r *digest.Run) string {
	v := clearingVariable(f)
	at := slices.IndexFunc(r.World, func(s digest.Series) bool { return v != nil && s.Name == v.Key })
	if at < 0 || math.IsNaN(r.World[at].Summary) {
		return ""
	}
	price := r.World[at]
	path := "It ended at " + prose.Number(price.Summary) + "."
	if len(price.Values) > 2 {
		path = fmt.Sprintf("Over periods %s to %s it %s.", output.Count(r.Times[1]), output.Count(r.Periods),
			describeChange(price.Values[1], price.Summary))
	}
	return fmt.Sprintf("In each period, %s was chosen to bring %s as near to zero as it could. %s", v.Key,
		v.Get("clears").Text, path)
}

func worldSection(f *digest.Folder, r *digest.Run) *section {
	const most = 16
	s, clearing := &section{Title: "World and measures"}, clearingVariable(f)
	add := func(kind, title string, all []digest.Series) {
		for _, series := range all[:min(len(all), most)] {
			if series.Values == nil {
				return
			}
			c, heading, caption, values := timeChart(series.Name), title, "", series.Values
			if kind == "world" && clearing != nil && clearing.Key == series.Name {
				heading, values = "Clearing the market: ", slices.Concat([]float64{math.NaN()}, values[1:])
				caption = "The value that brings " + clearing.Get("clears").Text + " nearest to zero. " +
					"Its start in period 0 clears nothing, and is left out."
			}
			c.Add(seriesLine(0, "", r.Times, values))
			s.add(kind+" "+series.Name, c, heading+series.Name, caption, markEvents(c, r))
		}
		if len(all) > most {
			s.note("Of the %d %s_ columns in the periods table, the first %d are drawn.", len(all), kind, most)
		}
	}
	add("world", "World: ", r.World)
	add("measure", "Measure: ", r.Measures)
	return s
}

func eventsFinding(r *digest.Run) string {
	var parts []string
	for _, e := range r.Events {
		switch {
		case !(e.At <= float64(r.Periods)):
		case e.Until < float64(r.Periods):
			parts = append(parts,
				fmt.Sprintf("%s from period %s through %s", e.Text, output.Count(e.At), output.Count(e.Until)))
		default:
			parts = append(parts, fmt.Sprintf("%s from period %s", e.Text, output.Count(e.At)))
		}
	}
	if len(parts) > mostListed {
		return fmt.Sprintf("%d events changed params during the run; the first set %s.", len(parts), parts[0])
	}
	return prose.If(parts != nil, "Events set "+output.List(parts)+".")
}

// measuresFinding has a sentence for the measures of each window of periods.
func measuresFinding(f *digest.Folder, r *digest.Run) string {
	if !f.Has("runs") || !f.Manifest.Complete {
		return ""
	}
	var windows []string
	parts := map[string][]string{}
	for _, m := range r.Measures[:min(len(r.Measures), 2*mostListed)] {
		verb, when := summaryWords(f.Root().Get("measures").Get(m.Name))
		part := m.Name + " " + verb + " " + prose.Number(m.Summary)
		if math.IsNaN(m.Summary) {
			part, when = m.Name+" has no value", ""
		}
		if parts[when] == nil {
			windows = append(windows, when)
		}
		parts[when] = append(parts[when], part)
	}
	var sentences []string
	for _, when := range windows {
		lead := "the measure "
		if when != "" {
			lead = strings.TrimSpace(when) + ", " + prose.If(sentences == nil, lead)
		}
		sentences = append(sentences, prose.Capital(lead)+output.List(parts[when])+".")
	}
	return prose.Sentences(sentences...)
}

// summaryWords are what goes before and after the summary of a measure, given its entry in the scenario.
func summaryWords(measure *document.Value) (verb, when string) {
	summary, when := measure.Get("summary"), prose.Window(measure)
	switch {
	case measure == nil:
		return "was", ""
	case summary == nil || summary.Text == scenario.Last.String():
		return prose.Choose(when == "", "ended at", "had reached"), when
	}
	verbs := map[string]string{
		"mean": "averaged", "sd": "had a standard deviation of", "min": "had a low of", "max": "peaked at",
	}
	return verbs[summary.Text], when
}
