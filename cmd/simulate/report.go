package main

import (
	"context"
	"os"
	"os/signal"
	"path/filepath"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/files/results"
	"github.com/worthwhile-sim/worthwhile/internal/view/report"
)

func reportCommand(c *console) *cobra.Command {
	return &cobra.Command{
		Use:   "report DIR",
		Short: "Turn a folder of results into a page with findings and figures",
		Long: `Write DIR/report.html from the results of a run, an audit, a sweep or a
calibration: the findings, the figures, and a description of the model for a
paper's appendix. The page works offline.
Each figure is also saved in DIR/figures as SVG and PDF.`,
		Example: `  simulate report results/firm-001
  simulate run firm.toml --report`,
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: completeFolder,
		RunE:              func(_ *cobra.Command, args []string) error { return writeReport(c, args[0]) },
	}
}

// writeReport writes the report of a finished folder, and says where it is.
func writeReport(c *console, dir string) error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	outcome, err := report.Write(ctx, dir)
	if err != nil {
		return err
	}
	c.warn(outcome.Caveats...)
	c.say("Report: %s", filepath.Join(dir, results.ReportFile))
	if outcome.Figures > 0 {
		c.say("  %s, also as SVG and PDF in %s", output.Counted(outcome.Figures, "figure"),
			filepath.Join(dir, results.FiguresFolder))
	}
	return nil
}
