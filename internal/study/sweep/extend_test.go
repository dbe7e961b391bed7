package sweep

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/files/table"
)

// runInto does a sweep, and returns how many of its runs were done before.
func runInto(t *testing.T, text string, o output.Options) (f *Folder, kept int) {
	t.Helper()
	f = must(must(read(text)).Open(t.Context(), o))
	defer f.Close()
	must(f.Run(t.Context(), Settings{Workers: 2, Begin: func(_, before int) { kept = before }}))
	return f, kept
}

func wantRefusal(t *testing.T, text, dir, words string) {
	t.Helper()
	if _, err := must(read(text)).Open(t.Context(), output.Options{Dir: dir}); err == nil ||
		!strings.Contains(err.Error(), words) {
		t.Errorf("got %v, want %q", err, words)
	}
}

func TestAFinishedSweepIsExtendedToTheSameBytes(t *testing.T) {
	reworded := "description = 'New words.'\n" +
		strings.Replace(ledgers, "params.n = 1", "params.n = { value = 1, description = 'Agents.' }", 1)
	for _, format := range []table.Format{table.CSV, table.Parquet} {
		o := output.Options{Dir: t.TempDir(), Format: format}
		runInto(t, ledgers, o)
		for _, text := range []string{reworded, strings.Replace(reworded, "replicates = 2", "replicates = 3", 1)} {
			if _, kept := runInto(t, text, o); kept != 6 { // the two that cannot start are tried again
				t.Errorf("%d runs were kept", kept)
			}
			fresh, _ := runInto(t, text, output.Options{Dir: t.TempDir(), Format: format})
			wantSameFiles(t, o.Dir, fresh.Results.Dir)
		}
	}
}

func TestAnExtensionFindsItsFolderAndKeepsWarnings(t *testing.T) {
	const text = `periods = 1
params.low = 0
agents.a = { model = "selfreg", state.x = { start = 0, min = "low" }, needs.f = "x^2" }
sweep.vary.low = [0, 1]
sweep.replicates = `
	t.Chdir(t.TempDir())
	first, _ := runInto(t, text+"2", output.Options{})
	f, kept := runInto(t, text+"5", output.Options{})
	if kept != 4 || f.Results.Dir != first.Results.Dir {
		t.Errorf("%d runs were kept, in %s", kept, f.Results.Dir)
	}
	f.wantNote(t, "up to replicate 2, in 2 runs, such as run 6: a: 1 of 1 agents started outside")
	f.wantNote(t, "in 3 runs, such as run 8")
}

func TestOnlyASoundSweepOfTheSameModelIsExtended(t *testing.T) {
	text := strings.Replace(ledgers, "600", "6", 1)
	more := strings.Replace(text, "replicates = 2", "replicates = 3", 1)
	dir := finishedSweep(t, text).Results.Dir
	wantRefusal(t, strings.Replace(text, "replicates = 2", "replicates = 1", 1), dir,
		"with 2 replicates, and you ask for 1")
	wantRefusal(t, strings.Replace(more, "(x - t)^2", "(x + t)^2", 1), dir, "cannot be mixed")
	wantRefusal(t, "seed = 2\n"+more, dir, "seed 1, not 2")
	path := filepath.Join(dir, "periods.csv")
	if err := os.WriteFile(path, []byte(strings.Replace(string(must(os.ReadFile(path))), ".", "1.", 1)),
		0); err != nil {
		t.Fatal(err)
	}
	wantRefusal(t, more, dir, "periods.csv has changed")
}

func TestAnUnfinishedSweepIsNotExtended(t *testing.T) {
	dir := t.TempDir()
	must(must(read(ledgers)).Open(t.Context(), output.Options{Dir: dir})).Close()
	wantRefusal(t, strings.Replace(ledgers, "replicates = 2", "replicates = 3", 1), dir, "Only a finished sweep")
}

func TestADeletedTableIsNoticed(t *testing.T) {
	text := strings.Replace(ledgers, "600, 2, 0", "6, 2", 1)
	dir, want := finishedSweep(t, text).Results.Dir, finishedSweep(t, text).Results.Dir
	os.Remove(filepath.Join(dir, "summary.csv"))
	if _, kept := runInto(t, text, output.Options{Dir: dir}); kept != 6 {
		t.Errorf("%d runs were kept", kept)
	}
	wantSameFiles(t, dir, want)

	os.Remove(filepath.Join(dir, "periods.csv"))
	wantRefusal(t, text, dir, "now lack periods.csv")
	if _, err := Reopen(t.Context(), dir); err == nil || !strings.Contains(err.Error(), "now lack periods.csv") {
		t.Errorf("got %v", err)
	}
	runInto(t, text, output.Options{Dir: dir, Force: true})
	wantSameFiles(t, dir, want)
}
