package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/files/results"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
	"github.com/worthwhile-sim/worthwhile/internal/study/sweep"
)

// sweepCall is one call of simulate sweep or simulate merge.
type sweepCall struct {
	*console
	runFlags
	given  func(flag string) bool
	warned []string // before the runs, and so not again after them

	shardText   string
	shard       sweep.Shard
	slurmShards int
	printScript bool
	sbatch      []string // the user's options
}

func sweepCommand(c *console) *cobra.Command {
	call := &sweepCall{console: c}
	cmd := &cobra.Command{
		Use:   "sweep FILE|DIR [-- SBATCH-OPTIONS]",
		Short: "Run a scenario at every point of its [sweep]",
		Long: `Run a scenario at every point of the design in its [sweep], and summarise the measures.

If a sweep is stopped, the same command resumes it. So does naming its folder in
place of the file. A finished sweep is left as it is, or extended if it is given
more replicates.`,
		Example: `  simulate new sweep && simulate sweep sweep.toml
  simulate sweep firm.toml --out results/costs --format parquet
  simulate sweep firm.toml --out results/costs --shard 2/8
  simulate sweep firm.toml --out results/costs --slurm 50 -- --time=2:00:00 --mem=2G`,
		Args: func(cmd *cobra.Command, args []string) error {
			if at := cmd.ArgsLenAtDash(); at > 0 {
				args, call.sbatch = args[:at], args[at:]
			}
			return cobra.ExactArgs(1)(cmd, args)
		},
		RunE: func(cmd *cobra.Command, args []string) error { return call.sweep(cmd.Context(), args[0]) },
	}
	call.add(cmd)
	flags := cmd.Flags()
	flags.StringVar(&call.shardText, "shard", "", "do only part I of N (`I/N`); simulate merge joins the parts")
	flags.IntVar(&call.slurmShards, "slurm", 0,
		"submit `N` shards as a Slurm job array, and a job that merges them; options after -- go to sbatch")
	flags.BoolVar(&call.printScript, "print-script", false,
		"with --slurm, prepare the folder and print a script that submits the jobs")
	call.given = flags.Changed
	return cmd
}

func (call *sweepCall) sweep(ctx context.Context, name string) error {
	if err := call.checkFlags(); err != nil {
		return err
	}
	folder, err := call.open(ctx, name)
	if err != nil {
		return err
	}
	defer folder.Close()
	call.warnAboutFolder(folder.Results)
	switch {
	case folder.Finished():
		return call.leaveFinished(folder)
	case call.given("slurm"):
		return call.submit(ctx, folder)
	case call.given("shard"):
		return call.runShard(ctx, folder)
	}
	return call.writeTables(ctx, folder, folder.Run)
}

func (call *sweepCall) checkFlags() (err error) {
	switch sharded, submitted := call.given("shard"), call.given("slurm"); {
	case sharded && submitted:
		return badInput("give --shard or --slurm, not both: --slurm runs every shard for you")
	case submitted:
		return call.checkSlurmFlags()
	case call.printScript || len(call.sbatch) > 0:
		return badInput("--print-script and options after -- are for a cluster; add --slurm N, with N the number " +
			"of jobs")
	case sharded && call.report:
		return badInput("a shard writes no tables to report on; give --report to simulate merge")
	case sharded:
		call.shard, err = sweep.ParseShard(call.shardText)
	}
	return err
}

// open takes up the sweep of a scenario file, or the one in a folder.
func (call *sweepCall) open(ctx context.Context, name string) (*sweep.Folder, error) {
	if call.namesFolder(name) {
		return call.reopen(ctx, name)
	}
	s, err := call.load(call.console, []string{name})
	if err != nil {
		return nil, err
	}
	design, err := sweep.Read(s)
	if err = errors.Join(err, checkCalibration(s)); err != nil {
		return nil, err
	}
	if err := design.CheckOverrides(call.Overrides); err != nil {
		return nil, err
	}
	if !call.given("slurm") { // a login node is no place to make a run's agents
		if err := design.Try(ctx, call.workers); err != nil {
			return nil, err
		}
	}
	call.warn(design.Notices...)
	call.warned = slices.Concat(s.Notices, design.Notices)
	call.warnIfLarge(design.Size(call.Format))
	if err := call.checkReplaceable(ctx); err != nil {
		return nil, err
	}
	return design.Open(ctx, call.Options)
}

// namesFolder reports a folder to resume. One with an example's name must hold results, and --out asks for the example.
func (call *sweepCall) namesFolder(name string) bool {
	if namesExample(name) {
		_, err := results.Open(name)
		return err == nil && !call.given("out")
	}
	info, err := os.Stat(name)
	return err == nil && info.IsDir()
}

