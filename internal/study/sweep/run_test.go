package sweep

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/rs/zerolog"

	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
)

func TestEachKindOfFailureIsARow(t *testing.T) {
	f := open(t, `periods = 2
params = { n = 1, root = 1, twice = "2*n", fixed = 7 }
agents.a = { model = "selfreg", size = "n", state.x.start = "sqrt(root + 1)", needs.f = "sqrt(root)*x^2" }
measures.y = "twice + fixed"
sweep.vary = { n = [1, 0.5], root = [1, -1, -2, 4] }`, t.TempDir())
	ends := 0
	faulty := zerolog.New(&strings.Builder{}).Hook(zerolog.HookFunc(func(_ *zerolog.Event, _ zerolog.Level,
		message string) {
		if strings.HasPrefix(message, "run") {
			ends++
			if ends == 1 {
				panic("a fault")
			}
		}
	}))
	if tally := must(f.Run(t.Context(), Settings{Workers: 1, Log: &faulty})); tally != (Tally{8, 7}) ||
		tally != must(f.Tally()) {
		t.Errorf("the tally is %v", tally)
	}
	runs := f.table("runs")
	runs.want(t, "status", "failed,failed,failed,ok,failed,failed,failed,failed")
	runs.want(t, "param_n", "1,1,1,1,0.5,0.5,0.5,0.5")
	runs.want(t, "param_twice", "2,2,2,2,,,,")
	for row, part := range []string{"a fault", "agent 1", "state.x.start", "", "whole number"} {
		if !strings.Contains(runs["error"][row], part) {
			t.Errorf("run %d: %q", row+1, runs["error"][row])
		}
	}
	f.table("periods").want(t, "run", "2,2,2,4,4,4")
	f.table("summary").want(t, "mean", ",,,9,,,,")
	f.wantNote(t, "4 runs failed, such as run 5")
}

func TestARepeatedWarningIsGivenOnce(t *testing.T) {
	f := finishedSweep(t, `periods = 1
params.n = 1
agents.a = { model = "selfreg", size = "n", state.x = { start = -1, min = 0 }, needs.f = "x^2" }
sweep = { replicates = 2, vary.n = [1, 20, 300] }`)
	f.wantNote(t, "started outside")
	f.wantNote(t, "in 6 runs, such as run 1")
}

func TestVaryingTheDynamicGivesEveryColumn(t *testing.T) {
	f := finishedSweep(t, `periods = 1
output.transitions = "all"
[agents.a]
model = "satisficing"
state.x.start = 3
needs.f = "x^2"
decide = { radius = 0.5, resistance = 2 }
[sweep.vary]
"agents.a.decide.dynamic" = ["trust_region", "proximal_scalarization"]`)
	f.table("runs").want(t, "param_agents_a_decide_dynamic", "trust_region,proximal_scalarization")
	ledger := f.table("a.transitions")
	ledger.want(t, "radius", ",0.5,,")
	if ledger["inconvenience"][1] != "" || ledger["inconvenience"][3] == "" || ledger["verdict"][1] == "" ||
		ledger["ratio"][3] != "2" {
		t.Errorf("the ledger is %v", ledger)
	}
	if text := string(must(os.ReadFile(filepath.Join(f.Results.Dir, output.ScenarioFile)))); !strings.Contains(text,
		"resistance = 2") {
		t.Errorf("the other dynamic's setting is lost:\n%s", text)
	}
}

func TestVariedDataFilesAreCopied(t *testing.T) {
	f := finishedSweep(t, `periods = 1
agents.a = { model = "selfreg", data = "east/people.csv", state.x.start = "age", needs.f = "0*x" }
measures.age = "a.mean(x)"
sweep.vary.agents.a.data = ["east/people.csv", "west/people.csv"]`)
	f.table("runs").want(t, "measure_age", "30,50")
	stored := must(scenario.Compile(must(scenario.Read(filepath.Join(f.Results.Dir, output.ScenarioFile))),
		scenario.InFolder(f.Results.Dir)))
	again := must(must(Read(stored)).Open(t.Context(), output.Options{Dir: t.TempDir()}))
	must(again.Run(t.Context(), Settings{Workers: 1}))
	again.table("runs").want(t, "measure_age", "30,50")
}

