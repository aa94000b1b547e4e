package main

import (
	"io/fs"
	"math"
	"os"
	"path"
	"runtime"
	"runtime/debug"
	"strconv"
	"strings"
)

// largeFileBytes is the size from which a file's memory matters.
const largeFileBytes = 16 << 20

// An untouched block of ballastBytes puts off the first collections, which would take a tenth of a small file's time.
// Unlike a higher GOGC, it costs a large file no more than its own size.
const ballastBytes = 16 << 20

// freeMemory returns how many more bytes this process can take under Linux: the least that the machine, its
// control group and its resource limits leave. It is 0 where that cannot be told. root is the file system.
func freeMemory(root fs.FS) int64 {
	// number returns the first one after a label in a file, or +Inf for "max", "unlimited" or no such file.
	number := func(file, label string) float64 {
		text, _ := fs.ReadFile(root, file)
		_, rest, found := strings.Cut("\n"+string(text), "\n"+label)
		if fields := strings.Fields(rest); found && len(fields) > 0 {
			if value, err := strconv.ParseFloat(fields[0], 64); err == nil {
				return value
			}
		}
		return math.Inf(1)
	}
	const kiB = 1024
	free := kiB * number("proc/meminfo", "MemAvailable:")
	spare := func(limit, used, share float64) {
		if !math.IsInf(limit+used, 1) {
			free = min(free, share*(limit-used))
		}
	}
	const mappedShare = 0.6 // The heap never unmaps, and its holes count against these two limits.
	spare(number("proc/self/limits", "Max address space"), kiB*number("proc/self/status", "VmSize:"), mappedShare)
	spare(number("proc/self/limits", "Max data size"), kiB*number("proc/self/status", "VmData:"), mappedShare)
	groups, _ := fs.ReadFile(root, "proc/self/cgroup")
	_, group, _ := strings.Cut(strings.TrimSpace(string(groups)), "0::/")
	for dir := path.Join("sys/fs/cgroup", group); strings.HasPrefix(dir, "sys/fs/cgroup"); dir = path.Dir(dir) {
		spare(number(dir+"/memory.max", ""), number(dir+"/memory.stat", "anon "), 1)
	}
	_, group, _ = strings.Cut(string(groups), ":memory:") // version 1
	group, _, _ = strings.Cut(group, "\n")
	stat := path.Join("sys/fs/cgroup/memory", group, "memory.stat")
	spare(number(stat, "hierarchical_memory_limit "), number(stat, "total_rss "), 1)
	if math.IsInf(free, 1) {
		return 0
	}
	// What the heap has already taken and no longer uses is free too.
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return max(1, int64(free)+int64(stats.HeapIdle-stats.HeapReleased))
}

// spareMemory keeps the garbage of a large file from doubling the memory that it takes, and
// has the heap give back what it can before the memory runs out. Samples hold no pointers, so that costs next to nothing.
func spareMemory(file *os.File, freeBytes int64) {
	const percent = 10
	if info, err := file.Stat(); err == nil && info.Size() > largeFileBytes && freeBytes > 0 {
		debug.SetGCPercent(percent)
		debug.SetMemoryLimit(freeBytes - freeBytes/percent)
	}
}
