package daemon

import (
	"os"
	"runtime/debug"
	runtimemetrics "runtime/metrics"
	"time"

	"modald/internal/config"
)

const (
	// Each structure keeps its window, and each busy worker a copy and its spectrum.
	keptBytesPerSample, workingBytesPerSample = 8, 16
	// baseBytes is the heap of a daemon with no samples, and about as much as the runtime needs beside it.
	baseBytes = 4e6
	// A heap over largeBytes may grow by largePercent between collections, and a smaller one by smallRoomBytes.
	largeBytes, largePercent, smallRoomBytes = 20e6, 8, 4e6
	// The memory limit leaves liveMargin times what is live, which covers largePercent and the runtime's own tables.
	liveMargin = 1.1
	// leastLimitBytes leaves room for the fit of a small window with many peaks.
	leastLimitBytes = 30e6
	// limitInterval is the longest for which a heap that has outgrown its limit is collected all the time.
	limitInterval = time.Second
)

// tuneCollector keeps garbage from doubling the memory, unless the environment has settings of its own.
// It returns the heap that the config needs at its peak, or 0 if nothing is tuned.
//
// Windows are cheap to collect often, since they hold no pointers.
func tuneCollector(c *config.Config) (expectedBytes float64) {
	if os.Getenv("GOGC") != "" || os.Getenv("GOMEMLIMIT") != "" {
		return 0
	}
	var samples, largest float64
	for _, s := range c.Structures {
		n := s.Window.Std().Seconds() * s.RateHz * float64(len(s.Channels))
		samples, largest = samples+n, max(largest, n)
	}
	workers := float64(min(len(c.Structures), c.Processing.Workers))
	expectedBytes = baseBytes + keptBytesPerSample*samples + workingBytesPerSample*largest*workers
	percent := largePercent
	if expectedBytes <= largeBytes {
		percent = int(100 * smallRoomBytes / expectedBytes)
	}
	debug.SetGCPercent(percent)
	return expectedBytes
}

// limitHeap sets a soft memory limit, which has the runtime give freed pages back at once.
// It follows what the last collection found live, so a backlog or a large fleet is never starved.
func limitHeap(expectedBytes float64) {
	if expectedBytes == 0 {
		return
	}
	live := []runtimemetrics.Sample{{Name: "/gc/heap/live:bytes"}}
	runtimemetrics.Read(live)
	debug.SetMemoryLimit(int64(max(leastLimitBytes, liveMargin*expectedBytes, liveMargin*float64(live[0].Value.Uint64())+baseBytes)))
}
