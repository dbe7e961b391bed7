package results

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/worthwhile-sim/worthwhile/internal/files/table"
)

var (
	columns = []table.Column{
		{Name: "t", Kind: table.Int, Meaning: "The period."}, {
			Name: "kind", Kind: table.Label, Levels: []string{"a", "b"},
		},
	}
	rows = &table.Batch{Columns: columns, Numbers: [][]float64{{1, 2}, {1, 0}}, Texts: make([][]string, 2)}
	plan = Manifest{Command: "run", Tables: []Table{{Name: "runs"}}, Files: []string{"scenario.toml"}}
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// begin writes a table and a file, and leaves the folder open.
func begin(t *testing.T, dir string, m Manifest, force bool) *Folder {
	t.Helper()
	f, err := Create(dir, m, force)
	check(t, err)
	t.Cleanup(f.Release)
	w, err := f.Table("runs", columns, 1)
	check(t, err)
	check(t, w.Write(rows))
	check(t, f.WriteFile("scenario.toml", []byte("seed = 1")))
	return f
}

func wantFiles(t *testing.T, dir, want string) {
	t.Helper()
	entries, err := os.ReadDir(dir)
	check(t, err)
	var names []string
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	if got := strings.Join(names, " "); got != want {
		t.Errorf("the folder holds %q, want %q", got, want)
	}
}

func wantRefusal(t *testing.T, err error, words string) {
	t.Helper()
	if _, ok := errors.AsType[*Refusal](err); !ok || !strings.Contains(err.Error(), words) {
		t.Errorf("got %v, want a refusal with %q", err, words)
	}
}

func put(t *testing.T, dir, name, content string) {
	t.Helper()
	check(t, os.WriteFile(filepath.Join(dir, name), []byte(content), 0o666))
}

func TestTablesReadBack(t *testing.T) {
	for format, complete := range map[table.Format]bool{table.CSV: false, table.Parquet: true} {
		dir, m := filepath.Join(t.TempDir(), "a", "b"), plan
		m.TableFormat = format
		f := begin(t, dir, m, false)
		f.Durable = true
		check(t, f.Own("never-written"))
		check(t, f.Finish(complete))
		wantFiles(t, dir, "manifest.json runs."+string(format)+" scenario.toml")
		r, err := Open(dir)
		check(t, err)
		got := table.NewBatch(r.Columns("runs"))
		check(t, r.Scan("runs", func(b *table.Batch) error { got.Append(b); return nil }))
		if m := r.Manifest; !reflect.DeepEqual(got, rows) || m.Complete != complete || m.Tables[0].Rows != 2 ||
			len(m.Files) != 1 || r.Has("other") {
			t.Errorf("got %v and %+v", got, m)
		}
	}
}

func TestForceRemovesOnlyListedFiles(t *testing.T) {
	dir := t.TempDir()
	f := begin(t, dir, plan, false)
	check(t, f.Own("parts"))
	check(t, f.WriteFile("parts/1", nil))
	check(t, f.Finish(true))
	put(t, dir, "notes.txt", "mine")
	_, err := Create(dir, plan, false)
	wantRefusal(t, err, "--force")
	_, err = Create(dir, Manifest{Files: []string{"notes.txt"}}, true)
	wantRefusal(t, err, "notes.txt")
	wantFiles(t, dir, "manifest.json notes.txt parts runs.csv scenario.toml")

	m := plan
	m.TableFormat = table.Parquet
	check(t, begin(t, dir, m, true).Finish(true))
	wantFiles(t, dir, "manifest.json notes.txt runs.parquet scenario.toml")
}

func TestUsersFilesAreNeverOverwritten(t *testing.T) {
	for _, name := range []string{"scenario.toml", "runs.csv", "manifest.json"} {
		dir := t.TempDir()
		put(t, dir, name, "{}")
		_, err := Create(dir, plan, true)
		wantRefusal(t, err, name)
		wantFiles(t, dir, name)
	}
	dir := t.TempDir()
	check(t, begin(t, dir, plan, false).Finish(true))
	put(t, dir, "report.html", "mine")
	f, err := Resume(dir)
	check(t, err)
	defer f.Release()
	wantRefusal(t, f.WriteFile("report.html", nil), "report.html")
	wantRefusal(t, f.Own("../x"), "../x")
}

func TestEditedManifestStaysInItsFolder(t *testing.T) {
	parent := t.TempDir()
	dir := filepath.Join(parent, "out")
	check(t, os.Mkdir(dir, 0o777))
	put(t, parent, "keep", "")
	put(t, dir, "notes.txt", "")
	_ = os.Symlink(parent, filepath.Join(dir, "link")) // Windows may not allow one
	put(t, dir, manifestName,
		fmt.Sprintf(`{"format": 1, "table_format": "csv", "tables": [{"name": "x", "file": "../keep"}],
		"files": ["", ".", "..", "a/..", "link/keep", "link", %q]}`, filepath.Join(parent, "keep")))
	_, err := Open(dir)
	wantRefusal(t, err, "damaged")
	check(t, begin(t, dir, plan, true).Finish(true))
	wantFiles(t, parent, "keep out")
	wantFiles(t, dir, "manifest.json notes.txt runs.csv scenario.toml")
}

func TestOpenExplains(t *testing.T) {
	dir := t.TempDir()
	if _, err := Resume(dir); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("got %v", err)
	}
	check(t, begin(t, dir, plan, false).Finish(true))
	put(t, dir, "runs.csv", "t,kind\n1,b\n")
	r, err := Open(dir)
	check(t, err)
	if err := r.Scan("runs", func(*table.Batch) error { return nil }); err == nil {
		t.Error("a shortened table was read")
	}
	put(t, dir, manifestName, `{"format": 2, "tables": 3}`)
	_, err = Open(dir)
	wantRefusal(t, err, "newer version")
	_, err = Create(filepath.Join(dir, "runs.csv"), plan, false)
	wantRefusal(t, err, "cannot write results")
}

