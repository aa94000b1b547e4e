// Package daemon holds the stages together:
//
//	ingest -> an inbox for each structure -> its pipeline, identifying on a
//	bounded number of workers -> the store -> the outboxes
//
// Each structure has one goroutine, which takes its samples and temperatures in
// their order of arrival. Its results therefore depend on what was sent and not
// on how fast. Start runs a daemon inside the process, for tests and the demo;
// Serve adds what a system service needs.
package daemon

import (
	"cmp"
	"context"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"modald/alerts"
	"modald/identify"
	"modald/ingest"
	"modald/internal/api"
	"modald/internal/config"
	"modald/internal/outbox"
	"modald/internal/store"
	"modald/sink"
	"modald/window"
)

const (
	clockInterval = time.Second
	// flushGrace is how long a stopping daemon goes on sending. The rest waits in the store.
	flushGrace = 3 * time.Second
)

// Options are all optional.
type Options struct {
	Version string
	Log     *slog.Logger
	// OnResult is called with each result once it is stored, from its
	// structure's goroutine, which it holds up. It must not change the result.
	OnResult func(sink.Result)

	// identify lets tests stand in for identification.
	identify func(*window.Snapshot) (identify.Result, error)
}

// parts is what a reload may replace. It is never changed once it is current.
type parts struct {
	config       *config.Config
	structures   []*structure
	byName       map[string]*structure
	link         *link
	server       *server
	destinations []outbox.Destination
	// tables holds the table of the config that each destination was made from.
	tables []config.SinkTable
}

// Daemon is a running daemon. Its methods may be called from any goroutine.
type Daemon struct {
	options Options
	log     *slog.Logger
	started time.Time
	store   *store.Store
	outbox  *outbox.Dispatcher
	metrics *metrics
	// workers holds a token for each window that is being identified.
	workers chan struct{}
	backlog backlog
	current atomic.Pointer[parts]

	clockProgress, ingestProgress progress
	// reanalysis is the latest that was asked for.
	reanalysis atomic.Pointer[api.ReanalysisJob]

	// running ends with the daemon. That ends a reanalysis, and the work in the background.
	running    context.Context
	end        context.CancelFunc
	background sync.WaitGroup
	// changing is held by Reload and Stop.
	changing sync.Mutex
}

// Start starts a daemon. It needs neither the broker nor any destination to be up.
func Start(c *config.Config, options Options) (d *Daemon, err error) {
	d = &Daemon{
		options: options, log: cmp.Or(options.Log, slog.New(slog.DiscardHandler)),
		started: time.Now(), workers: make(chan struct{}, c.Processing.Workers),
		backlog: backlog{limitBytes: int64(c.Processing.BacklogSize), longest: c.Processing.BacklogWait.Std()},
	}
	if d.store, err = store.Open(storeOptions(c, d.log)); err != nil {
		return nil, err
	}
	d.outbox, d.metrics = outbox.New(d.store, d.log), newMetrics(d)
	d.current.Store(&parts{config: &config.Config{}, link: &link{closed: true, cancel: func() {}}, server: &server{closed: true}})
	d.reanalysis.Store(new(api.ReanalysisJob))
	d.running, d.end = context.WithCancel(context.Background())
	if err := d.apply(c); err != nil {
		d.store.Close()
		return nil, err
	}
	d.eachSecond(d.tick)
	d.watchDelivery()
	d.log.Info("started", "version", options.Version, "structures", len(c.Structures), "state_dir", c.StateDir,
		"broker", d.Broker().String(), "status_page", d.URL())
	return d, nil
}

// URL is the status page's address on this machine.
func (d *Daemon) URL() string { return d.current.Load().server.url }

// Broker tells how a client in this process reaches the daemon's broker.
func (d *Daemon) Broker() ingest.Broker { return d.current.Load().link.settings }

// put hands an item to its structure. It never blocks.
func (d *Daemon) put(structure string, it item) {
	if s := d.current.Load().byName[structure]; s != nil {
		it.arrived = time.Now()
		s.inbox.put(it)
	}
}

// tick does what depends on the wall clock. It runs apart from the
// structures' goroutines, so that silence is noticed whatever they are busy with.
func (d *Daemon) tick() {
	d.clockProgress.expectWithin(stepLimit)
	p := d.current.Load()
	for _, s := range p.structures {
		s.tick(time.Now())
	}
	d.watchIngest(p)
}

// eachSecond repeats work in the background, until the daemon stops.
func (d *Daemon) eachSecond(work func()) {
	d.background.Go(func() {
		for ticks := time.Tick(clockInterval); d.running.Err() == nil; {
			work()
			select {
			case <-d.running.Done():
			case <-ticks:
			}
		}
	})
}

// closeOrphans closes the alarms of structures that are no longer watched.
func (d *Daemon) closeOrphans(structures []*structure) {
	var live []alerts.Alarm
	for _, s := range structures {
		alarms, release := s.pipeline.HoldAlarms()
		defer release()
		live = append(live, alarms...)
	}
	if err := d.store.CloseOrphans(live, time.Now().UTC()); err != nil {
		d.log.Warn("the alarms of removed structures could not be closed", "error", err)
	}
}

func stopAll(structures []*structure) {
	var stopping sync.WaitGroup
	for _, s := range structures {
		stopping.Go(s.stop)
	}
	stopping.Wait()
}

// Stop works off what has arrived, saves the windows and baselines, and sends
// what the destinations take at once. Its error tells what could not be saved.
func (d *Daemon) Stop() error {
	d.changing.Lock()
	defer d.changing.Unlock()
	if d.running.Err() != nil {
		return nil
	}
	d.log.Info("stopping")
	p := d.current.Load()
	p.link.unsubscribe()
	p.server.close()
	d.end()
	d.background.Wait()
	stopAll(p.structures)
	ctx, cancel := context.WithTimeout(context.Background(), flushGrace)
	defer cancel()
	d.outbox.Close(ctx)
	p.link.close()
	err := d.store.Close()
	d.log.Info("stopped")
	return err
}
