package main

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

const hiringModel = `periods = 15
[params]
fire = 0.1
volatility = 0.05
[agents.a]
model = "firm"
size = 300
each_period.demand = { start = 0, next = "0.8*demand + normal(0, volatility)" }
revenue = "exp(demand)*x^0.7/0.7"
convex_cost = "x"
state.x = { start = 1, min = 0, up = 0.01, down = "fire" }
decide = { resistance = 1, power = 1 }
[measures]
idle = { value = "a.mean(x == last(x))", summary = "mean", from = 5 }
spread = { value = "a.sd(log(x/last(x)))", summary = "mean", from = 5 }
`

// hiringStudy makes a folder with s.toml, whose targets come from known params and another seed.
func hiringStudy(t *testing.T) (dir string, truth map[string]float64) {
	t.Helper()
	dir = t.TempDir()
	write := func(text string) {
		if err := os.WriteFile(filepath.Join(dir, "s.toml"), []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	write(hiringModel)
	simulate(t, dir, "run", "s.toml", "--seed", "99", "--set", "fire=0.03", "--set", "volatility=0.08", "--out",
		"truth")
	observed := readTable(t, filepath.Join(dir, "truth", "runs.csv"))[0]
	write(hiringModel + fmt.Sprintf(`[calibrate]
budget = 120
fit = { fire = { from = 0, to = 0.3 }, volatility = { from = 0.01, to = 0.3 } }
targets = { idle = { value = %s, se = 0.007 }, spread = { value = %s, se = 0.003 } }
`, observed.text("measure_idle"), observed.text("measure_spread")))
	return dir, map[string]float64{"fire": 0.03, "volatility": 0.08}
}

func TestCalibrationRecoversKnownParams(t *testing.T) {
	dir, truth := hiringStudy(t)
	if o := simulate(t, dir, "calibrate", "s.toml", "--out", "out"); o.status != 0 || o.stderr != "" {
		t.Fatalf("status %d: %s", o.status, o.stderr)
	}
	for _, e := range readTable(t, filepath.Join(dir, "out", "estimates.csv")) {
		if want := truth[e.text("param")]; !(math.Abs(e.number("estimate")-want) < 3*e.number("se") &&
			e.number("se") < want/5) {
			t.Errorf("the truth is %g: %v", want, e.cells)
		}
	}
	simulate(t, dir, "run", filepath.Join("out", "calibrated.toml"), "--out", "again")
	again := readTable(t, filepath.Join(dir, "again", "runs.csv"))[0]
	for _, fit := range readTable(t, filepath.Join(dir, "out", "fit.csv")) {
		if got := again.text("measure_" + fit.text("target")); got != fit.text("simulated") {
			t.Errorf("calibrated.toml gives %s: %v", got, fit.cells)
		}
	}
}

func TestAKilledCalibrationResumesToTheSameBytes(t *testing.T) {
	dir, _ := hiringStudy(t)
	simulate(t, dir, "calibrate", "s.toml", "--out", "whole", "--workers", "3")
	cmd := exec.Command(simulateBinary, "calibrate", "s.toml", "--workers", "1")
	cmd.Dir = dir
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	home := filepath.Join(dir, "results", "s-001")
	for range 30_000 {
		if info, err := os.Stat(filepath.Join(home, "calibrate.journal")); err == nil && info.Size() > 500 {
			break
		}
		time.Sleep(time.Millisecond)
	}
	_ = cmd.Process.Kill()
	if cmd.Wait() == nil {
		t.Skip("it finished before it could be killed")
	}
	if o := simulate(t, dir, "calibrate", "s.toml"); o.status != 0 || !strings.Contains(o.stdout, "Resuming") {
		t.Fatalf("status %d: %s%s", o.status, o.stdout, o.stderr)
	}
	for _, file := range []string{
		"estimates.csv", "fit.csv", "trials.csv", "profile.csv", "calibrated.toml", "manifest.json",
	} {
		if textOf(t, filepath.Join(home, file)) != textOf(t, filepath.Join(dir, "whole", file)) {
			t.Errorf("%s differs", file)
		}
	}
}

func TestACalibrationResumesAfterAFailedWrite(t *testing.T) {
	dir, _ := hiringStudy(t)
	cmd := exec.Command("sh", "-c", `ulimit -f 4 && exec "$0" calibrate s.toml --out out`, simulateBinary)
	cmd.Dir = dir
	said, err := cmd.CombinedOutput()
	if statusOf(err) != exitFailed || !strings.Contains(string(said), "calibrate.journal: the file is larger") ||
		!strings.Contains(string(said), "same command again") {
		t.Fatalf("%v: %s", err, said)
	}
	if o := simulate(t, dir, "calibrate", "s.toml", "--out", "out"); o.status != 0 ||
		!strings.Contains(o.stdout, "Resuming") {
		t.Errorf("%+v", o)
	}
}
