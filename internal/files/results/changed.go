package results

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"path/filepath"
	"slices"
	"time"
)

// checksum tells an edited file from the one that was written. A CRC costs next
// to nothing beside writing a table, and nobody edits a file to match one.
type checksum struct {
	size int64
	crc  uint32
}

func (c *checksum) Write(data []byte) (int, error) {
	c.size += int64(len(data))
	c.crc = crc32.Update(c.crc, crc32.MakeTable(crc32.Castagnoli), data)
	return len(data), nil
}

func (c *checksum) String() string { return fmt.Sprintf("%d:%08x", c.size, c.crc) }

func (m *Manifest) setChecksum(name string, sum *checksum) {
	if m.Checksums == nil {
		m.Checksums = map[string]string{}
	}
	m.Checksums[filepath.ToSlash(name)] = sum.String()
}

// hasChanged reports a listed file that is there, but not as it was written. One that cannot be read counts too.
func (m *Manifest) hasChanged(dir, name string) bool {
	path := filepath.Join(dir, name)
	info, err := os.Lstat(path)
	if err != nil {
		return false
	}
	if written, known := m.Checksums[name]; known {
		var sum checksum
		return !readInto(&sum, path) || sum.String() != written
	}
	if m.input(name) != nil {
		return !m.holdsInput(dir, name)
	}
	if !m.Complete || !info.Mode().IsRegular() || m.Checksums != nil && m.tableWithFile(name) < 0 {
		return false
	}
	// Without a checksum only the time tells. The manifest was written last, but a copy may reach it first.
	const copying = 2 * time.Second
	manifest, err := os.Stat(filepath.Join(dir, manifestName))
	return err == nil && info.ModTime().Sub(manifest.ModTime()) > copying
}

func (m *Manifest) tableWithFile(name string) int {
	return slices.IndexFunc(m.Tables, func(t Table) bool { return t.File == name })
}

func (m *Manifest) input(name string) *Input {
	if i := slices.IndexFunc(m.Inputs, func(in Input) bool { return in.File == name }); i >= 0 {
		return &m.Inputs[i]
	}
	return nil
}

// holdsInput reports that a file has just the content of the manifest's input of that name.
func (m *Manifest) holdsInput(dir, name string) bool {
	in, sum := m.input(name), sha256.New()
	return in != nil && readInto(sum, filepath.Join(dir, name)) && hex.EncodeToString(sum.Sum(nil)) == in.SHA256
}

func readInto(w io.Writer, path string) (ok bool) {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() { // a pipe would never end
		return false
	}
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	_, err = io.Copy(w, file)
	return err == nil
}

// isSource reports a file that the command read, by whatever path or link.
func (m *Manifest) isSource(path string) bool {
	info, err := os.Stat(path)
	return err == nil && slices.ContainsFunc(m.Sources, func(source string) bool {
		other, err := os.Stat(source)
		return err == nil && os.SameFile(info, other)
	})
}

func errChanged(path string) error {
	return refuse("%s has changed since this program wrote it, and would be overwritten; move, rename or delete "+
		"it, or choose another folder with --out", path)
}

func errSource(path string) error {
	return refuse("%s is an input of this command, and would be overwritten; copy it elsewhere and use the copy, "+
		"or choose another folder with --out", path)
}
