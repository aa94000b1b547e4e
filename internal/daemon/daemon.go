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

// shared is what all structures use.
type shared struct {
	log     *slog.Logger
	store   *store.Store
	metrics *metrics
	// workers holds a token for each window that is being identified.
	workers  chan struct{}
	backlog  backlog
	started  time.Time
	onResult func(sink.Result)
	identify func(*window.Snapshot) (identify.Result, error)
}

// parts is what a reload may replace. It is never changed once it is current.
type parts struct {
	config       *config.Config
	structures   []*structure
	byName       map[string]*structure
	link         *link
	destinations []destination
	server       *server
}

// Daemon is a running daemon. Its methods may be called from any goroutine.
type Daemon struct {
	*shared
	version string
	outbox  *outbox.Dispatcher
	current atomic.Pointer[parts]

	clockProgress, ingestProgress progress
	stopClock, stopWatching       func()

	// reanalysis is the latest that was asked for. running ends with the daemon, and ends that too.
	reanalysis atomic.Pointer[api.ReanalysisJob]
	running    context.Context
	end        context.CancelFunc

	// changing is held by Reload and Stop.
	changing sync.Mutex
	stopped  bool
}

// Start starts a daemon. It needs neither the broker nor any destination to be up.
func Start(c *config.Config, options Options) (*Daemon, error) {
	d := newDaemon(c, options)
	var err error
	if d.store, err = store.Open(storeOptions(c, d.log)); err != nil {
		return nil, err
	}
	d.outbox = outbox.New(d.store, d.log)
	if err := d.apply(c); err != nil {
		d.store.Close()
		return nil, err
	}
	d.stopClock = inBackground(d.runClock)
	d.stopWatching = inBackground(d.watchDelivery)
	d.log.Info("started", "version", d.version, "structures", len(c.Structures), "state_dir", c.StateDir,
		"broker", d.current.Load().link.settings.String(), "status_page", d.URL())
	return d, nil
}

func newDaemon(c *config.Config, options Options) *Daemon {
	d := &Daemon{version: options.Version, shared: &shared{
		log: options.Log, onResult: options.OnResult, identify: options.identify,
		started: time.Now(), workers: make(chan struct{}, c.Processing.Workers),
		backlog: backlog{limitBytes: int64(c.Processing.BacklogSize), longest: c.Processing.BacklogWait.Std()},
	}}
	d.log = cmp.Or(d.log, slog.New(slog.DiscardHandler))
	d.metrics = newMetrics(d)
	d.current.Store(&parts{})
	d.reanalysis.Store(new(api.ReanalysisJob))
	d.running, d.end = context.WithCancel(context.Background())
	return d
}

// inBackground starts run, and returns a function that cancels it and waits for its end.
func inBackground(run func(context.Context)) (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() { run(ctx) })
	return func() {
		cancel()
		running.Wait()
	}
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

// runClock does what depends on the wall clock. It runs apart from the
// structures' goroutines, so that silence is noticed whatever they are busy with.
func (d *Daemon) runClock(ctx context.Context) {
	eachSecond(ctx, func() {
		d.clockProgress.expectWithin(stepLimit)
		p := d.current.Load()
		for _, s := range p.structures {
			s.tick(time.Now())
		}
		d.watchIngest(p)
	})
}

func eachSecond(ctx context.Context, work func()) {
	for ticks := time.Tick(clockInterval); ctx.Err() == nil; {
		work()
		select {
		case <-ctx.Done():
		case <-ticks:
		}
	}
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
	if d.stopped {
		return nil
	}
	d.stopped = true
	d.log.Info("stopping")
	p := d.current.Load()
	p.link.unsubscribe()
	p.server.close()
	d.end()
	d.stopClock()
	d.stopWatching()
	stopAll(p.structures)
	ctx, cancel := context.WithTimeout(context.Background(), flushGrace)
	defer cancel()
	d.outbox.Close(ctx)
	p.link.close()
	err := d.store.Close()
	d.log.Info("stopped")
	return err
}
