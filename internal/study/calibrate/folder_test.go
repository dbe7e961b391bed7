package calibrate

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
)

var noisy = problem{measures: `m = "a + 0.01*shock"
n = "sqrt(b - 0.2)"
undefined = "log(-a)"`, calibrate: fitAB + "replicates = 2\nbudget = 120\n" + twoTargets}

// calibrateUntil interrupts a calibration once it has tried some points.
func calibrateUntil(t *testing.T, spec *Spec, dir string, workers, points int) error {
	t.Helper()
	folder, err := Open(spec, 1, output.Options{Dir: dir})
	if err != nil {
		return err
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, err = Write(ctx, spec, Options{Seed: 1, Workers: workers, Progress: func(trials int) {
		if trials >= points {
			cancel()
		}
	}}, folder)
	return err
}

func contents(t *testing.T, dir string) map[string]string {
	t.Helper()
	entries, err := os.ReadDir(dir)
	if err != nil {
		t.Fatal(err)
	}
	files := map[string]string{}
	for _, entry := range entries {
		if entry.IsDir() {
			continue
		}
		content, err := os.ReadFile(filepath.Join(dir, entry.Name()))
		if err != nil {
			t.Fatal(err)
		}
		files[entry.Name()] = string(content)
	}
	return files
}

func TestResumingGivesTheSameBytes(t *testing.T) {
	spec, whole, parts := noisy.spec(t), t.TempDir(), t.TempDir()
	if err := calibrateUntil(t, spec, whole, 1, mostBudget); err != nil {
		t.Fatal(err)
	}
	for i, points := range []int{3, 30, 31, 55, 85} {
		if err := calibrateUntil(t, spec, parts, i+1, points); !errors.Is(err, context.Canceled) {
			t.Fatalf("after %d points: %v", points, err)
		}
		journal := contents(t, parts)[journalFile]
		if err := os.Truncate(filepath.Join(parts, journalFile), int64(len(journal)-5)); err != nil { // as a kill might
			t.Fatal(err)
		}
	}
	if err := calibrateUntil(t, spec, parts, 2, mostBudget); err != nil {
		t.Fatal(err)
	}
	files := contents(t, parts)
	if _, kept := files[journalFile]; kept || !reflect.DeepEqual(files, contents(t, whole)) {
		t.Errorf("the resumed folder differs, or keeps its journal: %s", files["manifest.json"])
	}
}

func TestAFitOfPanelsResumesToTheSameBytesOnAnyWorkers(t *testing.T) {
	d := newDiary(300, 6, func(i int, gap float64) float64 { return partly(gap, ratioOf(i)) })
	spec := d.study(fitOwnXi + fitBias +
		"budget = 12\nholdout = 0.2\ncompare.agents.people.decide.power = [1, 2]").spec(t)
	whole, parts := t.TempDir(), t.TempDir()
	if err := calibrateUntil(t, spec, whole, 1, mostBudget); err != nil {
		t.Fatal(err)
	}
	var journal string
	for i, steps := range []int{1, 5, 6, 6, 17} {
		if err := calibrateUntil(t, spec, parts, i+1, steps); !errors.Is(err, context.Canceled) {
			t.Fatalf("after %d steps: %v", steps, err)
		}
		before := journal
		journal = contents(t, parts)[journalFile]
		if grew := len(journal) > len(before); grew != (i != 3) {
			t.Errorf("after %d steps the journal went from %d to %d bytes", steps, len(before), len(journal))
		}
	}
	if err := calibrateUntil(t, spec, parts, 2, mostBudget); err != nil {
		t.Fatal(err)
	}
	if files := contents(t, parts); !reflect.DeepEqual(files, contents(t, whole)) {
		t.Errorf("the resumed folder differs: %s", files["manifest.json"])
	}
}

func TestRecalledRunsAreNotRunAgain(t *testing.T) {
	spec, path := noisy.spec(t), filepath.Join(t.TempDir(), journalFile)
	var journals []string
	for range 2 {
		m, err := openCache(path, spec)
		if err != nil {
			t.Fatal(err)
		}
		_, err = fit(t.Context(), spec, Options{Seed: 1}, m)
		if err = errors.Join(err, m.writer.Close()); err != nil {
			t.Fatal(err)
		}
		journals = append(journals, contents(t, filepath.Dir(path))[journalFile])
	}
	if len(journals[0]) < 5000 || journals[0] != journals[1] {
		t.Errorf("the journal went from %d to %d bytes", len(journals[0]), len(journals[1]))
	}
}

func TestAChangedScenarioIsNotResumed(t *testing.T) {
	dir, changed := t.TempDir(), noisy
	if err := calibrateUntil(t, noisy.spec(t), dir, 1, 10); !errors.Is(err, context.Canceled) {
		t.Fatal(err)
	}
	changed.measures = strings.Replace(changed.measures, "0.01", "0.02", 1)
	if err := calibrateUntil(t, changed.spec(t), dir, 1, mostBudget); err == nil ||
		!strings.Contains(err.Error(), "of a different scenario") {
		t.Errorf("got %v", err)
	}
}

// The fixture is never made again: it stands for the unfinished calibrations on users' disks.
func TestAJournalInFormat1Resumes(t *testing.T) {
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS(filepath.Join("testdata", "format-1"))); err != nil {
		t.Fatal(err)
	}
	doc, err := scenario.Read(filepath.Join(dir, output.ScenarioFile))
	if err != nil {
		t.Fatal(err)
	}
	s, err := scenario.Compile(doc, scenario.InFolder(dir))
	if err != nil {
		t.Fatal(err)
	}
	spec, err := Read(s)
	if err != nil {
		t.Fatal(err)
	}
	folder, err := Open(spec, 1, output.Options{Dir: dir})
	if err != nil || !Begun(folder.Manifest) {
		t.Fatalf("it was not taken up: %v", err)
	}
	r, err := Write(t.Context(), spec, Options{Seed: 1}, folder)
	if err != nil {
		t.Fatal(err)
	}
	near(t, "the estimate", r.Estimates[0].Value, 0.3, 1e-3)
	wantNote(t, r, "Version 0.9.0 of the program began")
}
