package main

import (
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"testing"
)

// The bytes are not compared, since their last digits can differ between processors.
func TestTheCommandDrawsEveryPictureAndEachIsSmall(t *testing.T) {
	if testing.Short() {
		t.Skip("builds simulate and makes every report")
	}
	const mostBytes = 40_000
	root, out := filepath.Join("..", "..", ".."), t.TempDir()
	if err := drawAll(t.Context(), root, out); err != nil {
		t.Fatal(err)
	}
	drawn, _ := fs.Glob(os.DirFS(out), "*") // only a bad pattern is an error
	kept, _ := fs.Glob(os.DirFS(filepath.Join(root, folder)), "*.svg")
	if !slices.Equal(drawn, kept) {
		t.Errorf("the command draws %v, but %s holds %v", drawn, folder, kept)
	}
	for _, name := range drawn {
		svg, err := os.ReadFile(filepath.Join(out, name))
		if err != nil || len(svg) > mostBytes {
			t.Errorf("%s has %d bytes, and the error %v", name, len(svg), err)
		}
	}
}
