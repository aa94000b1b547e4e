// Package broker is the built-in MQTT broker: a NATS server inside the process,
// with only its MQTT port open.
//
// It lives and dies with the daemon that reads from it, so it keeps messages in
// memory. Nothing that sensors send is written to flash, and a power cut cannot
// leave it a damaged store.
//
// A client in the same process should subscribe at QoS 0, which keeps the order
// across topics. At QoS 1 NATS refuses a session's 64th subscription, and holds
// back for 30 s whatever exceeds 1024 unacknowledged messages over all of them.
package broker

import (
	"cmp"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"strconv"
	"time"

	"github.com/nats-io/nats-server/v2/server"

	"modald/internal/base/mqtt/conn"
)

const (
	// maxMessageBytes is above the limit of ingest, which can then count an
	// oversized message. Beyond it the broker disconnects the publisher.
	maxMessageBytes = 2 * conn.MaxMessageBytes
	maxConnections  = 2048
	// handshakeTimeout leaves a microcontroller time for its TLS handshake.
	handshakeTimeout = 15 * time.Second
	startTimeout     = 30 * time.Second
)

// Options describe a Broker.
type Options struct {
	// Listen is host:port. Port 0 picks a free one.
	Listen string
	// Dir is a folder that NATS insists on. No message is written to it.
	Dir string
	// Username and Password are demanded of every client, if set.
	Username, Password string
	// TLS, if set, makes the broker speak TLS only.
	TLS *tls.Config
	Log *slog.Logger
}

// Broker is a running broker.
type Broker struct {
	// URL is where a client on this machine connects.
	URL string
	// ClientTLS lets a client in this process connect whatever certificates the
	// broker shows to others and demands of them. It is nil without TLS.
	ClientTLS *tls.Config

	server *server.Server
	log    logger
}

// Start returns once the broker accepts connections.
func Start(o Options) (*Broker, error) {
	address, err := reserve(o.Listen)
	if err != nil {
		return nil, fmt.Errorf("the built-in broker cannot listen on %s: %w; if another broker runs there, "+
			"name it as mqtt.broker, or else choose a free port in mqtt.listen", o.Listen, err)
	}
	options := serverOptions(o, address)
	b := &Broker{log: logger{log: cmp.Or(o.Log, slog.New(slog.DiscardHandler))}}
	b.log.complaints.Interval = complaintInterval
	if o.TLS != nil {
		if options.MQTT.TLSConfig, b.ClientTLS, err = withOwnIdentity(o.TLS); err != nil {
			return nil, err
		}
	}
	if b.server, err = server.NewServer(options); err != nil {
		return nil, fmt.Errorf("the built-in broker: %w", err)
	}
	if err := b.start(); err != nil {
		b.Close()
		return nil, fmt.Errorf("the built-in broker did not start: %w", err)
	}
	// The server has written the port it was given into its options.
	b.URL = localURL(address.IP, options.MQTT.Port, o.TLS != nil)
	return b, nil
}

func (b *Broker) start() error {
	b.server.SetLoggerV2(&b.log, false, false, false)
	b.server.Start()
	if err := b.log.fatal.Load(); err != nil {
		return *err
	}
	if !b.server.ReadyForConnections(startTimeout) {
		return errors.New("it was not ready in time")
	}
	return createStreams(b.server)
}

// Close disconnects every client and returns once the port is free.
func (b *Broker) Close() {
	b.server.Shutdown()
	b.server.WaitForShutdown()
}

// reserve resolves listen and tries it, because NATS reports a taken port only to its log.
func reserve(listen string) (*net.TCPAddr, error) {
	address, err := net.ResolveTCPAddr("tcp", listen)
	if err != nil {
		return nil, err
	}
	if address.IP == nil {
		address.IP = net.IPv4zero
	}
	l, err := net.ListenTCP("tcp", address)
	if err != nil {
		return nil, err
	}
	return address, l.Close()
}

func serverOptions(o Options, address *net.TCPAddr) *server.Options {
	return &server.Options{
		ServerName:             "modald",
		DontListen:             true,
		NoSigs:                 true,
		MaxConn:                maxConnections,
		MaxPayload:             maxMessageBytes,
		JetStream:              true,
		DisableJetStreamBanner: true,
		JetStreamMaxMemory:     2 * reservedBytes,
		JetStreamMaxStore:      1 << 20,
		StoreDir:               o.Dir,
		MQTT: server.MQTTOpts{
			Host:                  address.IP.String(),
			Port:                  cmp.Or(address.Port, server.RANDOM_PORT),
			Username:              o.Username,
			Password:              o.Password,
			ConsumerMemoryStorage: true,
			AuthTimeout:           handshakeTimeout.Seconds(),
			TLSTimeout:            handshakeTimeout.Seconds(),
		},
	}
}

func localURL(ip net.IP, port int, secure bool) string {
	if ip.IsUnspecified() {
		ip = net.IPv4(127, 0, 0, 1)
	}
	scheme := "tcp://"
	if secure {
		scheme = "ssl://"
	}
	return scheme + net.JoinHostPort(ip.String(), strconv.Itoa(port))
}
