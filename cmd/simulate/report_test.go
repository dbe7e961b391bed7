package main

import (
	"fmt"
	"html"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/worthwhile-sim/worthwhile/internal/scenario/examples"
	"github.com/worthwhile-sim/worthwhile/internal/tools/browsertest"
)

const hostileName = `</script></title><img src=x onerror=alert(1)> $x$ ../..`

// reportScenario has the measure τιμή·wage, plus a little noise, at every point of any study.
const reportScenario = `name = '` + hostileName + `'
description = '<script>alert(2)</script> & <b>more</b>'
periods = 3
[params]
"τιμή" = { value = 2, description = '<img src=x onerror=alert(3)>' }
wage = 1
[world]
shock = "normal(0, 0.01)"
[agents."ménages"]
model = "selfreg"
size = 4
needs.gap = "(x - τιμή*wage)^2/2"
state.x = "uniform(0, 1)"
[measures]
level = "ménages.mean(x) + shock"
`

// reported runs a command with --report on reportScenario and more, and returns the folder and the page's text.
func reported(t *testing.T, command, more string, flags ...string) (dir, page string) {
	t.Helper()
	dir = t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "s.toml"), []byte(reportScenario+more), 0o666); err != nil {
		t.Fatal(err)
	}
	if o := simulate(t, dir, append([]string{command, "s.toml", "--out", "out", "--report"},
		flags...)...); o.status != 0 || !strings.Contains(o.stdout, "report.html") {
		t.Fatalf("%+v", o)
	}
	raw, err := os.ReadFile(filepath.Join(dir, "out", "report.html"))
	if err != nil {
		t.Fatal(err)
	}
	return filepath.Join(dir, "out"), html.UnescapeString(string(raw))
}

func reportHas(t *testing.T, dir, page string, figures []string, phrases ...string) {
	t.Helper()
	for _, name := range figures {
		for _, extension := range []string{".svg", ".pdf"} {
			if _, err := os.Stat(filepath.Join(dir, "figures", name+extension)); err != nil {
				t.Error(err)
			}
		}
	}
	for _, phrase := range phrases {
		if !strings.Contains(page, phrase) {
			t.Errorf("the page lacks %q", phrase)
		}
	}
	if strings.Contains(page, `class="caveat"`) {
		t.Error("the page has a caveat")
	}
}

func fourDigits(x float64) string { return strconv.FormatFloat(x, 'g', 4, 64) }

func TestReportOfGridSweep(t *testing.T) {
	dir, page := reported(t, "sweep", "[sweep]\nreplicates = 3\n[sweep.vary]\n\"τιμή\" = [3, 1, 2]\nwage = [1, 2]")
	var means []float64
	for _, r := range readTable(t, filepath.Join(dir, "summary.csv")) {
		means = append(means, r.number("mean"))
	}
	reportHas(t, dir, page, []string{"level-by-τιμη", "level-by-wage", "level-by-τιμη-and-wage"}, "18 runs at 6 points",
		"its 95% interval", "7. Submodels",
		fmt.Sprintf("ranges from %s at τιμή = 1 and wage = 1, to %s at τιμή = 3 and wage = 2",
			fourDigits(slices.Min(means)), fourDigits(slices.Max(means))))
}

func TestReportOfSensitivity(t *testing.T) {
	for design, index := range map[string]string{
		"sobol": "total Sobol index", "morris": "mean absolute elementary effect",
	} {
		dir, page := reported(t, "sweep", "[sweep]\ndesign = '"+design+
			"'\nsamples = 16\n[sweep.vary]\n\"τιμή\" = { from = 2, to = 2.1 }\nwage = { from = 1, to = 3 }")
		reportHas(t, dir, page, []string{"level-sensitivity", "level-by-wage", "level-by-wage-and-τιμη"},
			"The largest "+index+" is that of wage", "while the other keys vary")
	}
}

func TestReportOfCalibration(t *testing.T) {
	dir, page := reported(t, "calibrate",
		"[calibrate]\nbudget = 60\nfit.wage = { from = 0, to = 4 }\ntargets.level = { value = 5, se = 0.1 }")
	estimate := readTable(t, filepath.Join(dir, "estimates.csv"))[0].number("estimate")
	reportHas(t, dir, page, []string{"fit-to-targets", "loss-along-wage"},
		"The estimate of wage is "+fourDigits(estimate), "within two standard errors of every target")
	dir, page = reported(t, "calibrate",
		"[calibrate]\nbudget = 60\nfit.wage = { from = 0, to = 1 }\ntargets.level = { value = 5, se = 0.1 }")
	reportHas(t, dir, page, nil, "misses 1 of 1 target")
}

