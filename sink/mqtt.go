package sink

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"sync"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"modald/alerts"
)

const (
	atLeastOnce = 1
	// brokerTimeout is how long the broker has to accept a connection or a message.
	brokerTimeout = 10 * time.Second
	// farewellTimeout is how long a stop waits for the broker.
	farewellTimeout = time.Second
)

// MQTTOptions name the topics of an alarm feed.
type MQTTOptions struct {
	// Client holds the brokers, the credentials and a client id that nothing else uses.
	Client *mqtt.ClientOptions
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
	options MQTTOptions
	client  mqtt.Client
	connect sync.Once
	// connected gets a signal at each connection.
	connected chan struct{}

	mu      sync.Mutex
	lastErr error
	closed  bool
}

// NewMQTT checks the options. It does not connect.
func NewMQTT(options MQTTOptions) (*MQTT, error) {
	if options.Client == nil {
		return nil, errors.New("no broker is named")
	}
	if options.Topic == "" || strings.ContainsAny(options.Topic+options.StatusTopic, "+# \x00") {
		return nil, errors.New("a topic to publish on must not be empty, and must hold no +, # or space")
	}
	m := &MQTT{options: options, connected: make(chan struct{}, 1)}
	client := *options.Client
	client.SetCleanSession(true).SetAutoReconnect(true).SetConnectRetry(true).
		SetOnConnectHandler(m.onConnect).SetConnectionNotificationHandler(m.onNotification)
	if options.StatusTopic != "" {
		client.SetBinaryWill(options.StatusTopic, m.status("offline", "connection lost"), atLeastOnce, true)
	}
	m.client = mqtt.NewClient(&client)
	return m, nil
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

func (m *MQTT) onConnect(client mqtt.Client) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.options.StatusTopic != "" && !m.closed {
		client.Publish(m.options.StatusTopic, atLeastOnce, true, m.status("online", ""))
	}
	select {
	case m.connected <- struct{}{}:
	default:
	}
}

func (m *MQTT) onNotification(_ mqtt.Client, notification mqtt.ConnectionNotification) {
	if failed, ok := notification.(mqtt.ConnectionNotificationFailed); ok {
		m.mu.Lock()
		defer m.mu.Unlock()
		m.lastErr = failed.Reason
	}
}

// Start connects in the background, and again whenever the connection is lost.
// Without it the status would not appear until the first Send or Check.
func (m *MQTT) Start() { m.connect.Do(func() { m.client.Connect() }) }

// Check waits for the connection.
func (m *MQTT) Check(ctx context.Context) error {
	m.Start()
	ctx, cancel := context.WithTimeout(ctx, brokerTimeout)
	defer cancel()
	for !m.client.IsConnectionOpen() {
		select {
		case <-m.connected:
		case <-ctx.Done():
			return m.notConnected()
		}
	}
	return nil
}

func (m *MQTT) notConnected() error {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.lastErr == nil {
		return errors.New("not connected to the broker")
	}
	return fmt.Errorf("not connected to the broker: %w", m.hide(m.lastErr))
}

func (m *MQTT) hide(err error) error {
	var all secrets
	for _, broker := range m.options.Client.Servers {
		all = append(all, secretsOf(broker, m.options.Client.Password)...)
	}
	return all.hideIn(err)
}

// Send publishes the changes, each once the broker has acknowledged the last.
func (m *MQTT) Send(ctx context.Context, entries ...Entry) ([]Refusal, error) {
	return eachChange(entries, func(c alerts.Change) ([]Refusal, error) {
		body, refused := encodeChange(c)
		if refused != nil {
			return refused, nil
		}
		// paho would queue the message while it reconnects, and so send one copy for every retry.
		if err := m.Check(ctx); err != nil {
			return nil, err
		}
		ctx, cancel := context.WithTimeout(ctx, brokerTimeout)
		defer cancel()
		token := m.client.Publish(m.options.Topic, atLeastOnce, false, body)
		select {
		case <-token.Done():
			return nil, m.hide(token.Error())
		case <-ctx.Done():
			return nil, errors.New("the broker did not acknowledge the alarm")
		}
	})
}

// Close says that the daemon has stopped, and disconnects.
func (m *MQTT) Close() {
	m.mu.Lock()
	m.closed = true
	m.mu.Unlock()
	if m.options.StatusTopic != "" && m.client.IsConnectionOpen() {
		m.client.Publish(m.options.StatusTopic, atLeastOnce, true, m.status("offline", "stopped")).WaitTimeout(farewellTimeout)
	}
	m.client.Disconnect(uint(farewellTimeout.Milliseconds()))
}
