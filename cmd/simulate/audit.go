package main

import (
	"math"

	"github.com/spf13/cobra"

	"github.com/worthwhile-sim/worthwhile/internal/engine"
	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/prose"
)

func auditCommand(c *console) *cobra.Command {
	flags := runFlags{purpose: engine.Audit}
	cmd := &cobra.Command{
		Use:   "audit FILE",
		Short: "Judge the moves that a panel observed",
		Long: "Move firms and searchers along their observed states, and write the ledger of what they really did: " +
			"whether each move was worthwhile, and what resistance their behaviour reveals. FILE may be a built-in " +
			"example's name.",
		Example: `  simulate audit diary
  simulate audit firms.toml --transitions all --report`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error { return runOnce(cmd.Context(), c, &flags, args) },
	}
	flags.add(cmd)
	return cmd
}

// revelation says what an audited population's behaviour reveals.
func (c *console) revelation(r *engine.Revelation) {
	if r.Judged == 0 {
		c.say("  No move could be judged: that needs observations in two periods running.")
		return
	}
	c.say("  For %s of %s, one resistance explains every stay and every change.", prose.CountOrNone(r.Consistent),
		output.Counted(r.Judged, "agent"))
	if !math.IsNaN(r.Low) {
		c.say("  Among those who stayed, the median agent's stays need a resistance of at least %s.",
			output.Figure(r.Low))
	}
	if !math.IsNaN(r.High) {
		c.say("  Among those who changed, the median agent's changes allow a resistance of at most %s.%s",
			output.Figure(r.High),
			prose.If(r.High < 0, " That is negative because a change lost."))
	}
}
