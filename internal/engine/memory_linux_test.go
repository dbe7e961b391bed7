package engine

import (
	"strings"
	"testing"
	"testing/fstest"
)

func TestTheTightestLimitOnMemoryHolds(t *testing.T) {
	for name, c := range map[string]struct {
		files  map[string]string
		bytes  float64
		source string
	}{
		"no cgroup": {nil, 9 * 1024, "machine"},
		"version 2, limited above the group": {map[string]string{
			"proc/self/cgroup":                  "0::/job/step\n",
			"sys/fs/cgroup/job/step/memory.max": "max\n",
			"sys/fs/cgroup/job/memory.max":      "2000\n",
		}, 2000, "cgroup"},
		"version 1, in a container": {map[string]string{
			"proc/self/cgroup":                           "5:cpu:/a\n4:memory:/host/path\n",
			"sys/fs/cgroup/memory/memory.limit_in_bytes": "3000\n",
		}, 3000, "cgroup"},
		"a cgroup above the machine": {map[string]string{
			"proc/self/cgroup": "0::/\n", "sys/fs/cgroup/memory.max": "9223372036854771712\n",
		}, 9 * 1024, "machine"},
	} {
		root := fstest.MapFS{"proc/meminfo": {Data: []byte("MemTotal:  8 kB\nMemFree: 2 kB\nSwapTotal: 1 kB\n")}}
		for file, text := range c.files {
			root[file] = &fstest.MapFile{Data: []byte(text)}
		}
		if got := machineAndGroupMemory(root); got.bytes != c.bytes || !strings.Contains(got.source, c.source) {
			t.Errorf("%s: got %v", name, got)
		}
	}
}
