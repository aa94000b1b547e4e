package ingest

import (
	"sync"
	"sync/atomic"
	"time"
)

const (
	maxQueueBytes = 64 << 20
	// messageOverhead is roughly what a queued message costs beyond its topic and body.
	messageOverhead = 128
	// maxQueueWait is how long a full queue holds up the connection. Much longer
	// and the broker's answers to pings would go unread.
	maxQueueWait = time.Second
)

// queue passes messages from the connection to the decoder, bounded in bytes.
type queue struct {
	limit, bytes atomic.Int64
	// ready and room each hold one wake-up.
	ready, room chan struct{}
	// stalled is set from a wait in vain until there is room again.
	stalled atomic.Bool

	mu       sync.Mutex
	messages []message
}

func newQueue(limit int64) *queue {
	q := &queue{ready: make(chan struct{}, 1), room: make(chan struct{}, 1)}
	q.limit.Store(limit)
	return q
}

// LimitQueue lowers the memory of the messages that wait to be decoded from its
// 64 MiB. One message may go beyond it.
func (s *Subscriber) LimitQueue(bytes int64) { s.queue.limit.Store(min(max(bytes, 1), maxQueueBytes)) }

func wake(c chan struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}

func (m message) size() int64 { return int64(len(m.Topic) + len(m.Body) + messageOverhead) }

// put reports false if the message found no room.
func (q *queue) put(m message) bool {
	for began := time.Now(); q.fill() == 1; {
		if q.stalled.Load() {
			return false
		}
		select {
		case <-q.room:
		case <-time.After(maxQueueWait - time.Since(began)):
			q.stalled.Store(true)
		}
	}
	q.stalled.Store(false)
	q.bytes.Add(m.size())
	q.mu.Lock()
	q.messages = append(q.messages, m)
	q.mu.Unlock()
	wake(q.ready)
	return true
}

// drain hands on what is queued.
func (q *queue) drain(handle func(message)) {
	q.mu.Lock()
	batch := q.messages
	q.messages = nil
	q.mu.Unlock()
	for i, m := range batch {
		batch[i] = message{}
		handle(m)
		q.bytes.Add(-m.size())
		wake(q.room)
	}
}

func (q *queue) fill() float64 { return min(float64(q.bytes.Load())/float64(q.limit.Load()), 1) }
