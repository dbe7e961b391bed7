package configs_test

import "testing"

func TestAFiringTaxSlowsReallocationAndLowersOutput(t *testing.T) {
	const flows = "group_summary/value"
	taxed, free := run(t, "firing-tax", nil, flows), run(t, "firing-tax", changes{"tax": 0}, flows)
	between(t, "reallocation against no tax", taxed.measure("reallocation")/free.measure("reallocation"), 0.4, 0.55)
	between(t, "output against no tax", taxed.measure("output")/free.measure("output"), 0.98, 0.995)
	// Three classes create jobs and three destroy them. The wage holds employment still, so the two sums agree.
	jobs := taxed.columns[flows]
	near(t, "jobs created less jobs destroyed", jobs[0]+jobs[1]+jobs[2]-jobs[3]-jobs[4]-jobs[5], 0, 0.01)
	for i, flow := range jobs {
		between(t, "a class's flow against no tax", flow/free.columns[flows][i], 0, 0.7)
	}
}

func TestTheNearerDeadlineGetsTheTimeFirst(t *testing.T) {
	apart, together := run(t, "deadlines", nil), run(t, "deadlines", changes{"essay_due": 30})
	between(t, "writing against revising", apart.measure("early_writing")/apart.measure("early_revising"), 1.7, 2.3)
	between(t, "late revising against early", apart.measure("late_revising")/apart.measure("early_revising"), 1.05, 1.5)
	near(t, "the same with one deadline", together.measure("early_writing")/together.measure("early_revising"), 1, 1e-9)
}

func TestGivingUpFreesTheOtherGoal(t *testing.T) {
	free, stubborn := run(t, "disengagement", nil), run(t, "disengagement", changes{"threshold": 0})
	between(t, "hours with friends", free.measure("friends_if_out_of_reach"), 3.9, 4)
	near(t, "hours with friends for those who never give up", stubborn.measure("friends_if_out_of_reach"), 2, 1e-9)
	near(t, "the share who never give up", stubborn.measure("gave_up"), 0, 0)
}
