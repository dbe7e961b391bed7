package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestGeneratedFilesAreCurrent(t *testing.T) {
	fused, err := filepath.Glob("../../../numeric/*/fused.go")
	if err != nil || len(fused) == 0 {
		t.Fatalf("found no generated files: %v", err)
	}
	for _, file := range fused {
		checkCurrent(t, filepath.Dir(file))
	}
}

func checkCurrent(t *testing.T, folder string) {
	t.Helper()
	generated, err := files(folder)
	if err != nil {
		t.Fatal(err)
	}
	for name, want := range generated {
		got, err := os.ReadFile(filepath.Join(folder, name))
		if err != nil || strings.ReplaceAll(string(got), "\r\n", "\n") != want {
			t.Errorf("%s is out of date; run go generate in %s", name, folder)
		}
	}
}

func TestWhatCannotBeFusedIsRefused(t *testing.T) {
	for _, body := range []string{
		"if x > 0 { x = 1 }; return x + 1", "x += 1; return x + 1", "return min(x, 1)", "return x + global", "return x",
	} {
		folder := t.TempDir()
		text := "package p\nvar global float64\n" + directive + "\nfunc f(x float64) float64 { " + body + " }\n"
		err := os.WriteFile(filepath.Join(folder, "p.go"), []byte(text), 0o600)
		if err != nil {
			t.Fatal(err)
		}
		_, err = files(folder)
		if err == nil {
			t.Errorf("%q was accepted", body)
		}
	}
}
