package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/worthwhile-sim/worthwhile/internal/tools/browsertest"
)

func TestReportOfSweepWithGroupsAndDifferences(t *testing.T) {
	dir, page := reported(t, "sweep", "each = { value = 'ménages.mean(x*id) + shock', by = 'id > 2' }\n"+
		"[sweep]\nreplicates = 3\nvary.wage = [1, 3]")
	// The shock is the same at both points, so the pairs differ by just τιμή·2, times the group's mean id.
	reportHas(t, dir, page, []string{"level-differences", "each-by-wage", "each-differences"},
		"Paired by seed with the runs at wage = 1, it differs by 4 at wage = 3, the same in every replicate.",
		"The mean of each for group 1 ranges", "it differs by 14 at wage = 3")
}

func TestReportKeepsLabelsAsTextInABrowser(t *testing.T) {
	dir := t.TempDir()
	for name, text := range map[string]string{
		"d.csv": "name\n<img src=x>\n</text></svg><script>alert(1)</script>\n<b>&amp;\n",
		"s.toml": `periods = 4
agents.goods.data = "d.csv"
measures.sold = { value = "goods.count()", by = "name" }
[agents.buyers]
model = "satisficing"
size = 50
state.brand = { among = "goods", label = "name", start = 1 }
needs.u = "brand.id"
decide = { dynamic = "search", noise = 3 }`,
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	if o := simulate(t, dir, "run", "s.toml", "--out", "out", "--format", "parquet", "--report"); o.status != 0 {
		t.Fatalf("%+v", o)
	}
	p := browsertest.Open(t, reportURL(filepath.Join(dir, "out")))
	if n := browsertest.Eval[int](p, `document.querySelectorAll("script, img, b, .caveat").length`); n != 0 {
		t.Errorf("%d elements came from the labels, or are caveats", n)
	}
	if !browsertest.Eval[bool](p, `[...document.querySelectorAll("svg text")].some(t => t.textContent == "<b>&amp;")`) {
		t.Error("no figure spells a label as the file does")
	}
}

func TestReportsOfTheDiary(t *testing.T) {
	for command, figures := range map[string][]string{
		"run":       {"people-panel", "people-state-minutes"},
		"audit":     {"people-ranges", "people-explained", "people-moves"},
		"calibrate": {"estimates-of-reluctance", "people-minutes-worst-path", "comparison-bic"},
	} {
		dir := t.TempDir()
		o := simulate(t, dir, command, "diary", "--out", "out", "--format", "parquet", "--report")
		page, err := os.ReadFile(filepath.Join(dir, "out", "report.html"))
		if o.status != 0 || err != nil || strings.Contains(string(page), `class="caveat"`) {
			t.Fatalf("%s: %v, %+v", command, err, o)
		}
		reportHas(t, filepath.Join(dir, "out"), string(page), figures, "12 people")
	}
}