func TestFullDiskLeavesNoFinishedTable(t *testing.T) {
	full, err := os.OpenFile("/dev/full", os.O_WRONLY, 0)
	if err != nil {
		t.Skip("this system has no /dev/full")
	}
	defer full.Close()
	dir := t.TempDir()
	f := begin(t, dir, plan, false)
	_, err = f.Table("periods", columns, 1)
	check(t, err)
	f.tables[1].encoder = table.NewWriter(full, table.CSV, columns, 1)
	if err := f.Finish(true); err == nil || !strings.Contains(err.Error(), "the disk is full") {
		t.Errorf("got %v", err)
	}
	wantFiles(t, dir, "manifest.json periods.csv.partial runs.csv.partial scenario.toml")
	if r, err := Open(dir); err != nil || r.Manifest.Complete || r.Has("runs") {
		t.Errorf("got %+v, %v", r, err)
	}
}

func TestLockEndsWithItsProcess(t *testing.T) {
	const variable = "WORTHWHILE_TEST_HOLD"
	if dir := os.Getenv(variable); dir != "" {
		begin(t, dir, plan, false)
		fmt.Println("holding")
		_, _ = io.ReadAll(os.Stdin)
		return
	}
	dir := t.TempDir()
	holder := exec.Command(os.Args[0], "-test.run", t.Name())
	holder.Env = append(os.Environ(), variable+"="+dir)
	stdin, _ := holder.StdinPipe()
	defer stdin.Close()
	stdout, _ := holder.StdoutPipe()
	check(t, holder.Start())
	_, _ = bufio.NewReader(stdout).ReadString('\n')
	_, err := Create(dir, plan, true)
	wantRefusal(t, err, "in use")
	check(t, holder.Process.Kill())
	_ = holder.Wait()
	wantFiles(t, dir, lockName+" manifest.json runs.csv.partial scenario.toml")

	f, err := Resume(dir)
	check(t, err)
	_, err = f.Table("runs", columns, 1)
	check(t, err)
	check(t, f.Finish(true))
	wantFiles(t, dir, "manifest.json runs.csv scenario.toml")
}

func TestFreshFoldersAreDistinct(t *testing.T) {
	parent, dirs := t.TempDir(), make([]string, 3)
	var group sync.WaitGroup
	for i := range dirs {
		group.Go(func() { dirs[i], _ = Fresh(parent, "../Café: 2/") })
	}
	group.Wait()
	slices.Sort(dirs)
	if len(slices.Compact(dirs)) != 3 {
		t.Errorf("got %q", dirs)
	}
	wantFiles(t, parent, "café-2-001 café-2-002 café-2-003")
}
