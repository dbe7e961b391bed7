package results

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"sync"
)

// Folder is a locked folder of results. Its methods may be called from several
// goroutines. End with Finish or Release, once no table is being written to.
type Folder struct {
	Dir       string
	Manifest  Manifest // the caller may change all but Tables and Files; Finish saves it
	Durable   bool     // flush each file to the disk before it gets its name
	Unguarded bool     // the file system has no locks, so nothing keeps another process out

	mutex   sync.Mutex
	held    *os.File // the lock; nil after the end
	planned []string // names that Create found free
	tables  []*tableWriter
	failure error // the first file that could not be written
}

// WriteFile records a file and writes it whole or not at all.
func (f *Folder) WriteFile(name string, data []byte) error {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	err := f.own(name)
	if err == nil {
		err = f.replace(name, data)
	}
	f.failure = cmp.Or(f.failure, err)
	return err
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
	if err := cmp.Or(f.closeTables(), f.failure); err != nil {
		return err
	}
	for _, t := range f.tables {
		if err := os.Rename(t.path+partial, t.path); err != nil {
			return &writeError{t.path, err}
		}
		f.Manifest.Tables[f.Manifest.tableIndex(t.name)].Rows = t.rows
	}
	f.Manifest.Files = slices.DeleteFunc(f.Manifest.Files, func(name string) bool {
		return !f.exists(name) && !f.exists(name+partial)
	})
	f.Manifest.Complete = complete
	return f.save()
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
		err = os.Rename(path+partial, path)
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

func (f *Folder) closeFile(file *os.File) (err error) {
	if f.Durable {
		err = file.Sync()
	}
	return cmp.Or(err, file.Close())
}
