package main

import (
	"bytes"
	"cmp"
	"context"
	"embed"
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"time"
)

//go:embed workloads
var sources embed.FS

// agreement is the share by which two final means may differ.
const agreement = 1e-6

// programs is a folder with simulate, the workloads and their compiled baselines.
type programs struct {
	folder string
	agents int
}

// result is the best time of each program, and the largest relative difference between their final means.
type result struct {
	baseline, oneWorker, allWorkers time.Duration
	difference                      float64
}

func compiler() string { return cmp.Or(os.Getenv("CC"), "cc") }

func (p programs) path(name string) string   { return filepath.Join(p.folder, name) }
func (p programs) source(name string) string { return filepath.Join(p.folder, "workloads", name) }

// executable has the ending that Windows needs and others do not mind.
func (p programs) executable(name string) string { return p.path(name + ".exe") }

func (p programs) build(ctx context.Context, names []string) error {
	if _, err := exec.LookPath(compiler()); err != nil {
		return fmt.Errorf("%w; install a C compiler, or name one in CC", err)
	}
	if err := os.CopyFS(p.folder, sources); err != nil {
		return err
	}
	for _, name := range names {
		if _, _, err := run(ctx, compiler(), "-O2", "-o", p.executable(name), p.source(name+".c"), "-lm"); err != nil {
			return err
		}
	}
	const simulate = "github.com/worthwhile-sim/worthwhile/cmd/simulate"
	_, _, err := run(ctx, "go", "build", "-o", p.executable("simulate"), simulate)
	return err
}

// run returns what a command printed, and how long it took.
func run(ctx context.Context, command string, arguments ...string) (string, time.Duration, error) {
	var printed, complaint bytes.Buffer
	c := exec.CommandContext(ctx, command, arguments...)
	c.Stdout, c.Stderr = &printed, &complaint
	start := time.Now()
	if err := c.Run(); err != nil {
		return "", 0, fmt.Errorf("%s: %w\n%s", filepath.Base(command), err, &complaint)
	}
	return printed.String(), time.Since(start), nil
}

// measure runs the programs of a workload in turn, so that a busy spell slows them alike.
func (p programs) measure(ctx context.Context, name string, cores, rounds int) (result, error) {
	r := result{baseline: math.MaxInt64, oneWorker: math.MaxInt64, allWorkers: math.MaxInt64}
	for range rounds {
		printed, took, err := run(ctx, p.executable(name), strconv.Itoa(p.agents))
		if err != nil {
			return r, err
		}
		r.baseline = min(r.baseline, took)
		for i, best := range []*time.Duration{&r.oneWorker, &r.allWorkers} {
			means, took, err := p.simulate(ctx, name, []int{1, cores}[i])
			if err != nil {
				return r, err
			}
			difference, err := agree(means, strings.Fields(printed))
			if err != nil {
				return r, err
			}
			*best, r.difference = min(*best, took), max(r.difference, difference)
		}
	}
	return r, nil
}

// simulate runs a workload's scenario, and returns the final mean of each state.
func (p programs) simulate(ctx context.Context, name string, workers int) ([]string, time.Duration, error) {
	out := p.path("results")
	if err := os.RemoveAll(out); err != nil {
		return nil, 0, err
	}
	_, took, err := run(ctx, p.executable("simulate"), "run", p.source(name+".toml"), "--quiet", "--out", out,
		"--set", "count="+strconv.Itoa(p.agents), "--workers", strconv.Itoa(workers))
	if err != nil {
		return nil, 0, err
	}
	table, err := os.ReadFile(filepath.Join(out, "runs.csv"))
	if err != nil {
		return nil, 0, err
	}
	rows, err := csv.NewReader(bytes.NewReader(table)).ReadAll()
	if err != nil {
		return nil, 0, err
	}
	var means []string
	for k := 0; len(rows) == 2 && k < len(rows[0]); k++ {
		if strings.HasPrefix(rows[0][k], "crowd_mean_") {
			means = append(means, rows[1][k])
		}
	}
	return means, took, nil
}

// agree returns the largest relative difference between two lists of means, or an error if they are not the same.
func agree(means, baseline []string) (largest float64, err error) {
	differ := fmt.Errorf("simulate ends with the means %v, but C with %v", means, baseline)
	if len(means) == 0 || len(means) != len(baseline) {
		return 0, differ
	}
	for k := range means {
		ours, ourErr := strconv.ParseFloat(means[k], 64)
		theirs, theirErr := strconv.ParseFloat(baseline[k], 64)
		largest = max(largest, math.Abs(ours-theirs)/max(1, math.Abs(theirs)))
		if ourErr != nil || theirErr != nil || !(largest <= agreement) {
			return 0, differ
		}
	}
	return largest, nil
}
