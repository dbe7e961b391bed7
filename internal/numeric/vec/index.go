package vec

import (
	"bytes"
	"unsafe"
)

// Gather sets dst[i] = a[at[i]]. The two may not overlap, unless dst is a and at ascends.
func Gather[T any](dst, a []T, at []int32) {
	// Unrolled loads keep up with gather instructions, and check their bounds.
	at = at[:len(dst):len(at)]
	i := 0
	for ; i < len(dst)-3; i += 4 {
		dst[i] = a[at[i]]
		dst[i+1] = a[at[i+1]]
		dst[i+2] = a[at[i+2]]
		dst[i+3] = a[at[i+3]]
	}
	for ; i < len(dst); i++ {
		dst[i] = a[at[i]]
	}
}

// Scatter sets dst[at[i]] = a[i] for every i of at, in order. The two may not overlap.
func Scatter(dst, a []float64, at []int32) {
	a = a[:len(at):len(a)]
	i := 0
	for ; i < len(at)-3; i += 4 {
		dst[at[i]] = a[i]
		dst[at[i+1]] = a[i+1]
		dst[at[i+2]] = a[i+2]
		dst[at[i+3]] = a[i+3]
	}
	for ; i < len(at); i++ {
		dst[at[i]] = a[i]
	}
}

// Where returns the positions at which a != 0 (NaN too), stored in at, whose
// capacity is at least len(a). It may overwrite all of at[:len(a)].
func Where(at []int32, a []float64) []int32 {
	at = at[:len(a)]
	done, found := 0, 0
	if len(a) >= 8 && vectorised(len(a), len(at)) {
		done, found = whereVector(len(a), &at[0], &a[0])
	}
	for i := done; i < len(a); i++ {
		at[found] = int32(i)
		found += bit(a[i] != 0)
	}
	return at[:found]
}

// Count is the number of elements of a that equal code.
func Count[T ~uint8](a []T, code T) int {
	asBytes := unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(a))), len(a)) // which are counted by the vector
	return bytes.Count(asBytes, []byte{byte(code)})
}
