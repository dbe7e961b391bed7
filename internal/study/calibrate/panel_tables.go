package calibrate

import (
	"math"
	"slices"
	"sort"
	"strings"

	"github.com/worthwhile-sim/worthwhile/internal/files/table"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
	"github.com/worthwhile-sim/worthwhile/internal/study/likelihood"
)

func (s *Spec) panelTables() []resultTable {
	tables := []resultTable{{"estimates", (*Result).commonEstimatesTable}}
	for i, p := range s.Scenario.Populations {
		if !p.IsObserved() {
			continue
		}
		if s.HasEach() {
			tables = append(tables, resultTable{p.Name + ".estimates", (*Result).ownEstimatesTable})
		}
		tables = append(tables, resultTable{p.Name + ".predictions", func(r *Result) *table.Batch {
			return r.predictionsTable(i)
		}})
	}
	return append(tables, resultTable{"comparison", (*Result).comparisonTable})
}

func wholeColumn(name, meaning string) table.Column {
	return table.Column{Name: name, Kind: table.Int, Meaning: meaning}
}

func panelEstimateColumns() []table.Column {
	return []table.Column{
		textColumn("param", "The fitted param."),
		numberColumn("estimate", "Its value at the maximum of the likelihood."),
		numberColumn("se", "Its standard error, from the information matrix; empty if there is none."),
		numberColumn("low", "The lower end of its 95% interval; empty if there is none."),
		numberColumn("high", "The upper end of its 95% interval; empty if there is none."),
		textColumn("note", "Why the numbers cannot be taken at face value; the manifest's notes say more."),
	}
}

func (r *Result) commonEstimatesTable() *table.Batch {
	b := table.NewBatch(append(panelEstimateColumns(), numberColumn("se_clustered",
		"Its standard error if an agent's observations may be correlated; empty if there is none.")))
	for i, p := range r.Params {
		if e := r.Panel.Params[i][0]; !p.Each {
			addRow(b, []float64{e.Value, e.SE, e.Low, e.High, e.Robust}, p.Name, e.Note)
		}
	}
	return b
}

var agentColumn = wholeColumn("agent", "The agent's number, from 1, in the order of first appearance in the panel.")

// nameColumn holds what the panel calls each agent.
func nameColumn(series *likelihood.Series) (table.Column, []string) {
	p := series.Population
	column := textColumn("trait_"+p.Data.Names[p.Panel.Agent], "What the panel calls the agent.")
	return column, p.Data.Texts(p.Panel.Agent, series.Rows.Earliest)
}

func (r *Result) ownEstimatesTable() *table.Batch {
	column, names := nameColumn(&r.Panel.Series[0])
	b := table.NewBatch(slices.Concat([]table.Column{agentColumn}, panelEstimateColumns(), []table.Column{
		numberColumn("se_robust", "Its standard error if the errors differ in size; empty if there is none."), column,
	}))
	for agent, name := range names {
		for i, p := range r.Params {
			if p.Each {
				e := r.Panel.Params[i][agent]
				addRow(b, []float64{float64(agent + 1), e.Value, e.SE, e.Low, e.High, e.Robust}, p.Name, e.Note, name)
			}
		}
	}
	return b
}

// predictionsTable has a row for each agent, period and state, in that order.
func (r *Result) predictionsTable(population int) *table.Batch {
	p := r.Panel
	series := &p.Series[slices.IndexFunc(p.Series, func(s likelihood.Series) bool { return s.Index == population })]
	column, names := nameColumn(series)
	columns := []table.Column{
		agentColumn, wholeColumn("t", "The period."), textColumn("state", "The state that is observed."),
		numberColumn("observed", "Its observed value; for a choice, the id of the option."),
		numberColumn("predicted", "Its predicted value; for a choice, the id of the likeliest option."),
		wholeColumn("held_out", "1 if the observation only tests the fit, and 0 if it is fitted."), column,
	}
	if series.IsChoice() {
		columns = append(columns, numberColumn("probability", "The probability of the observed option."))
	}
	if series.Labels != nil {
		columns = append(columns, textColumn("label_observed", "The label of the observed option."),
			textColumn("label_predicted", "The label of the likeliest option."))
	}
	b := table.NewBatch(columns)
	spans := slices.DeleteFunc(slices.Clone(p.Spans), func(s likelihood.Span) bool {
		return p.Series[s.Series].Index != population
	})
	for states := range slices.Chunk(spans, len(series.Population.States)) {
		for k := range states[0].To - states[0].From {
			t := sort.SearchInts(series.Rows.Starts, int(p.Positions[states[0].From+k])+1) - 1
			for _, span := range states {
				i, held, probability := span.From+k, 0.0, math.NaN()
				if i >= span.Held {
					held = 1
				}
				if series.IsChoice() {
					probability = p.Probability[i]
				}
				addRow(b, []float64{
					float64(span.Agent + 1), float64(t), p.Values[i], p.Predicted[i], held, probability,
				},
					p.Series[span.Series].Name(), names[span.Agent], series.Label(p.Values[i]),
					series.Label(p.Predicted[i]))
			}
		}
	}
	return b
}

// isNumeric reports that all of a key's values are numbers.
func (c Compared) isNumeric() bool {
	return !slices.ContainsFunc(c.Values, func(v *document.Value) bool { return !v.Is(document.Number) })
}

func (r *Result) comparisonTable() *table.Batch {
	columns := []table.Column{wholeColumn("variant", "The variant's number, from 1.")}
	for _, c := range r.Panels.Compared {
		column := textColumn("param_"+strings.ReplaceAll(c.Key, ".", "_"), "The variant's value of "+c.Key+".")
		if c.isNumeric() {
			column.Kind = table.Float
		}
		columns = append(columns, column)
	}
	columns = append(columns,
		wholeColumn("parameters", "The number of values fitted, with the errors' sd of each continuous state."),
		wholeColumn("observations", "The number of observed values fitted."),
		numberColumn("log_likelihood", "The log likelihood at its maximum; empty if it is 0 wherever it was tried."),
		numberColumn("aic", "2·parameters − 2·log_likelihood. Less is better."),
		numberColumn("bic", "log(observations)·parameters − 2·log_likelihood. Less is better."),
		numberColumn("holdout_log_likelihood", "That of the held-out observations; empty if there are none."))
	for k, series := range r.Panel.Series {
		if !series.IsChoice() {
			columns = append(columns, numberColumn("sd_"+strings.ReplaceAll(r.Panel.SeriesName(k), ".", "_"),
				"The estimated sd of the errors in "+r.Panel.SeriesName(k)+`; of its logarithm with errors = "log".`))
		}
	}
	b := table.NewBatch(columns)
	for i, f := range r.Panel.Fits {
		numbers, texts := []float64{float64(i + 1)}, []string{}
		for k, o := range r.Panels.Variants[i].Values {
			switch {
			case r.Panels.Compared[k].isNumeric():
				numbers = append(numbers, o.Value.Number)
			case o.Value.Is(document.Text):
				texts = append(texts, o.Value.Text)
			default:
				texts = append(texts, o.Value.String())
			}
		}
		parameters := float64(f.Parameters)
		if f.Err != nil {
			parameters = math.NaN()
		}
		numbers = append(numbers, parameters, float64(r.Panel.Fitted()), f.LogLikelihood, f.AIC, f.BIC, f.Holdout)
		for k, series := range r.Panel.Series {
			if !series.IsChoice() {
				numbers = append(numbers, f.SD[k])
			}
		}
		addRow(b, numbers, texts...)
	}
	return b
}
