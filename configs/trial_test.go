package configs_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/files/results"
	"github.com/worthwhile-sim/worthwhile/internal/files/table"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/examples"
	"github.com/worthwhile-sim/worthwhile/internal/study/sweep"
)

func TestATrialHasTheTextbookPowerAndFalsePositives(t *testing.T) {
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	s, err := examples.Load("trial")
	must(err)
	design, err := sweep.Read(s)
	must(err)
	folder, err := design.Open(t.Context(), output.Options{Dir: t.TempDir()})
	must(err)
	defer folder.Close()
	_, err = folder.Run(t.Context(), sweep.Settings{Workers: 1})
	must(err)
	tables, err := results.Open(folder.Results.Dir)
	must(err)
	const effectAt, sizeAt, measureAt, meanAt = 1, 2, 3, 5
	points := 0
	must(tables.Scan("summary", func(rows *table.Batch) error {
		for row, measure := range rows.Texts[measureAt] {
			if measure == "significant" {
				want := powerOfTTest(rows.Numbers[effectAt][row]/2, rows.Numbers[sizeAt][row])
				near(t, "the share of significant trials", rows.Numbers[meanAt][row], want,
					3*math.Sqrt(want*(1-want)/float64(design.Replicates)))
				points++
			}
		}
		return nil
	}))
	near(t, "the number of points", float64(points), 6, 0)
}

// powerOfTTest is for an effect in standard deviations. It takes a shifted t distribution for the noncentral one.
func powerOfTTest(effect, perArm float64) float64 {
	null := distuv.StudentsT{Sigma: 1, Nu: 2*perArm - 2}
	critical, shift := null.Quantile(0.975), effect*math.Sqrt(perArm/2)
	return null.Survival(critical-shift) + null.CDF(-critical-shift)
}
