package engine

import (
	"unsafe"

	"golang.org/x/sys/windows"
)

func systemMemory() memoryLimit {
	var status struct { // MEMORYSTATUSEX
		length, _   uint32
		_           [2]uint64
		committable uint64 // memory and the page file together
		_           [4]uint64
	}
	status.length = uint32(unsafe.Sizeof(status))
	ask := windows.NewLazySystemDLL("kernel32.dll").NewProc("GlobalMemoryStatusEx")
	if ok, _, _ := ask.Call(uintptr(unsafe.Pointer(&status))); ok == 0 {
		return noMemoryLimit
	}
	return memoryLimit{float64(status.committable), machineHas}
}
