// Command pictures redraws the pictures of the manual. Each is a figure of a
// report, copied unchanged. Run it from the root of the repository:
//
//	go run ./internal/tools/pictures
package main

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/worthwhile-sim/worthwhile/internal/tools/manual"
)

const folder = "docs/pictures"

// picture is one figure of a report.
type picture struct {
	name    string // of the built-in example, or of the page whose own commands make the report
	command string // what simulate does with the example; empty for a page
	figure  string // the file that the commands write
}

var pictures = []picture{
	{"theory", "", "one/figures/firm-profit-curve-1-workers.svg"},
	{"tutorial", "", "fit/figures/bakeries-workers-worst-path.svg"},
	{"bunching", "run", "out/figures/firms-sizes-workers.svg"},
	{"firing-tax", "run", "out/figures/firms-survival.svg"},
	{"firm", "run", "out/figures/firms-start-and-end.svg"},
	{"hysteresis", "run", "out/figures/measure-employment.svg"},
	{"promotion", "run", "out/figures/shoppers-shares.svg"},
	{"shopper", "run", "out/figures/shoppers-consideration-sets.svg"},
	{"student", "run", "out/figures/students-needs-grades-rest.svg"},
	{"trial", "sweep", "out/figures/significant-by-per-arm.svg"},
}

func main() {
	if err := drawAll(context.Background(), ".", folder); err != nil {
		fmt.Fprintln(os.Stderr, "pictures:", err)
		os.Exit(1)
	}
	fmt.Println("Wrote", len(pictures), "pictures to", folder)
}

// drawAll builds simulate from the repository at root, and writes every picture into the folder out.
func drawAll(ctx context.Context, root, out string) error {
	scratch, err := os.MkdirTemp("", "pictures")
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch)
	simulate := filepath.Join(scratch, "simulate.exe") // Windows needs the ending, and no other system minds it
	if err := execute(ctx, root, "go", "build", "-o", simulate, "./cmd/simulate"); err != nil {
		return fmt.Errorf("%w\nrun this from the root of the repository", err)
	}
	for _, p := range pictures {
		svg, err := p.draw(ctx, simulate, root, filepath.Join(scratch, p.name))
		if err != nil {
			return fmt.Errorf("%s: %w", p.name, err)
		}
		if err := os.WriteFile(filepath.Join(out, p.name+".svg"), svg, 0o666); err != nil {
			return err
		}
	}
	return nil
}

// draw runs the picture's commands in the new folder dir, and returns its figure.
func (p picture) draw(ctx context.Context, simulate, root, dir string) ([]byte, error) {
	if err := os.Mkdir(dir, 0o777); err != nil {
		return nil, err
	}
	commands, err := p.prepare(root, dir)
	if err != nil {
		return nil, err
	}
	for _, arguments := range commands {
		if err := execute(ctx, dir, simulate, arguments...); err != nil {
			return nil, err
		}
	}
	return os.ReadFile(filepath.Join(dir, p.figure))
}

// prepare puts the picture's input files into dir, and returns the arguments of its commands.
func (p picture) prepare(root, dir string) ([][]string, error) {
	if p.command != "" {
		return [][]string{{p.command, p.name, "--out", "out", "--report"}}, nil
	}
	page, err := manual.Read(filepath.Join(root, "docs", p.name+".md"))
	if err != nil {
		return nil, err
	}
	return page.Commands(), page.SaveFiles(dir)
}

func execute(ctx context.Context, dir, program string, arguments ...string) error {
	command := exec.CommandContext(ctx, program, arguments...)
	command.Dir = dir
	output, err := command.CombinedOutput()
	if err != nil {
		return fmt.Errorf("%s %s: %w\n%s", filepath.Base(program), strings.Join(arguments, " "), err, output)
	}
	return nil
}
