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
	"os"

	"modald/internal/mqttconn"
)

// Settings says how to reach a broker.
type Settings = mqttconn.Settings

// Redact returns a broker's URL without credentials or query.
func Redact(broker string) string { return mqttconn.Redact(broker) }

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
