// Package conn makes every MQTT connection that modald opens: it owns the
// broker list, TLS, credentials and timeouts, and keeps secrets out of errors.
//
// The client library's own reconnection is off, because it hides whether the
// link is up and cannot be cancelled. A caller whose connection is lost waits
// RetryDelay and dials again.
package conn

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"math"
	"net"
	"net/url"
	"os"
	"strconv"
	"strings"
	"time"
)

// Settings says how to reach a broker.
type Settings struct {
	// Brokers are tried in order. Each is a URL such as tcp://host:1883,
	// tls://host:8883 or wss://host/mqtt; a bare host means tcp.
	Brokers []string
	// Username and Password take precedence over those inside a URL.
	Username, Password string
	// TLS applies to tls and wss brokers. Nil trusts the system's authorities.
	TLS *tls.Config
	// Keepalive is MQTT's: a broker gives up on a link that is silent for one and a half of it. Zero means a minute.
	Keepalive time.Duration
}

// Validate reports settings that can never connect.
func (s Settings) Validate() error {
	if len(s.Brokers) == 0 {
		return errors.New("no broker is named; give one such as tcp://127.0.0.1:1883")
	}
	if s.Keepalive != 0 && (s.Keepalive < time.Second || s.Keepalive > math.MaxUint16*time.Second) {
		return errors.New("MQTT's keepalive must lie between a second and 18 hours")
	}
	for _, broker := range s.Brokers {
		u, err := parseBroker(broker)
		if err != nil {
			return err
		}
		if s.TLS != nil && (u.Scheme == "tcp" || u.Scheme == "ws") {
			return fmt.Errorf("certificates are set, but broker %s is not encrypted; write tls://HOST:8883 or wss://HOST", Redact(broker))
		}
		if username, password := s.credentials(u); username == "" && password != "" {
			return errors.New("MQTT cannot send a password without a user name; give both")
		}
	}
	return nil
}

// String lists the brokers without their credentials.
func (s Settings) String() string {
	names := make([]string, len(s.Brokers))
	for i, broker := range s.Brokers {
		names[i] = Redact(broker)
	}
	return strings.Join(names, ", ")
}

// User returns the user name that the first broker is given.
func (s Settings) User() string {
	username, _ := s.firstCredentials()
	return username
}

// HasPassword reports whether the first broker is given a password.
func (s Settings) HasPassword() bool {
	_, password := s.firstCredentials()
	return password != ""
}

func (s Settings) firstCredentials() (username, password string) {
	if len(s.Brokers) > 0 {
		if u, err := parseBroker(s.Brokers[0]); err == nil {
			return s.credentials(u)
		}
	}
	return s.Username, s.Password
}

func (s Settings) credentials(u *url.URL) (username, password string) {
	username = u.User.Username()
	password, _ = u.User.Password()
	if s.Username != "" {
		username = s.Username
	}
	if s.Password != "" {
		password = s.Password
	}
	return username, password
}

// Redact returns a broker's URL without credentials or query. It works on the
// text, so that a URL that does not parse gives nothing away either.
func Redact(broker string) string {
	scheme, rest, found := strings.Cut(broker, "://")
	if found && !strings.ContainsAny(scheme, ":@") {
		scheme += "://"
	} else {
		scheme, rest = "", broker
	}
	rest, _, _ = strings.Cut(rest[strings.LastIndex(rest, "@")+1:], "?")
	return scheme + rest
}

// parseBroker returns the URL with a port and one of the schemes tcp, tls, ws and wss.
func parseBroker(broker string) (*url.URL, error) {
	text := strings.TrimSpace(broker)
	if !strings.Contains(text, "://") {
		text = "tcp://" + text
	}
	// The parser's own error quotes the URL, password included.
	u, err := url.Parse(text)
	if err != nil || u.Hostname() == "" || strings.Contains(u.Path+u.RawQuery+u.Fragment, "@") {
		return nil, fmt.Errorf("broker %q is not a URL; write it like tcp://host:1883, with any special character of a password percent-encoded", Redact(broker))
	}
	var port string
	switch u.Scheme {
	case "tcp", "mqtt":
		u.Scheme, port = "tcp", "1883"
	case "tls", "ssl", "mqtts", "tcps":
		u.Scheme, port = "tls", "8883"
	case "ws":
		port = "80"
	case "wss":
		port = "443"
	default:
		return nil, fmt.Errorf("broker %q has an unknown scheme; use tcp://, tls://, ws:// or wss://", Redact(broker))
	}
	if u.Port() == "" {
		u.Host = net.JoinHostPort(u.Hostname(), port)
	} else if n, err := strconv.ParseUint(u.Port(), 10, 16); err != nil || n == 0 {
		return nil, fmt.Errorf("broker %q has an impossible port; use 1 to 65535", Redact(broker))
	}
	return u, nil
}

// LoadTLS reads an authority to trust and a client certificate from PEM files.
// Either may be left out; with neither it returns nil.
func LoadTLS(caFile, certFile, keyFile string) (*tls.Config, error) {
	if caFile == "" && certFile == "" && keyFile == "" {
		return nil, nil
	}
	config := &tls.Config{MinVersion: tls.VersionTLS12}
	if caFile != "" {
		pem, err := os.ReadFile(caFile)
		if err != nil {
			return nil, fmt.Errorf("reading the certificate authority: %w", err)
		}
		config.RootCAs = x509.NewCertPool()
		if !config.RootCAs.AppendCertsFromPEM(pem) {
			return nil, fmt.Errorf("%s holds no certificate; it should be a PEM file with a BEGIN CERTIFICATE line", caFile)
		}
	}
	if (certFile == "") != (keyFile == "") {
		return nil, errors.New("a client certificate needs both its certificate file and its key file")
	}
	if certFile != "" {
		pair, err := tls.LoadX509KeyPair(certFile, keyFile)
		if err != nil {
			return nil, fmt.Errorf("loading the client certificate %s with its key %s: %w", certFile, keyFile, err)
		}
		config.Certificates = []tls.Certificate{pair}
	}
	return config, nil
}
