// Package outbox drains the store's outboxes into their sinks.
//
// Each destination has a goroutine of its own, so one that is down delays no
// other. It sleeps until the store has something for it, sends in order, backs
// off after a failure, and tells the store only what the sink has confirmed.
package outbox

import (
	"context"
	"log/slog"
	"slices"
	"sync"
	"time"

	"modald/alerts"
	"modald/internal/store"
	"modald/sink"
)

// Destination is a sink and what it is to be sent.
type Destination struct {
	// Name keys the outbox in the store, so it must stay the same from run to
	// run. It appears in logs and metrics, so it must hold no secret.
	Name string
	Sink sink.Sink
	// Archive asks for every result and every change of an alarm, as InfluxDB does.
	Archive bool
	// MinSeverity applies to the others, the feeds. They get only the changes
	// of alarms that are at least this severe and not muted.
	MinSeverity alerts.Severity
}

// Status tells how a destination is doing.
type Status struct {
	Name string
	store.Backlog
	// Sent and Failures count entries and failed attempts since the destination was set.
	Sent, Failures int64
	// LastSuccess is zero before the first delivery.
	LastSuccess time.Time
	// Error is that of the latest attempt, and empty if it succeeded.
	Error string
}

// Dispatcher runs the drainers of one store. It is safe for concurrent use.
type Dispatcher struct {
	store *store.Store
	log   *slog.Logger
	pace  pace

	setting  sync.Mutex // held while drainers are stopped and started
	mu       sync.Mutex
	drainers []*drainer
}

// New returns a Dispatcher without destinations.
func New(st *store.Store, log *slog.Logger) *Dispatcher {
	return &Dispatcher{store: st, log: log, pace: pace{first: firstBackOff, longest: longestBackOff}}
}

// Set replaces the destinations, and is to be called before the first commit.
// The Dispatcher owns the sinks from then on. A destination that comes again
// unchanged, with the same Sink value, carries on undisturbed. The outbox of
// one that is left out is kept, and drained if its name comes back.
func (d *Dispatcher) Set(destinations []Destination) {
	d.setting.Lock()
	defer d.setting.Unlock()
	routes := make([]store.Route, len(destinations))
	for i, destination := range destinations {
		routes[i] = store.Route{Destination: destination.Name, Archive: destination.Archive, MinSeverity: destination.MinSeverity}
	}
	d.store.SetRoutes(routes)

	kept := map[string]*drainer{}
	for _, old := range d.current() {
		if slices.Contains(destinations, old.Destination) {
			kept[old.Name] = old
			continue
		}
		old.abort()
		if !slices.ContainsFunc(destinations, func(next Destination) bool { return next.Sink == old.Sink }) {
			old.Sink.Close()
		}
	}
	drainers := make([]*drainer, len(destinations))
	for i, destination := range destinations {
		if drainers[i] = kept[destination.Name]; drainers[i] == nil {
			drainers[i] = d.start(destination)
		}
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	d.drainers = drainers
}

func (d *Dispatcher) current() []*drainer {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.drainers
}

// Status reports on each destination, in the order given to Set.
func (d *Dispatcher) Status() []Status {
	var all []Status
	for _, drainer := range d.current() {
		all = append(all, drainer.report())
	}
	return all
}

// Close sends what the destinations will take before ctx ends, and closes the
// sinks. The rest stays in the store for the next run.
func (d *Dispatcher) Close(ctx context.Context) {
	d.setting.Lock()
	defer d.setting.Unlock()
	d.mu.Lock()
	drainers := d.drainers
	d.drainers = nil
	d.mu.Unlock()
	var group sync.WaitGroup
	for _, drainer := range drainers {
		group.Go(func() {
			close(drainer.finish)
			select {
			case <-drainer.done:
			case <-ctx.Done():
			}
			drainer.abort()
			drainer.Sink.Close()
		})
	}
	group.Wait()
}
