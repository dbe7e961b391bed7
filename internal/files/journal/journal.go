// Package journal keeps records in an append-only file that survives a killed
// process and a full disk: what was whole stays, and a torn tail is dropped.
//
// A file is the line "worthwhile journal 1", then its records. A record is its
// length, the CRC-32C of that length and its content, and its content. Length
// and checksum take four bytes each, least significant first. The first record
// that is short or fails its checksum ends the journal.
//
// The package takes no locks. The caller sees to it that a file has one Writer.
package journal

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"sync"
)

const (
	magic     = "worthwhile journal 1\n"
	frameSize = 8
	maxRecord = 1 << 30
)

func checksum(length, content []byte) uint32 {
	castagnoli := crc32.MakeTable(crc32.Castagnoli)
	return crc32.Update(crc32.Checksum(length, castagnoli), castagnoli, content)
}

// Writer appends records. It is safe for concurrent use. After a failure to
// write, every later call returns that failure.
type Writer struct {
	file *os.File

	mutex  sync.Mutex
	buffer *bufio.Writer
	end    int64
	frame  [frameSize]byte
}

// Open opens a journal for appending, or makes it. It first gives each whole
// record to each, as Reader.Scan does, and cuts off whatever follows them.
func Open(path string, each func(at int64, record []byte) error) (*Writer, error) {
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o666)
	if err != nil {
		return nil, err
	}
	w := &Writer{file: file, buffer: bufio.NewWriterSize(file, 256<<10)}
	if err := w.recover(each); err != nil {
		file.Close()
		return nil, err
	}
	return w, nil
}

func (w *Writer) recover(each func(at int64, record []byte) error) error {
	r, err := newReader(w.file, scanWindow)
	if err != nil {
		return err
	}
	if w.end, err = r.scan(each); err != nil {
		return err
	}
	if err = w.file.Truncate(w.end); err != nil {
		return err
	}
	if _, err = w.file.Seek(w.end, io.SeekStart); err == nil && w.end == 0 {
		w.end = int64(len(magic))
		_, err = w.buffer.WriteString(magic)
	}
	return err
}

// Append adds a record and returns its position. The record is buffered: it
// outlives the process only after Flush, and the machine only after Sync.
func (w *Writer) Append(record []byte) (at int64, err error) {
	if len(record) > maxRecord {
		return 0, fmt.Errorf("a record of %d bytes is too large for %s", len(record), w.file.Name())
	}
	w.mutex.Lock()
	defer w.mutex.Unlock()
	binary.LittleEndian.PutUint32(w.frame[:], uint32(len(record)))
	binary.LittleEndian.PutUint32(w.frame[4:], checksum(w.frame[:4], record))
	if _, err = w.buffer.Write(w.frame[:]); err == nil {
		_, err = w.buffer.Write(record)
	}
	at = w.end
	w.end += int64(frameSize + len(record))
	return at, err
}

// Flush hands the records so far to the operating system.
func (w *Writer) Flush() error {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	return w.buffer.Flush()
}

// Sync waits until the records so far are on the disk.
func (w *Writer) Sync() error { return cmp.Or(w.Flush(), w.file.Sync()) }

// Close syncs and closes the file.
func (w *Writer) Close() error { return cmp.Or(w.Sync(), w.file.Close()) }
