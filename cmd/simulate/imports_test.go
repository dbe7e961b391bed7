package main

import (
	"os/exec"
	"slices"
	"strings"
	"testing"
)

const module = "github.com/worthwhile-sim/worthwhile/"

// layers is the list of docs/architecture.md, from the top.
var layers = []string{
	"simulate", "tools", "view", "sim", "study", "engine", "scenario", "configs", "files", "selfreg satisficing firm",
	"model", "agent", "solvers", "formula numeric", "text",
}

func layerOf(t *testing.T, path string) int {
	t.Helper()
	for _, prefix := range []string{module, "internal/", "cmd/"} {
		path = strings.TrimPrefix(path, prefix)
	}
	folder, _, _ := strings.Cut(path, "/")
	at := slices.IndexFunc(layers, func(layer string) bool { return slices.Contains(strings.Fields(layer), folder) })
	if at < 0 {
		t.Fatalf("%s has no place in the architecture", path)
	}
	return at
}

func TestImportsPointDownAndPackagesAreDocumented(t *testing.T) {
	listing, err := exec.Command("go", "list", "-f", `{{.ImportPath}} {{len .Doc}} {{join .Imports " "}}`,
		module+"...").Output()
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(listing)) {
		fields := strings.Fields(line)
		if fields[1] == "0" {
			t.Errorf("%s has no doc comment", fields[0])
		}
		for _, imported := range fields[2:] {
			if strings.HasPrefix(imported, module) && layerOf(t, imported) < layerOf(t, fields[0]) {
				t.Errorf("%s imports %s, which is above it", fields[0], imported)
			}
		}
	}
}
