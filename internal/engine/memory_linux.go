package engine

import (
	"io/fs"
	"os"
	"path"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

func systemMemory() memoryLimit {
	root := os.DirFS("/")
	limit := machineAndGroupMemory(root)
	for resource, used := range map[int]string{unix.RLIMIT_AS: "VmSize:", unix.RLIMIT_DATA: "VmData:"} {
		var allowed unix.Rlimit
		if unix.Getrlimit(resource, &allowed) == nil {
			const spare = 128 << 20 // for threads, and because Go's heap grows in steps
			left := float64(allowed.Cur) - kilobytesIn(root, "proc/self/status", used) - spare
			limit = limit.orLess(left, "the limit on this process (ulimit) leaves")
		}
	}
	return limit
}

// machineAndGroupMemory reads the limits of the machine, and of the process's cgroups and those above them.
func machineAndGroupMemory(root fs.FS) memoryLimit {
	limit := noMemoryLimit
	if total := kilobytesIn(root, "proc/meminfo", "MemTotal:"); total > 0 {
		limit = limit.orLess(total+kilobytesIn(root, "proc/meminfo", "SwapTotal:"), machineHas)
	}
	groups, _ := fs.ReadFile(root, "proc/self/cgroup") // without it there are none
	for line := range strings.Lines(string(groups)) {
		_, rest, _ := strings.Cut(strings.TrimSpace(line), ":")
		controllers, group, _ := strings.Cut(rest, ":")
		mount, file := "sys/fs/cgroup", "memory.max"
		if strings.Contains(controllers, "memory") { // version 1
			mount, file = "sys/fs/cgroup/memory", "memory.limit_in_bytes"
		} else if controllers != "" {
			continue
		}
		for dir := path.Join(mount, path.Clean("/"+group)); len(dir) >= len(mount); dir = path.Dir(dir) {
			text, _ := fs.ReadFile(root, path.Join(dir, file))
			if bytes, err := strconv.ParseFloat(strings.TrimSpace(string(text)), 64); err == nil {
				limit = limit.orLess(bytes, "this job or container (its cgroup) may use")
			}
		}
	}
	return limit
}

// kilobytesIn returns, in bytes, a figure such as "MemTotal: 16 kB". It is 0 if there is none.
func kilobytesIn(root fs.FS, file, label string) float64 {
	text, _ := fs.ReadFile(root, file)
	for line := range strings.Lines(string(text)) {
		if fields := strings.Fields(line); len(fields) > 1 && fields[0] == label {
			kilobytes, _ := strconv.ParseFloat(fields[1], 64)
			return kilobytes * 1024
		}
	}
	return 0
}
