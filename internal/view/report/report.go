// Package report turns a folder of results into one page that works offline,
// and saves each of its figures as SVG and PDF.
//
// Package digest reads the tables, this one chooses the sentences and figures,
// package chart draws them, and package odd describes the model.
package report

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/worthwhile-sim/worthwhile/internal/files/results"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/digest"
)

// Outcome is what Write made.
type Outcome struct {
	Figures int
	Caveats []string // also at the top of the page
}

// Write makes the report of the results in dir, in place of an earlier one. If
// the folder is in use, or a file of the user's is in the way, the error is a
// *results.Refusal and nothing has changed.
func Write(ctx context.Context, dir string) (*Outcome, error) {
	folder, err := results.Resume(dir)
	if err != nil {
		return nil, err
	}
	defer folder.Release()
	source, err := digest.Open(dir)
	if err != nil {
		return nil, err
	}
	p, err := compose(ctx, source)
	if err != nil {
		return nil, err
	}
	files, err := p.render(ctx)
	if err != nil {
		return nil, err
	}
	// Finish also forgets the names that were claimed but not written.
	if err := cmp.Or(save(folder, files), folder.Finish(folder.Manifest.Complete)); err != nil {
		return nil, err
	}
	return &Outcome{Figures: len(p.figures()), Caveats: p.Caveats}, nil
}

// file is named relative to the folder, with slashes.
type file struct {
	name    string
	content []byte
}

// save records each figure by its own name, so that whatever else a user keeps among them is safe.
func save(folder *results.Folder, files []file) error {
	for _, f := range files {
		if err := folder.Own(f.name); err != nil {
			return err
		}
	}
	for _, f := range files {
		if err := folder.WriteFile(f.name, f.content); err != nil {
			return err
		}
	}
	folder.PruneReport(func(name string) bool {
		return slices.ContainsFunc(files, func(f file) bool { return strings.EqualFold(f.name, name) })
	})
	return nil
}
