// Command reproduce runs the papers' examples and rewrites the tables of
// docs/reproduction.md in place. Run it from the root of the repository:
//
//	go run ./internal/tools/reproduce
package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

const page = "docs/reproduction.md"

func main() {
	if err := rewrite(context.Background(), "."); err != nil {
		fmt.Fprintln(os.Stderr, "reproduce:", err)
		os.Exit(1)
	}
	fmt.Println("Wrote", page)
}

func rewrite(ctx context.Context, root string) error {
	file := filepath.Join(root, page)
	old, err := os.ReadFile(file)
	if err != nil {
		return fmt.Errorf("%w; run this from the root of the repository", err)
	}
	text, err := regenerate(ctx, root, string(old))
	if err != nil {
		return err
	}
	return os.WriteFile(file, []byte(text), 0o666)
}

// regenerate returns the page's text with every table computed afresh.
func regenerate(ctx context.Context, root, text string) (string, error) {
	papers := filepath.Join(root, "configs", "papers")
	dc, err := dcTable(ctx, papers)
	if err != nil {
		return "", err
	}
	scalarization, err := scalarizationTables(ctx, papers)
	if err != nil {
		return "", err
	}
	for _, t := range append(scalarization, dc) {
		if text, err = t.insert(text); err != nil {
			return "", err
		}
	}
	return text, nil
}

// table is a Markdown table, whose place in the page is between two comments that bear its name.
type table struct {
	name   string
	header []string
	rows   [][]string
}

func (t table) insert(text string) (string, error) {
	begin, end := "<!-- begin "+t.name+" -->", "<!-- end "+t.name+" -->"
	before, rest, _ := strings.Cut(text, begin)
	_, after, found := strings.Cut(rest, end)
	if !found {
		return "", fmt.Errorf("%s needs the line %s, and after it %s", page, begin, end)
	}
	line := func(cells []string) string { return "| " + strings.Join(cells, " | ") + " |\n" }
	markdown := line(t.header) + strings.Repeat("| --- ", len(t.header)) + "|\n"
	for _, row := range t.rows {
		markdown += line(row)
	}
	return before + begin + "\n\n" + markdown + "\n" + end + after, nil
}

// roundingLevel is the error below which a figure says more about the processor than the method.
const roundingLevel = 1e-12

func formatError(x float64) string {
	if x < roundingLevel {
		return fmt.Sprintf("< %g", roundingLevel)
	}
	return fmt.Sprintf("%.1e", x)
}
