package firm_test

import (
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/worthwhile-sim/worthwhile/sim"
)

// firms begins a population named a.
const firms = "[agents.a]\nmodel = \"firm\"\n"

// tables is a run's result, with the rows that it gave.
type tables struct {
	*sim.Result
	err     error
	numbers map[string][]float64
	words   map[string][]string
}

// runScenario keeps the wanted columns, which are named TABLE/COLUMN.
func runScenario(t testing.TB, toml string, wanted ...string) tables {
	t.Helper()
	s, err := sim.Parse(toml)
	if err != nil {
		return tables{err: err}
	}
	got := tables{numbers: map[string][]float64{}, words: map[string][]string{}}
	got.Result, got.err = s.Run(t.Context(), sim.Options{Workers: 1, Rows: func(row sim.Row) error {
		for _, key := range wanted {
			if table, column, _ := strings.Cut(key, "/"); table == row.Table() {
				number, err := strconv.ParseFloat(row.Text(column), 64)
				if err != nil {
					number = math.NaN()
				}
				got.numbers[key], got.words[key] = append(got.numbers[key], number),
					append(got.words[key], row.Text(column))
			}
		}
		return nil
	}})
	return got
}

func (got tables) mustFail(t *testing.T, name string, words ...string) {
	t.Helper()
	for _, word := range words {
		if got.err == nil || !strings.Contains(got.err.Error(), word) {
			t.Errorf("%s: want an error with %q, got %v and %v", name, word, got.err, got.numbers)
			return
		}
	}
}
