package batch

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// allocate returns zeroed numbers. It asks for huge pages under large arrays:
// faulting them in 4 KiB at a time takes as long as several periods, and does
// not spread over cores.
func allocate(count int) []float64 {
	const page, size = 2 << 20, 8
	if count*size < page {
		return make([]float64, count)
	}
	whole := (count*size + page - 1) / page * page
	store := make([]float64, (whole+page)/size)
	store = store[-uintptr(unsafe.Pointer(&store[0]))%page/size:]
	_ = unix.Madvise(unsafe.Slice((*byte)(unsafe.Pointer(&store[0])), whole), unix.MADV_HUGEPAGE) // only advice
	return store[:count:count]
}
