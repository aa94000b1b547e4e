package outbox

import (
	"context"
	"log/slog"
	"math/rand/v2"
	"sync"
	"time"

	"modald/internal/store"
	"modald/sink"
)

const (
	firstBackOff = 500 * time.Millisecond
	// longestBackOff is short, because an alarm may be waiting for the uplink's return.
	longestBackOff = 15 * time.Second
	// logInterval is the least time between two warnings of one kind about one destination.
	logInterval = 10 * time.Minute
	// archiveBatch is how many entries an archive gets at once. A feed gets
	// one, so that a failure repeats no message.
	archiveBatch = 64
)

// pace bounds the waits between attempts.
type pace struct{ first, longest time.Duration }

// after returns the wait that follows the given number of failures in a row.
// It is jittered, so that a fleet does not return to a server in step.
func (p pace) after(failures int) time.Duration {
	wait := p.first
	for ; failures > 1 && wait < p.longest; failures-- {
		wait *= 2
	}
	wait = min(wait, p.longest)
	return wait - rand.N(wait/4)
}

// drainer empties one outbox.
type drainer struct {
	Destination
	store *store.Store
	log   *slog.Logger
	pace  pace

	cancel context.CancelFunc
	finish chan struct{} // closed to have it stop rather than wait
	done   chan struct{}

	failuresInRow                int
	failureLogged, refusalLogged time.Time

	mu     sync.Mutex
	status Status
}

func (d *Dispatcher) start(destination Destination) *drainer {
	if standing, ok := destination.Sink.(interface{ Start() }); ok {
		standing.Start()
	}
	ctx, cancel := context.WithCancel(context.Background())
	drainer := &drainer{
		Destination: destination, store: d.store, log: d.log.With("destination", destination.Name), pace: d.pace,
		cancel: cancel, finish: make(chan struct{}), done: make(chan struct{}),
	}
	go drainer.run(ctx)
	return drainer
}

func (d *drainer) abort() {
	d.cancel()
	<-d.done
}

func (d *drainer) run(ctx context.Context) {
	defer close(d.done)
	for finishing := false; ; {
		err := d.drain(ctx)
		if finishing || ctx.Err() != nil {
			return
		}
		queued, retry := d.store.Queued(d.Name), (<-chan time.Time)(nil)
		if err != nil {
			d.failed(err)
			queued, retry = nil, time.After(max(d.pace.after(d.failuresInRow), sink.RetryAfter(err)))
		}
		select {
		case <-queued:
		case <-retry:
		case <-d.finish:
			if sink.RetryAfter(err) > 0 {
				return
			}
			finishing = true
		case <-ctx.Done():
			return
		}
	}
}

// drain sends until the outbox is empty or an attempt fails.
func (d *drainer) drain(ctx context.Context) error {
	limit := 1
	if d.Archive {
		limit = archiveBatch
	}
	for ctx.Err() == nil {
		batch, err := d.store.Next(d.Name, limit)
		if err != nil || batch.Empty() {
			return err
		}
		refused, err := d.Sink.Send(ctx, batch.Entries...)
		if err != nil {
			return err
		}
		d.store.Delivered(batch, refused)
		d.succeeded(len(batch.Entries), refused)
	}
	return ctx.Err()
}

func (d *drainer) failed(err error) {
	d.failuresInRow++
	if due(&d.failureLogged) {
		d.log.Warn("cannot deliver; the entries are kept and will be sent later", "error", err, "waiting", d.store.Backlog(d.Name).Waiting)
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	d.status.Failures++
	d.status.Error = err.Error()
}

func (d *drainer) succeeded(entries int, refused []sink.Refusal) {
	if d.failuresInRow > 0 && d.failureLogged.After(d.status.LastSuccess) {
		d.log.Info("delivering again", "failed_attempts", d.failuresInRow)
	}
	d.failuresInRow = 0
	if len(refused) > 0 && due(&d.refusalLogged) {
		d.log.Warn("set aside what the destination will never take", "count", len(refused), "reason", refused[0].Reason)
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	d.status.Sent += int64(entries)
	d.status.LastSuccess, d.status.Error = time.Now(), ""
}

// due tells whether a warning last given at *last may be given again, and if so notes that it was.
func due(last *time.Time) bool {
	if !last.IsZero() && time.Since(*last) < logInterval {
		return false
	}
	*last = time.Now()
	return true
}

func (d *drainer) report() Status {
	d.mu.Lock()
	status := d.status
	d.mu.Unlock()
	status.Name, status.Backlog = d.Name, d.store.Backlog(d.Name)
	return status
}
