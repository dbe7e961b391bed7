package sweep

import (
	"strings"
	"testing"

	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
)

// grouped has n agents, of which agent i is alone in group 5i.
const grouped = `periods = 1
params = { n = 2, p = 0 }
agents.a = { model = "selfreg", size = "n", traits.arm = "5*id", state.x.start = "normal(0, 1)", needs.f = "0*x" }
output.panel = 1
measures.y = { value = "a.mean(x + p*arm)", by = "arm" }
`

func TestTheSummaryHasARowForEachGroupOfAPoint(t *testing.T) {
	text := grouped + "measures.all = \"a.count(1)\"\nsweep.vary = { p = [0, 1], n = [2, 3] }\nsweep.replicates = "
	f := finishedSweep(t, text+"3")
	summary := f.table("summary")
	summary.want(t, "point", "1,1,1,2,2,2,2,3,3,3,4,4,4,4")
	summary.want(t, "measure", "all,y,y,all,y,y,y,all,y,y,all,y,y,y")
	summary.want(t, "group", ",5,10,,5,10,15,,5,10,,5,10,15")
	summary.want(t, "pairs", ",,,3,3,3,0,3,3,3,3,3,3,0")
	for row, want := range map[int]float64{3: 1, 4: 0, 8: 5, 9: 10, 12: 10} {
		if got := summary.number("difference_low", row); got < want-1e-9 || got > want+1e-9 {
			t.Errorf("the difference in row %d is %v, want %v", row+1, got, want)
		}
	}
	byRun := f.table("group_summary")
	mean := (byRun.number("value", 1) + byRun.number("value", 3) + byRun.number("value", 5)) / 3
	if got := summary.number("mean", 2); got < mean-1e-12 || got > mean+1e-12 {
		t.Errorf("the mean of group 10 is %v, want %v", got, mean)
	}
	if groups, panel := len(f.table("groups")["run"]), len(f.table("a.panel")["run"]); groups != 60 || panel != 24 {
		t.Errorf("groups has %d rows, and the panel %d", groups, panel)
	}

	o := output.Options{Dir: finishedSweep(t, text+"1").Results.Dir}
	runInto(t, text+"3", o)
	wantSameFiles(t, o.Dir, f.Results.Dir)
}

func TestGroupsMayBeTexts(t *testing.T) {
	f := finishedSweep(t, `periods = 1
params.p = 0
agents.a = { model = "selfreg", data = "towns.csv", state.x.start = "age", needs.f = "0*x" }
measures.by_town = { value = "a.mean(x) + p", by = "town" }
measures.by_age = { value = "1/(a.mean(x) - 9)", by = "age" }
sweep.vary.p = [0, 1]`)
	summary := f.table("summary")
	summary.want(t, "group", strings.Repeat(",Ely,York,9,10,11", 2)[1:])
	summary.want(t, "mean", "10,10,,1,0.5,11,11,,1,0.5")
	f.wantNote(t, "by_age is undefined or infinite in 2 rows")
}

func TestSensitivityLeavesOutGroupedMeasuresAndSaysSo(t *testing.T) {
	const design = "sweep = { design = 'morris', samples = 2, vary.p = [0, 1] }"
	if _, err := read(grouped + design); err == nil || !strings.Contains(err.Error(), "there are no others") {
		t.Errorf("got %v", err)
	}
	f := finishedSweep(t, grouped+"measures.all = '2*p'\n"+design)
	f.table("sensitivity").want(t, "mu", "2")
	f.wantNote(t, "such as y, get no sensitivity indices")
	if columns := finishedSweep(t, usesP+"vary.p = [1]").table("summary"); columns["group"] != nil {
		t.Error("summary has a column group, though no measure is grouped")
	}
}
