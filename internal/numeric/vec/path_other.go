//go:build !amd64 || purego

package vec

const (
	haveKernels = false
	noVectors   = "vec: this build has no vector kernels"
)

func bestPath() instructionSet { return portable }
