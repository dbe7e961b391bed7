package main

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/worthwhile-sim/worthwhile/internal/engine"
	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/files/results"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
	"github.com/worthwhile-sim/worthwhile/internal/study/calibrate"
)

func calibrateCommand(c *console) *cobra.Command {
	var flags runFlags
	cmd := &cobra.Command{
		Use:   "calibrate FILE",
		Short: "Fit a scenario's params to observed moments, or to a panel",
		Long: `Fit the params in a scenario's [calibrate] table to its targets, by the method of simulated
moments. It writes the estimates with their standard errors, the fit, every point tried, and
calibrated.toml. With observed states and no targets, it maximises the likelihood of the panel,
and writes the estimates, the predictions and a comparison of variants. If it is interrupted,
the same command goes on where it stopped.`,
		Example: `  simulate new spanish-firms
  simulate calibrate spanish-firms.toml --report
  simulate calibrate spanish-firms.toml --set calibrate.replicates=8 --out results/precise
  simulate calibrate diary`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error { return runCalibration(cmd.Context(), c, &flags, args) },
	}
	flags.add(cmd)
	cmd.Flags().Lookup("transitions").Hidden = true // a calibration keeps no ledger
	return cmd
}

func runCalibration(ctx context.Context, c *console, flags *runFlags, args []string) error {
	run, err := start(ctx, c, flags, args, nil)
	if err != nil {
		return err
	}
	plan := run.Plan // the agents may now be collected
	spec, err := calibrate.Read(plan.Scenario)
	if err != nil {
		return err
	}
	if err := flags.checkReplaceable(ctx); err != nil {
		return err
	}
	folder, err := calibrate.Open(spec, plan.Seed, flags.Options)
	if err != nil {
		return err
	}
	if folder.Manifest.Complete {
		c.say("This calibration is already finished; add --force to run it again.")
		c.warn(slices.DeleteFunc(folder.Manifest.Notes, func(note string) bool {
			return slices.Contains(plan.Scenario.Notices, note)
		})...)
		return c.concludeCalibration(folder, flags.report)
	}
	c.warnAboutFolder(folder)
	c.warn(spec.Warnings...)
	c.heading(plan)
	if calibrate.Begun(folder.Manifest) {
		c.say("Resuming the calibration in %s.", folder.Dir)
	}
	work := "points"
	if spec.Panels != nil {
		work = "steps"
	}
	progress := c.progress(work)
	result, err := calibrate.Write(ctx, spec,
		calibrate.Options{Seed: plan.Seed, Workers: flags.workers, Progress: func(done int) {
			progress.show(done, spec.MostWork())
			c.log.Info().Int(work, done).Int("budget", spec.Budget).Msg("calibrating")
		}}, folder)
	progress.end()
	if err != nil {
		return resumable(err, folder.Dir)
	}
	if result.Panel != nil {
		c.accountPanelFit(result)
	} else {
		c.accountCalibration(result)
	}
	c.warn(result.Notes...)
	return c.concludeCalibration(folder, flags.report)
}

func (c *console) concludeCalibration(folder *results.Folder, report bool) error {
	if !slices.Contains(folder.Manifest.Files, calibrate.CalibratedFile) {
		return fmt.Errorf("there is no estimate, for the model failed at every point; the column error of the "+
			"trials in %s says why", folder.Dir)
	}
	c.say("\nTo run the fitted scenario: simulate run %s",
		shellWord(filepath.Join(folder.Dir, calibrate.CalibratedFile)))
	return c.conclude(folder, report)
}

// checkCalibration finds the mistakes in a scenario's [calibrate], if it has one.
func checkCalibration(s *scenario.Scenario) error {
	if !calibrate.Wanted(s) {
		return nil
	}
	_, err := calibrate.Read(s)
	return err
}

// describeCalibration says what simulate calibrate would do, if the scenario has a [calibrate].
func describeCalibration(ctx context.Context, c *console, plan *engine.Plan) error {
	if !calibrate.Wanted(plan.Scenario) {
		return nil
	}
	spec, err := calibrate.Read(plan.Scenario)
	if err != nil {
		return err
	}
	c.warn(spec.Warnings...)
	if spec.Panels != nil {
		sample, err := spec.Observe(ctx, calibrate.Options{Seed: plan.Seed, Workers: plan.Settings.Workers})
		if err == nil {
			c.describePanelFit(spec, sample)
		}
		return err
	}
	c.say("\nsimulate calibrate would fit %s to %s:", output.Counted(len(spec.Params), "param"),
		output.Counted(len(spec.Targets), "target"))
	c.say("  up to %s with %s each, and %s at the estimate to measure simulation noise",
		output.Counted(spec.Budget, "point"), output.Counted(spec.Replicates, "run"),
		output.Counted(spec.NoiseSeeds(), "run"))
	return nil
}
