package main

import (
	"bytes"
	"cmp"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/worthwhile-sim/worthwhile/internal/scenario"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/examples"
)

func newCommand(c *console) *cobra.Command {
	var out string
	var force bool
	cmd := &cobra.Command{
		Use:   "new [EXAMPLE]",
		Short: "List the built-in examples, or write one out to edit",
		Example: `  simulate new
  simulate new student
  simulate new firm --out studies/my-firms.toml`,
		Args:              cobra.MaximumNArgs(1),
		ValidArgsFunction: cobra.FixedCompletions(examples.Names(), cobra.ShellCompDirectiveNoFileComp),
		RunE: func(_ *cobra.Command, args []string) error {
			if len(args) == 0 {
				return listExamples(c)
			}
			return writeExample(c, args[0], out, force)
		},
	}
	cmd.Flags().StringVarP(&out, "out", "o", "",
		"write to `PATH`: a file that ends in .toml, or a folder (default: here)")
	cmd.Flags().BoolVar(&force, "force", false, "replace a file of the same name")
	return cmd
}

func listExamples(c *console) error {
	width := 0
	for _, name := range examples.Names() {
		width = max(width, len(name))
	}
	for _, name := range examples.Names() {
		doc, _, err := examples.Read(name)
		if err != nil {
			return err
		}
		c.say("%-*s  %s", width, name, doc.Root.Get("description").Text)
	}
	c.say("\nWrite one out with: simulate new NAME")
	return nil
}

func writeExample(c *console, name, out string, force bool) error {
	s, err := examples.Load(name)
	if err != nil {
		return err
	}
	if !strings.HasSuffix(out, ".toml") {
		out = filepath.Join(cmp.Or(out, "."), s.Document.File)
	}
	files := []scenario.File{{Name: out, Content: []byte(s.Document.String())}}
	for _, data := range s.Files {
		files = append(files, scenario.File{Name: filepath.Join(filepath.Dir(out), data.Name), Content: data.Content})
	}
	for i, file := range files {
		if old, err := os.ReadFile(file.Name); err == nil && !force && (i == 0 || !bytes.Equal(old, file.Content)) {
			return badInput("%s already exists; choose another place with --out, or replace it with --force", file.Name)
		}
	}
	if err := os.MkdirAll(filepath.Dir(out), 0o777); err != nil {
		return err
	}
	for _, file := range files {
		if err := os.WriteFile(file.Name, file.Content, 0o666); err != nil {
			return err
		}
		c.say("Wrote %s", file.Name)
	}
	c.say("Edit it, then: simulate run %s", shellWord(out))
	return nil
}
