// Package examples lists and loads the built-in scenarios.
package examples

import (
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/worthwhile-sim/worthwhile/configs"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

// Default is the example that runs when no file is named.
const Default = "firm"

// Names lists the examples: first the gallery's, then the papers' as papers/NAME.
func Names() (names []string) {
	for _, pattern := range []string{"*.toml", "papers/*.toml"} {
		files, _ := fs.Glob(configs.Files(), pattern) // the patterns are well formed
		for _, file := range files {
			names = append(names, strings.TrimSuffix(file, ".toml"))
		}
	}
	return names
}

// Read returns an example and the source of its data files. Its error is document.Problems.
func Read(name string) (*document.Document, *scenario.Source, error) {
	name = strings.TrimSuffix(name, ".toml")
	if !slices.Contains(Names(), name) {
		return nil, nil, document.Problems{
			{Message: fmt.Sprintf("there is no example %q; %s", name, document.Suggest(name, Names()))},
		}
	}
	raw, err := fs.ReadFile(configs.Files(), name+".toml")
	if err != nil {
		return nil, nil, err
	}
	doc, err := document.Parse(path.Base(name)+".toml", raw)
	return doc, scenario.InFS(configs.Files(), path.Dir(name)), err
}

// Load compiles an example.
func Load(name string, overrides ...scenario.Override) (*scenario.Scenario, error) {
	doc, source, err := Read(name)
	if err != nil {
		return nil, err
	}
	return scenario.Compile(doc, source, overrides...)
}
