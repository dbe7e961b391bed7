package report

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/worthwhile-sim/worthwhile/internal/engine"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/chart"
)

// In gains, a step up brings gain and costs 1. So a change allows a ratio of at most gain, and a stay needs that much.
// Gus could step up for nothing.
const (
	gains = `[agents.people]
model = "firm"
panel = { file = "d.csv", agent = "who", period = "day" }
revenue = "gain*x"
state.x = { min = 0, max = 10, up = "if(gain == 99, 0, 1)", observed = "did" }
decide = { power = 1, resistance = 1.5 }`
	gainsData = `who,day,gain,did
Gus,0,1,0
Gus,1,99,0
Ann,0,1,0
Ann,1,3,1
Ann,2,1,1
Bob,0,1,0
Bob,1,-2,1
Bob,2,0.5,1
Cy,0,1,0
Cy,1,2,0
Cy,2,4,0
Di,0,1,0
Di,1,1,1
Di,2,5,1
Eve,0,1,0
Eve,2,1,3
Flo,1,1,7
Flo,2,2,8
`
)

func auditOfGains(t *testing.T, changes ...string) string {
	return written(t, begun(compiled(t, gains, gainsData, changes...), engine.Audit))
}

func TestAnAuditIsTrueOfItsTables(t *testing.T) {
	p := composed(t, auditOfGains(t))
	mentions(t, p.Findings, "The panel has 18 rows for 7 people, in periods 0 to 2.",
		"1 has a late first row, 1 has an early last row and 1 has gaps",
		"made 4 changes and 6 stays that could be judged. Of these changes, 2 (50%) were worthwhile",
		"left out: 1 that could not be judged", "For 3 of 6 people (50%)",
		"1 made a change that lost, 1 made a stay that no finite resistance explains and 1 made a stay that needs more",
		"For 1 more, no move sets a bound", "at least 4, for the median of the 5 agents",
		"at most 1.5, for the median of the 4 agents", "at most 2 of 6 agents, as does a value from 1 to 2.",
		"unchanged in 60% of the judged periods")
	const table = "[[Cy 4 – yes] [Ann 1 3 yes] [Flo – 2 yes] [Gus ∞ – no] [Di 5 1 no] [Bob 0.5 −2 no]]"
	if rows := fmt.Sprint(p.Sections[0].Tables[0].Rows); rows != table {
		t.Errorf("the ranges are %s", rows)
	}
	tickAt := func(x float64) string {
		ticks := p.named("people ranges").chart.X.Ticks
		return ticks[slices.IndexFunc(ticks, func(t chart.Tick) bool { return near(t.Value, x) })].Label
	}
	lows := drawn[chart.Dots](t, p, "people ranges", "stays need at least").X
	highs := drawn[chart.Dots](t, p, "people ranges", "changes allow at most").X
	bars := drawn[chart.Line](t, p, "people ranges", "explains the agent").X
	if got := fmt.Sprint([]string{tickAt(lows[3]), tickAt(highs[5]), tickAt(bars[1]), tickAt(bars[3]),
		tickAt(bars[6])}); got != "[∞ below 0 ∞ 1 0]" || len(bars) != 9 {
		t.Errorf("the bounds lie at %s, and the bars at %v", got, bars)
	}
	// From 2 to 3 only Ann is explained, and from 3 to 4 nobody.
	both := drawn[chart.Line](t, p, "people explained", "both")
	for ratio, agents := range map[float64]float64{0.2: 1, 1.5: 2, 2.5: 1, 3.5: 0, 4.5: 1} {
		if at, _ := slices.BinarySearch(both.X, math.Log10(ratio)); !near(both.Y[at], 100*agents/6) {
			t.Errorf("a ratio of %v explains %v%%", ratio, both.Y[at])
		}
	}
	mentions(t, []string{fmt.Sprint(p.Model)}, "takes its observed state", "its earliest observation",
		"has 7 agents", "least spacing of the times in the column day",
		"A stay is right at any ratio")
}

func TestAnAuditSpeaksOfNoRestWhateverItsTables(t *testing.T) {
	simulationWords := regexp.MustCompile(`(?i).{30}(settl|trap|still moving|reproduce).{30}`)
	for change, finding := range map[string]string{
		"output.transitions=2": "The first 2 people made 1 change and 2 stays", "output.agents=none": "4 changes",
		"output.transitions=none": "made 5 changes, of which 2 passed", "output.periods=none": "For 3 of 6",
		"output.traps=off": "stays set no bound", "periods=1": "has 12 rows",
		"agents.people.revenue=gain*x + sqrt(7.5 - x)": "left out: 2 that could not be judged",
		"agents.people.revenue=gain*x + sqrt(gain)":    "The audit failed for 1 agent",
	} {
		dir := auditOfGains(t, change)
		mentions(t, composed(t, dir).Findings, finding)
		outcome := must(Write(t.Context(), dir))
		words := simulationWords.Find(must(os.ReadFile(filepath.Join(dir, "report.html"))))
		if len(outcome.Caveats) != strings.Count(finding, "failed") || words != nil {
			t.Errorf("%s: the caveats are %q, and the page says %q", change, outcome.Caveats, words)
		}
	}
}

func TestARunCountsAgentsOnlyWhileTheyAreInThePanel(t *testing.T) {
	// Each goes to its goal. Ann leaves early, Bob has a gap, and Cy comes late.
	const (
		toml = `[agents.people]
model = "firm"
panel = { file = "d.csv", agent = "who", period = "day" }
profit = "goal - (x - goal)^2"
state.x = { start = "goal", step = 1 }
decide = { dynamic = "best_move", resistance = 0 }`
		data = "who,day,goal\nAnn,0,1\nAnn,1,3\nBob,0,5\nBob,1,5\nBob,3,8\nCy,2,20\nCy,3,30\n"
	)
	for missing, want := range map[string]struct {
		medians  []float64
		inaction string
	}{"gap": {[]float64{3, 4, 20, 19}, "40% of the time in"}, "hold": {[]float64{3, 4, 5, 8}, "63% of the time in"}} {
		p := composed(t,
			written(t, begun(compiled(t, toml, data, "agents.people.panel.missing="+missing), engine.Alone)))
		mentions(t, p.Findings, "7 rows for 3 people", "unchanged "+want.inaction)
		for _, name := range []string{"people state x", "people profit"} {
			at := slices.IndexFunc(p.figures(), func(f *figure) bool { return f.name == name })
			if median := p.figures()[at].chart.Marks[2].(chart.Line).Y; !slices.Equal(median, want.medians) {
				t.Errorf("%s: the median of %s is %v", missing, name, median)
			}
		}
		rows := drawn[chart.Line](t, p, "people panel", "").Y
		if !slices.Equal(rows, []float64{2, 2, 1, 2}) || p.Caveats != nil || p.named("people profit curve") == nil {
			t.Errorf("%s: the rows are %v, and the caveats %q", missing, rows, p.Caveats)
		}
	}
}
