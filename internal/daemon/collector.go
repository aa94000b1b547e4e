package daemon

import (
	"math"
	"os"
	"runtime/debug"

	"modald/internal/config"
)

const (
	// Each structure keeps its window, and one at least is being identified.
	keptBytesPerSample, workingBytesPerSample = 8, 16
	// baseBytes is the heap of a daemon with no samples.
	baseBytes = 4e6
	// A heap over largeBytes may grow by largePercent between collections, and a smaller one by smallRoomBytes.
	largeBytes, largePercent, smallRoomBytes = 20e6, 8, 4e6
	// Beside windows and the backlog, a structure's baseline and long memory take up
	// to structureBytes, and the runtime and the servers up to otherBytes.
	structureBytes, otherBytes = 2e6, 16e6
)

// tuneCollector keeps garbage from doubling the memory, unless the environment has settings of its own.
//
// Large windows are cheap to collect often, since they hold no pointers. A small heap needs more
// room, or it is collected all the time. A limit takes that room away while a backlog swells it.
func tuneCollector(c *config.Config) {
	var samples, largest float64
	for _, s := range c.Structures {
		n := s.Window.Std().Seconds() * s.RateHz * float64(len(s.Channels))
		samples, largest = samples+n, max(largest, n)
	}
	heapBytes := baseBytes + keptBytesPerSample*samples + workingBytesPerSample*largest
	percent, limitBytes := largePercent, int64(math.MaxInt64)
	if heapBytes <= largeBytes {
		percent = int(100 * smallRoomBytes / heapBytes)
		limitBytes = int64(heapBytes+structureBytes*float64(len(c.Structures))+otherBytes) + int64(c.Processing.BacklogSize)
	}
	if os.Getenv("GOGC") == "" && os.Getenv("GOMEMLIMIT") == "" {
		debug.SetGCPercent(percent)
		debug.SetMemoryLimit(limitBytes)
	}
}
