package engine

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/worthwhile-sim/worthwhile/internal/files/table"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

var testFiles = fstest.MapFS{
	"people.csv": {Data: []byte("ID,Region,Income,x,Note\n7,north,10,1,a\n8,south,NA,2,b\n9,north,30,,c\n")},
	"prices.csv": {Data: []byte("year,price\n1990,5\n1991,7\n1992,6\n1993,\n")},
	"timed.csv":  {Data: []byte("t,changed\n0,5\n1,7\n")},
	"edges.csv":  {Data: []byte("from,to\n1,2\n1,3\n2,1\n")},
}

func planned(toml string, settings Settings) (*Plan, *Runner, error) {
	doc, err := document.Parse("s.toml", []byte(toml))
	if err != nil {
		return nil, nil, err
	}
	s, err := scenario.Compile(doc, scenario.InFS(testFiles, "."))
	if err != nil {
		return nil, nil, err
	}
	runner := &Runner{}
	plan, err := runner.Plan(s, settings)
	return plan, runner, err
}

func start(toml string, settings Settings) (*Run, error) {
	plan, runner, err := planned(toml, settings)
	if err != nil {
		return nil, err
	}
	return runner.Start(plan)
}

// outcome is a run's summary and tables.
type outcome struct {
	*Summary
	t      testing.TB
	tables map[string]*table.Batch
}

func run(t testing.TB, toml string) outcome { return runWith(t, toml, Settings{}) }

func runWith(t testing.TB, toml string, settings Settings) outcome {
	t.Helper()
	r, err := start(toml, settings)
	if err != nil {
		t.Fatal(err)
	}
	o, tables := outcome{t: t, tables: map[string]*table.Batch{}}, Tables(r.Scenario, settings.Purpose)
	for _, each := range tables {
		o.tables[each.Name] = table.NewBatch(each.Columns)
	}
	o.Summary, err = r.Execute(t.Context(), func(i int, rows *table.Batch) error {
		o.tables[tables[i].Name].Append(rows)
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return o
}

func (o outcome) find(name, column string) (*table.Batch, int) {
	o.t.Helper()
	rows := o.tables[name]
	at := slices.IndexFunc(rows.Columns, func(c table.Column) bool { return c.Name == column })
	if at < 0 {
		o.t.Fatalf("%s has no column %s", name, column)
	}
	return rows, at
}

func (o outcome) numbers(name, column string) []float64 {
	o.t.Helper()
	rows, at := o.find(name, column)
	return rows.Numbers[at]
}

// cells joins a column's cells with spaces; an empty one is "-".
func (o outcome) cells(name, column string) string {
	o.t.Helper()
	rows, at := o.find(name, column)
	cells := slices.Clone(rows.Texts[at])
	for _, x := range rows.Numbers[at] {
		switch {
		case math.IsNaN(x):
			cells = append(cells, "-")
		case rows.Columns[at].Kind == table.Label:
			cells = append(cells, rows.Columns[at].Levels[int(x)])
		default:
			cells = append(cells, strconv.FormatFloat(x+0, 'g', 7, 64))
		}
	}
	return strings.Join(cells, " ")
}

// expect takes pairs of a column and its cells.
func (o outcome) expect(name string, pairs ...string) {
	o.t.Helper()
	for pair := range slices.Chunk(pairs, 2) {
		if got := o.cells(name, pair[0]); got != pair[1] {
			o.t.Errorf("%s of %s is\n%s, want\n%s", pair[0], name, got, pair[1])
		}
	}
}

func mentions(t testing.TB, text string, words ...string) {
	t.Helper()
	for _, word := range words {
		if !strings.Contains(text, word) {
			t.Errorf("%q is missing from: %s", word, text)
		}
	}
}

// follower is a population a whose state x jumps each period to goal.
const follower = "[agents.a]\nmodel = \"selfreg\"\nstate.x.start = 0\nneeds.gap = \"(x - goal)^2\"\n"