func (call *sweepCall) reopen(ctx context.Context, dir string) (*sweep.Folder, error) {
	for _, flag := range []string{"out", "seed", "periods", "set", "format", "transitions", "force"} {
		if call.given(flag) {
			return nil, badInput("--%s cannot change the sweep that is in %s; leave it out, or name a scenario file",
				flag, dir)
		}
	}
	if err := call.resolveWorkers(); err != nil {
		return nil, err
	}
	return sweep.Reopen(ctx, dir)
}

func (c *console) warnIfLarge(bytes float64) {
	if bytes >= output.Large {
		c.warn(fmt.Sprintf(`the tables may take up to %s, and the work files as much again until the sweep ends; `+
			`to write less, put periods = "none" in [output], keep fewer transitions, or use --format parquet`,
			output.Bytes(bytes)))
	}
}

// settings returns how a folder's work is to be done and shown. Call end when it is over.
func (call *sweepCall) settings(folder *sweep.Folder) (o sweep.Settings, end func()) {
	if call.workers < runtime.GOMAXPROCS(0) {
		runtime.GOMAXPROCS(call.workers) // the last runs may each start that many workers
	}
	if began := folder.Results.Manifest.Version; began != output.Version {
		call.warn(fmt.Sprintf("version %s of the program began this sweep, and this is version %s; to start again, "+
			"add --force", began, output.Version))
	}
	progress := &sweepProgress{console: call.console}
	begin := func(runs, before int) {
		if before > 0 {
			call.status("Resuming %s: %s of %s already done.", folder.Results.Dir, output.Count(before),
				output.Counted(runs, "run"))
		}
	}
	return sweep.Settings{Workers: call.workers, Log: &call.log, Begin: begin, Progress: progress.show}, progress.end
}

// writeTables does what finishes a folder, and says what came of it.
func (call *sweepCall) writeTables(ctx context.Context, folder *sweep.Folder,
	finish func(context.Context, sweep.Settings) (sweep.Tally, error)) error {
	settings, end := call.settings(folder)
	tally, err := finish(ctx, settings)
	end()
	if err != nil {
		return resumable(err, folder.Results.Dir)
	}
	s, err := folder.Sweep()
	if err != nil {
		return err
	}
	call.say("%s: %s, seed %d", folder.Results.Manifest.Name, designLine(s), s.Seed)
	return call.concludeSweep(folder, tally)
}

func (call *sweepCall) runShard(ctx context.Context, folder *sweep.Folder) error {
	settings, end := call.settings(folder)
	tally, err := folder.RunShard(ctx, call.shard, settings)
	end()
	if err != nil {
		return resumable(err, folder.Results.Dir)
	}
	call.say("Shard %s is done: %s. When all shards are: simulate merge %s", call.shard,
		output.Counted(tally.Runs, "run"), shellWord(folder.Results.Dir))
	if tally.Failed > 0 {
		return fmt.Errorf("%s of this shard's %s failed; simulate merge will say why", output.Count(tally.Failed),
			output.Counted(tally.Runs, "run"))
	}
	return nil
}

// resumable adds to an interruption, or a failure to write, that no work is lost.
func resumable(err error, dir string) error {
	if isBadInput(err) {
		return err
	}
	return fmt.Errorf("%w\nThe finished runs are kept in %s; give the same command again to resume", err, dir)
}

func designLine(s *sweep.Sweep) string {
	return fmt.Sprintf("%s (%s design, %s × %s)", output.Counted(s.Runs(), "run"), s.Design,
		output.Counted(s.Points, "point"), output.Counted(s.Replicates, "replicate"))
}

// checkSweep finds the mistakes in a scenario's [sweep], if it has one.
func checkSweep(s *scenario.Scenario) (err error) {
	if sweep.In(s) {
		_, err = sweep.Read(s)
	}
	return err
}

// describeSweep says what simulate sweep would do, if the scenario has a [sweep].
func describeSweep(c *console, flags *runFlags, s *scenario.Scenario) {
	design, err := sweep.Read(s)
	if err != nil { // there is none, for checkSweep has passed
		return
	}
	bytes := design.Size(flags.Format)
	c.warn(design.Notices...)
	c.warnIfLarge(bytes)
	c.say("\nsimulate sweep would do %s, and write about %s.", designLine(design), output.Bytes(bytes))
	if varied := design.Varied(); varied != nil {
		c.say("  It varies %s.", strings.Join(varied, ", "))
	}
}
