//go:build unix

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/worthwhile-sim/worthwhile/internal/files/results"
)

const endless = `periods = 100000000
[agents.a]
model = "selfreg"
size = 50
state.x.start = 0
needs.gap = "(x - sin(t))^2"
`

func folderWith(t *testing.T, scenario string) string {
	t.Helper()
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "s.toml"), []byte(scenario), 0o666); err != nil {
		t.Fatal(err)
	}
	return dir
}

func TestAnInterruptedRunLeavesReadableTablesMarkedIncomplete(t *testing.T) {
	dir := folderWith(t, endless)
	var stderr strings.Builder
	cmd := exec.Command(simulateBinary, "run", "s.toml", "--out", "out")
	cmd.Dir, cmd.Stderr = dir, &stderr
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	defer func() { _ = cmd.Process.Kill() }()
	for range 6000 {
		if info, err := os.Stat(filepath.Join(dir, "out", "a.transitions.csv.partial")); err == nil &&
			info.Size() > 10000 {
			break
		}
		time.Sleep(10 * time.Millisecond)
	}
	if err := cmd.Process.Signal(os.Interrupt); err != nil {
		t.Fatal(err)
	}
	if status := statusOf(cmd.Wait()); status != exitInterrupted || !strings.Contains(stderr.String(), "incomplete") {
		t.Fatalf("status %d: %s", status, &stderr)
	}
	if !strings.Contains(stderr.String(), "may take up to") {
		t.Errorf("no warning of the size: %s", &stderr)
	}
	folder, err := results.Open(filepath.Join(dir, "out"))
	if err != nil || folder.Manifest.Complete {
		t.Fatalf("the folder is marked complete, or cannot be read: %v", err)
	}
	ledger := readTable(t, filepath.Join(dir, "out", "a.transitions.csv"))
	if last := ledger[len(ledger)-1]; last.number("t") < 1 || last.text("worthwhile") != "1" {
		t.Errorf("the last row is %v", last.cells)
	}
}

func TestAFailedWriteLeavesNoTableThatLooksComplete(t *testing.T) {
	dir := folderWith(t, endless)
	cmd := exec.Command("sh", "-c", `ulimit -f 200 && exec "$0" run s.toml --out out --periods 5000`, simulateBinary)
	cmd.Dir = dir
	said, err := cmd.CombinedOutput()
	if status := statusOf(err); status != exitFailed || !strings.Contains(string(said), "a.transitions.csv") {
		t.Fatalf("status %d: %s", status, said)
	}
	if tables, _ := filepath.Glob(filepath.Join(dir, "out", "*.csv")); tables != nil {
		t.Errorf("these look complete: %v", tables)
	}
}
