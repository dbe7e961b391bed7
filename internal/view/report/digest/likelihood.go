package digest

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/worthwhile-sim/worthwhile/internal/files/results"
)

const mostOwnEstimates = 50_000 // of a param

// Likelihood is the digest of a fit to panels.
type Likelihood struct {
	Estimates []Estimate // of the params that all agents share
	Own       []*OwnEstimates
	Keys      []string // that were compared
	Variants  []Variant
	Predicted []*Predictions // for each observed state
}

// OwnEstimates are those of a param that each agent has for itself.
type OwnEstimates struct {
	Population, Param string
	Agents            int
	Noted, Missing    int             // estimates with a note, and agents with no estimate
	Sample            []AgentEstimate // all of them, unless they are very many

	chooser reservoir
}

// AgentEstimate is one agent's.
type AgentEstimate struct {
	Agent string
	Estimate
}

// Variant is a row of the comparison. Its numbers are NaN if it could not be fitted.
type Variant struct {
	Number                   int
	Values                   []string // of Likelihood.Keys
	Parameters, Observations float64
	LogLikelihood, AIC, BIC  float64
	Holdout                  float64 // the log likelihood of the held-out observations
}

// IsLikelihoodFit reports a calibration to panels, and not to targets.
func (f *Folder) IsLikelihoodFit() bool {
	return slices.ContainsFunc(f.Manifest.Tables, func(t results.Table) bool { return t.Name == "comparison" })
}

// Likelihood digests the tables of a fit to panels.
func (f *Folder) Likelihood(ctx context.Context) (*Likelihood, error) {
	l := &Likelihood{}
	err := errors.Join(
		f.scan(ctx, "estimates", func(r row) { l.Estimates = append(l.Estimates, readEstimate(r)) }),
		f.readVariants(ctx, l))
	for _, t := range f.Manifest.Tables {
		if population, ok := strings.CutSuffix(t.Name, ".estimates"); ok {
			err = errors.Join(err, f.readOwnEstimates(ctx, l, population))
		}
		if population, ok := strings.CutSuffix(t.Name, ".predictions"); ok {
			err = errors.Join(err, f.readPredictions(ctx, l, population))
		}
	}
	return l, err
}

func (f *Folder) readVariants(ctx context.Context, l *Likelihood) error {
	h := header(f.Columns("comparison"))
	names := h.names("param_")
	columns := h.each("param_", names)
	for _, name := range names {
		l.Keys = append(l.Keys, f.comparedKey(name))
	}
	return f.scan(ctx, "comparison", func(r row) {
		v := Variant{
			Number: len(l.Variants) + 1, Parameters: r.numberOf("parameters"), Observations: r.numberOf("observations"),
			LogLikelihood: r.numberOf("log_likelihood"), AIC: r.numberOf("aic"), BIC: r.numberOf("bic"),
			Holdout: r.numberOf("holdout_log_likelihood"),
		}
		for _, column := range columns {
			v.Values = append(v.Values, strings.Clone(r.name(column)))
		}
		l.Variants = append(l.Variants, v)
	})
}

// comparedKey gives a column's name back the dots that it has in the scenario, if that can be read.
func (f *Folder) comparedKey(name string) string {
	for _, key := range f.Root().Get("calibrate").Get("compare").Keys() {
		if strings.ReplaceAll(key, ".", "_") == name {
			return key
		}
	}
	return name
}

func (f *Folder) readOwnEstimates(ctx context.Context, l *Likelihood, population string) error {
	name := population + ".estimates"
	nameOf := agentNamer(f.Columns(name))
	return f.scan(ctx, name, func(r row) {
		e := readEstimate(r)
		at := slices.IndexFunc(l.Own, func(o *OwnEstimates) bool {
			return o.Population == population && o.Param == e.Param
		})
		if at < 0 {
			at = len(l.Own)
			l.Own = append(l.Own, &OwnEstimates{
				Population: population, Param: e.Param, chooser: reservoir{size: mostOwnEstimates},
			})
		}
		own := l.Own[at]
		own.Agents++
		if math.IsNaN(e.Value) {
			own.Missing++
			return
		}
		own.Noted += count(e.Note != "")
		offer(&own.chooser, &own.Sample, func() AgentEstimate { return AgentEstimate{nameOf(r), e} })
	})
}
