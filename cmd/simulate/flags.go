package main

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/worthwhile-sim/worthwhile/internal/engine"
	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/files/table"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/examples"
	"github.com/worthwhile-sim/worthwhile/internal/study/calibrate"
	"github.com/worthwhile-sim/worthwhile/internal/study/sweep"
)

const mostWorkers = 1024

var formats = []string{string(table.CSV), string(table.Parquet)}

// runFlags are the flags of the commands that run a scenario.
type runFlags struct {
	seed, periods, transitions string
	set                        []string
	workers                    int
	format                     string
	report                     bool
	purpose                    engine.Purpose
	output.Options
}

func (f *runFlags) add(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVarP(&f.Dir, "out", "o", "", "write the results to `DIR` (default: a fresh folder under results/)")
	flags.StringVar(&f.seed, "seed", "", "use seed `N` in place of the scenario's")
	flags.StringVar(&f.periods, "periods", "", "run `N` periods in place of the scenario's")
	flags.StringArrayVar(&f.set, "set", nil,
		"change a param, or any key by its dotted path (`NAME=VALUE`; may be repeated)")
	flags.IntVar(&f.workers, "workers", 0, "use `N` cores (default: all); the results are the same for any N")
	flags.StringVar(&f.format, "format", formats[0], "write the tables as `csv|parquet`")
	flags.StringVar(&f.transitions, "transitions", "", "keep the ledger of `all|none|N` agents of each population")
	flags.BoolVar(&f.Force, "force", false,
		"replace earlier results in the folder; other files, and those you changed, stay")
	flags.BoolVar(&f.report, "report", false, "also write report.html")
	completeWords(cmd, "format", formats...)
	completeWords(cmd, "transitions", "all", "none")
	_ = cmd.MarkFlagDirname("out") // it fails only for a flag that does not exist
	cmd.ValidArgsFunction = completeScenario
}

func completeWords(cmd *cobra.Command, flag string, words ...string) {
	// likewise
	_ = cmd.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(words, cobra.ShellCompDirectiveNoFileComp))
}

func completeScenario(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
	return []string{"toml"}, cobra.ShellCompDirectiveFilterFileExt
}

func completeFolder(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
	return nil, cobra.ShellCompDirectiveFilterDirs
}

// resolveWorkers checks --workers, and takes all cores if it was not given.
func (f *runFlags) resolveWorkers() error {
	if f.workers < 0 || f.workers > mostWorkers {
		return badInput("--workers is %d, but must be from 1 to %d", f.workers, mostWorkers)
	}
	f.workers = cmp.Or(f.workers, runtime.GOMAXPROCS(0))
	return nil
}

// load checks the flags, and compiles the scenario in args, or the default
// example, as they change it. It prints the scenario's notices.
func (f *runFlags) load(c *console, args []string) (*scenario.Scenario, error) {
	if err := oneOf("--format", f.format, formats); err != nil {
		return nil, err
	}
	if err := f.resolveWorkers(); err != nil {
		return nil, err
	}
	f.Format = table.Format(f.format)
	doc, source, err := readScenario(args)
	if err != nil {
		return nil, err
	}
	for _, text := range f.set {
		o, err := scenario.ParseOverride(text)
		if err == nil {
			doc, err = scenario.Apply(doc, o)
		}
		if err != nil {
			return nil, err
		}
		f.Overrides = append(f.Overrides, o.String())
	}
	for _, flag := range [][2]string{{"seed", f.seed}, {"periods", f.periods}, {"output.transitions", f.transitions}} {
		if flag[1] == "" {
			continue
		}
		if doc, err = doc.With(strings.Split(flag[0], "."), document.ParseValue(flag[1])); err != nil {
			return nil, err
		}
		f.Overrides = append(f.Overrides, flag[0]+"="+flag[1])
	}
	s, err := scenario.Compile(doc, source)
	if err != nil {
		return nil, errors.Join(err, sweep.CheckKeys(doc), calibrate.CheckKeys(doc))
	}
	c.warn(s.Notices...)
	return s, nil
}

// namesExample reports the name of a built-in example, unless a file has that name. A folder does not hide it.
func namesExample(name string) bool {
	info, err := os.Stat(name)
	isFile := !errors.Is(err, fs.ErrNotExist) && (err != nil || !info.IsDir())
	return !isFile && slices.Contains(examples.Names(), name)
}

// readScenario reads the file in args, or else the example of that name, or with no args the default one.
func readScenario(args []string) (*document.Document, *scenario.Source, error) {
	if len(args) == 0 {
		return examples.Read(examples.Default)
	}
	file := args[0]
	if namesExample(file) {
		return examples.Read(file)
	}
	name := strings.TrimSuffix(file, ".toml")
	if _, err := os.Stat(file); errors.Is(err, fs.ErrNotExist) && slices.Contains(examples.Names(), name) {
		return nil, nil,
			badInput("%s: there is no such file; to get the example of that name, first run: simulate new %s", file,
				name)
	}
	doc, err := scenario.Read(file)
	return doc, scenario.InFolder(filepath.Dir(file)), err
}
