// Command benchmark times simulate beside the same models written by hand in C, and
// prints the ratios. It needs a C compiler, cc or the one that $CC names. Run it in the repository:
//
//	go run ./internal/tools/benchmark [-agents N] [-rounds N] [WORKLOAD...]
//
// A workload is a scenario and a C program of the same name, in the folder workloads. A time is that of the
// whole process, and the best of the rounds. It counts only if both end with the same mean of every state.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"runtime"
	"slices"
	"strings"
	"text/tabwriter"
	"time"
)

// periods is the length of every workload.
const periods = 50

var workloads = []string{"pursuer", "consumer", "budget", "habit", "firm", "inputs"}

func main() {
	agents := flag.Int("agents", 100_000, "the number of agents")
	rounds := flag.Int("rounds", 5, "how often each program runs")
	flag.Parse()
	names := flag.Args()
	if len(names) == 0 {
		names = workloads
	}
	if err := compare(context.Background(), os.Stdout, names, *agents, *rounds); err != nil {
		fmt.Fprintln(os.Stderr, "benchmark:", err)
		os.Exit(1)
	}
}

// compare prints a row for each workload.
func compare(ctx context.Context, out io.Writer, names []string, agents, rounds int) error {
	if agents < 1 || rounds < 1 {
		return errors.New("-agents and -rounds must be at least 1")
	}
	for _, name := range names {
		if !slices.Contains(workloads, name) {
			return fmt.Errorf("there is no workload %q; choose among %s", name, strings.Join(workloads, ", "))
		}
	}
	folder, err := os.MkdirTemp("", "worthwhile-benchmark")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder)
	p := programs{folder: folder, agents: agents}
	if err := p.build(ctx, names); err != nil {
		return err
	}

	cores := runtime.GOMAXPROCS(0)
	fmt.Fprintf(out, "Nanoseconds for an agent and period: %d agents, %d periods, the best of %d rounds.\n\n",
		agents, periods, rounds)
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', tabwriter.AlignRight)
	fmt.Fprintf(table, "workload\tC\tone worker\tagainst C\t%d workers\tspeed-up\tlargest difference\t\n", cores)
	for _, name := range names {
		r, err := p.measure(ctx, name, cores, rounds)
		if err != nil {
			return errors.Join(table.Flush(), fmt.Errorf("%s: %w", name, err))
		}
		each := func(d time.Duration) float64 { return float64(d) / float64(agents*periods) }
		fmt.Fprintf(table, "%s\t%.0f\t%.0f\t%.2f\t%.0f\t%.2f\t%.0e\t\n", name, each(r.baseline), each(r.oneWorker),
			each(r.oneWorker)/each(r.baseline), each(r.allWorkers), each(r.oneWorker)/each(r.allWorkers), r.difference)
	}
	return table.Flush()
}
