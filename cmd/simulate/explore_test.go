package main

import (
	"bufio"
	"bytes"
	"encoding/json"
	"io"
	"math"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"
)

// startExplorer returns the running command and the address that it printed.
func startExplorer(t *testing.T, dir string, args ...string) (*exec.Cmd, string) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), simulateBinary, append([]string{"explore"}, args...)...)
	cmd.Dir = dir
	stdout, err := cmd.StdoutPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = cmd.Wait() }) // the end of the test's context has killed it
	line, _ := bufio.NewReader(stdout).ReadString('\n')
	if !regexp.MustCompile(`^http://127\.0\.0\.1:[1-9]\d*/\n$`).MatchString(line) {
		t.Fatalf("the first line is %q", line)
	}
	return cmd, strings.TrimSpace(line)
}

func TestExploreOpensAFileWithMistakesAndEndsCleanly(t *testing.T) {
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "draft.toml"), []byte("periods = = 3\n"), 0o644); err != nil {
		t.Fatal(err)
	}
	cmd, address := startExplorer(t, dir, "draft.toml", "--quiet", "--listen", "localhost:0")
	for path, want := range map[string]string{"": "<title>Worthwhile explorer", "scenarios": "periods = = 3"} {
		response, err := http.Get(address + path)
		if err != nil {
			t.Fatal(err)
		}
		body, _ := io.ReadAll(response.Body)
		response.Body.Close()
		if !bytes.Contains(body, []byte(want)) {
			t.Errorf("/%s has no %q", path, want)
		}
	}
	if runtime.GOOS == "windows" {
		t.Skip("Windows cannot send Ctrl-C to one process")
	}
	if err := cmd.Process.Signal(os.Interrupt); err != nil {
		t.Fatal(err)
	}
	if status := statusOf(cmd.Wait()); status != 0 {
		t.Errorf("exit status %d after Ctrl-C", status)
	}
}

func TestExploreRefusesBadInput(t *testing.T) {
	for args, want := range map[string]string{
		"absent.toml": "no such file", ".": "folder", "--listen=0.0.0.0:0": "loopback only",
	} {
		if out := simulate(t, t.TempDir(), "explore", args); out.status != exitBadInput || out.stdout != "" ||
			!strings.Contains(out.stderr, want) {
			t.Errorf("%s: %+v", args, out)
		}
	}
}

// exploredScenario has draws, feedback, an event, and more agents than one chunk.
const exploredScenario = `seed = 5
periods = 40
[params]
wage = 1
tax = "wage/10"
[world]
price = "6*exp(normal(0, 0.02)*(t < 15))/(1 + firms.mean(workers)/500*(t < 15))"
[[events]]
at = 10
set = { wage = 1.5 }
[agents.firms]
model = "firm"
size = 70
revenue = "price*skill*workers^0.6"
convex_cost = "(wage + tax)*workers"
concave_cost = "8*log(1 + workers)"
traits.skill = "lognormal(0, 0.15)"
state.workers = { start = "uniform(2, 40)", min = 0, down = 2 }
decide.resistance = 0.002
[measures]
median = { value = "firms.quantile(workers, 0.5)", summary = "mean" }
`

// exploredColumn has nil for an empty cell.
type exploredColumn struct {
	Name   string
	Words  []string
	Values []*float64
}

// exploredRun is the lines of the explorer's answer, read as one.
type exploredRun struct {
	Paths struct {
		World, Measures []exploredColumn
		Ledger          struct{ Columns []exploredColumn }
		Populations     []struct {
			Statuses  [][]*float64
			Turnover  struct{ Alive, Entered, Exited []*float64 }
			Variables []struct {
				Mean      []*float64
				Quantiles [][]*float64
			}
		}
	}
	Ending struct {
		Measures    []struct{ Value *float64 }
		Populations []struct{ Traps []float64 }
		Agent       []exploredColumn
	}
}

func exploreRun(t *testing.T, address, scenario string) (run exploredRun) {
	text, _ := json.Marshal(scenario)
	body := `{"text": ` + string(text) +
		`, "params": {"wage": 0.85}, "seed": 9, "follow": {"population": "firms", "agent": 37}}`
	response, err := http.Post(address+"run", "application/json", strings.NewReader(body))
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	for lines := json.NewDecoder(response.Body); lines.More(); {
		if err := lines.Decode(&run); err != nil {
			t.Fatal(err)
		}
	}
	if len(run.Ending.Agent) == 0 || len(run.Paths.Ledger.Columns) == 0 {
		t.Fatalf("the answer is not whole: %+v", run)
	}
	return run
}

