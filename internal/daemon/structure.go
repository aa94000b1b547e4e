package daemon

import (
	"errors"
	"fmt"
	"log/slog"
	"runtime/debug"
	"sync"
	"time"

	"modald/alerts"
	"modald/identify"
	"modald/internal/config"
	"modald/internal/record"
	"modald/internal/store"
	"modald/window"
)

const (
	// drainGrace is how long a stopping structure goes on identifying what waits in its inbox.
	drainGrace = 4 * time.Second
	// overloadedResultInterval is how often a structure gets a result however overloaded it is.
	overloadedResultInterval = time.Minute
	// overloadPoll is how often a structure that waits for a worker looks at its inbox.
	overloadPoll = 200 * time.Millisecond
)

// identifier is what the daemon needs of identify.Identifier.
type identifier interface {
	Run(*window.Snapshot) (identify.Result, error)
}

// structure is one structure's pipeline. A goroutine of its own takes items from
// the inbox into the window, and each window that falls due through
// identification and the monitor into the store.
type structure struct {
	*shared
	name     string
	log      *slog.Logger
	inbox    *inbox
	progress progress
	// hurry is closed when there is no more time to identify, and done when the goroutine has ended.
	hurry, done chan struct{}

	// The goroutine's own.
	window       *window.Window
	identifier   identifier
	thermometers thermometers
	// lostSince is the end of the last result, while the gap that followed is yet to be recorded.
	lostSince    time.Time
	identifiedAt time.Time

	// mu guards the rest. It is held from a change of the monitor to its commit,
	// so that changes are stored in order, but never during identification.
	mu sync.Mutex
	// settings is written by the goroutine alone, which may read it without mu.
	settings config.Structure
	monitor  *alerts.Monitor
	saved    savedState
	// configMute is the last of the config's mutes that was put in force.
	configMute alerts.Mute
	// troubleAt holds when each system alarm's cause was last seen.
	troubleAt map[string]time.Time
	figures   figures
}

// figures is what a structure shows of itself.
type figures struct {
	lastResult time.Time
	modes      []alerts.Mode
	problem    string
	baseline   alerts.Baseline
	window     window.Stats

	results, failures, panics, gaps, events, droppedTemperatures uint64
}

// openStructure loads what is known of a structure. It changes nothing until start is called.
func openStructure(shared *shared, settings config.Structure) (*structure, func(), error) {
	s := &structure{
		shared: shared, name: settings.Name, log: shared.log.With("structure", settings.Name), settings: settings,
		hurry: make(chan struct{}), done: make(chan struct{}), troubleAt: map[string]time.Time{},
	}
	commit, err := s.loadMonitor()
	if err != nil {
		return nil, nil, fmt.Errorf("structure %q: %w", s.name, err)
	}
	start := func() {
		s.inbox = newInbox(&s.backlog)
		s.locked(commit)
		s.resetStream()
		s.guard(s.carryOn)
		go s.run()
	}
	return s, start, nil
}

func (s *structure) locked(f func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	f()
}

// resetStream starts an empty window and a cold identifier.
func (s *structure) resetStream() {
	// The config has validated the settings.
	s.window, _ = window.New(s.settings.WindowConfig())
	s.identifier = s.newIdentifier(s.settings.IdentifyOptions())
	s.thermometers = thermometers{}
}

func (s *structure) run() {
	defer close(s.done)
	ticker := time.NewTicker(time.Second)
	defer ticker.Stop()
	for {
		it, ok, open := s.inbox.take()
		if !open {
			s.step(s.saveForRestart)
			return
		}
		if ok {
			s.step(func() { s.accept(it) })
			select {
			case <-ticker.C:
				s.step(s.refresh)
			default:
			}
			continue
		}
		select {
		case <-s.inbox.wake:
		case <-ticker.C:
			s.step(s.idle)
		}
	}
}

// step does one piece of the goroutine's work. After a panic the window may be
// in any state, so it starts afresh.
func (s *structure) step(work func()) {
	if s.guard(work) != nil {
		s.resetStream()
	}
}

// guard turns a panic into an alarm of this structure, so that it harms no other.
func (s *structure) guard(work func()) (err error) {
	defer func() {
		cause := recover()
		if cause == nil {
			return
		}
		err = errors.New("an internal error; see the log")
		defer func() { recover() }() // the monitor that raises the alarm may be what is broken
		s.locked(func() {
			// The first stack tells all, and the same panic may come with every block.
			if s.figures.panics++; s.figures.panics&(s.figures.panics-1) == 0 {
				s.log.Error("internal error; please report it", "panic", cause, "count", s.figures.panics, "stack", string(debug.Stack()))
			}
			s.raise(troubleInternal, alerts.Warning,
				"modald met an internal error while working on this structure, and results may be missing. Please report it, with the log.")
		})
	}()
	work()
	return nil
}

