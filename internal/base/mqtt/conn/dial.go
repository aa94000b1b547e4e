package conn

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/url"
	"strings"
	"syscall"
	"time"

	"modald/internal/mqttconn"

	mqtt "github.com/eclipse/paho.mqtt.golang"
	"github.com/eclipse/paho.mqtt.golang/packets"
)

const (
	// RetryDelay is the pause between attempts to connect. It does not grow: a
	// broker that returns must be found within seconds.
	RetryDelay = time.Second

	dialTimeout      = 4 * time.Second
	handshakeTimeout = 8 * time.Second
	// defaultKeepalive fits a mobile link. A broker waits half as long again for a
	// ping, so a link may pause for nearly 30 s at the worst moment.
	defaultKeepalive = time.Minute
	minPingTimeout   = 15 * time.Second
	// probesPerKeepalive is how often TCP probes an idle link: every 5 s by default. A broker
	// that lost power sends no reset until it is spoken to, and a ping is too rare for that.
	probesPerKeepalive = 12
	writeTimeout       = 30 * time.Second
	closeGrace         = 500 * time.Millisecond

	mqtt311          = 4
	subscribeRefused = 0x80
)

// Conn is one live connection. Once lost it stays lost.
type Conn struct {
	mqtt.Client
	// Broker is the URL that answered, without credentials.
	Broker string

	alive context.Context
	lose  context.CancelCauseFunc
}

// UniqueID returns a client id that evicts no other client.
func UniqueID(purpose string) string {
	return "modald-" + purpose + "-" + strings.ToLower(rand.Text()[:8])
}

// Dial tries each broker once and returns the first that accepts. The session
// is clean unless configure, which may be nil, says otherwise.
func Dial(ctx context.Context, s Settings, clientID string, configure func(*mqtt.ClientOptions)) (*Conn, error) {
	if err := s.Validate(); err != nil {
		return nil, err
	}
	var failures []string
	for _, broker := range s.Brokers {
		conn, err := dial(ctx, s, broker, clientID, configure)
		if err == nil {
			return conn, nil
		}
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		failures = append(failures, Redact(broker)+": "+explain(err))
	}
	return nil, fmt.Errorf("cannot connect to the broker %s", strings.Join(failures, "; nor to "))
}

func dial(ctx context.Context, s Settings, broker, clientID string, configure func(*mqtt.ClientOptions)) (*Conn, error) {
	u, err := mqttconn.ParseBroker(broker)
	if err != nil {
		return nil, err
	}
	username, password := mqttconn.Credentials(s, u)
	u.User = nil
	keepalive := cmp.Or(s.Keepalive, defaultKeepalive)
	link, err := open(ctx, u, s.TLS, keepalive)
	if err != nil {
		return nil, err
	}
	conn := &Conn{Broker: Redact(broker)}
	conn.alive, conn.lose = context.WithCancelCause(context.Background())
	options := mqtt.NewClientOptions().
		SetClientID(clientID).SetUsername(username).SetPassword(password).
		SetProtocolVersion(mqtt311).SetAutoReconnect(false).
		SetKeepAlive(keepalive).SetPingTimeout(max(minPingTimeout, keepalive/2)).
		SetConnectTimeout(handshakeTimeout).SetWriteTimeout(max(writeTimeout, keepalive)).
		// The default logger formats several lines a message, only to discard them.
		SetLogger(slog.New(slog.DiscardHandler)).
		SetCustomOpenConnectionFn(func(*url.URL, mqtt.ClientOptions) (net.Conn, error) { return trimmed(link), nil }).
		SetConnectionLostHandler(func(_ mqtt.Client, err error) {
			conn.lose(fmt.Errorf("lost the connection to the broker %s: %w", conn.Broker, err))
		})
	options.Servers = []*url.URL{u}
	if configure != nil {
		configure(options)
	}
	conn.Client = mqtt.NewClient(options)
	defer context.AfterFunc(ctx, func() { link.Close() })()
	token := conn.Connect()
	token.Wait()
	return conn, token.Error()
}

func open(ctx context.Context, u *url.URL, config *tls.Config, keepalive time.Duration) (net.Conn, error) {
	if u.Scheme == "ws" || u.Scheme == "wss" {
		return mqtt.NewWebsocket(u.String(), config, handshakeTimeout, nil, nil)
	}
	// Unanswered probes end the link only after two keepalives, which leaves that decision to MQTT.
	every := max(keepalive, defaultKeepalive) / probesPerKeepalive
	probes := net.KeepAliveConfig{Enable: true, Idle: every, Interval: every, Count: 2 * probesPerKeepalive}
	link, err := (&net.Dialer{Timeout: dialTimeout, KeepAliveConfig: probes}).DialContext(ctx, "tcp", u.Host)
	if err != nil || u.Scheme == "tcp" {
		return link, err
	}
	if config = config.Clone(); config == nil {
		config = &tls.Config{MinVersion: tls.VersionTLS12}
	}
	if config.ServerName == "" {
		config.ServerName = u.Hostname()
	}
	// The handshake happens at the first write, under the connect timeout.
	return tls.Client(link, config), nil
}

// explain adds the next step to a failure to connect.
func explain(err error) string {
	text := strings.TrimPrefix(err.Error(), packets.ErrorNetworkError.Error()+" : ")
	switch {
	case errors.Is(err, packets.ErrorRefusedBadUsernameOrPassword), errors.Is(err, packets.ErrorRefusedNotAuthorised):
		return "not authorised (check the user name, password or client certificate)"
	case errors.Is(err, syscall.ECONNREFUSED):
		return "connection refused (check that a broker is running there)"
	case errors.As(err, new(*tls.CertificateVerificationError)):
		return text + " (check the host name, and name the authority that signed the broker's certificate)"
	case errors.Is(err, io.EOF), errors.Is(err, syscall.ECONNRESET), errors.As(err, new(tls.RecordHeaderError)):
		return text + " (check whether this port wants tcp:// or tls://, or a client certificate)"
	}
	return text
}

// Lost is closed when the connection has ended.
func (c *Conn) Lost() <-chan struct{} { return c.alive.Done() }

// Err says why the connection ended, and is nil until it has.
func (c *Conn) Err() error { return context.Cause(c.alive) }

// Wait waits for the broker's answer to a request.
func (c *Conn) Wait(ctx context.Context, token mqtt.Token) error {
	select {
	case <-token.Done():
		return token.Error()
	case <-c.Lost():
		return c.Err()
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

// SubscribeAll subscribes with the default handler, and returns the filters that the broker refused.
func (c *Conn) SubscribeAll(ctx context.Context, filters []string, qos byte) (refused []string, err error) {
	if len(filters) == 0 {
		return nil, nil
	}
	request := map[string]byte{}
	for _, filter := range filters {
		request[filter] = qos
	}
	token := c.SubscribeMultiple(request, nil)
	if err := c.Wait(ctx, token); err != nil {
		return nil, err
	}
	// A refusal is not an error of the token.
	results := token.(*mqtt.SubscribeToken).Result()
	for _, filter := range filters {
		if code, answered := results[filter]; !answered || code >= subscribeRefused {
			refused = append(refused, filter)
		}
	}
	return refused, nil
}

// Close says goodbye, so that the broker sends no will.
func (c *Conn) Close() {
	c.Disconnect(uint(closeGrace.Milliseconds()))
	c.lose(net.ErrClosed)
}
