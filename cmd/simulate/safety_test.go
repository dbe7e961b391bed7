//go:build unix

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"
)

func TestForceSparesAWorkingShard(t *testing.T) {
	dir := folderWith(t, firmsSweep)
	beginSweep(t, dir, "o", append(slowly, "--out", "o", "--shard", "1/2", "--set", "sweep.replicates=9999")...)
	o := sweepEnding(t, exitBadInput, dir, "run", "s.toml", "--out", "o", "--force")
	if !strings.Contains(o.stderr, "still at work") || recordedBytes(filepath.Join(dir, "o")) == 0 {
		t.Errorf("the shard's runs are gone, or the message is wrong: %s", o.stderr)
	}
}

func TestAClosedPipeDoesNotSkipTheReport(t *testing.T) {
	dir := folderWith(t, firmsSweep)
	reader, writer, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer writer.Close()
	reader.Close()
	cmd := exec.Command(simulateBinary, "sweep", "s.toml", "--out", "o", "--report")
	cmd.Dir, cmd.Stdout, cmd.Stderr = dir, writer, writer
	if err := cmd.Run(); err != nil || textOf(t, filepath.Join(dir, "o", "report.html")) == "" {
		t.Errorf("got %v", err)
	}
}

func TestARunBeyondTheMemoryIsRefusedWithBothFigures(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux enforces ulimit -v")
	}
	dir := folderWith(t, firmsSweep+`count = [20, 1e8]
[calibrate]
fit.wage = { from = 1, to = 2 }
targets.size = { value = 3, se = 1 }`)
	figures := regexp.MustCompile(`agents.a: a run needs about [\d.]+ GB of memory, but .* only [\d.]+ [MG]B`)
	for line, want := range map[string]int{
		"run --set count=1e8": exitBadInput, "check --set count=1e8": exitBadInput,
		"calibrate --set count=1e8": exitBadInput, "sweep --out o": exitFailed,
	} {
		cmd := exec.Command("sh", "-c", `ulimit -v 2500000; exec "$0" `+line+" s.toml --workers 2", simulateBinary)
		cmd.Dir = dir
		if said, err := cmd.CombinedOutput(); statusOf(err) != want || !figures.Match(said) {
			t.Fatalf("%s: %v: %.600s", line, err, said)
		}
	}
	for _, run := range readTable(t, filepath.Join(dir, "o", "runs.csv")) {
		if (run.text("status") == "ok") != (run.number("param_count") == 20) {
			t.Errorf("got %v", run.cells)
		}
	}
}
