// Command simulate runs Worthwhile scenarios: single runs, sweeps and
// calibrations, with reports and a live explorer. See simulate --help.
package main

import (
	"context"
	"errors"
	"os"
	"os/signal"
	"runtime"
	"runtime/debug"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/files/results"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

// The exit statuses besides 0.
const (
	exitFailed      = 1 // an agent, a run or a write failed
	exitBadInput    = 2 // nothing ran
	exitInterrupted = 130
)

func main() {
	postponeCollection()
	// A reader that leaves early, such as head, must not end the work. Unlike Ignore, this is not inherited by sbatch.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second Ctrl-C ends the program at once
	os.Exit(execute(ctx, newConsole(os.Stdout, os.Stderr)))
}

// postponeCollection lets the heap reach 32 MiB before the first garbage
// collection, which would otherwise take a tenth of a short run.
func postponeCollection() {
	if os.Getenv("GOGC") == "" {
		usual := debug.SetGCPercent(800)
		runtime.AddCleanup(new([64]byte), func(percent int) { debug.SetGCPercent(percent) }, usual)
	}
}

func execute(ctx context.Context, c *console) int {
	root := &cobra.Command{
		Use:   "simulate",
		Short: "Simulate agents who change only when it is worthwhile",
		Long: `Worthwhile simulates goal pursuers, satisficing consumers and firms from a scenario
written in TOML. It records whether each move was worthwhile, and whether each
agent ends in a trap.`,
		Example: `  simulate run                  run a built-in example
  simulate new                  list the examples
  simulate new student          write one out as student.toml, to edit
  simulate run student.toml     run it
  simulate explore student.toml move its params with sliders`,
		Version:       output.Version,
		SilenceErrors: true, SilenceUsage: true,
	}
	accepted := false
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error {
		accepted = true
		return c.configure(cmd)
	}
	c.addFlags(root)
	root.AddCommand(runCommand(c), checkCommand(c), newCommand(c), sweepCommand(c), mergeCommand(c),
		calibrateCommand(c), auditCommand(c), reportCommand(c), exploreCommand(c))
	cmd, err := root.ExecuteContextC(ctx)
	if err == nil {
		return 0
	}
	if !accepted {
		err = badInput("%v\nSee %s --help.", err, cmd.CommandPath())
	}
	c.fail(err)
	return exitStatus(err)
}

// isBadInput reports an error after which nothing has run or changed.
func isBadInput(err error) bool {
	var problems document.Problems
	var refusal *results.Refusal
	return errors.As(err, &problems) || errors.As(err, &refusal)
}

func exitStatus(err error) int {
	switch {
	case isBadInput(err):
		return exitBadInput
	case errors.Is(err, context.Canceled):
		return exitInterrupted
	}
	return exitFailed
}
