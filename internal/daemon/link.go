package daemon

import (
	"context"
	"os"
	"path/filepath"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"modald/ingest"
	"modald/internal/config"
	"modald/internal/mqtt/broker"
)

// builtInSubscribeWait bounds the wait for a subscription that takes milliseconds.
const builtInSubscribeWait = 5 * time.Second

// link is the daemon's end of one [mqtt] table: the subscriber, and the broker if that is built in.
type link struct {
	broker     *broker.Broker
	settings   ingest.Broker
	clientID   string
	subscriber *ingest.Subscriber
	cancel     context.CancelFunc
	receiving  sync.WaitGroup
	closed     bool
	// scratch is the broker's folder while the state folder cannot be written.
	scratch string
}

// openLink starts the built-in broker, if any. Nothing is received until subscribe is called.
func (d *Daemon) openLink(c *config.Config) (*link, error) {
	stateDir := string(c.StateDir)
	l := &link{settings: c.ClientSettings(), clientID: c.MQTT.ClientID, cancel: func() {}}
	if l.clientID == "" {
		l.clientID = defaultClientID(stateDir)
	}
	sessionFile := filepath.Join(stateDir, "mqtt-session.json")
	var err error
	if c.MQTT.BuiltIn() {
		sessionFile = "" // its sessions end with it
		l.broker, err = broker.Start(broker.Options{
			Listen: c.MQTT.Listen, Dir: l.brokerDir(filepath.Join(stateDir, "broker")),
			Username: c.MQTT.Username, Password: c.MQTT.Password.Reveal(), TLS: c.MQTT.TLS, Log: d.log,
		})
		if err != nil {
			l.close()
			return nil, err
		}
		l.settings.Brokers, l.settings.TLS = []string{l.broker.URL}, l.broker.ClientTLS
	}
	l.subscriber, err = ingest.New(ingest.Config{
		Broker: l.settings, ClientID: l.clientID, SessionFile: sessionFile, Local: l.broker != nil,
		Sources: c.Sources(), Log: d.log,
		OnBlock:       func(b ingest.Block) { d.put(b.Structure, item{block: b}) },
		OnTemperature: func(t ingest.Temperature) { d.put(t.Structure, item{temperature: &t}) },
		OnCondition:   func(c ingest.ConditionReading) { d.put(c.Structure, item{condition: &c}) },
	})
	if err != nil {
		l.close()
		return nil, err
	}
	// The other three quarters are for the samples in inboxes and windows.
	l.subscriber.LimitQueue(int64(c.Processing.BacklogSize) / 4)
	return l, nil
}

// brokerDir returns a folder that may be written to, since NATS does not start without one.
func (l *link) brokerDir(usual string) string {
	if os.MkdirAll(usual, 0o750) == nil && unix.Access(usual, unix.W_OK) == nil {
		return usual
	}
	for _, parent := range []string{os.TempDir(), "/dev/shm"} {
		if l.scratch, _ = os.MkdirTemp(parent, "modald-broker-"); l.scratch != "" {
			return l.scratch
		}
	}
	return usual // which the broker's error then names
}

func (l *link) subscribe() {
	var ctx context.Context
	ctx, l.cancel = context.WithCancel(context.Background())
	l.receiving.Go(func() { l.subscriber.Run(ctx) })
	// The built-in broker keeps nothing for a subscriber that is yet to come, so
	// the daemon is not announced before it listens.
	for start := time.Now(); l.broker != nil && !l.subscriber.Subscribed() && time.Since(start) < builtInSubscribeWait; {
		time.Sleep(2 * time.Millisecond)
	}
}

// unsubscribe returns once all that was received has been handed on.
func (l *link) unsubscribe() {
	l.cancel()
	l.receiving.Wait()
}

func (l *link) close() {
	l.unsubscribe()
	if l.broker != nil && !l.closed {
		l.broker.Close()
	}
	os.RemoveAll(l.scratch)
	l.closed = true
}

// sameLink tells whether a link that was opened for a also serves b.
func sameLink(a, b config.MQTT) bool {
	a.Alarms, b.Alarms = nil, nil
	return config.Same(a, b)
}