func TestReportIsTheSameFromParquet(t *testing.T) {
	_, csv := reported(t, "run", "")
	if _, parquet := reported(t, "run", "", "--format", "parquet"); csv != parquet {
		t.Error("the pages differ")
	}
}

func reportURL(dir string) string {
	return (&url.URL{Scheme: "file",
		Path: "/" + strings.TrimPrefix(filepath.ToSlash(filepath.Join(dir, "report.html")), "/")}).String()
}

// checkLayout requires figures that have a size, and a page that does not scroll sideways.
func checkLayout(t *testing.T, p *browsertest.Page, what string) {
	t.Helper()
	for _, width := range []int64{1280, 360} {
		p.Resize(width, 800)
		if !browsertest.Eval[bool](p, `document.documentElement.scrollWidth <= document.documentElement.clientWidth &&
			document.querySelector("figure svg") !== null &&
			[...document.querySelectorAll("figure svg")].every(svg => svg.getBoundingClientRect().width > 300)`) {
			t.Errorf("%s does not fit a window of %d pixels", what, width)
		}
	}
}

func TestReportKeepsNamesAsTextInABrowser(t *testing.T) {
	dir, _ := reported(t, "run", "")
	p := browsertest.Open(t, reportURL(dir))
	if name := browsertest.Eval[string](p, `document.querySelector("h1").textContent`); name != hostileName {
		t.Errorf("the heading is %q", name)
	}
	if n := browsertest.Eval[int](p, `document.querySelectorAll("script, img, b").length`); n != 0 {
		t.Errorf("%d elements came from the scenario", n)
	}
	checkLayout(t, p, "the page")
}

func TestReportOfEachExampleInABrowser(t *testing.T) {
	dir, _ := reported(t, "run", "")
	p := browsertest.Open(t, reportURL(dir))
	for _, name := range examples.Names() {
		out := t.TempDir()
		file, _ := filepath.Abs(filepath.Join("..", "..", "configs", name+".toml"))
		if o := simulate(t, out, "run", file, "--out", ".", "--periods", "8", "--report"); o.status != 0 {
			t.Fatalf("%s: %+v", name, o)
		}
		p.Load(reportURL(out))
		if caveat := browsertest.Eval[string](p, `document.querySelector(".caveat")?.textContent ?? ""`); caveat != "" {
			t.Errorf("%s: %s", name, caveat)
		}
		checkLayout(t, p, name)
	}
}

func TestSuggestedCommandsCanBePasted(t *testing.T) {
	for path, want := range map[string]string{
		"results/a-001": "results/a-001", "it's": `'it'\''s'`, "-x": "./-x", "a^b": "'a^b'",
	} {
		if got := shellWord(path); got != want {
			t.Errorf("%s is written as %s, not %s", path, got, want)
		}
	}
}

func TestReportOfSweepWithoutMeasuresDrawsMeanStates(t *testing.T) {
	dir := t.TempDir()
	const scenario = "periods = 2\nparams.p = 1\nsweep = { replicates = 2, vary.p = [5, 2, 3] }\n" +
		"[agents.a]\nmodel = 'selfreg'\nsize = 3\nstate.x = 0\nneeds.gap = '(x - p*id)^2/2'"
	if err := os.WriteFile(filepath.Join(dir, "s.toml"), []byte(scenario), 0o666); err != nil {
		t.Fatal(err)
	}
	out := filepath.Join(dir, "out")
	page := func(args ...string) string {
		if o := simulate(t, dir, args...); o.status != 0 {
			t.Fatalf("%+v", o)
		}
		raw, _ := os.ReadFile(filepath.Join(out, "report.html")) // empty if there is none
		return string(raw)
	}
	page("sweep", "s.toml", "--out", "out", "--shard", "1/2")
	if !strings.Contains(page("report", "out"), "incomplete") {
		t.Error("the report of one shard has no caveat")
	}
	if page("sweep", "s.toml", "--out", "out") != "" {
		t.Error("the report of the unfinished sweep is still there")
	}
	reportHas(t, out, page("report", "out"), []string{"a-mean-x-by-p"}, "6 runs at 3 points",
		"a_mean_x ranges from 4 at p = 2, to 10 at p = 5", "its 95% interval")
}

func TestReportNamesNoLeaderInATie(t *testing.T) {
	dir, page := reported(t, "sweep", "sum = 'τιμή + wage'\n[sweep]\ndesign = 'morris'\nsamples = "+
		"4\n[sweep.vary]\n\"τιμή\" = { from = 1, to = 3 }\nwage = { from = 1, to = 3 }")
	reportHas(t, dir, page, nil, "No single key has the largest mean absolute elementary effect")
}
