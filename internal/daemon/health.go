package daemon

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"sync/atomic"
	"time"
)

const (
	// stepLimit is how long any step but identification may take before it counts as stuck.
	stepLimit = 2 * time.Minute
	// identificationLimit allows for the largest window on the slowest gateway.
	identificationLimit = 15 * time.Minute
)

// progress is a goroutine's promise to be heard from again by some time.
type progress struct{ deadline atomic.Pointer[time.Time] }

func (p *progress) expectWithin(d time.Duration) { p.deadline.Store(new(time.Now().Add(d))) }

func (p *progress) overdue() bool {
	deadline := p.deadline.Load()
	return deadline != nil && time.Now().After(*deadline)
}

// Health tells what is stuck, if anything is. An outage of the broker or of a
// destination is not ill health, since a restart would not mend it.
func (d *Daemon) Health() error {
	if d.clockProgress.overdue() {
		return errors.New("the check for silence is stuck")
	}
	if d.ingestProgress.overdue() {
		return errors.New("messages pile up and none is being read")
	}
	for _, s := range d.current.Load().structures {
		if s.progress.overdue() {
			return fmt.Errorf("the work on structure %q is stuck", s.name)
		}
	}
	return nil
}

// watchIngest counts ingest as stuck once its queue has stayed nearly full
// without a block coming out of it.
func (d *Daemon) watchIngest(p *parts) {
	flowing := func(s *structure) bool { return time.Since(s.inbox.stats().lastBlock) < stepLimit/2 }
	if p.link.subscriber.Backlog() < 0.9 || slices.ContainsFunc(p.structures, flowing) {
		d.ingestProgress.expectWithin(stepLimit)
	}
}

// Subscribed tells whether the daemon is connected to its broker and listening.
func (d *Daemon) Subscribed() bool { return d.current.Load().link.subscriber.Subscribed() }

// probe answers 200 or 503. It is served without credentials, so it names nothing.
func probe(ok func() bool, failure string) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		if !ok() {
			http.Error(w, failure, http.StatusServiceUnavailable)
			return
		}
		fmt.Fprintln(w, "ok")
	})
}
