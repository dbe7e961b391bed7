//go:build unix

package main

import (
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"
)

const firmsSweep = `periods = 30
params = { fire = 1, wage = 1, count = 20 }
[agents.a]
model = "firm"
size = "count"
revenue = "skill*x^0.7"
convex_cost = "wage*x"
traits.skill = "lognormal(1, 0.3)"
state.x = { start = "uniform(1, 40)", min = 0, down = "fire" }
[measures]
size = "a.mean(x)"
[output]
transitions = 2
[sweep]
replicates = 4
[sweep.vary]
fire = { from = 0.2, to = 0.3, step = 0.05 }
"agents.a.decide.power" = [1, 2]
`

// slowly makes firmsSweep last long enough to be interrupted.
var slowly = []string{"--set", "count=3000", "--workers", "1"}

// sweepEnding runs the command, which must end with a status.
func sweepEnding(t *testing.T, status int, dir string, args ...string) outcome {
	t.Helper()
	o := simulate(t, dir, args...)
	if o.status != status {
		t.Fatalf("simulate %q ended with %d, want %d:\n%s", args, o.status, status, o.stderr)
	}
	return o
}

// sameResults requires two folders to have the same names and bytes, but for the logs of merge jobs.
func sameResults(t *testing.T, got, want string) {
	t.Helper()
	read := func(dir string) map[string]string {
		entries, err := os.ReadDir(dir)
		if err != nil {
			t.Fatal(err)
		}
		files := map[string]string{}
		for _, entry := range entries {
			if content, _ := os.ReadFile(filepath.Join(dir, entry.Name())); !strings.HasPrefix(entry.Name(),
				"slurm-merge-") {
				files[entry.Name()] = string(content)
			}
		}
		return files
	}
	if a, b := read(got), read(want); !maps.Equal(a, b) {
		t.Errorf("%s %v differs from %s %v", got, slices.Sorted(maps.Keys(a)), want, slices.Sorted(maps.Keys(b)))
	}
}

// eventually waits for something that another process does.
func eventually(t *testing.T, what string, happened func() bool) {
	t.Helper()
	for deadline := time.Now().Add(3 * time.Minute); !happened(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("gave up waiting for " + what)
		}
	}
}

// recordedBytes is the size of the work files in a folder of results.
func recordedBytes(out string) (size int64) {
	entries, _ := os.ReadDir(filepath.Join(out, "sweep.work"))
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil && strings.HasSuffix(entry.Name(), ".runs") {
			size += info.Size()
		}
	}
	return size
}

// beginSweep starts a sweep into out, and returns once it has recorded more runs.
func beginSweep(t *testing.T, dir, out string, args ...string) *exec.Cmd {
	t.Helper()
	before := recordedBytes(filepath.Join(dir, out))
	cmd := exec.Command(simulateBinary, append([]string{"sweep", "s.toml"}, args...)...)
	cmd.Dir = dir
	if cmd.Start() != nil {
		t.Fatal("the sweep did not start")
	}
	t.Cleanup(func() { _ = cmd.Process.Kill() })
	eventually(t, "a finished run", func() bool { return recordedBytes(filepath.Join(dir, out)) > before+6000 })
	return cmd
}

func TestARowOfASweepRepeatsAlone(t *testing.T) {
	dir := folderWith(t, firmsSweep)
	sweepEnding(t, 0, dir, "sweep", "s.toml", "--out", "all")
	row := readTable(t, filepath.Join(dir, "all", "runs.csv"))[10]
	sweepEnding(t, 0, dir, "run", filepath.Join("all", "scenario.toml"), "--out", "one", "--seed", row.text("seed"),
		"--set", "fire="+row.text("param_fire"), "--set",
		"agents.a.decide.power="+row.text("param_agents_a_decide_power"))
	for column, cell := range readTable(t, filepath.Join(dir, "one", "runs.csv"))[0].cells {
		if column != "run" && column != "replicate" && cell != row.text(column) {
			t.Errorf("%s is %s alone, and %s in the sweep", column, cell, row.text(column))
		}
	}
}

func TestAStoppedSweepResumesWithNoOut(t *testing.T) {
	dir, out := folderWith(t, firmsSweep), filepath.Join("results", "s-001")
	for signal, status := range map[syscall.Signal]int{syscall.SIGKILL: -1, syscall.SIGINT: exitInterrupted} {
		cmd := beginSweep(t, dir, out, slowly...)
		if err := cmd.Process.Signal(signal); err != nil {
			t.Fatal(err)
		}
		if got := statusOf(cmd.Wait()); got != status {
			t.Fatalf("after %v the status is %d", signal, got)
		}
	}
	args := append([]string{"sweep", "s.toml"}, slowly...)
	if o := sweepEnding(t, 0, dir, args...); !strings.Contains(o.stderr, "of 24 runs already done") {
		t.Errorf("it did not resume: %s", o.stderr)
	}
	sweepEnding(t, 0, dir, append(args, "--out", "whole", "--workers", "3")...)
	sameResults(t, filepath.Join(dir, out), filepath.Join(dir, "whole"))
}

