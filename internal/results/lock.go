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
	path := filepath.Join(f.Dir, lockName)
	for {
		file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o666)
		if err != nil {
			return unusable(f.Dir, err)
		}
		err = lockFile(file)
		f.Unguarded = errors.Is(err, errNoLocks)
		if err == nil || f.Unguarded {
			// The last holder may have removed this file just before it was locked.
			if isAt(file, path) {
				f.held = file
				return nil
			}
			file.Close()
			continue
		}
		file.Close()
		if errors.Is(err, errLocked) {
			return refuse("%s is in use by another simulate command; wait for it to end, or choose another folder with --out", f.Dir)
		}
		return unusable(f.Dir, err)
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
