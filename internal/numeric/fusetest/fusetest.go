// Package fusetest holds the functions that the command fuse writes to the scalar ones that they come from.
package fusetest

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
)

// callOnColumns returns the results of a function on columns, and its count if it has one.
func callOnColumns(f any, results int, arguments [][]float64, from, to int) (got [][]float64, count []reflect.Value) {
	var in []reflect.Value
	for range results {
		got = append(got, make([]float64, to-from))
		in = append(in, reflect.ValueOf(got[len(got)-1]))
	}
	for _, column := range arguments {
		in = append(in, reflect.ValueOf(column[from:to]))
	}
	return got, reflect.ValueOf(f).Call(in)
}

func callOnLane(f reflect.Value, arguments [][]float64, lane int) (results []float64) {
	var in []reflect.Value
	for k, column := range arguments {
		in = append(in, reflect.ValueOf(column[lane]))
		if f.Type().In(k).Kind() == reflect.Bool {
			in[k] = reflect.ValueOf(column[lane] != 0)
		}
	}
	for _, result := range f.Call(in) {
		if result.Kind() == reflect.Bool {
			result = reflect.ValueOf(truth(result.Bool()))
		}
		results = append(results, result.Float())
	}
	return results
}

// Check compares each function on columns with its scalar one, in a column and alone.
func Check(t *testing.T, fused map[string][2]any) {
	t.Helper()
	const lanes = 203
	random := rand.New(rand.NewPCG(1, 2))
	same := func(a, b float64) bool { return a == b || math.IsNaN(a) && math.IsNaN(b) }
	for name, pair := range fused {
		scalar := reflect.ValueOf(pair[0])
		arguments := make([][]float64, scalar.Type().NumIn())
		for k := range arguments {
			for range lanes {
				values := []float64{
					0, 0, 0, 1, 1, -1, 1e-9, math.Inf(1), math.NaN(), random.NormFloat64(), random.Float64(),
				}
				arguments[k] = append(arguments[k], values[random.IntN(len(values))])
			}
		}
		results := scalar.Type().NumOut()
		together, count := callOnColumns(pair[1], results, arguments, 0, lanes)
		trues := 0
		for lane := range lanes {
			alone, _ := callOnColumns(pair[1], results, arguments, lane, lane+1)
			got := make([]float64, results)
			for k := range got {
				got[k] = together[k][lane]
			}
			trues += int(truth(got[results-1] == 1))
			if !slices.EqualFunc(got, slices.Concat(alone...), same) {
				t.Fatalf("%s gives %v in a column, and %v alone", name, got, alone)
			}
			// On some processors the compiler fuses the scalar function's products with its sums.
			want := callOnLane(scalar, arguments, lane)
			if !fusesProducts(1+0x1p-30) && !slices.EqualFunc(got, want, same) {
				t.Fatalf("%s gives %v in a column, want %v", name, got, want)
			}
		}
		if len(count) > 0 && int(count[0].Int()) != trues {
			t.Errorf("%s counts %d lanes, want %d", name, count[0].Int(), trues)
		}
	}
}

//go:noinline
func fusesProducts(x float64) bool { return x*x-1 != 0x1p-29 }

func truth(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}
