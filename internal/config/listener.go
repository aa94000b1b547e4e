package config

import (
	"cmp"
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"net"
	"net/netip"
	"net/url"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"modald/internal/base/mqtt/conn"
)

// maxKeepalive fits the 16 bits of seconds that MQTT has for it.
const maxKeepalive = 18 * time.Hour

func (m *MQTT) check(at place) {
	at.require(m.Password == "" || m.Username != "", "username", "is missing; MQTT has no password without one")
	at.require(m.Keepalive.Std() >= time.Second && m.Keepalive.Std() <= maxKeepalive, "keepalive",
		`must lie between a second and %s, like "60s"`, Duration(maxKeepalive))
	if m.BuiltIn() {
		m.Listen = cmp.Or(m.Listen, DefaultBrokerListen)
		at.require(m.Username == "" || m.Password != "", "username",
			"needs a password to demand with it; add password_file, or remove username")
		m.Listener.check(at, DefaultBrokerListen, m.Password != "")
		return
	}
	at.require(m.Listen == "", "listen",
		"and broker are both set; keep broker to use an existing broker, or listen to run the built-in one")
	at.require(!m.AllowAnonymous, "allow_anonymous", "applies only to the built-in broker; remove it")
	m.Certificates.load(at)
	if m.Password == "" || m.Username != "" {
		err := m.settings().Validate()
		at.require(err == nil, "broker:", "%v", err)
	}
}

func (h *HTTP) check(at place) {
	h.Listener.check(at, DefaultHTTPListen, len(h.Accounts()) > 0)
	h.checkUsers(at)
	at.require(h.Username != "" && !strings.Contains(h.Username, ":"), "username",
		`must not be empty or hold a colon; write one like "operator"`)
	if h.PublicURL != "" && at.require(isWebAddress(h.PublicURL) && !strings.ContainsAny(h.PublicURL, "@?# "), "public_url",
		`must be the page's address, without a password, query or space, like "https://bridge.example.org/"`) {
		h.PublicURL = strings.TrimSuffix(h.PublicURL, "/") + "/"
	}
}

// AlarmURL returns the link to an alarm on the status page, or nothing without a public_url.
func (h HTTP) AlarmURL(id string) string {
	if h.PublicURL == "" {
		return ""
	}
	return h.PublicURL + "#alarm=" + url.QueryEscape(id)
}

// Names lists the host names, besides this machine's own, by which the server is reached.
func (h HTTP) Names() []string {
	if public, err := url.Parse(h.PublicURL); err == nil && public.Hostname() != "" {
		return append(slices.Clip(h.Hosts), public.Hostname())
	}
	return h.Hosts
}

func (l *Listener) check(at place, example string, hasPassword bool) {
	host, port, err := net.SplitHostPort(l.Listen)
	if err == nil {
		_, err = strconv.ParseUint(port, 10, 16)
	}
	if !at.require(err == nil && !strings.ContainsAny(host, "/@ "), "listen",
		"is not a host and a port up to 65535; write it like listen = %q", example) {
		return
	}
	at.require(isLoopback(host) || hasPassword || l.CAFile != "" || l.AllowAnonymous, "listen",
		"is %s, which other machines can reach; set username and password_file, or waive them with allow_anonymous = true", l.Listen)
	at.require(!l.AllowAnonymous || !hasPassword && l.CAFile == "", "allow_anonymous",
		"contradicts the credentials in this table; remove one or the other")
	at.require(l.CAFile == "" || l.CertFile != "", "ca_file",
		"demands certificates of clients, which needs TLS; add cert_file and key_file")
	if l.Certificates.load(at); l.TLS != nil && l.TLS.RootCAs != nil {
		l.TLS.ClientCAs, l.TLS.RootCAs, l.TLS.ClientAuth = l.TLS.RootCAs, nil, tls.RequireAndVerifyClientCert
	}
}

// SamePort tells whether a listener on one address may be in the way of one on the other.
func SamePort(a, b string) bool {
	_, aPort, _ := net.SplitHostPort(a)
	_, bPort, _ := net.SplitHostPort(b)
	return aPort == bPort && aPort != "" && aPort != "0"
}

func isLoopback(host string) bool {
	address, err := netip.ParseAddr(host)
	return strings.EqualFold(host, "localhost") || err == nil && address.IsLoopback()
}

func (c *Certificates) load(at place) {
	_, err := conn.LoadTLS(string(c.CAFile), "", "")
	if at.require(err == nil, "ca_file:", "%v", err) &&
		at.require((c.CertFile == "") == (c.KeyFile == ""), "cert_file", "and key_file go together; name both") {
		c.TLS, err = conn.LoadTLS(string(c.CAFile), string(c.CertFile), string(c.KeyFile))
		at.require(err == nil, "cert_file:", "%v", err)
	}
	for _, path := range []Path{c.CAFile, c.CertFile} {
		if pem, err := os.ReadFile(string(path)); err == nil {
			c.Digest += fmt.Sprintf("%x", sha256.Sum256(pem))
		}
	}
}

// URL is where a client on this machine finds the status page.
func (h HTTP) URL() string {
	if h.TLS != nil {
		return "https://" + h.LocalAddress()
	}
	return "http://" + h.LocalAddress()
}

// LocalAddress is the host and port at which a client on this machine reaches the listener.
func (l Listener) LocalAddress() string {
	host, port, _ := net.SplitHostPort(l.Listen)
	if address, err := netip.ParseAddr(host); host == "" || err == nil && address.IsUnspecified() {
		host = "127.0.0.1"
	}
	return net.JoinHostPort(host, port)
}

// LocalTLS lets a client on this machine trust the listener's own certificate,
// whatever name that bears, and show it in turn. It is nil without TLS.
func (l Listener) LocalTLS() *tls.Config {
	if l.TLS == nil {
		return nil
	}
	leaf := l.TLS.Certificates[0].Leaf
	client := &tls.Config{MinVersion: tls.VersionTLS12, RootCAs: x509.NewCertPool(), Certificates: l.TLS.Certificates}
	client.RootCAs.AddCert(leaf)
	if len(leaf.DNSNames) > 0 {
		client.ServerName = strings.Replace(leaf.DNSNames[0], "*", "any", 1)
	} else if len(leaf.IPAddresses) > 0 {
		client.ServerName = leaf.IPAddresses[0].String()
	}
	return client
}

func (m MQTT) settings() conn.Settings {
	return conn.Settings{Brokers: m.Brokers, Username: m.Username, Password: m.Password.Reveal(), TLS: m.TLS, Keepalive: m.Keepalive.Std()}
}

// ClientSettings tells how a client on this machine reaches the daemon's broker, built in or not.
func (c *Config) ClientSettings() conn.Settings {
	settings := c.MQTT.settings()
	if c.MQTT.BuiltIn() {
		scheme := "tcp://"
		if settings.TLS = c.MQTT.LocalTLS(); settings.TLS != nil {
			scheme = "tls://"
		}
		settings.Brokers = []string{scheme + c.MQTT.LocalAddress()}
	}
	return settings
}
