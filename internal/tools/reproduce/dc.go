package main

import (
	"context"
	_ "embed"
	"fmt"
	"math"
	"path/filepath"
	"strconv"

	"gonum.org/v1/gonum/floats"
)

// printedDC is Table 1 of the DC paper: steps, the end point's two coordinates, and its error.
//
//go:embed printed-dc.csv
var printedDC string

// dcStop is the paper's bound on the Euclidean length of the last step.
const dcStop = 1e-8

// dcCosts are three readings of the quasi-distance, which the paper does not
// state. The first is that of Example 1's cubics, and gives our end points.
var dcCosts = []struct{ up, down string }{{"2", "1"}, {"1", "2"}, {"1", "1"}}

func dcTable(ctx context.Context, papers string) (table, error) {
	t := table{
		name: "dc", header: []string{"start", "printed end", "our end", "printed error", "our error", "printed steps"},
	}
	printed, err := records(printedDC)
	if err != nil {
		return t, err
	}
	t.rows = make([][]string, len(printed))
	for reading, costs := range dcCosts {
		t.header = append(t.header, fmt.Sprintf("ours, up %s down %s", costs.up, costs.down))
		ours, err := run(ctx, filepath.Join(papers, "dc-example-2.toml"),
			setting{"params.up", costs.up}, setting{"params.down", costs.down})
		if err != nil {
			return t, err
		}
		for i, path := range ours.paths {
			steps, err := stepsUntil(path, func(from, to []float64) bool {
				return floats.Distance(from, to, 2) < dcStop
			})
			if err != nil {
				return t, err
			}
			if reading == 0 {
				t.rows[i] = dcEnds(printed[i], path[0], path[steps])
			}
			t.rows[i] = append(t.rows[i], strconv.Itoa(steps))
		}
	}
	return t, nil
}

// dcEnds returns the cells of a row that come before our counts of steps.
func dcEnds(printed []string, start, end []float64) []string {
	minimum := []float64{math.Copysign(1, end[0]), math.Copysign(1, end[1])}
	return []string{
		fmt.Sprintf("%v, %v", start[0], start[1]),
		printed[1] + ", " + printed[2], fmt.Sprintf("%.7f, %.7f", end[0], end[1]),
		printed[3], formatError(floats.Distance(end, minimum, 2)),
		printed[0],
	}
}
