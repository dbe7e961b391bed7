package main

import (
	"context"
	"encoding/csv"
	"fmt"
	"strings"

	"github.com/worthwhile-sim/worthwhile/sim"
)

// setting is a value for the key at a dotted path of a scenario.
type setting struct{ key, value string }

// trace is what a run of the population "points" left.
type trace struct {
	paths  [][][]float64 // by agent, the state in each period from 0 to its last row
	errors []float64     // the measure "error" in each period from 0
}

func run(ctx context.Context, file string, settings ...setting) (trace, error) {
	var t trace
	s, err := sim.Load(file)
	if err != nil {
		return t, err
	}
	for _, set := range settings {
		if err := s.Define(set.key, set.value); err != nil {
			return t, err
		}
	}
	_, err = s.Run(ctx, sim.Options{Workers: 1, Rows: t.add})
	return t, err
}

func (t *trace) add(row sim.Row) error {
	switch row.Table() {
	case "periods":
		t.errors = append(t.errors, row.Number("measure_error"))
	case "points.transitions":
		var state []float64
		for _, column := range row.Columns() {
			if strings.HasPrefix(column, "x_") {
				state = append(state, row.Number(column))
			}
		}
		agent := int(row.Number("agent")) - 1
		if agent == len(t.paths) {
			t.paths = append(t.paths, nil)
		}
		t.paths[agent] = append(t.paths[agent], state)
	}
	return nil
}

// stepsUntil counts the steps of a path up to and including the first short one.
func stepsUntil(path [][]float64, short func(from, to []float64) bool) (int, error) {
	for step := 1; step < len(path); step++ {
		if short(path[step-1], path[step]) {
			return step, nil
		}
	}
	return 0, fmt.Errorf("none of the %d steps from %v met the paper's stopping rule", len(path)-1, path[0])
}

// records returns the rows of an embedded CSV file, without its header.
func records(text string) ([][]string, error) {
	all, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	if err != nil {
		return nil, err
	}
	return all[1:], nil
}
