package main

import (
	"slices"
	"testing"
	"testing/fstest"
)

func TestFreeMemoryIsWhatTheTightestLimitLeaves(t *testing.T) {
	const gib = 1 << 30
	root := fstest.MapFS{}
	for _, step := range []struct {
		files []string
		want  int64
	}{
		{nil, 0},
		{[]string{"proc/meminfo", "MemTotal: 1 kB\nMemAvailable:   67108864 kB\n", "proc/self/limits", "Max address space unlimited unlimited bytes\n"}, 64},
		{[]string{"proc/self/limits", "Max address space 51539607552 unlimited bytes\n", "proc/self/status", "VmSize:\t16777216 kB\n"}, 19},
		{[]string{"proc/self/cgroup", "0::/a/b\n", "sys/fs/cgroup/a/b/memory.max", "max\n", "sys/fs/cgroup/a/memory.max", "17179869184\n", "sys/fs/cgroup/a/memory.stat", "anon 8589934592\n"}, 8},
	} {
		for file := range slices.Chunk(step.files, 2) {
			root[file[0]] = &fstest.MapFile{Data: []byte(file[1])}
		}
		// The test's own idle heap comes on top.
		if got := freeMemory(root) / gib; got < step.want || got > step.want+3 {
			t.Errorf("after %q, %d GiB are free, not %d", step.files, got, step.want)
		}
	}
}
