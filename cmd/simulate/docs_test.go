package main

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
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
	content, err := os.ReadFile(file)
	if err != nil {
		t.Fatal(err)
	}
	return strings.ReplaceAll(string(content), "\r\n", "\n")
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

var (
	tomlBlock = regexp.MustCompile("(?s)```toml\n(.*?)```")
	dataBlock = regexp.MustCompile("(?s)`([\\w-]+\\.csv)`:\n\n```csv\n(.*?)```")
	link      = regexp.MustCompile(`\]\(([^):#]+)[)#]`)
)

// A page gives a data file as its name and a colon, followed by a csv block.
func TestEveryScenarioInTheDocsRuns(t *testing.T) {
	for _, page := range glob(t, "README.md", "docs/*.md") {
		text, dir := textOf(t, page), t.TempDir()
		write := func(name, content string) string {
			if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o666); err != nil {
				t.Fatal(err)
			}
			return filepath.Join(dir, name)
		}
		for _, block := range dataBlock.FindAllStringSubmatch(text, -1) {
			write(block[1], block[2])
		}
		for i, block := range tomlBlock.FindAllStringSubmatch(text, -1) {
			if strings.Contains(block[1], "[agents") {
				file := write(fmt.Sprintf("s%d.toml", i), block[1])
				t.Run(fmt.Sprint(filepath.Base(page), i+1), func(t *testing.T) { runsCleanly(t, file) })
			}
		}
	}
}

func TestLinksLeadSomewhereAndTheReadmeListsEveryPage(t *testing.T) {
	var listed []string
	for _, page := range glob(t, "*.md", "docs/*.md") {
		for _, match := range link.FindAllStringSubmatch(textOf(t, page), -1) {
			target := filepath.Join(filepath.Dir(page), match[1])
			if _, err := os.Stat(target); err != nil {
				t.Errorf("%s links to %s, which does not exist", page, match[1])
			}
			if filepath.Base(page) == "README.md" {
				listed = append(listed, target)
			}
		}
	}
	for _, page := range glob(t, "docs/*.md") {
		if !slices.Contains(listed, page) {
			t.Errorf("the README does not link to %s", page)
		}
	}
}

func TestTheCitationHasThisVersion(t *testing.T) {
	if !strings.Contains(textOf(t, filepath.Join(repository, "CITATION.cff")), "\nversion: "+output.Version+"\n") {
		t.Errorf("CITATION.cff is not of version %s", output.Version)
	}
}
