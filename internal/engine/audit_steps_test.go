package engine

import (
	"strings"
	"testing"
)

func TestAnAuditRefusesAStateOffItsSteps(t *testing.T) {
	// Firm p moves from 1 to 3. Firm q moves from 2 to 4, and reaches 9 across a gap, which is not judged.
	lumpy := func(step string) string {
		return strings.Replace(panelFirms("firms.csv", "", ", step = "+step), "decide.resistance = 1",
			`decide = { dynamic = "best_move", resistance = 1 }`, 1)
	}
	runWith(t, lumpy("1"), Settings{Purpose: Audit}).expect("a.agents", "ratio_high", "3 3")
	for _, step := range []string{"2", `"if(t < 3, 1, 2)"`} {
		runWith(t, lumpy(step), Settings{Purpose: Audit}).expect("a.agents", "status", "moving failed")
	}
}
