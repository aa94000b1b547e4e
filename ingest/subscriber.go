package ingest

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"modald/internal/base/mqtt/conn"
	"modald/internal/base/mqtt/payload"
)

// Block is consecutive samples of one channel.
type Block struct {
	Structure, Channel string
	// Start is the time of the first sample.
	Start time.Time
	// Values are finite and scaled. They are the receiver's to keep.
	Values []float64
	// RateHz is the rate that the sensor states, or zero if it states none, or if
	// its times show that the source's rate is the true one.
	RateHz float64
	// SampledWith names the first channel of the message that has as many samples, and so the same clock. It may be Channel.
	SampledWith string
}

// Temperature is one reading from a temperature topic.
type Temperature struct {
	Structure, Topic string
	Celsius          float64
	// Time is zero if the message gave none.
	Time time.Time
}

// ConditionReading is one value of a source's Condition.
type ConditionReading struct {
	Structure, Name, Topic string
	// Value is finite, and in whatever unit the sender uses.
	Value float64
	// Time is zero if the message gave none.
	Time time.Time
}

// Broker says how to reach the broker: its URLs, credentials and TLS settings.
type Broker = conn.Settings

// Config sets up a Subscriber.
type Config struct {
	Broker Broker
	// ClientID names the session that the broker keeps. It must be the same at
	// every start, and no other client's.
	ClientID string
	// SessionFile, if set, remembers the filters of that session, so that those
	// no longer wanted can be withdrawn after a restart.
	SessionFile string
	// Local says that the broker runs in this process, where no message can be
	// lost or outlive the subscriber. QoS 0 and a clean session then do.
	Local   bool
	Sources []Source
	// OnBlock, OnTemperature and OnCondition are called from one goroutine, in the order
	// of arrival. While they block, messages queue up: see Backlog. Any may be nil.
	OnBlock       func(Block)
	OnTemperature func(Temperature)
	OnCondition   func(ConditionReading)
	// Log may be nil.
	Log *slog.Logger
}

// Subscriber receives every source's messages. Its methods may be called from any goroutine.
type Subscriber struct {
	config  Config
	queue   *queue
	session *session
	// strays counts the messages that belong to no structure.
	strays *tally

	change sync.Mutex // orders calls of SetSources
	routes atomic.Pointer[routes]
}

// New checks a config. Nothing connects until Run.
func New(config Config) (*Subscriber, error) {
	if err := config.Broker.Validate(); err != nil {
		return nil, err
	}
	if config.ClientID == "" {
		return nil, errors.New("a kept MQTT session needs a client id")
	}
	if config.Log == nil {
		config.Log = slog.New(slog.DiscardHandler)
	}
	if config.OnBlock == nil {
		config.OnBlock = func(Block) {}
	}
	if config.OnTemperature == nil {
		config.OnTemperature = func(Temperature) {}
	}
	if config.OnCondition == nil {
		config.OnCondition = func(ConditionReading) {}
	}
	s := &Subscriber{config: config, queue: newQueue(maxQueueBytes), strays: newTally(config.Log)}
	var err error
	if s.session, err = newSession(config, s.accept); err != nil {
		return nil, err
	}
	s.routes.Store(&routes{})
	if err := s.SetSources(config.Sources); err != nil {
		return nil, err
	}
	return s, nil
}

// SetSources replaces the sources. Those that are unchanged carry on undisturbed.
// If any is invalid, nothing changes.
func (s *Subscriber) SetSources(sources []Source) error {
	s.change.Lock()
	defer s.change.Unlock()
	old, next := s.routes.Load(), &routes{}
	for _, source := range sources {
		if err := source.Validate(); err != nil {
			return fmt.Errorf("structure %q: %w", source.Structure, err)
		}
		if next.stream(source.Structure) != nil {
			return fmt.Errorf("two structures are called %q; give each its own name", source.Structure)
		}
		next.streams = append(next.streams, s.streamFor(source, old.stream(source.Structure)))
	}
	s.routes.Store(next)
	s.session.want(next.filters())
	return nil
}

// Run receives until ctx ends, however often the broker goes away. It hands on
// what is still queued before it returns, and may be called once.
func (s *Subscriber) Run(ctx context.Context) {
	ended := make(chan struct{})
	go func() {
		defer close(ended)
		s.session.run(ctx)
	}()
	tick := time.NewTicker(time.Second)
	defer tick.Stop()
	for {
		select {
		case <-s.queue.ready:
			s.queue.drain(s.route)
		case <-ended:
			s.queue.drain(s.route)
			s.routes.Load().flush(time.Now().Add(settleTime))
			return
		case now := <-tick.C:
			// A message that waited in the queue did not arrive late.
			if s.Backlog() == 0 {
				s.routes.Load().flush(now)
			}
		}
	}
}

// accept runs on the connection's goroutine, which must not be held up for long.
func (s *Subscriber) accept(m message) {
	if len(m.Body) > conn.MaxMessageBytes {
		m.Body, m.oversized = nil, true
	}
	if !s.queue.put(m) {
		s.strays.drop(m.Delivery, Overload, "messages arrive faster than they can be used, and the queue is full")
	}
}

// Subscribed reports whether the broker is connected and has granted every structure's topic.
func (s *Subscriber) Subscribed() bool { return s.Err() == nil }

// Err says why the subscriber is not subscribed, or is nil if it is.
func (s *Subscriber) Err() error {
	var filters []string
	for _, stream := range s.routes.Load().streams {
		filters = append(filters, stream.pattern.Filter())
	}
	return s.session.grants(filters)
}

// Backlog is how full the queue is, from 0 to 1. When it is full, messages are dropped.
func (s *Subscriber) Backlog() float64 { return s.queue.fill() }

// Stats returns a structure's counts since it was first a source. The empty
// name gives those of the messages that reached no structure.
func (s *Subscriber) Stats(structure string) Stats {
	if structure == "" {
		return s.strays.stats(time.Now())
	}
	stream := s.routes.Load().stream(structure)
	if stream == nil {
		return Stats{}
	}
	return stream.tally.stats(time.Now())
}

// message is one MQTT message on its way through the queue.
type message struct {
	payload.Delivery
	retained, oversized bool
}
