package report

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/chart"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/digest"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/prose"
)

// closeBIC is the difference below which two variants count as about equally good.
const closeBIC = 2

func (p *page) addLikelihood(ctx context.Context, f *digest.Folder) error {
	l, err := f.Likelihood(ctx)
	if err != nil {
		return err
	}
	ranked := rankVariants(l.Variants)
	if ranked != nil {
		p.Facts = append(p.Facts, output.Counted(ranked[0].Observations, "observation")+" fitted")
	}
	p.find(comparisonFinding(l, ranked))
	for _, e := range l.Estimates {
		p.find(estimateFinding(e))
	}
	for _, own := range l.Own {
		p.find(ownEstimatesFinding(own))
	}
	p.add(likelihoodEstimatesSection(l))
	for _, predicted := range l.Predicted {
		s := newPredictionSection(f, predicted)
		p.find(s.finding())
		s.addFigures()
		p.add(s.section)
	}
	p.add(comparisonSection(l, ranked))
	p.addNotes(f.Manifest.Notes)
	return nil
}

// rankVariants lists those that were fitted, by rising BIC.
func rankVariants(variants []digest.Variant) (ranked []digest.Variant) {
	for _, v := range variants {
		if !math.IsNaN(v.BIC) {
			ranked = append(ranked, v)
		}
	}
	slices.SortStableFunc(ranked, func(a, b digest.Variant) int { return cmp.Compare(a.BIC, b.BIC) })
	return ranked
}

// bestHeldOut is the first of the variants with the greatest held-out log likelihood, which may be NaN.
func bestHeldOut(ranked []digest.Variant) digest.Variant {
	return slices.MaxFunc(ranked, func(a, b digest.Variant) int { return cmp.Compare(a.Holdout, b.Holdout) })
}

func describeVariant(l *digest.Likelihood, v digest.Variant) string {
	var settings []string
	for k, key := range l.Keys {
		settings = append(settings, key+" = "+v.Values[k])
	}
	return fmt.Sprintf("variant %d (%s)", v.Number, strings.Join(settings, ", "))
}

func comparisonFinding(l *digest.Likelihood, ranked []digest.Variant) string {
	if ranked == nil {
		return prose.If(l.Variants != nil, "The model could not be fitted.")
	}
	best := ranked[0]
	fit := fmt.Sprintf("log likelihood is %s, with %s and %s.", decimals(best.LogLikelihood),
		output.Counted(best.Parameters, "parameter"), output.Counted(best.Observations, "observation"))
	if len(l.Variants) == 1 {
		return "The " + fit
	}
	lead, heldOut := "It is the only one that could be fitted.", ""
	if len(ranked) > 1 {
		gap := ranked[1].BIC - best.BIC
		lead = fmt.Sprintf("The BIC of the next, variant %d, is greater by %s%s.", ranked[1].Number, decimals(gap),
			prose.If(gap < closeBIC, ", which is too little to tell them apart"))
	}
	switch tested := bestHeldOut(ranked); {
	case math.IsNaN(tested.Holdout) || len(ranked) == 1:
	case tested.Number == best.Number:
		heldOut = "No variant predicts the held-out observations better."
	default:
		heldOut = "But " + describeVariant(l, tested) + " predicts the held-out observations better."
	}
	return prose.Sentences(
		fmt.Sprintf("Of %d variants, %s has the least BIC.", len(l.Variants), describeVariant(l, best)), lead, heldOut,
		fmt.Sprintf("The estimates and predictions are those of variant %d, whose %s", best.Number, fit))
}

// decimals has two of them, since log likelihoods are read by their differences.
func decimals(x float64) string {
	if !exists(x) {
		return cell(x)
	}
	return strings.Replace(output.Decimals(x, 2), "-", "−", 1)
}

func comparisonSection(l *digest.Likelihood, ranked []digest.Variant) *section {
	s := &section{Title: "Comparison of variants"}
	if len(l.Variants) < 2 || ranked == nil {
		return s
	}
	heldOut := bestHeldOut(ranked).Holdout
	table := grid{Header: slices.Concat([]string{"variant"}, l.Keys,
		[]string{"parameters", "log likelihood", "AIC", "BIC", "held-out log likelihood"})}
	for _, v := range l.Variants {
		table.Rows = append(table.Rows, slices.Concat(
			[]string{strconv.Itoa(v.Number) + prose.If(v.Number == ranked[0].Number, " (least BIC)")}, v.Values,
			[]string{cell(v.Parameters), decimals(v.LogLikelihood), decimals(v.AIC), decimals(v.BIC),
				decimals(v.Holdout)}))
	}
	s.Tables = []grid{table}
	shown := ranked[:min(len(ranked), mostNamedRows)]
	caption := prose.Sentences("Each variant is named by its number, and by its "+output.List(l.Keys)+".",
		prose.If(len(shown) < len(ranked), fmt.Sprintf("The %d with the least BIC are shown.", len(shown))))
	s.add("comparison bic", shortfalls(l.Keys, shown, "BIC above the least", func(v digest.Variant) float64 {
		return v.BIC - ranked[0].BIC
	}), "The variants by BIC", "A shorter bar is better. BIC weighs the fit against the number of parameters.", caption)
	if exists(heldOut) {
		s.add("comparison held out", shortfalls(l.Keys, shown, "held-out log likelihood below the greatest",
			func(v digest.Variant) float64 { return heldOut - v.Holdout }), "The variants on held-out observations",
			"A shorter bar is better. These observations took no part in the fit.", caption)
	}
	return s
}

// shortfalls has a bar for how far each variant is behind the best.
func shortfalls(keys []string, variants []digest.Variant, label string,
	behind func(digest.Variant) float64) *chart.Chart {
	c := &chart.Chart{X: chart.Axis{Label: label, Zero: true}}
	for _, v := range slices.Backward(variants) {
		length, text := behind(v), decimals(behind(v))
		switch {
		case length == 0:
			text = "best"
		case !exists(length):
			length, text = 0, "cannot explain some of them"
		}
		name := strings.Join(v.Values, ", ")
		if len(keys) == 1 {
			name = keys[0][strings.LastIndex(keys[0], ".")+1:] + " = " + name
		}
		addBar(c, fmt.Sprintf("%d: %s", v.Number, name), length, text,
			chart.Style{Color: chart.Blue})
	}
	return c
}
