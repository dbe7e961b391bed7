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
	for held == nil && err == nil {
		err = retry(isInterruptedOrStale, func() (err error) {
			held, unguarded, err = tryLock(path)
			return err
		})
	}
	if err != nil && !errors.Is(err, errLocked) {
		err = unusable(filepath.Dir(path), err)
	}
	return held, unguarded, err
}

// systemLock is replaced in tests.
var systemLock = lockFile

// tryLock returns neither a file nor an error if the last holder has just removed the file.
func tryLock(path string) (held *os.File, unguarded bool, err error) {
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o666)
	if err != nil {
		return nil, false, err
	}
	if err = systemLock(file); errors.Is(err, errNoLocks) {
		unguarded, err = true, nil
	}
	if err == nil && isAt(file, path) {
		return file, unguarded, nil
	}
	file.Close()
	return nil, false, err
}

// isHeld reports a file that some process has locked. It leaves the file as it is.
func isHeld(path string) bool {
	err := retry(isInterruptedOrStale, func() error {
		file, err := os.OpenFile(path, os.O_RDWR, 0)
		if err != nil {
			return err
		}
		defer file.Close()
		return systemLock(file)
	})
	return errors.Is(err, errLocked)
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