func (c exploredColumn) mustEqual(t *testing.T, rows []row) {
	t.Helper()
	if len(c.Values) != len(rows) {
		t.Fatalf("%s has %d values, and the table %d rows", c.Name, len(c.Values), len(rows))
	}
	for i, value := range c.Values {
		switch {
		case value == nil && rows[i].text(c.Name) == "":
		case value != nil && c.Words != nil && c.Words[int(*value)] == rows[i].text(c.Name):
		case value != nil && c.Words == nil && math.Float64bits(*value) == math.Float64bits(rows[i].number(c.Name)):
		default:
			t.Errorf("%s differs in row %d, where the table has %q", c.Name, i, rows[i].text(c.Name))
		}
	}
}

// exploreAndRun gives what the explorer shows, and a reader of the rows that run writes for an agent, or for none.
func exploreAndRun(t *testing.T, scenario string) (exploredRun, func(name, agent string) []row) {
	t.Helper()
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "s.toml"), []byte(scenario), 0o644); err != nil {
		t.Fatal(err)
	}
	_, address := startExplorer(t, dir, "s.toml")
	shown := exploreRun(t, address, scenario)
	if out := simulate(t, dir, "run", "s.toml", "--set", "wage=0.85", "--seed", "9", "--out", "out"); out.status != 0 {
		t.Fatal(out.stderr)
	}
	return shown, func(name, agent string) (rows []row) {
		for _, r := range readTable(t, filepath.Join(dir, "out", name+".csv")) {
			if r.cells["agent"] == agent {
				rows = append(rows, r)
			}
		}
		return rows
	}
}

func TestExploreShowsTheNumbersOfAnEconomy(t *testing.T) {
	shown, table := exploreAndRun(t, strings.NewReplacer(
		"size = 70", "size = 30\nenter = 'poisson(price)'\nexit = 'bernoulli(0.1)'",
		"price = ", "price = { start = 5, clears = 'firms.sum(workers) - 500', min = 0.1, max = 50 }\nunused = ",
	).Replace(exploredScenario))
	firms := shown.Paths.Populations[0]
	for name, values := range map[string][]*float64{
		"world_price": shown.Paths.World[0].Values, "measure_median": firms.Variables[0].Quantiles[2],
		"firms_alive": firms.Turnover.Alive, "firms_entered": firms.Turnover.Entered,
		"firms_exited": firms.Turnover.Exited,
	} {
		exploredColumn{Name: name, Values: values}.mustEqual(t, table("periods", ""))
	}
	for _, column := range shown.Paths.Ledger.Columns {
		column.mustEqual(t, table("firms.transitions", "37"))
	}
}

func TestExploreShowsTheNumbersOfRun(t *testing.T) {
	shown, table := exploreAndRun(t, exploredScenario)
	firms, traps := shown.Paths.Populations[0], shown.Ending.Populations[0].Traps
	for name, values := range map[string][]*float64{
		"world_price": shown.Paths.World[0].Values, "measure_median": firms.Variables[0].Quantiles[2],
		"firms_mean_workers": firms.Variables[0].Mean, "firms_settled": firms.Statuses[1],
	} {
		exploredColumn{Name: name, Values: values}.mustEqual(t, table("periods", ""))
	}
	exploredColumn{Name: "measure_median", Values: shown.Paths.Measures[0].Values}.mustEqual(t, table("periods", ""))
	for name, value := range map[string]*float64{
		"measure_median": shown.Ending.Measures[0].Value, "firms_trapped": new(70 - traps[0]),
	} {
		exploredColumn{Name: name, Values: []*float64{value}}.mustEqual(t, table("runs", ""))
	}
	for _, column := range shown.Paths.Ledger.Columns {
		column.mustEqual(t, table("firms.transitions", "37"))
	}
	for _, column := range shown.Ending.Agent {
		column.mustEqual(t, table("firms.agents", "37"))
	}
}
