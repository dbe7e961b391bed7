package studies

import (
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"testing"
)

// simulateBinary is the command, built once for all tests.
var simulateBinary string

func TestMain(m *testing.M) {
	dir, err := os.MkdirTemp("", "studies-test")
	if err != nil {
		panic(err)
	}
	simulateBinary = filepath.Join(dir, "simulate.exe") // Windows needs the ending, and other systems ignore it
	status := 1
	out, err := exec.Command("go", "build", "-o", simulateBinary, "../cmd/simulate").CombinedOutput()
	if err != nil {
		fmt.Fprintf(os.Stderr, "%v\n%s", err, out)
	} else {
		status = m.Run()
	}
	os.RemoveAll(dir)
	os.Exit(status)
}

// simulate runs a command on a copy of a scenario, beside a made-up panel. It returns the folder of results.
func simulate(t *testing.T, command, scenario, panelFile, panel string, flags ...string) string {
	t.Helper()
	dir := t.TempDir()
	files := map[string][]byte{panelFile: []byte(panel)}
	for _, name := range []string{scenario, "yogurt-brands.csv"} {
		content, err := os.ReadFile(name)
		if err != nil {
			t.Fatal(err)
		}
		files[name] = content
	}
	for name, content := range files {
		if err := os.WriteFile(filepath.Join(dir, name), content, 0o666); err != nil {
			t.Fatal(err)
		}
	}
	cmd := exec.Command(simulateBinary, append([]string{command, scenario, "--out", "out"}, flags...)...)
	cmd.Dir = dir
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	return filepath.Join(dir, "out")
}

// row is a row of a table, by the names of its columns.
type row map[string]string

// number is NaN for a cell that is empty or absent.
func (r row) number(column string) float64 {
	x, err := strconv.ParseFloat(r[column], 64)
	if err != nil {
		return math.NaN()
	}
	return x
}

func readTable(t *testing.T, dir, name string) (rows []row) {
	t.Helper()
	file, err := os.Open(filepath.Join(dir, name+".csv"))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	records, err := csv.NewReader(file).ReadAll()
	if err != nil || len(records) < 2 {
		t.Fatalf("%s has %d lines: %v", name, len(records), err)
	}
	for _, record := range records[1:] {
		r := row{}
		for k, cell := range record {
			r[records[0][k]] = cell
		}
		rows = append(rows, r)
	}
	return rows
}

// isNear is false for NaN.
func isNear(got, want, tolerance float64) bool { return math.Abs(got-want) <= tolerance }
