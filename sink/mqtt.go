package sink

import (
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"strings"
	"sync"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"modald/alerts"
	"modald/internal/base/mqtt/conn"
)

const (
	atLeastOnce = 1
	// brokerTimeout is how long the broker has to acknowledge a message.
	brokerTimeout = 20 * time.Second
	// farewellTimeout is how long a stop waits for the broker.
	farewellTimeout = time.Second
)

// MQTTOptions name the broker and the topics of an alarm feed.
type MQTTOptions struct {
	// Brokers are URLs, tried in order.
	Brokers            []string
	Username, Password string
	// TLS is nil to trust the system's authorities.
	TLS *tls.Config
	// Keepalive is MQTT's. Zero means a minute.
	Keepalive time.Duration
	// ClientID must be one that nothing else uses; empty makes one up. With a
	// fixed one, the will of an earlier run cannot follow this run's status.
	ClientID string
	// Topic gets each change of an alarm as JSON.
	Topic string
	// StatusTopic, if not empty, holds a retained message that says whether
	// the daemon is online, has stopped, or was lost to the broker.
	StatusTopic string
	// Daemon is the daemon's name in that message.
	Daemon string
}

// MQTT publishes alarms and the daemon's status.
type MQTT struct {
	options  MQTTOptions
	settings conn.Settings
	stop     context.CancelFunc
	staying  sync.WaitGroup

	// turn holds a value while someone has conn.
	turn   chan struct{}
	client *conn.Conn
}

// NewMQTT checks the options. It does not connect.
func NewMQTT(options MQTTOptions) (*MQTT, error) {
	settings := conn.Settings{Brokers: options.Brokers, Username: options.Username, Password: options.Password, TLS: options.TLS, Keepalive: options.Keepalive}
	if err := settings.Validate(); err != nil {
		return nil, err
	}
	if topics := options.Topic + options.StatusTopic; options.Topic == "" || strings.ContainsAny(topics, "+# ") || oneLine(topics) != topics {
		return nil, errors.New("a topic to publish on must not be empty, and must hold no +, # or space")
	}
	if options.ClientID == "" {
		options.ClientID = conn.UniqueID("feed")
	}
	return &MQTT{options: options, settings: settings, turn: make(chan struct{}, 1)}, nil
}

// Start keeps a connection open until Close, so that the status is true
// between alarms too. Without it, the sink connects when it has to.
func (m *MQTT) Start() {
	if m.stop != nil {
		return
	}
	var ctx context.Context
	ctx, m.stop = context.WithCancel(context.Background())
	m.staying.Go(func() {
		for ctx.Err() == nil {
			if client, err := m.connect(ctx); err == nil {
				select {
				case <-client.Lost():
				case <-ctx.Done():
				}
			}
			select {
			case <-time.After(conn.RetryDelay):
			case <-ctx.Done():
			}
		}
	})
}

// connect returns the live connection, or makes one.
func (m *MQTT) connect(ctx context.Context) (*conn.Conn, error) {
	select {
	case m.turn <- struct{}{}:
		defer func() { <-m.turn }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	if m.client != nil && m.client.Err() == nil {
		return m.client, nil
	}
	client, err := conn.Dial(ctx, m.settings, m.options.ClientID, func(client *mqtt.ClientOptions) {
		if m.options.StatusTopic != "" {
			client.SetBinaryWill(m.options.StatusTopic, m.status("offline", "connection lost"), atLeastOnce, true)
		}
	})
	if err != nil {
		return nil, err
	}
	m.client = client
	if m.options.StatusTopic != "" {
		client.Publish(m.options.StatusTopic, atLeastOnce, true, m.status("online", ""))
	}
	return client, nil
}

func (m *MQTT) status(status, reason string) []byte {
	body, _ := json.Marshal(struct { // strings always encode
		Version int    `json:"version"`
		Daemon  string `json:"daemon"`
		Status  string `json:"status"`
		Reason  string `json:"reason,omitempty"`
	}{payloadVersion, m.options.Daemon, status, reason})
	return body
}

// Check connects.
func (m *MQTT) Check(ctx context.Context) error {
	_, err := m.connect(ctx)
	return err
}

// Send publishes the changes, each once the broker has acknowledged the last.
func (m *MQTT) Send(ctx context.Context, entries ...Entry) ([]Refusal, error) {
	return eachPayload(entries, func(_ *alerts.Change, body json.RawMessage) error {
		client, err := m.connect(ctx)
		if err != nil {
			return err
		}
		ctx, cancel := context.WithTimeoutCause(ctx, brokerTimeout, errors.New("the broker did not acknowledge the alarm"))
		defer cancel()
		return client.Wait(ctx, client.Publish(m.options.Topic, atLeastOnce, false, []byte(body)))
	})
}

// Close says that the daemon has stopped, and disconnects.
func (m *MQTT) Close() {
	if m.stop != nil {
		m.stop()
		m.staying.Wait()
	}
	if m.client == nil || m.client.Err() != nil {
		return
	}
	if m.options.StatusTopic != "" {
		m.client.Publish(m.options.StatusTopic, atLeastOnce, true, m.status("offline", "stopped")).WaitTimeout(farewellTimeout)
	}
	m.client.Close()
}
