package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/worthwhile-sim/worthwhile/internal/files/results"
	"github.com/worthwhile-sim/worthwhile/internal/study/slurm"
	"github.com/worthwhile-sim/worthwhile/internal/study/sweep"
)

// arrayFile holds, among a sweep's work files, the ID of its last job array.
const arrayFile = "slurm-array"

func (call *sweepCall) checkSlurmFlags() error {
	if call.slurmShards < 1 || call.slurmShards > sweep.MaxShards {
		return badInput("--slurm is %d, but must be the number of jobs, from 1 to %d", call.slurmShards,
			sweep.MaxShards)
	}
	if err := slurm.CheckOptions(call.sbatch); err != nil {
		return badInput("%v", err)
	}
	if !call.printScript && !slurm.Installed() {
		return badInput("--slurm needs Slurm's sbatch, which is not on this machine's PATH; give the command on the " +
			"cluster's login node, or use --shard with another scheduler")
	}
	return nil
}

// checkNotQueued refuses a folder whose sweep Slurm has yet to finish.
func checkNotQueued(ctx context.Context, dir string) error {
	record, _ := os.ReadFile(filepath.Join(sweep.WorkDir(dir), arrayFile)) // without one, nothing was submitted
	array := slurm.ID(strings.TrimSpace(string(record)))
	if array != "" && slurm.Queued(ctx, array) {
		return badInput("the sweep in %s is still queued or running as job %s; wait for it, or stop it with: %s", dir,
			array.Number(), array.CancelCommand())
	}
	return nil
}

// checkReplaceable keeps --force from removing a sweep whose jobs have not started, and so hold no lock.
func (f *runFlags) checkReplaceable(ctx context.Context) error {
	if !f.Force || f.Dir == "" {
		return nil
	}
	return checkNotQueued(ctx, f.Dir)
}

// submit hands the shards that are not done to Slurm, with a job that merges them.
func (call *sweepCall) submit(ctx context.Context, folder *sweep.Folder) error {
	dir := folder.Results.Dir
	if err := checkNotQueued(ctx, dir); err != nil {
		return err
	}
	missing, err := folder.Missing(call.slurmShards)
	if err != nil {
		return err
	}
	batch, err := call.slurmBatch(folder, missing)
	if err != nil {
		return err
	}
	if call.printScript {
		_, err := fmt.Fprint(call.stdout, batch.Script())
		return err
	}
	var array slurm.ID
	if missing != nil {
		if array, err = batch.SubmitArray(ctx); err != nil {
			return err
		}
		call.say("Submitted %s of %d as job array %s.", sweep.NameShards(missing), call.slurmShards, array.Number())
		if err := os.WriteFile(batch.Record, []byte(array), 0o666); err != nil {
			call.warn(results.CannotWrite(batch.Record, err).Error())
		}
	}
	folder.Close()
	merge, err := batch.SubmitLast(ctx, array)
	if err != nil {
		return fmt.Errorf("%w\nOnce the shards have ended, merge them with: simulate merge %s", err, shellWord(dir))
	}
	call.say("Job %s merges the shards into %s, and logs to slurm-merge-%[1]s.log there.", merge.Number(), dir)
	call.say("If a shard is cancelled or runs out of time, give this command again.")
	return nil
}

// slurmBatch words the jobs. They run the folder's own copy of the sweep, with this program.
func (call *sweepCall) slurmBatch(folder *sweep.Folder, shards []int) (slurm.Batch, error) {
	program, err := os.Executable()
	if err != nil {
		return slurm.Batch{}, err
	}
	if strings.Contains(program, "go-build") {
		call.warn("go run made this program in a temporary folder, which the jobs may not see; use go build or go " +
			"install")
	}
	dir, err := filepath.Abs(folder.Results.Dir)
	if err != nil {
		return slurm.Batch{}, err
	}
	command := func(verb string) string {
		return slurm.Quote(program, verb, dir, "--log-level", call.level, "--log-format", call.console.format) +
			" --workers " + slurm.Cores
	}
	name := folder.Results.Manifest.Name
	batch := slurm.Batch{
		Tasks: sweep.Ranges(shards), Options: call.sbatch, Record: filepath.Join(sweep.WorkDir(dir), arrayFile),
		Array: slurm.Job{
			Name: name, Log: filepath.Join(sweep.WorkDir(dir), "slurm-"),
			Command: fmt.Sprintf("%s --shard %s/%d", command("sweep"), slurm.Task, call.slurmShards),
		},
		Last: slurm.Job{Name: name + "-merge", Log: filepath.Join(dir, "slurm-merge-"), Command: command("merge")},
	}
	if call.given("workers") {
		batch.Options = slices.Insert(slices.Clone(call.sbatch), 0, "--cpus-per-task="+strconv.Itoa(call.workers))
	}
	if call.report {
		batch.Last.Command += " --report"
	}
	return batch, nil
}
