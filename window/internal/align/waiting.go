package align

import (
	"math"
	"time"
)

const (
	// maxPatience outlasts the 30 s after which NATS sends a message again.
	// A window shorter than that waits for less.
	minPatience, maxPatience = 10 * second, 40 * second
	// maxLag is how far one channel may run ahead of another in a fast replay.
	maxLag = 600 * second
	// grace is the least wall time for which a block is waited for.
	grace = 3 * time.Second
	// pauseMemory is what is left of a remembered pause at each later message.
	pauseMemory = 0.99
)

// wallClock tells a channel that is dead from one that is merely behind in a
// fast replay, and notices when the stream has stopped. It only ever ends a
// wait, so it cannot change a result for which all blocks do come.
type wallClock struct {
	heard, quiet    bool
	heardAt, markAt time.Time
	// pause is the longest recent time between messages.
	pause time.Duration
	// leads holds the stream's lead at the last two marks, the older first.
	leads [2]int64
	marks int
}

func (w *wallClock) hear()       { w.heard, w.quiet = true, false }
func (w *wallClock) forgetLead() { w.marks = 0 }

// Tick tells the wall time.
func (a *Aligner) Tick(now time.Time) {
	w := &a.wall
	if w.heardAt.IsZero() || now.Before(w.heardAt) {
		w.heardAt, w.markAt = now, now.Add(-grace)
	}
	if w.heard {
		w.pause = max(now.Sub(w.heardAt), time.Duration(pauseMemory*float64(w.pause)))
		w.heard, w.heardAt = false, now
	}
	w.quiet = now.Sub(w.heardAt) >= grace+min(w.pause, time.Duration(a.longestBlock()))
	if now.Sub(w.markAt) >= grace {
		w.leads, w.markAt, w.marks = [2]int64{w.leads[1], a.Lead}, now, min(w.marks+1, len(w.leads))
	}
}

// Quiet tells that messages have stopped coming.
func (a *Aligner) Quiet() bool { return a.wall.quiet }

// overdue returns the time up to which c's blocks are no longer waited for.
func (a *Aligner) overdue(c *channel) int64 {
	if a.wall.quiet || a.Leaving || a.Full() {
		return math.MaxInt64
	}
	span := c.BlockSpan
	if span == 0 {
		span = a.longestBlock()
	}
	overdue := a.Lead - maxLag
	if a.wall.marks == len(a.wall.leads) {
		overdue = max(overdue, a.wall.leads[0]-a.patience-c.Lag)
	}
	return overdue - span - min(span, maxLag)
}

func (a *Aligner) longestBlock() (span int64) {
	for i := range a.Channels {
		span = max(span, a.Channels[i].BlockSpan)
	}
	return span
}
