package align

import (
	"slices"
	"time"
)

const (
	// minUploadWait is how long the other nodes are waited for when one runs
	// ahead with no outage before it. defaultUploadWait is the longest wait.
	minUploadWait, defaultUploadWait = 20 * time.Second, 10 * time.Minute
	// maxStall is how long an upload that has begun may stand still.
	maxStall = time.Minute
	// bytesPerValue is the size of a queued sample.
	bytesPerValue = 8
)

// round is the time in which nodes upload their buffers or recordings, one after
// another and in any order. It begins when data comes after a silence, or when
// some channels run far ahead of the rest. While it lasts, the channels that are
// behind are waited for by the wall clock, however far the others have got.
type round struct {
	open bool
	// wait is how long a node is waited for after returnedAt, when the last one came.
	wait, returnedAt time.Duration
	afterSilence     bool
}

// upload is one channel's part in a round. Its times are wall times.
type upload struct {
	// returned tells that it has been heard in this round.
	returned bool
	// heardAt is when it last brought new samples. Until fillingUntil it is waited
	// for although it has sent the newest data, since older data may follow.
	heardAt, fillingUntil time.Duration
	// A node that was offline alone may send live data first and its buffer later. Until bufferUntil, the gap between is waited for.
	bufferUntil time.Duration
}

// LimitBacklog bounds the memory of the queues and the wait for uploads. The
// queues always have room for the start of a stream.
func (a *Aligner) LimitBacklog(bytes int64, wait time.Duration) {
	a.budget = int(min(max(bytes/bytesPerValue, a.leastBudget()), maxLimitedBudget))
	a.maxWait = max(wait, 0)
}

func (a *Aligner) leastBudget() int64 {
	return int64(max(2*seconds(a.warmUp)*a.rateHz*float64(len(a.Channels)), minLimitedBudget))
}

// BacklogBytes returns the memory of the queues, while an upload is waited for
// or they hold more than a live stream needs.
func (a *Aligner) BacklogBytes() int64 {
	if queued := int64(a.queued()); a.Holding() || queued > a.leastBudget() {
		return bytesPerValue * queued
	}
	return 0
}

func (a *Aligner) openRound(silence time.Duration) {
	r := &a.round
	if !r.open {
		*r = round{open: true, returnedAt: a.wall.elapsed}
		for _, c := range a.Channels {
			c.returned = false
		}
	}
	// Nodes find the network again within about as long as it was away.
	r.wait, r.afterSilence = max(r.wait, minUploadWait, 2*silence), r.afterSilence || silence > 0
}

// noteUpload opens a round if a block ends a silence or fills in old data, and notes that its channel has returned.
func (a *Aligner) noteUpload(c *channel, b block, fresh bool) {
	w := &a.wall
	if fresh && w.idle {
		a.openRound(w.elapsed - w.heardAt)
	}
	if a.round.open && !c.returned {
		c.returned, a.round.returnedAt = true, w.elapsed
		if skips := c.Latest+a.patience < min(b.Start, a.Lead); fresh && (a.round.afterSilence || skips) {
			// Its newest data may be the first that it sends.
			c.fillingUntil = w.elapsed + grace
		}
	}
	if !fresh {
		return
	}
	if w.elapsed-c.heardAt >= idleAfter+time.Duration(c.BlockSpan) {
		c.bufferUntil = w.elapsed + time.Duration(a.patience)
	}
	c.heardAt = w.elapsed
	if age := c.newest() - c.endOf(b); c.heard() && age > a.patience/2 && age < maxBacklog && a.followsResults(c.endOf(b)) {
		// The block is older than one that a broker sends again, so it is part of a buffer.
		if c.fillingUntil = w.elapsed + idleAfter; age > 2*a.margin && !a.round.open {
			a.joinRound()
		}
	}
}

// joinRound opens a round in which only the channels that are behind are waited for.
func (a *Aligner) joinRound() {
	a.openRound(0)
	for _, c := range a.Channels {
		c.returned = c.heard() && !a.behind(c)
	}
}

// watchFront finds the newest data, and opens a round if at most half the channels have got there.
func (a *Aligner) watchFront() {
	a.front, a.margin = a.Lead, a.patience+a.longestBlock()
	for _, c := range a.Channels {
		if c.heard() {
			a.front = max(a.front, c.newest())
		}
	}
	if a.round.open {
		return
	}
	ahead, behind := 0, 0
	for _, c := range a.Channels {
		switch {
		case !c.expected():
		case a.behind(c) || !c.heard() && a.wall.quiet:
			behind++
		default:
			ahead++
		}
	}
	if behind > 0 && (behind >= ahead || a.wall.quiet) && a.front != a.waitedFor {
		a.joinRound()
	}
}

// tickUploads ends a round in which nobody is waited for. Channels that did not return count as absent.
func (a *Aligner) tickUploads() {
	if a.Phase == unheard {
		return
	}
	a.watchFront()
	if a.round.open && !a.Holding() {
		a.round, a.waitedFor = round{}, a.front
		for _, c := range a.Channels {
			c.Absent = c.Absent || !c.returned
		}
	}
}

func (c *channel) heard() bool    { return c.Advanced > 0 || c.BlockSpan > 0 || c.Strays.len() > 0 }
func (c *channel) expected() bool { return !c.Absent && !c.Strays.Wrong }

// newest returns the end of the newest data of a channel that has been heard.
func (c *channel) newest() int64 {
	if s := &c.Strays; s.len() > 0 && !s.Wrong {
		return max(c.Latest, c.endOf(s.last()))
	}
	return c.Latest
}

func (a *Aligner) behind(c *channel) bool {
	if !c.heard() {
		return a.front-a.First > a.margin
	}
	return a.front-c.newest() > a.margin
}

// Holding tells that some channel's upload is waited for.
func (a *Aligner) Holding() bool { return a.round.open && slices.ContainsFunc(a.Channels, a.awaited) }

// awaited tells whether c is yet to return in this round, or is still uploading.
func (a *Aligner) awaited(c *channel) bool {
	r, now := &a.round, a.wall.elapsed
	switch {
	case !r.open || !c.expected() || now-r.returnedAt >= a.maxWait || a.request == flush || a.Full():
		return false
	case !c.returned:
		return now-r.returnedAt < r.wait
	case now < c.fillingUntil:
		return true
	}
	return c.LateRun.Span == 0 && a.behind(c) && a.front-c.newest() < maxBacklog && now-c.heardAt < min(r.wait, maxStall)
}

// awaitsNext tells whether the block that c lacks may be part of its upload.
// One that is missing between others that came in order is simply lost.
func (a *Aligner) awaitsNext(c *channel) bool {
	if c.Placed && (c.queue.len() > 0 || c.Strays.len() > 0) && a.wall.elapsed < min(c.bufferUntil, c.heardAt+a.maxWait) {
		return true
	}
	return a.round.open && (c.queue.len() == 0 || a.wall.elapsed < c.fillingUntil) && a.awaited(c)
}
