package configs_test

import (
	"testing"

	"github.com/worthwhile-sim/worthwhile/sim"
)

func TestTheDiaryGivesBackTheReluctanceThatItWasMadeWith(t *testing.T) {
	madeWith := []float64{6, 22, 10, 30, 14, 8, 26, 18, 12, 20, 16, 24}
	var bic, heldOut []float64
	people := 0
	_, err := load(t, "diary", nil).Calibrate(t.Context(), sim.Options{Workers: 1, Rows: func(row sim.Row) error {
		switch row.Table() {
		case "people.estimates":
			near(t, row.Text("trait_person"), row.Number("estimate"), madeWith[people], 1)
			people++
		case "comparison":
			bic, heldOut = append(bic, row.Number("bic")), append(heldOut, row.Number("holdout_log_likelihood"))
		}
		return nil
	}})
	if err != nil || people != len(madeWith) || len(bic) != 2 {
		t.Fatalf("%d people and %d variants: %v", people, len(bic), err)
	}
	between(t, "what power 2 adds to the BIC", bic[1]-bic[0], 900, 1100)
	between(t, "what it loses on held-out days", heldOut[0]-heldOut[1], 150, 250)
}

func TestOneReluctanceForAllLiesAmongThePeoplesOwn(t *testing.T) {
	s := load(t, "diary", nil)
	if err := s.Define("calibrate.fit.reluctance.each", "false"); err != nil {
		t.Fatal(err)
	}
	c, err := s.Calibrate(t.Context(), sim.Options{Workers: 1})
	if err != nil || len(c.Estimates) != 1 {
		t.Fatalf("got %+v and %v", c, err)
	}
	between(t, "the common reluctance", c.Estimates[0].Value, 10, 20)
}
