// Command release builds an archive of simulate for each supported system. Run
// it from the root of the repository:
//
//	go run ./internal/tools/release [-out DIR] [SYSTEM/PROCESSOR...]
package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
)

var allTargets = []string{
	"linux/amd64", "linux/arm64", "darwin/amd64", "darwin/arm64", "windows/amd64", "windows/arm64",
}

func main() {
	log.SetFlags(0)
	out := flag.String("out", "dist", "the folder for the archives")
	flag.Parse()
	targets := flag.Args()
	if len(targets) == 0 {
		targets = allTargets
	}
	for _, target := range targets {
		if !slices.Contains(allTargets, target) {
			log.Fatalf("there is no target %q; choose from %s", target, strings.Join(allTargets, ", "))
		}
		archive, err := release(target, *out)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(archive)
	}
}

// release builds one archive and returns its path.
func release(target, out string) (string, error) {
	system, processor, _ := strings.Cut(target, "/")
	goTool := func(args ...string) (string, error) {
		cmd := exec.Command("go", args...)
		cmd.Env, cmd.Stderr = append(os.Environ(), "CGO_ENABLED=0", "GOOS="+system, "GOARCH="+processor), os.Stderr
		text, err := cmd.Output()
		return string(text), err
	}
	stage, err := os.MkdirTemp("", "release")
	if err != nil {
		return "", err
	}
	defer os.RemoveAll(stage)
	name := fmt.Sprintf("worthwhile-%s-%s-%s", output.Version, system, processor)
	dir := filepath.Join(stage, name)
	if _, err := goTool("build", "-trimpath", "-ldflags=-s -w", "-o", dir+string(filepath.Separator),
		"./cmd/simulate"); err != nil {
		return "", err
	}
	modules, err := goTool("list", "-deps", "-f", "{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}",
		"./cmd/simulate")
	if err != nil {
		return "", err
	}
	if err := errors.Join(addManual(dir), addLicences(dir, modules), os.MkdirAll(out, 0o777)); err != nil {
		return "", err
	}
	return pack(stage, filepath.Join(out, name), system == "windows")
}

func addManual(dir string) error {
	for _, name := range []string{"README.md", "LICENSE", "CITATION.cff", "CONTRIBUTING.md"} {
		content, err := os.ReadFile(name)
		if err != nil {
			return err
		}
		if err := os.WriteFile(filepath.Join(dir, name), content, 0o666); err != nil {
			return err
		}
	}
	return os.CopyFS(filepath.Join(dir, "docs"), os.DirFS("docs"))
}

// addLicences gathers the licences of the modules in the binary, given as lines of path and folder.
func addLicences(dir, modules string) error {
	var text bytes.Buffer
	for _, line := range slices.Compact(slices.Sorted(strings.Lines(modules))) {
		module, folder, _ := strings.Cut(strings.TrimSpace(line), " ")
		entries, _ := os.ReadDir(folder) // a blank line has no folder
		for _, entry := range entries {
			name := strings.ToUpper(entry.Name())
			if entry.IsDir() || !strings.HasPrefix(name, "LICEN") && !strings.HasPrefix(name, "NOTICE") {
				continue
			}
			content, err := os.ReadFile(filepath.Join(folder, entry.Name()))
			if err != nil {
				return err
			}
			fmt.Fprintf(&text, "==== %s, %s\n\n%s\n", module, entry.Name(), content)
		}
	}
	return os.WriteFile(filepath.Join(dir, "THIRD-PARTY-LICENSES"), text.Bytes(), 0o666)
}

func pack(stage, archive string, asZip bool) (string, error) {
	var packed bytes.Buffer
	var err error
	if asZip {
		w := zip.NewWriter(&packed)
		archive, err = archive+".zip", errors.Join(w.AddFS(os.DirFS(stage)), w.Close())
	} else {
		compressed := gzip.NewWriter(&packed)
		w := tar.NewWriter(compressed)
		archive, err = archive+".tar.gz", errors.Join(w.AddFS(os.DirFS(stage)), w.Close(), compressed.Close())
	}
	if err != nil {
		return "", err
	}
	return archive, os.WriteFile(archive, packed.Bytes(), 0o666)
}
