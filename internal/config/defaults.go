package config

import (
	"cmp"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"time"

	"modald/alerts"
	"modald/internal/base/units"
)

// DefaultPath is where the package installs the config.
const DefaultPath = "/etc/modald/config.toml"

// The addresses that are used when the config names none.
const (
	DefaultBrokerListen = "127.0.0.1:1883"
	DefaultHTTPListen   = "127.0.0.1:8420"
)

// The decoder calls setDefaults on a table before it reads the table's keys.

func (c *Config) setDefaults() {
	host, _ := os.Hostname()
	c.Name = cmp.Or(host, "modald")
	c.StateDir = defaultStateDir()
	c.MQTT.Keepalive = Duration(time.Minute)
	c.HTTP.Listen, c.HTTP.Username = DefaultHTTPListen, "modald"
	c.Storage.KeepSamples = "hourly"
	c.Processing = Processing{
		Workers:     runtime.GOMAXPROCS(0),
		BacklogSize: 256 * Megabyte,
		BacklogWait: Duration(10 * time.Minute),
	}
	c.Log = Log{Level: "info", Format: "text"}
}

// defaultStateDir is systemd's choice under systemd, and otherwise the user's own state folder.
func defaultStateDir() Path {
	if dir, _, _ := strings.Cut(os.Getenv("STATE_DIRECTORY"), ":"); dir != "" {
		return Path(dir)
	}
	if dir := os.Getenv("XDG_STATE_HOME"); filepath.IsAbs(dir) {
		return Path(filepath.Join(dir, "modald"))
	}
	if home, err := os.UserHomeDir(); err == nil {
		return Path(filepath.Join(home, ".local", "state", "modald"))
	}
	return "/var/lib/modald"
}

func (a *AlarmTopic) setDefaults() { a.MinSeverity = alerts.Info }
func (w *Webhook) setDefaults()    { w.Name, w.MinSeverity = "webhook", alerts.Warning }

// People are reminded of a critical alarm twice in a shift: often enough to outlast
// a missed message, and too seldom to get the feed silenced. Programs are not.
func (n *Notifier) setDefaults() {
	n.Name, n.MinSeverity, n.Remind = "notify", alerts.Warning, Reminder{Duration(4 * time.Hour), alerts.Critical}
}

func (s *Structure) setDefaults() {
	s.Window = Duration(10 * time.Minute)
	s.Every = Duration(time.Minute)
	s.Method = "full"
	s.Learn = Duration(14 * units.Day)
	s.Silence = Duration(5 * time.Minute)
	s.TemperatureMaxAge = Duration(time.Hour)
}
