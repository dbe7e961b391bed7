package sweep

import (
	"encoding/csv"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

// tiny is a scenario of four lines that takes no time, to which a test adds measures and a sweep.
const tiny = `periods = 1
params = { p = 0, q = 0, r = 0 }
agents.a = { model = "selfreg", state.x.start = "normal(0, 1)", needs.f = "0*x" }
output.periods = "none"
`

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// read compiles a scenario whose data files are in testdata.
func read(text string) (*Sweep, error) {
	return Read(must(scenario.Compile(must(document.Parse("s.toml", []byte(text))), scenario.InFolder("testdata"))))
}

func open(t testing.TB, text, dir string) *Folder {
	t.Helper()
	f := must(must(read(text)).Open(t.Context(), output.Options{Dir: dir}))
	t.Cleanup(f.Close)
	return f
}

// finishedSweep runs a sweep to its end.
func finishedSweep(t testing.TB, text string) *Folder {
	t.Helper()
	f := open(t, text, t.TempDir())
	must(f.Run(t.Context(), Settings{Workers: 2}))
	return f
}

// columns is a CSV table by column.
type columns map[string][]string

func readColumns(dir, name string) columns {
	records := must(csv.NewReader(strings.NewReader(string(must(os.ReadFile(filepath.Join(dir,
		name+".csv")))))).ReadAll())
	c := columns{}
	for _, record := range records[1:] {
		for i, cell := range record {
			c[records[0][i]] = append(c[records[0][i]], cell)
		}
	}
	return c
}

func (f *Folder) table(name string) columns { return readColumns(f.Results.Dir, name) }

func (c columns) number(name string, row int) float64 {
	return must(strconv.ParseFloat(c[name][row], 64))
}

func (c columns) want(t *testing.T, name, cells string) {
	t.Helper()
	if got := strings.Join(c[name], ","); got != cells {
		t.Errorf("%s is %s, want %s", name, got, cells)
	}
}

func (c columns) wantNear(t *testing.T, name string, within float64, values ...float64) {
	t.Helper()
	for row, want := range values {
		if got := c.number(name, row); !(math.Abs(got-want) <= within) {
			t.Errorf("%s in row %d is %v, want %v", name, row+1, got, want)
		}
	}
}

func (f *Folder) wantNote(t *testing.T, part string) {
	t.Helper()
	if notes := strings.Join(f.Results.Manifest.Notes, "\n"); strings.Count(notes, part) != 1 {
		t.Errorf("want %q once in the notes:\n%s", part, notes)
	}
}

// wantSameFiles requires two folders to hold the same names and bytes.
func wantSameFiles(t *testing.T, got, want string) {
	t.Helper()
	entries := must(os.ReadDir(got))
	if count := len(must(os.ReadDir(want))); len(entries) != count {
		t.Fatalf("%v, want %d files", entries, count)
	}
	for _, entry := range entries {
		if name := entry.Name(); !entry.IsDir() &&
			string(must(os.ReadFile(filepath.Join(got, name)))) != string(must(os.ReadFile(filepath.Join(want,
				name)))) {
			t.Errorf("%s differs", name)
		}
	}
}
