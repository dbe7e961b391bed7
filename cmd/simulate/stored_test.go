package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/worthwhile-sim/worthwhile/internal/files/results"
	"github.com/worthwhile-sim/worthwhile/internal/files/table"
)

// The folders in testdata/format-1 are as version 1.0.0 wrote them. Every later version must open them whole.
func TestResultsOfFormat1Open(t *testing.T) {
	var contents []string
	for _, format := range formats {
		dir := filepath.Join(t.TempDir(), "stored")
		if err := os.CopyFS(dir, os.DirFS(filepath.Join("testdata", "format-1", format))); err != nil {
			t.Fatal(err)
		}
		contents = append(contents, everyCell(t, dir, 6))
		if o := simulate(t, dir, "report", "."); o.status != 0 || o.stderr != "" {
			t.Fatalf("%s: the report ends with status %d: %s", format, o.status, o.stderr)
		}
		if o := simulate(t, dir, "run", "scenario.toml", "--out", "again"); o.status != 0 {
			t.Fatalf("%s: the stored scenario ends with status %d: %s", format, o.status, o.stderr)
		}
		if staff := readTable(t, filepath.Join(dir, "again", "runs.csv"))[0].number("measure_staff"); staff != 9 {
			t.Errorf("%s: the stored scenario now gives %v, not 9", format, staff)
		}
	}
	if contents[0] != contents[1] || !strings.Contains(contents[0], "firms.agents.trait_name [] [Müller =cell]\n") ||
		!strings.Contains(contents[0], "periods.measure_staff [7 7 7 9 9] []\n") {
		t.Errorf("CSV gives\n%s\nParquet gives\n%s", contents[0], contents[1])
	}
}

// The folders in testdata/release-1.1 hold the tables that version 1.1.0 added, as it wrote them.
func TestResultsOfRelease11Open(t *testing.T) {
	for name, want := range map[string]struct {
		tables int
		cells  []string
	}{
		"run": {12, []string{
			"buyers.agents.label_shop [] [=cell =cell]", "firms.agents.born [0 0 1 2 3]",
			"group_summary.group [] [north south]",
			"firms.panel.t [0 0 1 1 1 2 2 3 3]",
		}},
		"audit": {4, []string{"people.agents.consistent [1 1]"}},
		"fit":   {4, []string{"people.estimates.trait_who [] [a b]", "comparison.observations [6]"}},
		"sweep": {5, []string{"summary.group [0 1 0 1]", "summary.pairs [NaN NaN 2 2]"}},
	} {
		dir := filepath.Join(t.TempDir(), "stored")
		if err := os.CopyFS(dir, os.DirFS(filepath.Join("testdata", "release-1.1", name))); err != nil {
			t.Fatal(err)
		}
		cells := everyCell(t, dir, want.tables)
		for _, line := range want.cells {
			if !strings.Contains(cells, line) {
				t.Errorf("%s lacks %s in\n%s", name, line, cells)
			}
		}
		for _, args := range [][]string{{"report", "."}, {"run", "scenario.toml", "--out", "again"}} {
			if o := simulate(t, dir, args...); o.status != 0 || o.stderr != "" {
				t.Errorf("%s: %s ends with status %d: %s", name, args[0], o.status, o.stderr)
			}
		}
	}
}

func everyCell(t *testing.T, dir string, tables int) string {
	t.Helper()
	folder, err := results.Open(dir)
	if err != nil || !folder.Manifest.Complete || len(folder.Manifest.Tables) != tables {
		t.Fatalf("%s does not open as %d complete tables: %v", dir, tables, err)
	}
	var cells strings.Builder
	for _, listed := range folder.Manifest.Tables {
		err := folder.Scan(listed.Name, func(rows *table.Batch) error {
			for i, column := range rows.Columns {
				fmt.Fprintln(&cells, listed.Name+"."+column.Name, rows.Numbers[i], rows.Texts[i])
			}
			return nil
		})
		if err != nil {
			t.Fatal(err)
		}
	}
	return cells.String()
}