// ledgers has runs large enough to be recorded in parts, and small ones.
const ledgers = `periods = 12
params.n = 1
agents.a = { model = "selfreg", size = "n", state.x.start = "normal(0, 1)", needs.f = "(x - t)^2" }
measures.y = "a.mean(x)"
output = { transitions = "all", agents = 3 }
sweep = { replicates = 2, vary.n = [600, 2, 0, 5] }`

func TestAnyMixOfShardsAndDamageGivesTheSameBytes(t *testing.T) {
	want := finishedSweep(t, ledgers).Results.Dir
	for _, share := range []float64{0, 0.3, 0.7, 0.9999} {
		dir := t.TempDir()
		for _, shard := range []Shard{{2, 3}, {1, 2}, {20, 20}} {
			must(open(t, ledgers, dir).RunShard(t.Context(), shard, Settings{Workers: 3}))
		}
		f := open(t, "# Comments do not matter.\n"+ledgers, dir)
		for _, file := range f.shardFiles(runsEnding) {
			if err := os.Truncate(file.path, int64(share*float64(must(os.Stat(file.path)).Size()))); err != nil {
				t.Fatal(err)
			}
		}
		must(f.RunShard(t.Context(), Shard{1, 2}, Settings{Workers: 1}))
		must(open(t, ledgers, dir).Run(t.Context(), Settings{Workers: 2}))
		wantSameFiles(t, dir, want)
	}
}

func TestOnlyUnfinishedRunsAreRepeated(t *testing.T) {
	dir := t.TempDir()
	must(open(t, usesP+"vary.p = [1, 2, 3, 4, 5]", dir).RunShard(t.Context(), Shard{1, 2}, Settings{Workers: 1}))
	f := open(t, usesP+"vary.p = [1, 2, 3, 4, 5]", dir)
	if missing := must(f.Missing(3)); !slices.Equal(missing, []int{1, 2}) {
		t.Errorf("shards %v of 3 are missing", missing)
	}
	var lines strings.Builder
	log := zerolog.New(&lines)
	must(f.Run(t.Context(), Settings{Workers: 1, Log: &log}))
	if got := strings.Count(lines.String(), `"seed"`); got != 2 {
		t.Errorf("%d runs were done:\n%s", got, &lines)
	}
}

func TestAnotherSweepsWorkIsRefused(t *testing.T) {
	other, own := open(t, usesP+"vary.p = [1]", t.TempDir()), open(t, usesP+"vary.p = [2]", t.TempDir())
	must(other.RunShard(t.Context(), whole, Settings{Workers: 1}))
	path := other.shardFiles(runsEnding)[0].path
	if err := os.Rename(path, own.workPath(filepath.Base(path))); err != nil {
		t.Fatal(err)
	}
	if _, err := own.Merge(t.Context(), Settings{Workers: 1}); err == nil ||
		!strings.Contains(err.Error(), "another sweep") {
		t.Errorf("got %v", err)
	}
}

// The fixture is never made again: it stands for the unfinished sweeps on users' disks.
func TestWorkInFormat1Resumes(t *testing.T) {
	fixture := filepath.Join("testdata", "format-1")
	for _, byFolder := range []bool{false, true} {
		dir := t.TempDir()
		if err := os.CopyFS(dir, os.DirFS(filepath.Join(fixture, "unfinished"))); err != nil {
			t.Fatal(err)
		}
		f := open(t, string(must(os.ReadFile(filepath.Join(fixture, "scenario.toml")))), dir)
		if byFolder {
			f.Close()
			f = must(Reopen(t.Context(), dir))
		}
		must(f.Run(t.Context(), Settings{Workers: 1, Begin: func(runs, before int) {
			if runs != 8 || before != 3 {
				t.Errorf("%d of %d runs were done", before, runs)
			}
		}}))
		for _, name := range []string{"runs", "periods", "summary"} { // later releases may add columns
			for column, cells := range readColumns(filepath.Join(fixture, "finished"), name) {
				f.table(name).want(t, column, strings.Join(cells, ","))
			}
		}
		f.wantNote(t, "version 0.9.0 of the program did runs")
	}
}

func TestNameShards(t *testing.T) {
	if got := NameShards([]int{1, 2, 3, 5, 6, 7, 8, 9, 11}); got != "shards 1, 2, 3, 5-9, 11" {
		t.Error(got)
	}
}
