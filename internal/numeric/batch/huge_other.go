//go:build !linux

package batch

func allocate(count int) []float64 { return make([]float64, count) }
