package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/worthwhile-sim/worthwhile/internal/engine"
	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/files/results"
	"github.com/worthwhile-sim/worthwhile/internal/study/sweep"
)

func runCommand(c *console) *cobra.Command {
	var flags runFlags
	cmd := &cobra.Command{
		Use:   "run [FILE]",
		Short: "Run a scenario once",
		Long: "Run a scenario once, write its tables, and say what happened. FILE may be a built-in example's " +
			"name; with none, one of those runs.",
		Example: `  simulate run
  simulate run firm.toml --seed 7 --set fire=3 --out results/costly-firing
  simulate run firm.toml --set agents.firms.decide.power=1 --transitions all --format parquet`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error { return runOnce(cmd.Context(), c, &flags, args) },
	}
	flags.add(cmd)
	return cmd
}

// start takes a scenario to period 0, which finds all that is wrong with the input.
func start(ctx context.Context, c *console, flags *runFlags, args []string, progress *progress) (*engine.Run, error) {
	s, err := flags.load(c, args)
	if err != nil {
		return nil, err
	}
	var runner engine.Runner
	plan, err := runner.Plan(s, engine.Settings{
		Purpose: flags.purpose, Workers: flags.workers, Log: &c.log, Cancel: ctx.Done(),
	})
	if err = errors.Join(err, checkSweep(s), checkCalibration(s)); err != nil {
		return nil, err
	}
	plan.Settings.Progress = func(periods int) { progress.show(periods, plan.Periods) }
	return runner.Start(plan)
}

func runOnce(ctx context.Context, c *console, flags *runFlags, args []string) error {
	progress := c.progress("periods")
	run, err := start(ctx, c, flags, args, progress)
	if err != nil {
		return err
	}
	if _, bytes := output.Estimates(run.Plan, flags.Format); bytes >= output.Large {
		c.warn(fmt.Sprintf("the tables may take up to %s; to write less, use --transitions N or --format parquet",
			output.Bytes(bytes)))
	}
	if err := flags.checkReplaceable(ctx); err != nil {
		return err
	}
	flags.Stored = sweep.WithVariedFiles(run.Scenario)
	folder, err := output.CreateForRun(run, flags.Options)
	if err != nil {
		return err
	}
	c.warnAboutFolder(folder)
	summary, err := output.Write(ctx, run, folder, nil)
	progress.end()
	if errors.Is(err, context.Canceled) {
		return fmt.Errorf("%w; the tables so far are in %s, marked incomplete", err, folder.Dir)
	} else if err != nil {
		return err
	}
	c.warn(summary.Warnings...)
	c.account(run.Plan, summary)
	if err := c.conclude(folder, flags.report); err != nil || summary.Error == "" {
		return err
	}
	return fmt.Errorf("the run failed, and all else was written: %s", summary.Error)
}

func (c *console) warnAboutFolder(folder *results.Folder) {
	if folder.Unguarded {
		c.warn(folder.Dir + " is on a file system without locks, so do not let two commands write to it at once")
	}
	if folder.SetAside != "" {
		c.warn("the manifest of the earlier results was empty, so their files were moved to " + folder.SetAside)
	}
	for _, path := range folder.Kept {
		c.warn(path + " was changed after it was written, so it is kept; it is no part of the new results")
	}
}

// conclude says where the results of a finished folder are, and makes the report or says how to.
func (c *console) conclude(folder *results.Folder, report bool) error {
	c.say("\nTables in %s:", folder.Dir)
	for _, t := range folder.Manifest.Tables {
		c.say("  %s (%s)", t.File, output.Counted(t.Rows, "row"))
	}
	if report {
		return writeReport(c, folder.Dir)
	}
	c.say("For figures: simulate report %s", shellWord(folder.Dir))
	return nil
}
