//go:build !linux && !darwin && !windows

package engine

func systemMemory() memoryLimit { return noMemoryLimit }
