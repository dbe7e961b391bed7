package journal

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// extend opens a journal, adds records, and returns those that were there and where the new ones are.
func extend(t *testing.T, path string, records ...string) (found []string, places []int64) {
	t.Helper()
	w, err := Open(path, func(_ int64, record []byte) error {
		found = append(found, string(record))
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	for _, record := range records {
		at, err := w.Append([]byte(record))
		places = append(places, at)
		if err != nil {
			t.Fatal(err)
		}
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return found, places
}

func TestDamageAnywhereLosesOnlyWhatFollows(t *testing.T) {
	path, records := filepath.Join(t.TempDir(), "j"), []string{"one", "", "three"}
	_, places := extend(t, path, records...)
	whole, _ := os.ReadFile(path)
	ends := append(places[1:], int64(len(whole)))
	for cut := range len(whole) {
		kept, _ := slices.BinarySearch(ends, int64(cut+1))
		damaged := [][]byte{whole[:cut]}
		if cut >= len(magic) {
			damaged = append(damaged, slices.Concat(whole[:cut], []byte{^whole[cut]}, whole[cut+1:]))
		}
		if cut == 0 || slices.Contains(ends, int64(cut)) {
			damaged = append(damaged, slices.Concat(whole[:cut], make([]byte, 64)))
		}
		for _, content := range damaged {
			if err := os.WriteFile(path, content, 0o666); err != nil {
				t.Fatal(err)
			}
			extend(t, path, "new")
			if found, _ := extend(t, path); !slices.Equal(found, append(records[:kept:kept], "new")) {
				t.Fatalf("after %q: %q", content, found)
			}
		}
	}
}

func TestRecordsAreReadInAnyOrder(t *testing.T) {
	path, records := filepath.Join(t.TempDir(), "j"), []string{"a", strings.Repeat("b", 1<<20), "c", "d"}
	_, places := extend(t, path, records...)
	r, err := OpenReader(path, 64)
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	for _, i := range []int{3, 0, 2, 1, 3} {
		if got, err := r.At(places[i]); err != nil || string(got) != records[i] {
			t.Errorf("record %d: %d bytes, %v", i, len(got), err)
		}
	}
	if _, err := r.At(places[2] + 1); err == nil {
		t.Error("a position inside a record was read")
	}
}

func TestAnotherFileIsLeftAlone(t *testing.T) {
	path := filepath.Join(t.TempDir(), "notes")
	if err := os.WriteFile(path, []byte("my notes"), 0o666); err != nil {
		t.Fatal(err)
	}
	_, err := Open(path, nil)
	if content, _ := os.ReadFile(path); err == nil || string(content) != "my notes" {
		t.Errorf("error %v, content %q", err, content)
	}
}
