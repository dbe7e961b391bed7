package main

import (
	"context"
	_ "embed"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"
)

// printedScalarization holds the tables of Examples 6.1 to 6.3. A row has its
// example, number, tolerance, μₖ and βₖ, then steps and error for each
// scalarization. A star marks a figure that was read from a garbled cell.
//
//go:embed printed-scalarization.csv
var printedScalarization string

// scalarizations are the paper's f₁ and f₂.
var scalarizations = []string{"piecewise", "exp"}

// experiment is the settings of a row, as the paper writes them.
type experiment struct{ example, tolerance, mu, beta string }

func scalarizationTables(ctx context.Context, papers string) (tables []table, err error) {
	printed, err := records(printedScalarization)
	if err != nil {
		return nil, err
	}
	header := []string{"row", "tol", "μₖ", "βₖ"}
	for _, name := range scalarizations {
		header = append(header, name+": printed steps", "our steps", "printed error", "our error")
	}
	for _, record := range printed {
		e := experiment{example: record[0], tolerance: record[2], mu: record[3], beta: record[4]}
		if len(tables) == 0 || tables[len(tables)-1].name != e.example {
			tables = append(tables, table{name: e.example, header: header})
		}
		row := slices.Clone(record[1:5])
		for i, name := range scalarizations {
			steps, distance, err := e.run(ctx, papers, name)
			if err != nil {
				return nil, fmt.Errorf("example %s, row %s, %s: %w", e.example, record[1], name, err)
			}
			row = append(row, strings.ReplaceAll(record[5+2*i], "*", `\*`), strconv.Itoa(steps), record[6+2*i],
				formatError(distance))
		}
		last := &tables[len(tables)-1]
		last.rows = append(last.rows, row)
	}
	return tables, nil
}

// run returns the steps taken until the paper's stop, and the distance from the Pareto set there.
func (e experiment) run(ctx context.Context, papers, scalarization string) (steps int, distance float64, err error) {
	tolerance, err := strconv.ParseFloat(e.tolerance, 64)
	if err != nil {
		return 0, 0, err
	}
	const decide = "agents.points.decide."
	inPeriods := strings.NewReplacer("k", "t").Replace // the first step is k = 1
	ours, err := run(ctx, filepath.Join(papers, "scalarization-"+strings.ReplaceAll(e.example, ".", "-")+".toml"),
		setting{"params.tol", e.tolerance},
		setting{decide + "scalarization", scalarization},
		setting{decide + "resistance", "(" + inPeriods(e.mu) + ")/2"},
		setting{decide + "inertia", inPeriods(e.beta)})
	if err != nil {
		return 0, 0, err
	}
	steps, err = stepsUntil(ours.paths[0], func(from, to []float64) bool {
		return floats.Distance(from, to, math.Inf(1)) <= tolerance
	})
	return steps, ours.errors[steps], err
}
