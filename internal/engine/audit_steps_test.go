package engine

import (
	"strings"
	"testing"
)

func TestAnAuditRefusesAStateOffItsSteps(t *testing.T) {
	// Firm q is seen at 2, 4 and then 9. Firm p is seen at 1 and then 3.
	lumpy := func(step string) string {
		return strings.Replace(panelFirms("firms.csv", "", ", step = "+step), "decide.resistance = 1",
			`decide = { dynamic = "best_move", resistance = 1 }`, 1)
	}
	runWith(t, lumpy("1"), Settings{Purpose: Audit}).expect("a.agents", "ratio_high", "3 3")
	for _, step := range []string{"2", `"if(t < 3, 1, 2)"`} {
		runWith(t, lumpy(step), Settings{Purpose: Audit}).expect("a.agents", "status", "failed failed")
	}
}
