package slurm

import (
	"context"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"time"
)

// ID names a job as sbatch --parsable does: its number, and ";CLUSTER" where there are several clusters.
type ID string

// Number is the job's number.
func (id ID) Number() string {
	number, _, _ := strings.Cut(string(id), ";")
	return number
}

// where is the option that takes one of Slurm's commands to the job's cluster, if it needs one.
func (id ID) where() []string {
	if _, cluster, _ := strings.Cut(string(id), ";"); cluster != "" {
		return []string{"--clusters=" + cluster}
	}
	return nil
}

// CancelCommand is the line that stops the job.
func (id ID) CancelCommand() string {
	return Quote(append(append([]string{"scancel"}, id.where()...), id.Number())...)
}

// listJobs makes squeue print the number of each task that is waiting or running.
var listJobs = []string{"--noheader", "--states=PENDING,RUNNING,SUSPENDED,CONFIGURING", "--format=%i"}

// Queued reports whether any task of a job is waiting or running. If Slurm does not say, none is.
func Queued(ctx context.Context, job ID) bool {
	ctx, stop := context.WithTimeout(ctx, 10*time.Second)
	defer stop()
	arguments := slices.Concat(listJobs, job.where(), []string{"--jobs=" + job.Number()})
	answer, err := exec.CommandContext(ctx, "squeue", arguments...).Output()
	// With --clusters there may be a heading.
	return err == nil && regexp.MustCompile(`(?m)^\s*\d`).Match(answer)
}