func TestASweepResumesAfterAFailedWrite(t *testing.T) {
	dir := folderWith(t, firmsSweep)
	sweepEnding(t, 0, dir, "sweep", "s.toml", "--out", "whole")
	cramped := func(args string) {
		t.Helper()
		cmd := exec.Command("sh", "-c", `ulimit -f 40 && exec "$0" `+args, simulateBinary)
		cmd.Dir = dir
		if said, err := cmd.CombinedOutput(); statusOf(err) != exitFailed ||
			!strings.Contains(string(said), "same command again") {
			t.Fatalf("%v: %s", err, said)
		}
	}
	cramped("sweep s.toml --out out") // in a work file
	sweepEnding(t, 0, dir, "sweep", "out", "--shard", "1/1")
	cramped("merge out") // in a table
	sweepEnding(t, 0, dir, "sweep", "s.toml", "--out", "out")
	sameResults(t, filepath.Join(dir, "out"), filepath.Join(dir, "whole"))
}

func TestShardsThatStartTogetherFindOneFolder(t *testing.T) {
	const shards = 7
	dir := folderWith(t, firmsSweep)
	var group sync.WaitGroup
	for i := range shards {
		group.Go(func() {
			if o := simulate(t, dir, "sweep", "s.toml", "--force", "--format", "parquet", "--shard",
				fmt.Sprintf("%d/%d", i+1, shards)); o.status != 0 {
				t.Errorf("shard %d: %s", i+1, o.stderr)
			}
		})
	}
	group.Wait()
	sweepEnding(t, 0, dir, "merge", filepath.Join("results", "s-001"))
	sweepEnding(t, 0, dir, "sweep", "s.toml", "--format", "parquet", "--out", "whole")
	sameResults(t, filepath.Join(dir, "results", "s-001"), filepath.Join(dir, "whole"))
}

func TestAFolderInUseIsRefused(t *testing.T) {
	for _, own := range [][]string{nil, {"--shard", "1/2"}} {
		dir, flags := folderWith(t, firmsSweep), append([]string{"--out", "out"}, slowly...)
		cmd := beginSweep(t, dir, "out", append(own, flags...)...)
		if err := cmd.Process.Signal(syscall.SIGSTOP); err != nil {
			t.Fatal(err)
		}
		again := append([]string{"sweep", "s.toml"}, flags...)
		for _, args := range [][]string{
			{"merge", "out"}, again, {"sweep", "out", "--shard", "1/2"}, {"sweep", "s.toml", "--out", "out", "--force"},
		} {
			if o := sweepEnding(t, exitBadInput, dir, args...); !strings.Contains(o.stderr, "wait for") {
				t.Errorf("%v: %s", args, o.stderr)
			}
		}
		if err := cmd.Process.Signal(syscall.SIGCONT); err != nil || cmd.Wait() != nil {
			t.Fatal("the first command did not end well")
		}
	}
}

func TestHyparquetReadsASweep(t *testing.T) {
	modules := os.Getenv("WORTHWHILE_HYPARQUET")
	if modules == "" {
		t.Skip("needs Node: run npm install --prefix DIR hyparquet and set WORTHWHILE_HYPARQUET=DIR")
	}
	dir := folderWith(t, `periods = 1
params.n = 1
agents.a = { model = "selfreg", size = "n", state.x.start = 0, needs.f = "x^2" }
measures.y = "n/2"
output = { agents = "all", transitions = "all" }
sweep = { design = "morris", samples = 2, vary = { n = [0, 1], "output.traps" = ["off", "search"] } }
`)
	sweepEnding(t, exitFailed, dir, "sweep", "s.toml", "--out", "out", "--format", "parquet")
	node := exec.Command("node", "--input-type=module", "--eval", `
		import { asyncBufferFromFile, parquetReadObjects } from 'hyparquet'
		const read = async name =>
			parquetReadObjects({ file: await asyncBufferFromFile(process.argv[1] + '/' + name + '.parquet') })
		const names = ['runs', 'summary', 'sensitivity', 'periods', 'a.agents', 'a.transitions']
		const [runs, summary, indices] = await Promise.all(names.map(read))
		const ok = runs.find(r => r.status == 'ok'), failed = runs.find(r => r.status == 'failed')
		console.log(runs.length, typeof ok.point, typeof ok.param_output_traps, ok.measure_y, ok.error,
			failed.measure_y, failed.t)
		console.log(summary.length, summary[0].measure, summary[0].sd, indices[1].param, indices[1].mu)`,
		filepath.Join(dir, "out"))
	node.Dir = modules
	if got, err := node.CombinedOutput(); string(got) != "6 bigint string 0.5 null null null\n6 y null output.traps "+
		"null\n" {
		t.Errorf("%v: %s", err, got)
	}
}
