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
	// idleAfter is the silence that ends a recording. Mobile links stall for up to 8 s.
	idleAfter = 10 * time.Second
	// pauseMemory is what is left of a remembered pause at each later message.
	pauseMemory = 0.99
)

// wallClock tells a channel that is dead from one that is merely behind in a
// fast replay, and notices when the stream has stopped. It only ever ends a
// wait, so it cannot change a result for which all blocks come in time.
type wallClock struct {
	now time.Time
	// elapsed counts wall time from the first tick. It never steps back, and it
	// leaves out the time for which the caller was too busy to tick.
	elapsed time.Duration
	// heard tells that a block has come since the last tick, and resumed that the
	// first of them followed on from its channel's last.
	heard, resumed bool
	// quiet tells that messages have stopped, and idle that they have for idleAfter.
	quiet, idle     bool
	heardAt, markAt time.Duration
	// pause is the longest recent time between the messages of an unbroken stream.
	// Until it is known, it may be as long as a block.
	pause      time.Duration
	pauseKnown bool
	// The stream's Lead is noted once every grace, last at markAt. leads holds the last two notes, the older
	// first, and marks counts them. A block is overdue only by the older, so it gets at least grace to come.
	leads [2]int64
	marks int
	// ahead is how far the stream was ahead of the wall clock when it last moved, or 0.
	ahead time.Duration
}

func (w *wallClock) hear(follows bool) {
	if !w.heard {
		w.resumed = follows
	}
	w.heard, w.quiet, w.idle = true, false, false
}

// isFuture tells whether t is yet to come, by the clock that the stream has kept.
func (w *wallClock) isFuture(t int64) bool {
	return !w.now.IsZero() && instant(t).After(w.now.Add(w.ahead))
}

// Tick tells the wall time.
func (a *Aligner) Tick(now time.Time) {
	w := &a.wall
	if passed := now.Sub(w.now); w.now.IsZero() {
		w.markAt = -grace
	} else if w.heard {
		w.elapsed += min(max(passed, 0), grace/2)
	} else {
		w.elapsed += min(max(passed, 0), time.Duration(day))
	}
	w.now = now
	if w.heard {
		if w.resumed {
			w.pause, w.pauseKnown = max(w.elapsed-w.heardAt, time.Duration(pauseMemory*float64(w.pause))), true
		}
		w.heard, w.heardAt = false, w.elapsed
	}
	usual := time.Duration(a.longestBlock())
	if w.pauseKnown || a.Restarts > 0 {
		usual = min(usual, w.pause)
	}
	silence := w.elapsed - w.heardAt - usual
	w.quiet, w.idle = silence >= grace, silence >= idleAfter
	if w.elapsed-w.markAt >= grace {
		if a.Phase != unheard && a.Lead != w.leads[1] {
			w.ahead = max(0, instant(a.Lead).Sub(now))
		}
		w.leads, w.markAt, w.marks = [2]int64{w.leads[1], a.Lead}, w.elapsed, min(w.marks+1, len(w.leads))
	}
	a.tickUploads()
}

// Quiet tells that messages have stopped coming, and that none is waited for.
func (a *Aligner) Quiet() bool { return a.wall.quiet && !a.Holding() }

// Idle tells that they have stopped for long enough to end a recording.
func (a *Aligner) Idle() bool { return a.wall.idle && !a.Holding() }

// overdue returns the timestamp before which a missing block of c is no longer waited for.
func (a *Aligner) overdue(c *channel) int64 {
	switch {
	case a.Leaving || a.request == flush || a.Full():
		return math.MaxInt64
	case a.awaitsNext(c):
		return math.MinInt64
	case a.wall.quiet:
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
	for _, c := range a.Channels {
		span = max(span, c.BlockSpan)
	}
	return span
}
