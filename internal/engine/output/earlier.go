package output

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/files/results"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

// Home is where results go when no folder is named.
const Home = "results"

// Fingerprint is a hash of a scenario's keys and values, and of its data. It
// passes over comments and spacing, and over the program's version.
func Fingerprint(doc *document.Document, files []scenario.File) (string, error) {
	doc, err := document.Parse(doc.File, []byte(doc.String()))
	if err != nil {
		return "", err
	}
	hash, sums := sha256.New(), map[string][sha256.Size]byte{}
	fmt.Fprintln(hash, doc.Root)
	for _, file := range files {
		sums[file.Name] = sha256.Sum256(file.Content)
	}
	for _, name := range slices.Sorted(maps.Keys(sums)) {
		fmt.Fprintf(hash, "%x\n", sums[name])
	}
	return fmt.Sprintf("%x", hash.Sum(nil)), nil
}

// IsSame reports whether earlier results are of the work that a manifest with a fingerprint plans.
func IsSame(old, m results.Manifest) bool {
	return old.Command == m.Command && old.Fingerprint == m.Fingerprint && old.TableFormat == m.TableFormat
}

// FindHome returns the folder under Home that the same work was last given, or
// else a fresh one. With force it passes over finished folders.
func FindHome(m results.Manifest, force bool) (home string, err error) {
	return FindHomeOr(m, force, func(*results.Reader) bool { return false })
}

// FindHomeOr is FindHome, but prefers to a fresh folder the last finished one that the work can build on.
func FindHomeOr(m results.Manifest, force bool, buildsOn func(*results.Reader) bool) (home string, err error) {
	entries, _ := os.ReadDir(Home) // if it cannot be read, a fresh folder is the best there is
	base := ""
	for _, entry := range entries {
		r, err := results.Open(filepath.Join(Home, entry.Name()))
		switch {
		case err != nil || r.Manifest.Name != m.Name || force && r.Manifest.Complete:
		case !IsSame(r.Manifest, m):
			if r.Manifest.Complete && buildsOn(r) {
				base = r.Dir
			}
		case !r.Manifest.Complete:
			return r.Dir, nil
		default:
			home = r.Dir
		}
	}
	home = cmp.Or(home, base)
	if home != "" {
		return home, nil
	}
	return results.Fresh(Home, m.Name)
}

// Difference words how earlier work of the same command is not the work asked for.
func Difference(old, m results.Manifest) string {
	for _, input := range m.Inputs {
		if input.File != ScenarioFile && slices.ContainsFunc(old.Inputs, func(was results.Input) bool {
			return was.File == input.File && was != input
		}) {
			return "from before the data file " + filepath.Base(input.File) + " changed"
		}
	}
	switch {
	case old.Fingerprint == m.Fingerprint:
		return fmt.Sprintf("with --format %s, not %s", old.TableFormat, m.TableFormat)
	case old.Seed != m.Seed:
		return fmt.Sprintf("with seed %d, not %d", old.Seed, m.Seed)
	case !slices.Equal(old.Overrides, m.Overrides):
		return fmt.Sprintf("of a different scenario (its command line set %v, and this one sets %v)", old.Overrides,
			m.Overrides)
	}
	return "of a different scenario (its own is in " + ScenarioFile + " there)"
}
