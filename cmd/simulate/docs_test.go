package main

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/BurntSushi/toml"

	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/tools/manual"
)

var repository = filepath.Join("..", "..")

func glob(t *testing.T, patterns ...string) (files []string) {
	t.Helper()
	for _, pattern := range patterns {
		found, err := filepath.Glob(filepath.Join(repository, pattern))
		if err != nil || found == nil {
			t.Fatalf("nothing matches %s: %v", pattern, err)
		}
		files = append(files, found...)
	}
	return files
}

func textOf(t *testing.T, file string) string {
	t.Helper()
	page, err := manual.Read(file)
	if err != nil {
		t.Fatal(err)
	}
	return string(page)
}

func runsCleanly(t *testing.T, file string) {
	t.Helper()
	out := filepath.Join(t.TempDir(), "out")
	if o := simulate(t, ".", "run", file, "--out", out); o.status != 0 || o.stderr != "" {
		t.Fatalf("status %d: %s", o.status, o.stderr)
	}
	if status := readTable(t, filepath.Join(out, "runs.csv"))[0].text("status"); status != "ok" {
		t.Errorf("the run's status is %s", status)
	}
}

func TestEveryConfigRuns(t *testing.T) {
	for _, file := range glob(t, "configs/*.toml", "configs/papers/*.toml") {
		t.Run(filepath.Base(file), func(t *testing.T) { runsCleanly(t, file) })
	}
}

// withFiles reads a page, and returns it with a folder that holds the files that it gives.
func withFiles(t *testing.T, file string) (page manual.Page, dir string) {
	t.Helper()
	page, dir = manual.Page(textOf(t, file)), t.TempDir()
	if err := page.SaveFiles(dir); err != nil {
		t.Fatal(err)
	}
	return page, dir
}

func TestEveryScenarioInTheDocsRuns(t *testing.T) {
	for _, file := range glob(t, "README.md", "docs/*.md") {
		page, dir := withFiles(t, file)
		for i, block := range page.Blocks("toml") {
			if !strings.Contains(block, "[agents") { // a few keys, which cannot run alone
				if _, err := toml.Decode(block, &struct{}{}); err != nil {
					t.Errorf("%s: %v", file, err)
				}
				continue
			}
			scenario := filepath.Join(dir, fmt.Sprintf("s%d.toml", i))
			if err := os.WriteFile(scenario, []byte(block), 0o666); err != nil {
				t.Fatal(err)
			}
			t.Run(fmt.Sprint(filepath.Base(file), i+1), func(t *testing.T) { runsCleanly(t, scenario) })
		}
	}
}

// quotation is a number in a page, and the cell that it comes from. Rows count from 0.
type quotation struct {
	number, table string
	row           int
	column        string
}

var quotations = map[string][]quotation{
	"theory.md": {
		{"7", "one/firm.agents.csv", 0, "x_workers"},
		{"45.5", "one/firm.agents.csv", 0, "profit"},
		{"27.5", "one/firm.transitions.csv", 1, "motivation"},
		{"5", "one/firm.transitions.csv", 1, "resistance"},
	},
	"tutorial.md": {
		{"0.049", "audit/bakeries.transitions.csv", 3, "ratio_low"},
		{"0.597", "audit/bakeries.transitions.csv", 6, "motivation"},
		{"0.149", "audit/bakeries.transitions.csv", 6, "ratio_high"},
		{"0.061", "audit/bakeries.agents.csv", 0, "ratio_low"},
		{"0.131", "audit/bakeries.agents.csv", 0, "ratio_high"},
		{"0.065", "audit/bakeries.agents.csv", 1, "ratio_low"},
		{"0.136", "audit/bakeries.agents.csv", 1, "ratio_high"},
		{"0.033", "audit/bakeries.agents.csv", 2, "ratio_low"},
		{"-0.016", "audit/bakeries.agents.csv", 2, "ratio_high"},
		{"26.7", "fit/comparison.csv", 0, "bic"},
		{"53.4", "fit/comparison.csv", 1, "bic"},
		{"0.103", "fit/estimates.csv", 0, "estimate"},
		{"0.003", "fit/estimates.csv", 0, "se"},
		{"0.44", "audit/runs.csv", 0, "measure_inaction"},
		{"0.50", "fitted/runs.csv", 0, "measure_inaction"},
		{"0.72", "rigid/runs.csv", 0, "measure_inaction"},
	},
}

func TestTheWorkedExamplesInTheDocsGiveTheirNumbers(t *testing.T) {
	for name, quoted := range quotations {
		t.Run(name, func(t *testing.T) {
			page, dir := withFiles(t, filepath.Join(repository, "docs", name))
			for _, arguments := range page.Commands() {
				o := simulate(t, dir, arguments...)
				if o.status != 0 || o.stderr != "" {
					t.Fatalf("simulate %v: status %d: %s", arguments, o.status, o.stderr)
				}
			}
			for _, q := range quoted {
				_, decimals, _ := strings.Cut(q.number, ".")
				cell := readTable(t, filepath.Join(dir, q.table))[q.row].number(q.column)
				rounded := fmt.Sprintf("%.*f", len(decimals), cell)
				if rounded != q.number || !strings.Contains(string(page), q.number) {
					t.Errorf("the page should say %s, and %s in %s is %v", q.number, q.column, q.table, cell)
				}
			}
		})
	}
}

var (
	link        = regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]+))?\)`)
	heading     = regexp.MustCompile(`(?m)^#+ (.+)$`)
	punctuation = regexp.MustCompile(`[^\pL\pN_ -]`)
)

// hasAnchor reports that a heading of the page has this anchor, as GitHub spells it.
func hasAnchor(page, anchor string) bool {
	return slices.ContainsFunc(heading.FindAllStringSubmatch(page, -1), func(match []string) bool {
		return strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(match[1]), ""), " ", "-") == anchor
	})
}

// linkedFiles returns the files to which a page links, and fails for a link that leads nowhere.
func linkedFiles(t *testing.T, page string) (files []string) {
	t.Helper()
	for _, match := range link.FindAllStringSubmatch(textOf(t, page), -1) {
		path, anchor := cmp.Or(match[1], filepath.Base(page)), match[2]
		target := filepath.Join(filepath.Dir(page), path)
		_, err := os.Stat(target)
		switch {
		case err != nil:
			t.Errorf("%s links to %s, which does not exist", page, path)
		case anchor != "" && !hasAnchor(textOf(t, target), anchor):
			t.Errorf("%s links to #%s, which is no heading of %s", page, anchor, path)
		}
		files = append(files, target)
	}
	return files
}

func TestLinksLeadSomewhereAndReachEveryPageAndPicture(t *testing.T) {
	fromReadme := linkedFiles(t, filepath.Join(repository, "README.md"))
	fromAny := slices.Clone(fromReadme)
	for _, page := range glob(t, "CONTRIBUTING.md", "docs/*.md") {
		fromAny = append(fromAny, linkedFiles(t, page)...)
		if !slices.Contains(fromReadme, page) {
			t.Errorf("the README does not link to %s", page)
		}
	}
	for _, picture := range glob(t, "docs/pictures/*.svg") {
		if !slices.Contains(fromAny, picture) {
			t.Errorf("no page shows %s", picture)
		}
	}
}

func TestTheCitationHasThisVersion(t *testing.T) {
	if !strings.Contains(textOf(t, filepath.Join(repository, "CITATION.cff")), "\nversion: "+output.Version+"\n") {
		t.Errorf("CITATION.cff is not of version %s", output.Version)
	}
}