func (s *structure) accept(it item) {
	switch {
	case it.settings != nil:
		s.reconfigure(*it.settings)
	case it.temperature != nil:
		at := it.temperature.Time
		if at.IsZero() {
			at = s.window.Stats().Latest
		}
		if !s.thermometers.add(it.temperature.Topic, reading{at, it.temperature.Celsius}) {
			s.locked(func() { s.figures.droppedTemperatures++ })
		}
	default:
		s.window.Add(it.block.Channel, it.block.Start, it.block.RateHz, it.block.Values)
		s.recordLoss()
		s.collect()
	}
}

// idle lets the window stop waiting for blocks that are not coming.
func (s *structure) idle() {
	if s.inbox.stats().bytes == 0 {
		s.window.Tick(time.Now())
		s.collect()
	}
	s.refresh()
}

func (s *structure) refresh() {
	s.progress.expectWithin(stepLimit)
	stats := s.window.Stats()
	s.locked(func() { s.figures.window = stats })
}

// collect takes all that the window has ready.
func (s *structure) collect() {
	for {
		for _, gap := range s.window.Gaps() {
			s.recordGap(store.Gap{Start: gap.Start, End: gap.End, Cause: "no samples arrived"})
		}
		for _, event := range s.window.Events() {
			s.recordEvent(event)
		}
		if _, due := s.window.Due(); !due {
			return
		}
		if s.awaitWorker() {
			s.judge(s.identify())
		} else {
			s.window.Skip()
		}
		s.refresh()
	}
}

// awaitWorker takes a worker for the window that is due, or tells that the
// window must be skipped. Blocks wait in the inbox meanwhile, so the snapshot
// need not be taken, nor its memory held, until there is a worker to use it.
func (s *structure) awaitWorker() bool {
	for {
		select {
		case <-s.hurry:
			return false
		default:
		}
		if s.inbox.overloaded() && time.Since(s.identifiedAt) < overloadedResultInterval {
			s.locked(func() {
				s.raise(troubleOverload, alerts.Info, "Samples arrive faster than they can be identified, so some windows are skipped. "+
					"If this is not a replay, lengthen every or use a faster machine.")
			})
			return false
		}
		select {
		case s.workers <- struct{}{}:
			return true
		case <-time.After(overloadPoll):
			// Whoever holds the workers answers for their progress.
			s.progress.expectWithin(stepLimit)
		}
	}
}

// identification is one window's outcome, without its samples.
type identification struct {
	end      time.Time
	channels []window.Channel
	result   identify.Result
	err      error
	took     time.Duration
}

// identify uses the worker that awaitWorker took, and gives it back.
func (s *structure) identify() identification {
	defer func() { <-s.workers }()
	s.progress.expectWithin(identificationLimit)
	started := time.Now()
	snapshot := s.window.Snapshot()
	id := identification{end: snapshot.End}
	if err := s.guard(func() { id.result, id.err = s.identifier.Run(snapshot) }); err != nil {
		id.err, s.identifier = err, s.newIdentifier(s.settings.IdentifyOptions())
	}
	s.identifiedAt = time.Now()
	id.took = s.identifiedAt.Sub(started)
	for _, channel := range snapshot.Channels {
		channel.Samples = nil
		id.channels = append(id.channels, channel)
	}
	return id
}

func (s *structure) recordGap(gap store.Gap) {
	s.log.Debug("gap", "from", gap.Start, "to", gap.End, "cause", gap.Cause)
	s.locked(func() {
		s.figures.gaps++
		s.commit(store.Commit{Gaps: []store.Gap{gap}})
	})
}

func (s *structure) recordEvent(event window.Event) {
	file, err := s.store.SaveEvent(s.name, &record.Record{
		Channels: s.settings.Channels, RateHz: event.RateHz, Samples: event.Samples, Start: event.SamplesStart,
	})
	if err != nil {
		s.log.Error("the samples of an event could not be saved", "error", err)
	}
	s.locked(func() {
		s.figures.events++
		s.commit(store.Commit{Changes: s.monitor.Event(alerts.Event{
			Start: event.Start, End: event.End, PeakRatio: event.Ratio, Channels: event.Channels, File: file,
		})})
	})
}

// stop ends the goroutine once it has taken in all that waits, and saved its state.
func (s *structure) stop() {
	s.inbox.close()
	timer := time.AfterFunc(drainGrace, func() { close(s.hurry) })
	defer timer.Stop()
	<-s.done
}
