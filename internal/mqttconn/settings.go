// Package mqttconn holds the settings of an MQTT connection, which package conn makes.
//
// It stands apart from internal/mqtt because the public ingest.Broker is an alias of
// its Settings. That type's import path, fields and methods are therefore promised.
package mqttconn

import (
	"cmp"
	"crypto/tls"
	"errors"
	"fmt"
	"math"
	"net"
	"net/url"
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
		u, err := ParseBroker(broker)
		if err != nil {
			return err
		}
		if s.TLS != nil && (u.Scheme == "tcp" || u.Scheme == "ws") {
			return fmt.Errorf("certificates are set, but broker %s is not encrypted; write tls://HOST:8883 or wss://HOST", Redact(broker))
		}
		if username, password := Credentials(s, u); username == "" && password != "" {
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
		if u, err := ParseBroker(s.Brokers[0]); err == nil {
			return Credentials(s, u)
		}
	}
	return s.Username, s.Password
}

// Credentials returns those for one broker. It is no method, since the methods of Settings are public.
func Credentials(s Settings, u *url.URL) (username, password string) {
	password, _ = u.User.Password()
	return cmp.Or(s.Username, u.User.Username()), cmp.Or(s.Password, password)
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

var (
	usualPorts       = map[string]string{"tcp": "1883", "tls": "8883", "ws": "80", "wss": "443"}
	otherSchemeNames = map[string]string{"mqtt": "tcp", "ssl": "tls", "mqtts": "tls", "tcps": "tls"}
)

// ParseBroker returns the URL with a port and one of the schemes tcp, tls, ws and wss.
func ParseBroker(broker string) (*url.URL, error) {
	text := strings.TrimSpace(broker)
	if !strings.Contains(text, "://") {
		text = "tcp://" + text
	}
	// The parser's own error quotes the URL, password included.
	u, err := url.Parse(text)
	if err != nil || u.Hostname() == "" || strings.Contains(u.Path+u.RawQuery+u.Fragment, "@") {
		return nil, fmt.Errorf("broker %q is not a URL; write it like tcp://host:1883, with any special character of a password percent-encoded", Redact(broker))
	}
	if u.Scheme = cmp.Or(otherSchemeNames[u.Scheme], u.Scheme); usualPorts[u.Scheme] == "" {
		return nil, fmt.Errorf("broker %q has an unknown scheme; use tcp://, tls://, ws:// or wss://", Redact(broker))
	}
	if u.Port() == "" {
		u.Host = net.JoinHostPort(u.Hostname(), usualPorts[u.Scheme])
	} else if n, err := strconv.ParseUint(u.Port(), 10, 16); err != nil || n == 0 {
		return nil, fmt.Errorf("broker %q has an impossible port; use 1 to 65535", Redact(broker))
	}
	return u, nil
}
