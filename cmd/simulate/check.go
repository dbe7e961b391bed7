package main

import (
	"context"
	"slices"

	"github.com/spf13/cobra"

	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
)

func checkCommand(c *console) *cobra.Command {
	var flags runFlags
	cmd := &cobra.Command{
		Use:   "check FILE",
		Short: "Check a scenario, and say what would run",
		Long: "Check a scenario and its data, and say what would run and how large the tables could be. Nothing is " +
			"written.",
		Example: `  simulate check firm.toml
  simulate check firm.toml --transitions all --periods 5000`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error { return check(cmd.Context(), c, &flags, args) },
	}
	flags.add(cmd)
	for _, name := range []string{"out", "force", "report"} { // accepted, so that any command line can be checked first
		cmd.Flags().Lookup(name).Hidden = true
	}
	return cmd
}

func check(ctx context.Context, c *console, flags *runFlags, args []string) error {
	run, err := start(ctx, c, flags, args, nil)
	if err != nil {
		return err
	}
	c.warn(run.WarningsSoFar()...)
	c.heading(run.Plan)
	c.say("")
	for i, p := range run.Scenario.Populations {
		c.say("%s", populationLine(p, run.Sizes[i]))
	}
	estimates, bytes := output.Estimates(run.Plan, flags.Format)
	c.say("\nsimulate run would write up to %s:", output.Bytes(bytes))
	for _, e := range estimates {
		size := output.Counted(e.Rows, "row") + ", " + output.Bytes(e.Bytes)
		if e.PerGroup {
			size += ", for each group"
		}
		c.say("  %s.%s (up to %s)", e.Table, flags.Format, size)
	}
	if slices.ContainsFunc(run.Scenario.Populations, (*scenario.Population).HasTurnover) {
		c.say("  Agents that enter later add to these.")
	}
	describeSweep(c, flags, run.Scenario)
	if err := describeCalibration(ctx, c, run.Plan); err != nil {
		return err
	}
	c.say("\nNo mistakes found.")
	return nil
}
