// Package results keeps the output folder: its lock, its manifest and its tables.
// It never replaces or removes a file that the manifest does not list, or that has
// changed since it was written. No table has its usual name until it has been written
// without an error, and results are marked complete only once they are on the disk.
package results

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/files/table"
)

// FormatVersion numbers the layout of the folders that this program writes.
const FormatVersion = 1

const (
	manifestName = "manifest.json"
	lockName     = ".worthwhile.lock"
	partial      = ".partial" // ends the name of a file that is being written
)

// Manifest describes a folder of results. It holds no time and no absolute
// path, so the same run gives the same bytes.
type Manifest struct {
	Format      int          `json:"format"` // set by Create
	Version     string       `json:"version"`
	Command     string       `json:"command"` // run, sweep or calibrate
	Name        string       `json:"name"`
	Seed        int64        `json:"seed"`
	TableFormat table.Format `json:"table_format"` // CSV if empty
	Inputs      []Input      `json:"inputs"`
	Fingerprint string       `json:"fingerprint"`
	Overrides   []string     `json:"overrides"`
	Tables      []Table      `json:"tables"`
	Files       []string     `json:"files"` // every other file or folder that this program wrote
	Notes       []string     `json:"notes"`
	Complete    bool         `json:"complete"`
	// Checksums has the size and CRC-32C of each listed file as it was written. Older folders have none.
	Checksums map[string]string `json:"checksums,omitempty"`

	// Sources are the paths of the files that the command read. Create never removes one.
	Sources []string `json:"-"`
}

// Input identifies a file that the results were computed from.
type Input struct {
	File   string `json:"file"`
	SHA256 string `json:"sha256"`
}

// NewInput hashes a file's content. Of an absolute path it keeps the last part.
func NewInput(file string, content []byte) Input {
	if filepath.IsAbs(file) {
		file = filepath.Base(file)
	}
	sum := sha256.Sum256(content)
	return Input{filepath.ToSlash(file), hex.EncodeToString(sum[:])}
}

// Table describes one result table.
type Table struct {
	Name    string   `json:"name"`
	File    string   `json:"file"`
	Rows    int64    `json:"rows"`
	Columns []Column `json:"columns"`
}

// Column describes one column of a result table.
type Column struct {
	Name    string   `json:"name"`
	Type    string   `json:"type"` // float, int, label or text
	Levels  []string `json:"levels,omitempty"`
	Meaning string   `json:"meaning"`
}

var typeNames = []string{table.Float: "float", table.Int: "int", table.Label: "label", table.Text: "text"}

func (m *Manifest) tableIndex(name string) int {
	return slices.IndexFunc(m.Tables, func(t Table) bool { return t.Name == name })
}

func (m *Manifest) tableFile(name string) string {
	return name + "." + string(m.TableFormat)
}

// listed returns the name of every table's file, and of every other file and folder.
func (m *Manifest) listed() []string {
	names := slices.Clone(m.Files)
	for _, t := range m.Tables {
		names = append(names, t.File)
	}
	return names
}

// encode writes an empty list as [], so that scripts need not test for null.
func (m Manifest) encode() ([]byte, error) {
	m.Inputs, m.Tables = append([]Input{}, m.Inputs...), append([]Table{}, m.Tables...)
	m.Overrides, m.Notes = append([]string{}, m.Overrides...), append([]string{}, m.Notes...)
	m.Files = append([]string{}, m.Files...)
	slices.Sort(m.Files)
	encoded, err := json.MarshalIndent(m, "", "  ")
	return append(encoded, '\n'), err
}

var errEmptyManifest = errors.New("the manifest is empty")

// readManifest returns a Refusal, which wraps fs.ErrNotExist if there is no manifest.
func readManifest(dir string) (Manifest, error) {
	path := filepath.Join(dir, manifestName)
	raw, err := os.ReadFile(path)
	if os.IsNotExist(err) {
		return Manifest{}, &Refusal{fmt.Sprintf("%s holds no results: there is no %s in it", dir, manifestName), err}
	} else if err != nil {
		return Manifest{}, &Refusal{fmt.Sprintf("cannot read %s: %s", path, plainly(err)), err}
	}
	if len(bytes.Trim(raw, "\x00 \t\r\n")) == 0 {
		return Manifest{}, &Refusal{path + " is empty, as after a power cut, so the results there cannot be " +
			"trusted; compute them again with --force, or choose another folder", errEmptyManifest}
	}
	var m Manifest
	err = json.Unmarshal(raw, &m)
	switch {
	case m.Format > FormatVersion:
		return m, refuse("%s holds results in format %d, and this program knows only format %d; install a newer "+
			"version of it", dir, m.Format, FormatVersion)
	case err != nil || m.Format < 1 || m.TableFormat != table.CSV && m.TableFormat != table.Parquet:
		return m, refuse("%s is damaged or was not written by this program; move it away or choose another folder",
			path)
	}
	return m, nil
}
