package ingest

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"modald/internal/base/mqtt/conn"
	"modald/internal/base/mqtt/payload"
)

const (
	// refusalRetry is how often a refused filter is asked for again.
	refusalRetry = 10 * time.Second
	// answerTimeout allows for an answer that queues behind a kept session's backlog.
	answerTimeout = time.Minute
	// Hosted brokers limit the filters in one request, some to eight.
	filtersPerRequest = 8
	// A connection that ends sooner than briefLife, again and again, is being evicted.
	briefLife     = 5 * time.Second
	evictionCount = 3
)

// session keeps the connection up, and the broker's subscriptions equal to those wanted.
type session struct {
	Config
	accept   func(message)
	memory   *sessionFile
	changed  chan struct{}
	requests chan *payload.Request

	complaints throttle

	mu      sync.Mutex
	wanted  []string
	granted map[string]bool // false for a filter that was refused
	down    error           // nil while connected
}

func newSession(config Config, accept func(message)) (*session, error) {
	memory, err := openSessionFile(config.SessionFile, config.Log)
	return &session{
		Config: config, accept: accept, memory: memory,
		changed: make(chan struct{}, 1), requests: make(chan *payload.Request, 16),
		down: errors.New("not yet connected to the broker"),
	}, err
}

func (s *session) want(filters []string) {
	s.mu.Lock()
	s.wanted = filters
	s.mu.Unlock()
	wake(s.changed)
}

// send passes on a request, if there is one. A lost one is repeated by its decoder.
func (s *session) send(request *payload.Request) {
	if request != nil {
		select {
		case s.requests <- request:
		default:
		}
	}
}

// grants says why the filters' messages are not all being received, if they are not.
func (s *session) grants(filters []string) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, wanted := range s.wanted { // A filter may have been merged into a wider one.
		switch granted, answered := s.granted[wanted]; {
		case s.down != nil || granted || !matchesAny(filters, wanted):
		case answered:
			return fmt.Errorf("the broker refused the subscription to %q; check its access rules", wanted)
		default:
			return fmt.Errorf("not yet subscribed to %q", wanted)
		}
	}
	return s.down
}

func (s *session) setDown(err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.down, s.granted = err, map[string]bool{}
}

func (s *session) run(ctx context.Context) {
	defer s.setDown(errors.New("stopped"))
	for brief := 0; ; {
		client, err := conn.Dial(ctx, s.Broker, s.ClientID, s.configure)
		if err == nil {
			began := time.Now()
			err = s.serve(ctx, client, brief < evictionCount)
			if brief++; time.Since(began) > briefLife {
				brief, s.complaints = 0, throttle{}
			}
			if brief >= evictionCount {
				err = fmt.Errorf("%w; it keeps ending at once, so check that no other client uses the id %q", err, s.ClientID)
			}
			// The next broker goes first, in case this one accepts connections but cannot serve them.
			s.Broker.Brokers = slices.Concat(s.Broker.Brokers[1:], s.Broker.Brokers[:1])
		}
		if ctx.Err() != nil {
			return
		}
		s.setDown(err)
		if s.complaints.allow(time.Now()) || brief == evictionCount && client != nil {
			s.Log.Warn("not receiving; retrying every second", "error", err)
		}
		select {
		case <-time.After(conn.RetryDelay):
		case <-ctx.Done():
			return
		}
	}
}

// configure sets the handler before connecting, because a kept session delivers at once.
func (s *session) configure(options *mqtt.ClientOptions) {
	options.SetCleanSession(s.Local).SetDefaultPublishHandler(func(_ mqtt.Client, m mqtt.Message) {
		s.accept(message{Delivery: payload.Delivery{Topic: m.Topic(), Body: m.Payload(), At: time.Now()}, retained: m.Retained()})
	})
}

// serve looks after one connection until it ends, and says why it did.
func (s *session) serve(ctx context.Context, client *conn.Conn, announce bool) error {
	defer client.Close()
	s.setDown(nil)
	held := slices.Clone(s.memory.Filters)
	retry := time.NewTicker(refusalRetry)
	defer retry.Stop()
	for {
		var err error
		if held, err = s.synchronise(ctx, client, held); err != nil {
			return err
		}
		if announce {
			s.Log.Info("connected to the broker", "broker", client.Broker, "subscriptions", len(held))
			announce = false
		}
		select {
		case <-s.changed:
		case <-retry.C:
		case request := <-s.requests:
			s.Log.Info("asking a Sparkplug node for its births", "topic", request.Topic)
			client.Publish(request.Topic, 0, false, request.Body)
		case <-client.Lost():
			return client.Err()
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// synchronise subscribes to what is wanted and only then withdraws the rest of
// what the broker may hold, so that nothing is missed between. It returns what is held now.
func (s *session) synchronise(ctx context.Context, client *conn.Conn, held []string) ([]string, error) {
	ctx, cancel := context.WithTimeoutCause(ctx, answerTimeout, fmt.Errorf("the broker %s does not answer subscriptions", client.Broker))
	defer cancel()
	s.mu.Lock()
	wanted := s.wanted
	missing := slices.DeleteFunc(slices.Clone(wanted), func(filter string) bool { return s.granted[filter] })
	s.mu.Unlock()
	s.memory.add(missing)
	for filters := range slices.Chunk(missing, filtersPerRequest) {
		if err := s.subscribe(ctx, client, filters); err != nil {
			return nil, err
		}
	}
	stale := slices.DeleteFunc(slices.Clone(held), func(filter string) bool { return slices.Contains(wanted, filter) })
	for filters := range slices.Chunk(stale, filtersPerRequest) {
		if err := client.Wait(ctx, client.Unsubscribe(filters...)); err != nil {
			return nil, err
		}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, filter := range stale {
		delete(s.granted, filter)
	}
	return wanted, nil
}

// subscribe falls back on QoS 0, because NATS refuses a session's 64th filter at QoS 1.
func (s *session) subscribe(ctx context.Context, client *conn.Conn, filters []string) (err error) {
	notAssured := filters
	if !s.Local {
		if notAssured, err = client.SubscribeAll(ctx, filters, 1); err != nil {
			return err
		}
	}
	refused, err := client.SubscribeAll(ctx, notAssured, 0)
	if err != nil {
		return err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, filter := range filters {
		_, refusedBefore := s.granted[filter]
		s.granted[filter] = !slices.Contains(refused, filter)
		switch {
		case !s.granted[filter] && !refusedBefore:
			s.Log.Error("the broker refused a subscription; check its access rules", "filter", filter)
		case s.granted[filter] && !s.Local && slices.Contains(notAssured, filter):
			s.Log.Warn("the broker allows this subscription only at QoS 0, so it keeps nothing through an outage", "filter", filter)
		}
	}
	return nil
}
