package daemon

import (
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
	*shared
	name     string
	pipeline *pipeline.Pipeline
	inbox    *inbox
	progress progress
	// hurry is closed when there is no more time to identify, and done when the goroutine has ended.
	hurry, done  chan struct{}
	identifiedAt time.Time
}

// openStructure loads what is known of a structure. It changes nothing until start is called.
func openStructure(shared *shared, settings config.Structure) (s *structure, start func(), err error) {
	s = &structure{shared: shared, name: settings.Name, hurry: make(chan struct{}), done: make(chan struct{})}
	var startPipeline func()
	s.pipeline, startPipeline, err = pipeline.Open(settings, pipeline.Options{
		Store: s.store, Log: s.log, Admit: s.awaitWorker, OnResult: s.noteResult, Identify: s.identify,
	})
	return s, func() {
		s.inbox = newInbox(&s.backlog)
		startPipeline()
		go s.run()
	}, err
}

func (s *structure) run() {
	defer close(s.done)
	ticker := time.NewTicker(time.Second)
	defer ticker.Stop()
	defer s.inbox.hold(0)
	s.refresh()
	for {
		it, ok, open := s.inbox.take()
		if !open {
			s.pipeline.Close()
			return
		}
		if ok {
			if s.feed(it); it.bytes() > largeItemBytes {
				s.refresh()
			}
			select {
			case <-ticker.C:
				s.refresh()
			default:
			}
			continue
		}
		select {
		case <-s.inbox.wake:
		case <-ticker.C:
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
}

func (s *structure) refresh() {
	s.progress.expectWithin(stepLimit)
	s.inbox.hold(s.pipeline.LimitBacklog(s.inbox.room(), s.backlog.longest))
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
		select {
		case <-s.hurry:
			return nil
		default:
		}
		if s.inbox.overloaded() && time.Since(s.identifiedAt) < overloadedResultInterval {
			s.pipeline.Overloaded()
			return nil
		}
		select {
		case s.workers <- struct{}{}:
			s.progress.expectWithin(identificationLimit)
			return s.releaseWorker
		case <-time.After(overloadPoll):
		}
	}
}

func (s *structure) releaseWorker() {
	<-s.workers
	s.identifiedAt = time.Now()
	s.progress.expectWithin(stepLimit)
}

func (s *structure) noteResult(result sink.Result) {
	s.metrics.identification.WithLabelValues(s.name).Observe(result.Seconds)
	if s.onResult != nil {
		s.onResult(result)
	}
}

// stop ends the goroutine once it has taken in all that waits, and saved its state.
func (s *structure) stop() {
	s.inbox.close()
	timer := time.AfterFunc(drainGrace, func() { close(s.hurry) })
	defer timer.Stop()
	<-s.done
}
