package main

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestTheJackknifeOfAShareIsTheClusteredStandardError(t *testing.T) {
	// Three firms stand still in 0, 1 and 2 of two years: their shares have a standard deviation of 1/2.
	var changes []change
	for firm, sizes := range map[string][]float64{"a": {0.1, -0.1}, "b": {0, 0.2}, "c": {0, 0}} {
		for _, size := range sizes {
			changes = append(changes, change{firm: firm, size: size})
		}
	}
	values, covariance, firms := jackknife(changes)
	if se := math.Sqrt(covariance.At(0, 0)); firms != 3 || values[0] != 0.5 || math.Abs(se-0.5/math.Sqrt(3)) > 1e-12 {
		t.Errorf("%d firms, a share of %g, a standard error of %g", firms, values[0], se)
	}
}

func runOn(t *testing.T, panel string) (string, error) {
	t.Helper()
	file := filepath.Join(t.TempDir(), "panel.csv")
	if err := os.WriteFile(file, []byte(panel), 0o666); err != nil {
		t.Fatal(err)
	}
	var out strings.Builder
	err := run([]string{file}, &out)
	return out.String(), err
}

func TestRowsMayComeInAnyOrderAndWithGaps(t *testing.T) {
	out, err := runOn(t,
		"firm,year,n\na,3,5.1\na,1,5\na,2,5\na,5,9\nb,1,6\nb,2,6.2\nb,3,6.19\nc,1,7\nc,2,6.9\nc,3,6.9\n")
	for _, want := range []string{
		"6 yearly changes of 3 firms", "no_change = { value = 0.3333", "growth = { value = 0.3333",
		"small_change = { value = 0.1667",
	} {
		if err != nil || !strings.Contains(out, want) {
			t.Errorf("want %q, got %s%v", want, out, err)
		}
	}
}

func TestUnusablePanelsAreRefused(t *testing.T) {
	for panel, want := range map[string]string{
		"firm,year,emp\na,1,5\n":      "needs the columns firm, year and n",
		"firm,year,n\na,1,5\na,1,6\n": "firm a has two rows for 1",
		"firm,year,n\na,1,5\nb,1,6\n": "too few",
	} {
		if _, err := runOn(t, panel); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}
