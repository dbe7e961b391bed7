// Package vec does arithmetic on columns of numbers.
//
// Each function works on len(dst) elements; its other slices hold at least as
// many, or it panics, and may be dst itself. An element's result depends on
// neither its position nor the processor, except in the sign and payload of a
// NaN. Truth is 1 and falsehood 0. Nothing allocates.
//
// The Go code defines each result, and is all that runs on arm64 or under the
// build tag purego. It wraps a product in float64() where the compiler must not
// fuse it with a sum, and calls math.FMA where it must. On amd64 the AVX2 and
// AVX-512 kernels written by internal/tools/kernels make the same roundings.
package vec

//go:generate go run ../../tools/kernels

// An instructionSet is a way to run the kernels. A processor with one has those before it.
type instructionSet uint8

const (
	portable instructionSet = iota
	avx2
	avx512
)

// path is the instruction set in use. Only tests change it.
var path = bestPath()

// kernelFits reports whether a kernel can work on n elements of columns that
// hold at least room. If they hold too few, the Go loop panics instead.
func kernelFits(n, room int) bool {
	return haveKernels && n > 0 && n <= room && path != portable
}

// vectorised is kernelFits for cheap operations, where a loop over a few elements beats a call.
func vectorised(n, room int) bool { return n >= 4 && kernelFits(n, room) }

// Epsilon is the spacing of float64 just above 1.
const Epsilon = 0x1p-52

// InWholeVectors is how many of n lanes an AVX2 kernel without a tail can take: a multiple of four,
// or none if there are no kernels. It is for the code that internal/tools/kernels/fuse writes.
func InWholeVectors(n int) int {
	if !haveKernels || path == portable {
		return 0
	}
	return n &^ 3
}
