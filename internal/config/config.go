// Package config reads and checks the daemon's config file.
//
// It is strict: whatever it does not understand, or could never work, is refused
// with the key's name and what to write instead. The sample config.toml at the
// root of the project documents every key.
package config

import (
	"crypto/tls"
	"fmt"
	"maps"
	"path/filepath"
	"reflect"
	"time"
)

const maxConfigBytes = 4 << 20

// Config is a checked config, with its defaults filled in and its secrets read.
type Config struct {
	Name       string      `key:"name" example:"\"gateway-1\""`
	StateDir   Path        `key:"state_dir" example:"\"/var/lib/modald\""`
	MQTT       MQTT        `key:"mqtt"`
	InfluxDB   *InfluxDB   `key:"influxdb"`
	HTTP       HTTP        `key:"http"`
	Webhooks   []Webhook   `key:"webhook"`
	Notifiers  []Notifier  `key:"notify"`
	Heartbeat  *Heartbeat  `key:"heartbeat"`
	Storage    Storage     `key:"storage"`
	Processing Processing  `key:"processing"`
	Log        Log         `key:"log"`
	Structures []Structure `key:"structure"`

	// Warning is a doubt about how the file was read, if there is one.
	Warning string
}

// MQTT names other brokers, or the address of the built-in one.
type MQTT struct {
	Brokers   []string `key:"broker" example:"\"tcp://127.0.0.1:1883\""`
	ClientID  string   `key:"client_id" example:"\"gateway-1\""`
	Keepalive Duration `key:"keepalive" example:"\"60s\""`
	Listener
	Alarms *AlarmTopic `key:"alarms"`
}

// BuiltIn tells whether the daemon runs its own broker.
func (m MQTT) BuiltIn() bool { return m.Brokers == nil }

// Listener is an address to serve on, and who may connect. For a broker that is
// not built in, the credentials and certificates are those to connect with.
type Listener struct {
	Listen         string `key:"listen" example:"\"127.0.0.1:PORT\""`
	Username       string `key:"username" example:"\"modald\""`
	Password       Secret `key:"password"`
	AllowAnonymous bool   `key:"allow_anonymous" example:"true"`
	Certificates
}

// Certificates are the PEM files of one end of a TLS connection.
type Certificates struct {
	CAFile   Path `key:"ca_file" example:"\"/etc/modald/ca.pem\""`
	CertFile Path `key:"cert_file" example:"\"/etc/modald/cert.pem\""`
	KeyFile  Path `key:"key_file" example:"\"/etc/modald/key.pem\""`
	// TLS holds what the files hold, and is nil if none is named.
	TLS *tls.Config
	// Digest changes when a file's content does, as on renewal.
	Digest string
}

// HTTP is the status page and API.
type HTTP struct {
	Listener
	Hosts []string `key:"hosts" example:"[\"bridge.example.org\"]"`
	Users []User   `key:"user"`
	// PublicURL is where people reach the page. It is empty, or ends in a slash.
	PublicURL string `key:"public_url" example:"\"https://bridge.example.org/\""`
}

// Storage caps the disk use. Zero leaves the choice to the store.
type Storage struct {
	MaxSize       Size   `key:"max_size" example:"\"2GB\""`
	MaxEventSize  Size   `key:"max_event_size" example:"\"200MB\""`
	KeepSamples   string `key:"keep_samples" example:"\"hourly\""`
	MaxSampleSize Size   `key:"max_sample_size" example:"\"500MB\""`
}

var keepEvery = map[string]time.Duration{"hourly": time.Hour, "daily": 24 * time.Hour, "all": 0}

// KeepEvery returns the time between the windows whose samples are kept, and 0 if all samples are.
func (s Storage) KeepEvery() time.Duration { return keepEvery[s.KeepSamples] }

// Processing bounds the CPU and memory that identification may hold up.
type Processing struct {
	Workers     int      `key:"workers" example:"2"`
	BacklogSize Size     `key:"backlog_size" example:"\"256MB\""`
	BacklogWait Duration `key:"backlog_wait" example:"\"10m\""`
}

// Log says what goes to standard error.
type Log struct {
	Level  string `key:"level" example:"\"info\""`
	Format string `key:"format" example:"\"text\""`
}

// part is what is read of a file: all of it, or the tables of one key.
type part string

const whole, httpPart, structurePart part = "", "http", "structure"

// Load reads the config file at path.
func Load(path string) (*Config, error) { return load(path, whole) }

// Parse reads a config's text. Relative paths in it start from dir.
func Parse(data []byte, dir string) (*Config, error) { return parse(data, dir, whole) }

// LoadHTTP reads the [http] table alone. It serves operators' commands, which
// need the daemon's address but may not be allowed to read its other secrets.
func LoadHTTP(path string) (*HTTP, error) {
	c, err := load(path, httpPart)
	if err != nil {
		return nil, err
	}
	return &c.HTTP, nil
}

// LoadStructures reads the [[structure]] tables alone. It serves commands that work on
// files, often on another machine than the gateway and without its secrets.
func LoadStructures(path string) ([]Structure, error) {
	c, err := load(path, structurePart)
	if err != nil {
		return nil, err
	}
	return c.Structures, nil
}

func load(path string, only part) (*Config, error) {
	data, err := readAtMost(path, maxConfigBytes)
	if err != nil {
		return nil, fmt.Errorf("cannot read the config: %w; name a TOML file with --config, or let 'modald init' write one", err)
	}
	dir, err := filepath.Abs(filepath.Dir(path))
	if err != nil {
		return nil, err
	}
	c, err := parse(data, dir, only)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return c, nil
}

func parse(data []byte, dir string, only part) (*Config, error) {
	tables, err := parseTOML(data)
	if err != nil {
		return nil, err
	}
	maps.DeleteFunc(tables, func(key string, _ any) bool { return only != whole && part(key) != only })
	c, top := &Config{Warning: doubtEncoding(data)}, place{problems: new([]string)}
	decoder{dir: dir, mayLackSecrets: only == httpPart}.table(top, tables, reflect.ValueOf(c).Elem())
	switch {
	case len(*top.problems) > 0: // a value that could not be read would only be reported again, as a missing one
	case only == httpPart:
		c.HTTP.check(top.table("http"))
	case only == structurePart:
		c.checkStructures(top, false)
	default:
		c.check(top)
	}
	if len(*top.problems) > 0 {
		return nil, listProblems(*top.problems)
	}
	return c, nil
}
