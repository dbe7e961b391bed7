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

// arrayFile holds, among a sweep's work files, the number of its last job array.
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
			"cluster's login node, " +
			"or use --shard with another scheduler")
	}
	return nil
}

// submit hands the shards that are not done to Slurm, with a job that merges them.
func (call *sweepCall) submit(ctx context.Context, folder *sweep.Folder) error {
	dir, record := folder.Results.Dir, filepath.Join(folder.WorkDir(), arrayFile)
	if earlier, _ := os.ReadFile(record); len(earlier) > 0 && slurm.Queued(ctx, string(earlier)) {
		return badInput("the sweep in %s is still queued or running as job %s; wait for it, or stop it with: "+
			"scancel %[2]s", dir, earlier)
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
	var array string
	if missing != nil {
		if array, err = batch.SubmitArray(ctx); err != nil {
			return err
		}
		call.say("Submitted %s of %d as job array %s.", sweep.NameShards(missing), call.slurmShards, array)
		if err := os.WriteFile(record, []byte(array), 0o666); err != nil {
			call.warn(results.CannotWrite(record, err).Error())
		}
	}
	folder.Close()
	merge, err := batch.SubmitLast(ctx, array)
	if err != nil {
		return fmt.Errorf("%w\nOnce the shards have ended, merge them with: simulate merge %s", err, shellWord(dir))
	}
	call.say("Job %s merges the shards into %s, and logs to slurm-merge-%[1]s.log there.", merge, dir)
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
		Tasks: sweep.Ranges(shards), Options: call.sbatch,
		Array: slurm.Job{
			Name: name, Log: filepath.Join(dir, filepath.Base(folder.WorkDir()), "slurm-"),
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
