package results

import (
	"errors"
	"os"
	"sync"
)

// Hold locks a file of its own at path, as a folder locks itself, until release
// is called or the process ends. It returns a nil release if the lock is taken.
// On a file system without locks it always succeeds.
func Hold(path string) (release func(), err error) {
	file, _, err := takeLock(path)
	if errors.Is(err, errLocked) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	return sync.OnceFunc(func() { removeLock(file) }), nil
}

// MakeDir makes a folder for results, and those above it. Its error is a *Refusal.
func MakeDir(dir string) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return unusable(dir, err)
	}
	return nil
}

// CannotWrite puts a failure to write a file in plain words.
func CannotWrite(path string, cause error) error { return &writeError{path, cause} }
