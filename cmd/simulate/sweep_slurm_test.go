//go:build unix

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// Names of folders that a careless script would mangle.
const (
	awkwardFolder   = `it's a "b" $(touch oops) 50%j`
	backslashFolder = "a\\b `touch oops`\nEND"
)

// standInSbatch notes its arguments. It puts an array off until the job that follows it, as a queue would.
const standInSbatch = `#!/bin/sh
printf '%s\n' "$*" >>calls
for last; do :; done
case $last in
--array=*) cat >array && echo "${last#*=}" | tr , ' ' >tasks ;;
*) cat >merge
	for task in $(cat tasks); do SLURM_ARRAY_TASK_ID=$task sh array >&2 || exit; done
	sh merge >&2 || exit ;;
esac
echo "7;cluster"
`

func TestThePrintedScriptSubmitsWhatIsMissing(t *testing.T) {
	for _, out := range []string{awkwardFolder, backslashFolder} {
		dir := folderWith(t, firmsSweep)
		sweepEnding(t, 0, dir, "sweep", "s.toml", "--out", out, "--shard", "2/3")
		script := sweepEnding(t, 0, dir, "sweep", "s.toml", "--out", out, "--slurm", "3", "--print-script", "--",
			"--comment=it's mine").stdout
		if err := os.WriteFile(filepath.Join(dir, "sbatch"), []byte(standInSbatch), 0o777); err != nil {
			t.Fatal(err)
		}
		sh := exec.Command("sh", "-c", script)
		sh.Dir, sh.Env = dir, append(os.Environ(), "PATH="+dir+":"+os.Getenv("PATH"))
		if said, err := sh.CombinedOutput(); err != nil {
			t.Fatalf("%v: %s\n%s", err, said, script)
		}
		calls := textOf(t, filepath.Join(dir, "calls"))
		if !strings.Contains(calls, "--comment=it's mine --array=1,3\n") ||
			!strings.HasSuffix(calls, "--comment=it's mine --clusters=cluster --dependency=afterany:7\n") {
			t.Errorf("sbatch was given:\n%s", calls)
		}
		sweepEnding(t, 0, dir, "sweep", "s.toml", "--out", "local")
		sameResults(t, filepath.Join(dir, out), filepath.Join(dir, "local"))
	}
}

func TestAQueuedSweepIsNeitherSubmittedAgainNorReplaced(t *testing.T) {
	bin := t.TempDir()
	for name, body := range map[string]string{"sbatch": "echo '7;east'", "squeue": "echo 7_1"} {
		if err := os.WriteFile(filepath.Join(bin, name), []byte("#!/bin/sh\n"+body), 0o777); err != nil {
			t.Fatal(err)
		}
	}
	t.Setenv("PATH", bin+":"+os.Getenv("PATH"))
	for _, byScript := range []bool{false, true} {
		dir, submit := folderWith(t, firmsSweep), []string{"sweep", "s.toml", "--out", "o", "--slurm", "2"}
		if byScript {
			slurmSays(t, "sh", "-c", sweepEnding(t, 0, dir, append(submit, "--print-script")...).stdout)
		} else {
			sweepEnding(t, 0, dir, submit...)
		}
		for _, again := range [][]string{
			submit, append(submit, "--force", "--seed", "2"), {"run", "s.toml", "--out", "o", "--force"},
		} {
			o := sweepEnding(t, exitBadInput, dir, again...)
			if !strings.Contains(o.stderr, "scancel --clusters=east 7") {
				t.Errorf("%q: %s", again, o.stderr)
			}
		}
	}
}

func needSlurm(t *testing.T) {
	t.Helper()
	if os.Getenv("WORTHWHILE_SLURM") == "" {
		t.Skip("needs a Slurm cluster that is free for tests: run .ci/slurm, which starts one")
	}
}

func slurmSays(t *testing.T, command ...string) string {
	t.Helper()
	said, err := exec.Command(command[0], command[1:]...).CombinedOutput()
	if err != nil {
		t.Fatalf("%v: %v: %s", command, err, said)
	}
	return string(said)
}

// jobsOf returns the numbers of the jobs that a command submitted.
func jobsOf(t *testing.T, o outcome) (array, merge string) {
	t.Helper()
	found := regexp.MustCompile(`job array (\d+)\.\nJob (\d+) merges`).FindStringSubmatch(o.stdout)
	if found == nil {
		t.Fatalf("no jobs in: %s", o.stdout)
	}
	return found[1], found[2]
}

func awaitEmptyQueue(t *testing.T) {
	t.Helper()
	eventually(t, "the queue to empty", func() bool {
		return slurmSays(t, "sh", "-c", "sleep 0.3; squeue --noheader") == ""
	})
}

func TestRealSlurmRedoesCancelledTasks(t *testing.T) {
	needSlurm(t)
	dir := folderWith(t, firmsSweep)
	out, flags := filepath.Join(dir, awkwardFolder), []string{"sweep", "s.toml", "--set", "count=40000"}
	submit := append(flags, "--out", awkwardFolder, "--slurm", "4", "--", "--time=10", "--comment=it's mine")
	array, merge := jobsOf(t, sweepEnding(t, 0, dir, append(submit, "--hold")...))
	if job := slurmSays(t, "scontrol", "show", "job", array); !strings.Contains(job, "TimeLimit=00:10:00") ||
		!strings.Contains(job, "it's mine") {
		t.Errorf("the options did not arrive:\n%s", job)
	}
	if o := sweepEnding(t, exitBadInput, dir, submit...); !strings.Contains(o.stderr, "scancel "+array) {
		t.Errorf("a second submission: %s", o.stderr)
	}

	slurmSays(t, "scancel", array+"_3") // while it waits
	slurmSays(t, "scontrol", "release", array+"_1")
	eventually(t, "a finished run", func() bool { return recordedBytes(out) > 6000 })
	slurmSays(t, "scancel", array+"_1") // while it runs
	slurmSays(t, "scontrol", "release", array+"_2,"+array+"_4,"+merge)
	awaitEmptyQueue(t)
	if log := textOf(t, filepath.Join(out, "slurm-merge-"+merge+".log")); !strings.Contains(log, "shards 1, 3 of 4") {
		t.Errorf("the merge job said: %s", log)
	}

	if o := sweepEnding(t, 0, dir, append(submit, "--wait")...); !strings.Contains(o.stdout,
		"Submitted shards 1, 3 of 4") {
		t.Errorf("submitting again: %s", o.stdout)
	}
	sweepEnding(t, 0, dir, append(flags, "--out", "local")...)
	sameResults(t, out, filepath.Join(dir, "local"))
}

func TestRealSlurmRunsThePrintedScript(t *testing.T) {
	needSlurm(t)
	dir := folderWith(t, firmsSweep)
	flags := []string{"sweep", "s.toml", "--format", "parquet", "--out"}
	if o := sweepEnding(t, exitFailed, dir, append(flags, backslashFolder, "--slurm", "2", "--",
		"--partition=none")...); !strings.Contains(o.stderr, "partition") {
		t.Errorf("sbatch's complaint was lost: %s", o.stderr)
	}
	slurmSays(t, "sh", "-c", sweepEnding(t, 0, dir,
		append(flags, backslashFolder, "--slurm", "5", "--workers", "2", "--print-script")...).stdout)
	awaitEmptyQueue(t)
	sweepEnding(t, 0, dir, append(flags, "local")...)
	sameResults(t, filepath.Join(dir, backslashFolder), filepath.Join(dir, "local"))
}
