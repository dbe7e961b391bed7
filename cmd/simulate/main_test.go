package main

import (
	"encoding/csv"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

// simulateBinary is the command, built once for all tests.
var simulateBinary string

func TestMain(m *testing.M) {
	dir, err := os.MkdirTemp("", "simulate-test")
	if err != nil {
		panic(err)
	}
	simulateBinary = filepath.Join(dir, "simulate")
	if runtime.GOOS == "windows" {
		simulateBinary += ".exe"
	}
	status := 1
	if out, err := exec.Command("go", "build", "-o", simulateBinary, ".").CombinedOutput(); err != nil {
		fmt.Fprintf(os.Stderr, "%v\n%s", err, out)
	} else {
		status = m.Run()
	}
	os.RemoveAll(dir)
	os.Exit(status)
}

// TestScripts runs testdata/script. There, "status N ARGS..." runs simulate and requires that exit status.
func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir: filepath.Join("testdata", "script"),
		Setup: func(env *testscript.Env) error {
			env.Setenv("PATH", filepath.Dir(simulateBinary)+string(os.PathListSeparator)+env.Getenv("PATH"))
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"status": func(ts *testscript.TestScript, _ bool, args []string) {
				if got := strconv.Itoa(statusOf(ts.Exec(simulateBinary, args[1:]...))); got != args[0] {
					ts.Fatalf("exit status %s, want %s", got, args[0])
				}
			},
		},
	})
}

func statusOf(err error) int {
	var exit *exec.ExitError
	switch {
	case errors.As(err, &exit):
		return exit.ExitCode()
	case err != nil:
		return -1
	}
	return 0
}

// outcome is how a call of the command ended.
type outcome struct {
	stdout, stderr string
	status         int
}

// simulate runs the command in a folder.
func simulate(t testing.TB, dir string, args ...string) outcome {
	t.Helper()
	var stdout, stderr strings.Builder
	cmd := exec.Command(simulateBinary, args...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = dir, &stdout, &stderr
	status := statusOf(cmd.Run())
	if strings.Contains(stderr.String(), "goroutine ") {
		t.Fatalf("simulate %v panicked:\n%s", args, &stderr)
	}
	return outcome{stdout.String(), stderr.String(), status}
}

// row is a row of a CSV table.
type row struct {
	t     testing.TB
	cells map[string]string
}

func (r row) text(column string) string {
	r.t.Helper()
	cell, ok := r.cells[column]
	if !ok {
		r.t.Fatalf("no column %s in %v", column, r.cells)
	}
	return cell
}

// number is NaN for an empty cell.
func (r row) number(column string) float64 {
	r.t.Helper()
	if r.text(column) == "" {
		return math.NaN()
	}
	x, err := strconv.ParseFloat(r.text(column), 64)
	if err != nil {
		r.t.Fatal(err)
	}
	return x
}

func readTable(t testing.TB, path string) []row {
	t.Helper()
	file, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	records, err := csv.NewReader(file).ReadAll()
	if err != nil || len(records) == 0 {
		t.Fatalf("%s has %d lines: %v", path, len(records), err)
	}
	rows := make([]row, len(records)-1)
	for i, record := range records[1:] {
		rows[i] = row{t, map[string]string{}}
		for k, cell := range record {
			rows[i].cells[records[0][k]] = cell
		}
	}
	return rows
}
