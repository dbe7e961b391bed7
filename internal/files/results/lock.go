package results

import (
	"errors"
	"os"
	"path/filepath"
)

var (
	errLocked  = errors.New("locked by another process")
	errNoLocks = errors.New("the file system has no locks")
)

// lock takes the operating system's lock on a file in the folder. A file is
// used, not the folder itself, because only files are locked across NFS.
func (f *Folder) lock() error {
	var err error
	if f.held, f.Unguarded, err = takeLock(filepath.Join(f.Dir, lockName)); errors.Is(err, errLocked) {
		return refuse("%s is in use by another simulate command; wait for it to end, or choose another folder "+
			"with --out", f.Dir)
	}
	return err
}

// takeLock opens and locks the file at path. It is unguarded on a file system
// without locks. The error is errLocked if another process holds it.
func takeLock(path string) (held *os.File, unguarded bool, err error) {
	for {
		file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o666)
		if err != nil {
			return nil, false, unusable(filepath.Dir(path), err)
		}
		if err = lockFile(file); errors.Is(err, errNoLocks) {
			unguarded, err = true, nil
		}
		if err == nil && isAt(file, path) { // its last holder may just have removed it
			return file, unguarded, nil
		}
		file.Close()
		if errors.Is(err, errLocked) {
			return nil, false, err
		} else if err != nil {
			return nil, false, unusable(filepath.Dir(path), err)
		}
	}
}

func isAt(file *os.File, path string) bool {
	opened, _ := file.Stat()
	named, err := os.Stat(path)
	return err == nil && os.SameFile(opened, named)
}

func (f *Folder) unlock() {
	if f.held != nil {
		removeLock(f.held)
		f.held = nil
	}
}
