package daemon

import (
	"sync"
	"sync/atomic"
	"time"

	"modald/internal/config"
	"modald/internal/pipeline"
	"modald/sink"
)

const (
	// drainGrace is how long a stopping structure goes on identifying what waits in its inbox.
	drainGrace = 4 * time.Second
	// overloadedResultInterval is how often a structure gets a result however overloaded it is.
	overloadedResultInterval = time.Minute
	// largeItemBytes is the size of a block that must count in the backlog at once, and not at the next second.
	largeItemBytes = 1 << 20
	// overloadPoll is how often a structure that waits for a worker looks at its inbox.
	overloadPoll = 200 * time.Millisecond
)

// structure feeds one pipeline from its inbox, on a goroutine of its own.
type structure struct {
	daemon   *Daemon
	name     string
	pipeline *pipeline.Pipeline
	inbox    *inbox
	progress progress
	// start is called once nothing else can fail.
	start func()
	// hurry is set when there is no more time to identify.
	hurry        atomic.Bool
	running      sync.WaitGroup
	identifiedAt time.Time
}

// openStructure loads what is known of a structure. It changes nothing until its start is called.
func (d *Daemon) openStructure(settings config.Structure) (*structure, error) {
	s := &structure{daemon: d, name: settings.Name}
	p, startPipeline, err := pipeline.Open(settings, pipeline.Options{
		Store: d.store, Log: d.log, Admit: s.awaitWorker, OnResult: s.noteResult, Identify: d.options.identify,
	})
	s.pipeline, s.start = p, func() {
		s.inbox = newInbox(&d.backlog)
		startPipeline()
		s.running.Go(s.run)
	}
	return s, err
}

func (s *structure) run() {
	defer s.inbox.hold(0)
	s.refresh()
	for ticks := time.Tick(time.Second); ; {
		select {
		case <-s.inbox.wake:
			if it, ok, open := s.inbox.take(); ok {
				s.feed(it)
			} else if !open {
				s.pipeline.Close()
				return
			}
		case <-ticks:
			if s.inbox.stats().wait == 0 {
				s.pipeline.Idle(time.Now())
			}
			s.refresh()
		}
	}
}

func (s *structure) feed(it item) {
	switch {
	case it.settings != nil:
		s.pipeline.Reconfigure(*it.settings)
	case it.temperature != nil:
		s.pipeline.AddTemperature(*it.temperature)
	case it.condition != nil:
		s.pipeline.AddCondition(*it.condition)
	default:
		s.pipeline.AddBlock(it.block, it.arrived)
	}
	if it.bytes() > largeItemBytes {
		s.refresh()
	}
}

func (s *structure) refresh() {
	s.progress.expectWithin(stepLimit)
	s.inbox.hold(s.pipeline.LimitBacklog(s.inbox.room(), s.daemon.backlog.longest))
	s.pipeline.Refresh()
}

// tick does what depends on the wall clock. Samples that are held up in the
// inbox count as data until the pipeline can tell whether they are duplicates.
func (s *structure) tick(now time.Time) {
	var waiting time.Time
	if inbox := s.inbox.stats(); inbox.wait > clockInterval {
		waiting = inbox.lastBlock
	}
	s.pipeline.Tick(now, waiting)
}

// awaitWorker takes a worker for the window that is due, or returns nil if the
// window must be skipped. Blocks wait in the inbox meanwhile.
func (s *structure) awaitWorker() (release func()) {
	for {
		// Whoever holds the workers answers for their progress.
		s.progress.expectWithin(stepLimit)
		if s.hurry.Load() {
			return nil
		}
		if s.inbox.overloaded() && time.Since(s.identifiedAt) < overloadedResultInterval {
			s.pipeline.Overloaded()
			return nil
		}
		select {
		case s.daemon.workers <- struct{}{}:
			s.progress.expectWithin(identificationLimit)
			return s.releaseWorker
		case <-time.After(overloadPoll):
		}
	}
}

func (s *structure) releaseWorker() {
	<-s.daemon.workers
	s.identifiedAt = time.Now()
	s.progress.expectWithin(stepLimit)
}

func (s *structure) noteResult(result sink.Result) {
	s.daemon.metrics.identification.WithLabelValues(s.name).Observe(result.Seconds)
	if s.daemon.options.OnResult != nil {
		s.daemon.options.OnResult(result)
	}
}

// stop ends the goroutine once it has taken in all that waits, and saved its state.
func (s *structure) stop() {
	s.inbox.close()
	time.AfterFunc(drainGrace, func() { s.hurry.Store(true) })
	s.running.Wait()
	s.daemon.metrics.identification.DeleteLabelValues(s.name)
}
