package main

import (
	"context"

	"github.com/spf13/cobra"
)

func mergeCommand(c *console) *cobra.Command {
	call := &sweepCall{console: c}
	cmd := &cobra.Command{
		Use:   "merge DIR",
		Short: "Join the shards of a sweep into its tables",
		Long: "Join the shards of a sweep into its tables. If any shard is missing or unfinished, name it and " +
			"change nothing.",
		Example: `  simulate sweep firm.toml --out results/costs --shard 1/2
  simulate sweep firm.toml --out results/costs --shard 2/2
  simulate merge results/costs`,
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: completeFolder,
		RunE:              func(cmd *cobra.Command, args []string) error { return call.merge(cmd.Context(), args[0]) },
	}
	cmd.Flags().IntVar(&call.workers, "workers", 0, "use `N` cores (default: all)")
	cmd.Flags().BoolVar(&call.report, "report", false, "also write report.html")
	call.given = cmd.Flags().Changed
	return cmd
}

func (call *sweepCall) merge(ctx context.Context, dir string) error {
	folder, err := call.reopen(ctx, dir)
	if err != nil {
		return err
	}
	defer folder.Close()
	call.warnAboutFolder(folder.Results)
	if folder.Finished() {
		return call.leaveFinished(folder)
	}
	return call.writeTables(ctx, folder, folder.Merge)
}
