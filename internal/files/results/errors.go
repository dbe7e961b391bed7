package results

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"syscall"
)

// Refusal is the error for a folder that cannot be used as asked. No results were changed.
type Refusal struct {
	message string
	cause   error
}

func (r *Refusal) Error() string { return r.message }

// Unwrap returns the cause, such as fs.ErrNotExist for a folder with no results.
func (r *Refusal) Unwrap() error { return r.cause }

func refuse(format string, values ...any) error {
	return &Refusal{message: fmt.Sprintf(format, values...)}
}

// writeError is a failure to write, put in plain words.
type writeError struct {
	path  string
	cause error
}

func (e *writeError) Error() string { return "cannot write " + e.path + ": " + plainly(e.cause) }
func (e *writeError) Unwrap() error { return e.cause }

// unusable turns a failure to begin writing in a folder into a Refusal.
func unusable(dir string, cause error) error {
	return &Refusal{"cannot write results in " + dir + ": " + plainly(cause), cause}
}

func plainly(err error) string {
	var pathError *os.PathError
	switch {
	case isDiskFull(err):
		return "the disk is full, or your quota is used up; free some space or choose another folder with --out"
	case errors.Is(err, syscall.EFBIG):
		return "the file is larger than this disk or account allows; record less or choose another folder with --out"
	case errors.Is(err, fs.ErrPermission), errors.Is(err, syscall.EROFS):
		return "permission is denied, or the disk is read-only; close any program that has the file open, or choose " +
			"another folder"
	case errors.Is(err, syscall.ENOTDIR):
		return "that path names a file where a folder is needed"
	case errors.As(err, &pathError):
		return pathError.Err.Error()
	}
	return err.Error()
}
