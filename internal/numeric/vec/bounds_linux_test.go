package vec

import (
	"os"
	"testing"
	"unsafe"

	"golang.org/x/sys/unix"
)

// Columns here end at an unreadable page, so that reading past one faults.
func TestNothingReadsPastTheEnd(t *testing.T) {
	size := os.Getpagesize()
	pages, err := unix.Mmap(-1, 0, 2*size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_ANON|unix.MAP_PRIVATE)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = unix.Munmap(pages) })
	if err := unix.Mprotect(pages[size:], unix.PROT_NONE); err != nil {
		t.Fatal(err)
	}
	page := unsafe.Slice((*float64)(unsafe.Pointer(&pages[0])), size/8)
	onEveryPath(t, func(t *testing.T) {
		for n := 1; n <= 70; n++ {
			a := page[len(page)-n:]
			Fill(a, 2)
			checkReductions(t, a, 1)
			if found := len(Where(make([]int32, n), a)); found != n {
				t.Fatalf("Where found %d of %d", found, n)
			}
			for _, op := range operations {
				op.check(t, a, a, a, 3)
			}
		}
	})
}
