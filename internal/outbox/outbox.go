// Package outbox drains the store's outboxes into their sinks.
//
// Each destination, and each recipient of one, has a goroutine of its own, so
// one that is down delays no other. It sleeps until the store has something for
// it, sends in order, backs off after a failure, and tells the store only what
// the sink has confirmed. When its outbox is empty, a feed's goroutine chases
// the alarms that nobody has acknowledged. Watch raises an alarm about a
// destination that does not work.
package outbox

import (
	"context"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/time/rate"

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
	// Remind, if positive, repeats an unacknowledged alarm that is at least as severe as RemindFrom.
	Remind     time.Duration
	RemindFrom alerts.Severity
	// After, if positive, makes a feed second in line: it hears only of alarms that stay unacknowledged for so long.
	After time.Duration
	// AlarmURL, if not empty, is the link to an alarm without the id in which it ends.
	AlarmURL string
}

// Status tells how a destination is doing. Of several recipients, Waiting and
// Sent count for the one with the most, and the other figures for all together.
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

// Muted tells whether a structure is in a maintenance period, so that nobody is to be chased about it.
type Muted func(structure string) bool

// Dispatcher runs the drainers of one store. It is safe for concurrent use.
type Dispatcher struct {
	store *store.Store
	log   *slog.Logger
	pace  pace

	setting sync.Mutex // held while drainers are stopped and started
	running atomic.Pointer[[]*running]
}

// running is a destination with a drainer for each of its recipients.
type running struct {
	Destination
	drainers []*drainer
	// broken is set while none of its recipients works.
	broken atomic.Bool

	cancel   context.CancelFunc
	finish   chan struct{} // closed to have the drainers stop rather than wait
	draining sync.WaitGroup
}

// New returns a Dispatcher without destinations.
func New(st *store.Store, log *slog.Logger) *Dispatcher {
	d := &Dispatcher{store: st, log: log, pace: usualPace}
	d.running.Store(new([]*running))
	return d
}

// Set replaces the destinations, and is to be called before the first commit.
// The Dispatcher owns the sinks from then on. A destination that comes again
// unchanged, with the same Sink value, carries on undisturbed. The outbox of
// one that is left out is kept, and drained if its name comes back.
func (d *Dispatcher) Set(destinations []Destination, muted Muted) {
	d.setting.Lock()
	defer d.setting.Unlock()
	kept := map[string]*running{}
	for _, old := range d.current() {
		if slices.Contains(destinations, old.Destination) {
			kept[old.Name] = old
			continue
		}
		old.cancel()
		old.draining.Wait()
		if !slices.ContainsFunc(destinations, func(next Destination) bool { return next.Sink == old.Sink }) {
			old.Sink.Close()
		}
	}
	var routes []store.Route
	for _, destination := range destinations {
		for _, recipient := range sink.Recipients(destination.Sink) {
			routes = append(routes, store.Route{
				Destination: store.OutboxName(destination.Name, recipient.Name), Archive: destination.Archive, MinSeverity: destination.MinSeverity,
			})
		}
	}
	d.store.SetRoutes(routes)

	all := make([]*running, len(destinations))
	for i, destination := range destinations {
		if all[i] = kept[destination.Name]; all[i] == nil {
			all[i] = d.start(destination, muted)
		}
	}
	d.running.Store(&all)
}

func (d *Dispatcher) start(destination Destination, muted Muted) *running {
	if standing, ok := destination.Sink.(interface{ Start() }); ok {
		standing.Start()
	}
	ctx, cancel := context.WithCancel(context.Background())
	r := &running{Destination: destination, cancel: cancel, finish: make(chan struct{})}
	for _, recipient := range sink.Recipients(destination.Sink) {
		drainer := &drainer{
			Destination: destination, recipient: recipient, outbox: store.OutboxName(destination.Name, recipient.Name),
			store: d.store, log: d.log.With("destination", destination.Name), pace: d.pace,
			failureLog: rate.Sometimes{Interval: logInterval}, refusalLog: rate.Sometimes{Interval: logInterval},
			chaser: &chaser{Destination: destination, muted: muted, firstLineBroken: d.firstLineBroken, settledAt: time.Now().Add(d.pace.firstSettle)},
		}
		if recipient.Name != "" {
			drainer.log = drainer.log.With("recipient", recipient.Name)
		}
		r.drainers = append(r.drainers, drainer)
		r.draining.Go(func() { drainer.run(ctx, r.finish) })
	}
	return r
}

func (d *Dispatcher) current() []*running { return *d.running.Load() }

// Status reports on each destination, in the order given to Set.
func (d *Dispatcher) Status() []Status {
	var all []Status
	for _, r := range d.current() {
		status := Status{Name: r.Name}
		var failures []string
		for _, drainer := range r.drainers {
			record, backlog := drainer.report(), d.store.Backlog(drainer.outbox)
			status.Waiting, status.Sent = max(status.Waiting, backlog.Waiting), max(status.Sent, record.sent)
			status.Refused += backlog.Refused
			status.Dropped += backlog.Dropped
			status.Failures += record.failures
			status.LastSuccess = later(status.LastSuccess, record.lastSuccess)
			if record.err != nil {
				failures = append(failures, strings.TrimPrefix(drainer.recipient.Name+": "+record.err.Error(), ": "))
			}
		}
		status.Error = strings.Join(failures, "; ")
		all = append(all, status)
	}
	return all
}

func later(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}

// Close sends what the destinations will take before ctx ends, and closes the
// sinks. The rest stays in the store for the next run.
func (d *Dispatcher) Close(ctx context.Context) {
	d.setting.Lock()
	defer d.setting.Unlock()
	var group sync.WaitGroup
	for _, r := range *d.running.Swap(new([]*running)) {
		group.Go(func() {
			defer r.cancel()
			defer context.AfterFunc(ctx, r.cancel)()
			close(r.finish)
			r.draining.Wait()
			r.Sink.Close()
		})
	}
	group.Wait()
}
