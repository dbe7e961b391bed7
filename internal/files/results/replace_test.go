package results

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"
)

func finishedFolder(t *testing.T) string {
	t.Helper()
	dir := t.TempDir()
	f := begin(t, dir, plan, false)
	check(t, f.WriteFile("extra.toml", []byte("ours")))
	check(t, f.Finish(true))
	return dir
}

func TestForceKeepsEditedFiles(t *testing.T) {
	for _, name := range []string{"scenario.toml", "runs.csv"} {
		dir := finishedFolder(t)
		put(t, dir, name, "seed = 2")
		_, err := Create(dir, plan, true)
		wantRefusal(t, err, name+" has changed")
		wantFiles(t, dir, "extra.toml manifest.json runs.csv scenario.toml")
	}
	dir := finishedFolder(t)
	put(t, dir, "extra.toml", "mine")
	for range 2 {
		check(t, begin(t, dir, plan, true).Finish(true))
		wantFiles(t, dir, "extra.toml manifest.json runs.csv scenario.toml")
	}
}

func TestForceKeepsEditsWhereThereAreNoChecksums(t *testing.T) {
	for _, name := range []string{"scenario.toml", "runs.csv", ""} {
		dir := finishedFolder(t)
		f, err := Resume(dir)
		check(t, err)
		f.Manifest.Checksums, f.Manifest.Inputs = nil, []Input{NewInput("scenario.toml", []byte("seed = 1"))}
		check(t, f.Finish(true))
		if name == "" {
			check(t, begin(t, dir, plan, true).Finish(true))
			continue
		}
		put(t, dir, name, "seed = 2")
		check(t, os.Chtimes(filepath.Join(dir, name), time.Time{}, time.Now().Add(time.Minute)))
		_, err = Create(dir, plan, true)
		wantRefusal(t, err, name+" has changed")
	}
}

func TestForceKeepsInputs(t *testing.T) {
	dir, m := finishedFolder(t), plan
	m.Sources = []string{filepath.Join(dir, "extra.toml"), dir + "/./scenario.toml"}
	m.Inputs = []Input{NewInput("scenario.toml", []byte("seed = 2"))}
	_, err := Create(dir, m, true)
	wantRefusal(t, err, "scenario.toml is an input")

	m.Inputs = []Input{NewInput("scenario.toml", []byte("seed = 1"))}
	f, err := Create(dir, m, true)
	check(t, err)
	f.Release()
	wantFiles(t, dir, "extra.toml manifest.json scenario.toml")
}

func TestForceSetsFilesAsideIfTheManifestIsEmpty(t *testing.T) {
	for _, content := range []string{"", "\x00\x00\x00"} {
		dir := finishedFolder(t)
		put(t, dir, manifestName, content)
		_, err := Create(dir, plan, false)
		wantRefusal(t, err, "--force")
		f := begin(t, dir, plan, true)
		check(t, f.Finish(true))
		wantFiles(t, dir, "earlier-001 extra.toml manifest.json runs.csv scenario.toml")
		wantFiles(t, f.SetAside, "runs.csv scenario.toml")
	}
}

func TestForceSparesWorkInProgress(t *testing.T) {
	dir := t.TempDir()
	f := begin(t, dir, plan, false)
	check(t, f.Own("work"))
	check(t, f.WriteFile("work/runs", nil))
	release, err := Hold(filepath.Join(dir, "work", "1"+lockEnding))
	check(t, err)
	defer release()
	f.Release()
	_, err = Create(dir, plan, true)
	wantRefusal(t, err, "still at work")
	put(t, dir, manifestName, "")
	_, err = Create(dir, plan, true)
	wantRefusal(t, err, "still at work")
	wantFiles(t, filepath.Join(dir, "work"), "1.lock runs")
}

func TestAllIsOnTheDiskBeforeItIsComplete(t *testing.T) {
	defer func(usual func(*os.File) error) { systemSync = usual }(systemSync)
	var synced []string
	systemSync = func(file *os.File) error {
		synced = append(synced, strings.TrimSuffix(filepath.Base(file.Name()), partial))
		return nil
	}
	check(t, begin(t, t.TempDir(), plan, false).Finish(true))
	if !slices.Equal(synced, []string{"runs.csv", "scenario.toml", manifestName}) {
		t.Errorf("the order of syncing is %q", synced)
	}

	systemSync = func(*os.File) error { return syscall.EIO }
	f := begin(t, t.TempDir(), plan, false)
	err := f.Finish(true)
	if r, _ := Open(f.Dir); !errors.Is(err, syscall.EIO) || r.Manifest.Complete {
		t.Errorf("got %v, and the manifest %+v", err, r.Manifest)
	}
}

func TestLockingIsRetriedAfterPassingFailures(t *testing.T) {
	defer func() { systemLock = lockFile }()
	failures := []error{syscall.EINTR, syscall.ESTALE, syscall.EINTR, nil, syscall.EIO, nil}
	systemLock = func(*os.File) (err error) {
		err, failures = failures[0], failures[1:]
		return err
	}
	check(t, begin(t, t.TempDir(), plan, false).Finish(true))
	if _, err := Create(t.TempDir(), plan, false); !errors.Is(err, syscall.EIO) {
		t.Errorf("a lasting failure gave %v", err)
	}
}
