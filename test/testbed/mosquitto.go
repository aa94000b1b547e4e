package testbed

import (
	"fmt"
	"net"
	"os/exec"
	"os/user"
	"strings"
	"testing"
)

// MosquittoOptions are all optional.
type MosquittoOptions struct {
	// Username and Password, if set, are the only credentials accepted.
	Username, Password string
	// Certs turns TLS on.
	Certs             *Certs
	RequireClientCert bool
	// Config holds further lines of mosquitto.conf, such as "max_queued_messages 0".
	Config []string
}

// Mosquitto is a running broker. Sessions and retained messages outlive Stop, though not Kill.
type Mosquitto struct {
	*Process
	// URL is tcp://host:port, or ssl://host:port with TLS.
	URL string
}

// StartMosquitto starts a broker and waits until it listens.
func StartMosquitto(t testing.TB, opts MosquittoOptions) *Mosquitto {
	t.Helper()
	dir, addr, scheme := t.TempDir(), FreeAddr(t), "tcp://"
	host, port, err := net.SplitHostPort(addr)
	must(t, err)
	me, err := user.Current()
	must(t, err)
	config := []string{
		// Started as root it would become another user, who cannot read the test's folders.
		"user " + me.Username,
		"listener " + port + " " + host,
		"persistence true",
		"persistence_location " + dir + "/",
		fmt.Sprint("allow_anonymous ", opts.Username == ""),
	}
	if opts.Username != "" {
		passwords := writeFile(t, dir, "passwords", opts.Username+":"+opts.Password+"\n")
		must(t, exec.Command(Program(t, "mosquitto_passwd"), "-U", passwords).Run())
		config = append(config, "password_file "+passwords)
	}
	if c := opts.Certs; c != nil {
		scheme = "ssl://"
		config = append(config, "cafile "+c.CAFile, "certfile "+c.ServerCertFile, "keyfile "+c.ServerKeyFile,
			fmt.Sprint("require_certificate ", opts.RequireClientCert))
	}
	path := writeFile(t, dir, "mosquitto.conf", strings.Join(append(config, opts.Config...), "\n")+"\n")
	return &Mosquitto{StartProcess(t, Listening(addr), Program(t, "mosquitto"), "-c", path), scheme + addr}
}
