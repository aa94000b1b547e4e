package main

import (
	"cmp"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"modald/internal/base/mqtt/conn"
)

const (
	localBroker            = "tcp://127.0.0.1:1883"
	brokerPasswordVariable = "MODALD_MQTT_PASSWORD"
)

// brokerFlags are the flags of a command that connects to a broker. There is
// none for the password itself, which every user could read in the process list.
type brokerFlags struct {
	brokers                   []string
	username, passwordFile    string
	caFile, certFile, keyFile string
}

func addBrokerFlags(cmd *cobra.Command) *brokerFlags {
	f, flags := new(brokerFlags), cmd.Flags()
	flags.StringArrayVar(&f.brokers, "broker", nil, "the broker's `URL`; repeat it for a cluster (default "+localBroker+")")
	flags.StringVar(&f.username, "username", "", "the `NAME` to give the broker")
	flags.StringVar(&f.passwordFile, "password-file", "", "a `FILE` that holds the password; or set "+brokerPasswordVariable)
	flags.StringVar(&f.caFile, "ca-file", "", "a PEM `FILE` with the authority that signed the broker's certificate")
	flags.StringVar(&f.certFile, "cert-file", "", "a PEM `FILE` with a client certificate")
	flags.StringVar(&f.keyFile, "key-file", "", "a PEM `FILE` with the client certificate's key")
	return f
}

// settings lays the flags over a config's settings, which may be empty.
func (f *brokerFlags) settings(s conn.Settings) (conn.Settings, error) {
	if len(f.brokers) > 0 {
		s = conn.Settings{Brokers: f.brokers} // a config's secrets are for its own broker only
	} else if len(s.Brokers) == 0 {
		s.Brokers = []string{localBroker}
	}
	s.Username = cmp.Or(f.username, s.Username)
	if f.passwordFile != "" {
		password, err := os.ReadFile(f.passwordFile)
		if err != nil {
			return s, fmt.Errorf("--password-file: %w", err)
		}
		s.Password = strings.TrimSpace(string(password))
	} else if !s.HasPassword() && s.User() != "" {
		s.Password = os.Getenv(brokerPasswordVariable)
	}
	config, err := conn.LoadTLS(f.caFile, f.certFile, f.keyFile)
	if err != nil {
		return s, err
	}
	s.TLS = cmp.Or(config, s.TLS)
	if err := s.Validate(); err != nil {
		return s, usageError{err}
	}
	return s, nil
}
