package journal

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
)

const scanWindow = 256 << 10

var errTorn = errors.New("the record is damaged")

// Reader reads the records that a journal had when it was opened. It belongs to one goroutine.
type Reader struct {
	file *os.File
	size int64

	window     []byte // the bytes from start on
	start      int64
	windowSize int64
}

// OpenReader opens a journal, which may be in use by a Writer. Records that lie
// close together are read in one go, about buffer bytes at a time.
func OpenReader(path string, buffer int) (*Reader, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	r, err := newReader(file, buffer)
	if err != nil {
		file.Close()
	}
	return r, err
}

func newReader(file *os.File, buffer int) (*Reader, error) {
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	return &Reader{file: file, size: info.Size(), windowSize: int64(buffer)}, nil
}

// Close closes the file.
func (r *Reader) Close() error { return r.file.Close() }

// Scan gives each whole record and its position to each, in order. The record
// is valid until each returns. An error from each stops the scan and is returned.
func (r *Reader) Scan(each func(at int64, record []byte) error) error {
	_, err := r.scan(each)
	return err
}

func (r *Reader) scan(each func(at int64, record []byte) error) (end int64, err error) {
	head, err := r.bytes(0, min(r.size, int64(len(magic))))
	switch {
	case err != nil:
		return 0, err
	case !strings.HasPrefix(magic, strings.TrimRight(string(head), "\x00")): // a power cut can leave zeros
		return 0, fmt.Errorf("%s is not a journal that this version of the program can read", r.file.Name())
	case string(head) != magic:
		return 0, nil
	}
	for end = int64(len(magic)); ; {
		record, err := r.record(end)
		if errors.Is(err, errTorn) {
			return end, nil
		}
		if err == nil {
			err = each(end, record)
		}
		if err != nil {
			return 0, err
		}
		end += int64(frameSize + len(record))
	}
}

// At returns the record at a position. It is valid until the next call.
func (r *Reader) At(at int64) ([]byte, error) {
	record, err := r.record(at)
	if err != nil {
		return nil, fmt.Errorf("%s, byte %d: %w", r.file.Name(), at, err)
	}
	return record, nil
}

func (r *Reader) record(at int64) ([]byte, error) {
	frame, err := r.bytes(at, frameSize)
	if err != nil {
		return nil, err
	}
	length := int64(binary.LittleEndian.Uint32(frame))
	if length > maxRecord {
		return nil, errTorn
	}
	if frame, err = r.bytes(at, frameSize+length); err != nil {
		return nil, err
	}
	if checksum(frame[:4], frame[frameSize:]) != binary.LittleEndian.Uint32(frame[4:]) {
		return nil, errTorn
	}
	return frame[frameSize:], nil
}

// bytes returns a stretch of the file. The window reaches back a little, for
// callers whose order is only nearly that of the file.
func (r *Reader) bytes(at, count int64) ([]byte, error) {
	if at < 0 || at > r.size-count {
		return nil, errTorn
	}
	if at < r.start || at+count > r.start+int64(len(r.window)) {
		r.start = max(at-r.windowSize/8, 0)
		size := min(max(r.start+r.windowSize, at+count), r.size) - r.start
		r.window = slices.Grow(r.window[:0], int(size))[:size]
		n, err := r.file.ReadAt(r.window, r.start)
		r.window = r.window[:n]
		if err != nil && !errors.Is(err, io.EOF) {
			return nil, err
		}
		if at+count > r.start+int64(n) { // a Writer has cut off the tail since
			return nil, errTorn
		}
	}
	return r.window[at-r.start:][:count], nil
}
