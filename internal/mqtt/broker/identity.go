package broker

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"time"
)

// ownName is the server name by which clients in this process announce themselves.
const ownName = "modald.invalid"

// withOwnIdentity adds a second way through the TLS handshake, for clients in this
// process: both ends show a certificate whose key never leaves memory. The
// operator's certificate then need not name the loopback address, and the daemon
// needs no client certificate for its own broker.
func withOwnIdentity(public *tls.Config) (server, client *tls.Config, err error) {
	certificate, err := throwawayCertificate()
	if err != nil {
		return nil, nil, fmt.Errorf("make a certificate for the built-in broker: %w", err)
	}
	pool := x509.NewCertPool()
	pool.AddCert(certificate.Leaf)
	own := &tls.Config{
		MinVersion:   tls.VersionTLS13,
		Certificates: []tls.Certificate{certificate},
		ServerName:   ownName,
		RootCAs:      pool,
		ClientCAs:    pool,
		ClientAuth:   tls.RequireAndVerifyClientCert,
	}
	server = public.Clone()
	server.GetConfigForClient = func(hello *tls.ClientHelloInfo) (*tls.Config, error) {
		if hello.ServerName == ownName {
			return own, nil
		}
		return nil, nil
	}
	return server, own.Clone(), nil
}

func throwawayCertificate() (tls.Certificate, error) {
	public, private, _ := ed25519.GenerateKey(nil) // The system's source of randomness cannot fail.
	// Valid at any date, since a gateway may start before its clock is set.
	template := &x509.Certificate{
		DNSNames:    []string{ownName},
		NotBefore:   time.Unix(0, 0),
		NotAfter:    time.Date(9999, 1, 1, 0, 0, 0, 0, time.UTC),
		ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth, x509.ExtKeyUsageClientAuth},
	}
	der, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	if err != nil {
		return tls.Certificate{}, err
	}
	leaf, err := x509.ParseCertificate(der)
	return tls.Certificate{Certificate: [][]byte{der}, PrivateKey: private, Leaf: leaf}, err
}
