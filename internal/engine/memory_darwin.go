package engine

import "golang.org/x/sys/unix"

func systemMemory() memoryLimit {
	bytes, err := unix.SysctlUint64("hw.memsize")
	if err != nil {
		return noMemoryLimit
	}
	return memoryLimit{float64(bytes), machineHas}
}
