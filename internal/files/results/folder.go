package results

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"syscall"
)

// Folder is a locked folder of results. Its methods may be called from several
// goroutines. End with Finish or Release, once no table is being written to.
type Folder struct {
	Dir       string
	Manifest  Manifest // the caller may change all but Tables and Files; Finish saves it
	Durable   bool     // flush each file to the disk before it gets its name, and not only at the end
	Kept      []string // the paths of earlier results that Create left, because they had changed
	SetAside  string   // where Create moved files whose manifest was empty, if it did
	Unguarded bool     // the file system has no locks, so nothing keeps another process out

	mutex   sync.Mutex
	held    *os.File // the lock; nil after the end
	planned []string // names that Create found free
	tables  []*tableWriter
	cached  []string // the paths of files that may not be on the disk yet
	failure error    // the first file that could not be written
}

// WriteFile records a file and writes it whole or not at all.
func (f *Folder) WriteFile(name string, data []byte) error {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	err := f.own(name)
	if err == nil {
		err = f.replace(name, data)
	}
	if err == nil {
		f.noteWritten(name, data)
	}
	f.failure = cmp.Or(f.failure, err)
	return err
}

func (f *Folder) noteWritten(name string, data []byte) {
	if slices.Contains(f.Manifest.Files, filepath.ToSlash(name)) { // and is not merely in a listed subfolder
		var sum checksum
		_, _ = sum.Write(data) // it cannot fail
		f.Manifest.setChecksum(name, &sum)
	}
	if !f.Durable {
		f.cached = append(f.cached, f.path(name))
	}
}

// Own records a file or a whole subfolder that the caller is about to write.
// Finish forgets it if it is not there by then.
func (f *Folder) Own(name string) error {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	return f.own(name)
}

func (f *Folder) own(name string) error {
	if err := f.checkFree(name); err != nil || f.owns(name) {
		return err
	}
	f.Manifest.Files = append(f.Manifest.Files, filepath.ToSlash(name))
	return f.save()
}

// owns reports a name that the manifest lists, or one in a subfolder that it lists.
func (f *Folder) owns(name string) bool {
	listed := f.Manifest.listed()
	for name = filepath.Clean(name); name != "."; name = filepath.Dir(name) {
		if slices.Contains(listed, filepath.ToSlash(name)) {
			return true
		}
	}
	return false
}

// checkFree refuses a name that would take the place of somebody else's file.
func (f *Folder) checkFree(name string) error {
	switch {
	case f.held == nil:
		return fmt.Errorf("the results in %s are already closed", f.Dir)
	case !isInside(name):
		return refuse("%q cannot be the name of a file of results", name)
	case f.owns(name) || slices.Contains(f.planned, name):
		return nil
	}
	for _, path := range []string{f.path(name), f.path(name + partial)} {
		if _, err := os.Lstat(path); err == nil {
			return refuse("%s was not written by this program and would be overwritten; move or rename it, or "+
				"choose another folder with --out", path)
		}
	}
	return nil
}

// Finish closes the tables, gives them their usual names, saves the manifest and
// unlocks the folder. After any failure to write it returns that failure instead,
// and the tables keep names that end in .partial. A later call does nothing.
func (f *Folder) Finish(complete bool) error {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	if f.held == nil {
		return nil
	}
	defer f.unlock()
	if err := cmp.Or(f.closeTables(), f.failure, f.syncCached()); err != nil {
		return err
	}
	for _, t := range f.tables {
		if err := rename(t.path+partial, t.path); err != nil {
			return &writeError{t.path, err}
		}
		f.Manifest.Tables[f.Manifest.tableIndex(t.name)].Rows = t.rows
		f.Manifest.setChecksum(f.Manifest.tableFile(t.name), &t.sum)
	}
	f.Manifest.Files = slices.DeleteFunc(f.Manifest.Files, func(name string) bool {
		return !f.exists(name) && !f.exists(name+partial)
	})
	listed := f.Manifest.listed()
	maps.DeleteFunc(f.Manifest.Checksums, func(name, _ string) bool { return !slices.Contains(listed, name) })
	syncFolder(f.Dir)
	f.Manifest.Complete, f.Durable = complete, true
	return f.save()
}

// Reopen marks finished results as unfinished, and saves the manifest with the caller's changes.
// The files that are about to be written again lose their checksums.
func (f *Folder) Reopen(rewritten ...string) error {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	for _, name := range rewritten {
		delete(f.Manifest.Checksums, name)
	}
	f.Manifest.Complete = false
	return f.save()
}

// syncCached flushes all files at once, so that the disk can take them together.
func (f *Folder) syncCached() error {
	const atOnce = 32
	for paths := range slices.Chunk(f.cached, atOnce) {
		var group sync.WaitGroup
		failures := make([]error, len(paths))
		for i, path := range paths {
			group.Go(func() {
				file, err := os.OpenFile(path, os.O_WRONLY, 0)
				if err == nil {
					err = closeSynced(file)
					syncFolder(filepath.Dir(path))
				}
				if err != nil {
					failures[i] = &writeError{path, err}
				}
			})
		}
		group.Wait()
		if err := cmp.Or(failures...); err != nil {
			return err
		}
	}
	return nil
}

// Release unlocks the folder and leaves the manifest on disk as it is. Tables
// keep names that end in .partial. After Finish it does nothing, so it can be deferred.
func (f *Folder) Release() {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	_ = f.closeTables()
	f.unlock()
}

func (f *Folder) closeTables() (first error) {
	for _, t := range f.tables {
		first = cmp.Or(first, t.Close())
	}
	return first
}

func (f *Folder) path(name string) string { return filepath.Join(f.Dir, name) }

func (f *Folder) exists(name string) bool {
	_, err := os.Lstat(f.path(name))
	return !errors.Is(err, fs.ErrNotExist)
}

func (f *Folder) save() error {
	encoded, err := f.Manifest.encode()
	if err != nil {
		return err
	}
	return f.replace(manifestName, encoded)
}

// replace writes a file under another name, and then renames it.
func (f *Folder) replace(name string, data []byte) error {
	path := f.path(name)
	file, err := createPartial(path)
	if err != nil {
		return &writeError{path, err}
	}
	_, err = file.Write(data)
	if err = cmp.Or(err, f.closeFile(file)); err == nil {
		err = rename(path+partial, path)
	}
	if err != nil {
		os.Remove(path + partial)
		return &writeError{path, err}
	}
	if f.Durable {
		syncFolder(filepath.Dir(path))
	}
	return nil
}

// createPartial never writes through a link that was left under the name.
func createPartial(path string) (*os.File, error) {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return nil, err
	}
	os.Remove(path + partial)
	return os.OpenFile(path+partial, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
}

func (f *Folder) closeFile(file *os.File) error {
	if f.Durable {
		return closeSynced(file)
	}
	return file.Close()
}

// systemSync is replaced in tests.
var systemSync = (*os.File).Sync

func closeSynced(file *os.File) error {
	err := systemSync(file)
	if errors.Is(err, errors.ErrUnsupported) || errors.Is(err, syscall.EINVAL) { // some shared folders cannot
		err = nil
	}
	return cmp.Or(err, file.Close())
}
