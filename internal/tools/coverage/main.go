// Command coverage tests calibration's 95% intervals. It makes data sets from a
// scenario with known params, calibrates each, and counts the intervals that
// cover the truth. With -panels it tests fits by likelihood, and how often they
// pick the true variant.
//
//	go run ./internal/tools/coverage -sets 20
//	go run ./internal/tools/coverage -panels -sets 200
package main

import (
	"context"
	_ "embed"
	"flag"
	"fmt"
	"io"
	"math"
	"os"
	"runtime"
	"strings"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/worthwhile-sim/worthwhile/internal/engine"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
	"github.com/worthwhile-sim/worthwhile/internal/study/calibrate"
)

//go:embed economy.toml
var economy []byte

// Data set i has seed i. The pilot and the calibrations have seeds of their own.
const (
	mostSets         = 100_000
	pilotSeeds       = 1 * mostSets
	calibrationSeeds = 2 * mostSets
	pilotSets        = 400
)

func main() {
	sets := flag.Int("sets", 20, "the number of synthetic data sets")
	panels := flag.Bool("panels", false, "fit panels by likelihood, in place of moments")
	flag.Parse()
	var err error
	switch {
	case *sets < 2 || *sets > mostSets:
		err = fmt.Errorf("-sets must be from 2 to %d", mostSets)
	case *panels:
		err = studyPanels(*sets, os.Stdout)
	default:
		err = study(economy, *sets, os.Stdout)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func study(text []byte, sets int, out io.Writer) error {
	doc, err := document.Parse("economy.toml", text)
	if err != nil {
		return err
	}
	truth, err := scenario.Compile(doc, scenario.InFolder("."))
	if err != nil {
		return err
	}
	covariance, err := pilot(truth)
	if err != nil {
		return err
	}
	var results []*calibrate.Result
	for set := int64(1); set <= int64(sets); set++ {
		result, err := calibrateSet(truth, covariance, set)
		if err != nil {
			return fmt.Errorf("data set %d: %w", set, err)
		}
		results = append(results, result)
	}
	summarise(out, truth, results)
	return nil
}

func observe(s *scenario.Scenario, seed int64) ([]float64, error) {
	var runner engine.Runner
	plan, err := runner.Plan(s, engine.Settings{Purpose: engine.MeasuresOnly, Seed: &seed})
	if err != nil {
		return nil, err
	}
	run, err := runner.Start(plan)
	if err != nil {
		return nil, err
	}
	summary, err := run.Execute(context.Background(), nil)
	if err != nil {
		return nil, err
	}
	return summary.Measures, nil
}

// pilot finds how the moments vary from one data set to another.
func pilot(truth *scenario.Scenario) (*mat.SymDense, error) {
	moments := mat.NewDense(pilotSets, len(truth.Measures), nil)
	for i := range pilotSets {
		observed, err := observe(truth, pilotSeeds+int64(i)+1)
		if err != nil {
			return nil, err
		}
		moments.SetRow(i, observed)
	}
	covariance := new(mat.SymDense)
	stat.CovarianceMatrix(covariance, moments, nil)
	return covariance, nil
}

func calibrateSet(truth *scenario.Scenario, covariance *mat.SymDense, set int64) (*calibrate.Result, error) {
	observed, err := observe(truth, set)
	if err != nil {
		return nil, err
	}
	var overrides []scenario.Override
	for _, p := range truth.Params { // the search must not start from the truth
		overrides = append(overrides, scenario.Override{Key: p.Name, Value: document.NewNumber(3 * p.Value)})
	}
	se := func(i int) float64 { return math.Sqrt(covariance.At(i, i)) }
	for i, m := range truth.Measures {
		var correlations []string
		for k := range i {
			correlations = append(correlations,
				fmt.Sprintf("%s = %v", truth.Measures[k].Name, covariance.At(i, k)/se(i)/se(k)))
		}
		target := fmt.Sprintf("{ value = %v, se = %v, correlation = { %s } }", observed[i], se(i),
			strings.Join(correlations, ", "))
		overrides = append(overrides, scenario.Override{
			Key: "calibrate.targets." + m.Name, Value: document.ParseValue(target),
		})
	}
	s, err := truth.With(overrides...)
	if err != nil {
		return nil, err
	}
	spec, err := calibrate.Read(s)
	if err != nil {
		return nil, err
	}
	return calibrate.Fit(context.Background(), spec, calibrate.Options{
		Seed: calibrationSeeds + set, Workers: runtime.GOMAXPROCS(0),
	})
}

// summarise counts a missing interval as one that does not cover.
func summarise(out io.Writer, truth *scenario.Scenario, results []*calibrate.Result) {
	fmt.Fprintln(out, "| param | truth | mean estimate | sd of estimates | mean se | covered | flagged |\n| --- | "+
		"--- | --- | --- | --- | --- | --- |")
	for i, p := range results[0].Params {
		var estimates, errors []float64
		value, covered, flagged := truth.Params[p.Index].Value, 0, 0
		for _, r := range results {
			e := r.Estimates[i]
			estimates = append(estimates, e.Value)
			if !math.IsNaN(e.SE) {
				errors = append(errors, e.SE)
			}
			if e.Low <= value && value <= e.High {
				covered++
			}
			if e.Note != "" {
				flagged++
			}
		}
		mean, sd := stat.MeanStdDev(estimates, nil)
		fmt.Fprintf(out, "| `%s` | %g | %.4f | %.5f | %.5f | %d of %d | %d |\n", p.Name, value, mean, sd,
			stat.Mean(errors, nil), covered, len(results), flagged)
	}
	rejected := 0
	for _, r := range results {
		if r.Test.Freedom > 0 && r.Test.P < 0.05 {
			rejected++
		}
	}
	fmt.Fprintf(out, "\nThe test of fit rejected the true model at the 5%% level in %d of %d.\n", rejected,
		len(results))
}
