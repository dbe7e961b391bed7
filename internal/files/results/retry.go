package results

import (
	"errors"
	"os"
	"syscall"
	"time"
)

// retry repeats an operation for as long as it fails in a way that passes, and for about two seconds at most.
func retry(passes func(error) bool, operation func() error) error {
	const longestPause = time.Second
	for pause := time.Millisecond; ; pause *= 2 {
		err := operation()
		if err == nil || !passes(err) || pause > 2*longestPause {
			return err
		}
		time.Sleep(pause / 2)
	}
}

// isInterruptedOrStale reports a signal's interruption, or a file that another client of NFS has just removed.
func isInterruptedOrStale(err error) bool {
	return errors.Is(err, syscall.EINTR) || errors.Is(err, syscall.ESTALE)
}

// rename waits for a virus scanner or an indexer, which on Windows hold a new file for a moment.
func rename(from, to string) error {
	return retry(isSharingViolation, func() error { return os.Rename(from, to) })
}
