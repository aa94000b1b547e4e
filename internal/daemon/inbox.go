package daemon

import (
	"sync"
	"sync/atomic"
	"time"

	"modald/ingest"
	"modald/internal/config"
)

// itemBytes is roughly what an item takes besides its samples, with the slack of a growing slice.
const itemBytes = 160

// item is a block, a reading or new settings. They share one queue so that
// a structure sees them in their order of arrival, however far behind it is.
type item struct {
	arrived     time.Time
	block       ingest.Block
	temperature *ingest.Temperature
	condition   *ingest.ConditionReading
	settings    *config.Structure
}

func (it item) bytes() int64 { return itemBytes + 8*int64(cap(it.block.Values)) }

// backlog is the memory that all inboxes share. One structure may use nearly
// all of it to catch up, but each keeps a reserve that no other can take.
type backlog struct {
	limitBytes int64
	longest    time.Duration

	// usedBytes is what waits in the inboxes, and heldBytes what waits in the windows for other sensors' uploads.
	usedBytes, heldBytes atomic.Int64
	inboxes              atomic.Int64
}

// reserveBytes adds up to a quarter of the limit over all inboxes.
func (b *backlog) reserveBytes() int64 { return b.limitBytes / 4 / max(1, b.inboxes.Load()) }

// inbox is one structure's queue. Putting into it never blocks.
type inbox struct {
	shared *backlog
	// wake holds a signal whenever take has something to do.
	wake chan struct{}
	// held is what waits in the structure's window.
	held atomic.Int64

	mu    sync.Mutex
	items []item
	// bytes includes taken, the size of the item that is being worked off.
	bytes, taken int64
	closed       bool
	dropped      uint64
	// lastBlock is when samples last arrived, by the wall clock.
	lastBlock time.Time
}

func newInbox(shared *backlog) *inbox {
	shared.inboxes.Add(1)
	return &inbox{shared: shared, wake: make(chan struct{}, 1)}
}

// put queues an item, or counts it as dropped if there is no room. Settings are never dropped.
func (q *inbox) put(it item) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if it.block.Values != nil {
		q.lastBlock = it.arrived
	}
	size := it.bytes()
	full := q.shared.usedBytes.Load()+q.shared.heldBytes.Load()+size > q.shared.limitBytes/4*3 && q.bytes+size > q.shared.reserveBytes()
	if q.closed || full && it.settings == nil {
		q.dropped++
		return
	}
	q.items = append(q.items, it)
	q.bytes += size
	q.shared.usedBytes.Add(size)
	q.signal()
}

func (q *inbox) signal() {
	select {
	case q.wake <- struct{}{}:
	default:
	}
}

// take returns the oldest item, whose memory counts until the next call. With none, open tells whether more may come.
func (q *inbox) take() (it item, ok, open bool) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.bytes -= q.taken
	q.shared.usedBytes.Add(-q.taken)
	if q.taken = 0; len(q.items) == 0 {
		q.items = nil // or the array that a backlog once needed would stay
		return item{}, false, !q.closed
	}
	it, q.items[0], q.items = q.items[0], item{}, q.items[1:]
	q.taken = it.bytes()
	q.signal()
	return it, true, true
}

// room returns how much the structure's window may hold: half the backlog, less what other windows do.
func (q *inbox) room() int64 {
	return q.shared.limitBytes/2 - q.shared.heldBytes.Load() + q.held.Load()
}

// hold tells how much the window holds.
func (q *inbox) hold(bytes int64) { q.shared.heldBytes.Add(bytes - q.held.Swap(bytes)) }

// close refuses further items. Those that wait can still be taken.
func (q *inbox) close() {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.closed = true
	q.shared.inboxes.Add(-1)
	q.signal()
}

// inboxStats tells how far behind a structure is.
type inboxStats struct {
	bytes     int64
	wait      time.Duration
	dropped   uint64
	lastBlock time.Time
}

func (q *inbox) stats() inboxStats {
	q.mu.Lock()
	defer q.mu.Unlock()
	stats := inboxStats{bytes: q.bytes, dropped: q.dropped, lastBlock: q.lastBlock}
	if len(q.items) > 0 {
		stats.wait = time.Since(q.items[0].arrived)
	}
	return stats
}

// overloaded tells whether windows should be skipped: while there is still room,
// since a skipped window costs less than dropped samples.
func (q *inbox) overloaded() bool {
	stats := q.stats()
	crowded := q.shared.usedBytes.Load() > q.shared.limitBytes/2 && stats.bytes > q.shared.reserveBytes()/2
	return crowded || stats.wait > q.shared.longest
}
