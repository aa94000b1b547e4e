package config

import (
	"log/slog"
	"os"
	"slices"
)

const (
	maxWorkers     = 1024
	minBacklogSize = 16 * Megabyte
	minStorageSize = 10 * Megabyte
)

// check finds the values that cannot work, fills in the defaults that depend on
// other keys, and loads the certificates.
func (c *Config) check(p *problems) {
	top := place{}
	checkName(p, top, "name", c.Name, `"gateway-1"`)
	if info, err := os.Stat(string(c.StateDir)); err == nil {
		p.require(info.IsDir(), top, "state_dir", "names the file %s; name a folder", c.StateDir)
	}
	c.MQTT.check(p, top.table("mqtt"))
	c.HTTP.check(p, top.table("http"))
	p.require(c.MQTT.Listen != c.HTTP.Listen || !SamePort(c.MQTT.Listen, c.HTTP.Listen), top, "mqtt.listen",
		"is the same as http.listen; give each its own port")
	c.checkDestinations(p)
	if c.Heartbeat != nil {
		c.Heartbeat.check(p, top.table("heartbeat"))
	}
	c.Storage.check(p, top.table("storage"))
	c.Processing.check(p, top.table("processing"))
	c.Log.check(p, top.table("log"))
	c.checkStructures(p, c.MQTT.BuiltIn())
}

func (c *Config) checkStructures(p *problems, builtInBroker bool) {
	p.require(len(c.Structures) > 0, place{}, "structure",
		"is missing; add a [[structure]] table with name, topic, channels and sample_rate, or let 'modald init' write one")
	seen := map[string]bool{}
	for i := range c.Structures {
		s := &c.Structures[i]
		at := place{}.element("structure", i, s.Name)
		p.require(!seen[s.Name], at, "name", "is that of an earlier structure; give each its own")
		seen[s.Name] = s.Name != ""
		if s.check(p, at); builtInBroker {
			s.checkForBuiltInBroker(p, at)
		}
	}
}

func (s Storage) check(p *problems, at place) {
	p.require(s.MaxSize == 0 || s.MaxSize >= minStorageSize, at, "max_size", "must be at least %q", minStorageSize)
	_, known := keepEvery[s.KeepSamples]
	p.require(known, at, "keep_samples", `is %q; write "hourly", "daily" or "all"`, s.KeepSamples)
}

func (c Processing) check(p *problems, at place) {
	p.require(c.Workers >= 1 && c.Workers <= maxWorkers, at, "workers",
		"must lie between 1 and %d; leave it out for one on each core", maxWorkers)
	p.require(c.BacklogSize >= minBacklogSize, at, "backlog_size", "must be at least %q", minBacklogSize)
	p.require(c.BacklogWait > 0, at, "backlog_wait", `must be above zero, like "10m"`)
}

func (l Log) check(p *problems, at place) {
	p.require(slices.Contains([]string{"debug", "info", "warn", "error"}, l.Level), at, "level",
		`is %q; write "debug", "info", "warn" or "error"`, l.Level)
	p.require(l.Format == "text" || l.Format == "json", at, "format", `is %q; write "text" or "json"`, l.Format)
}

// SlogLevel returns the level as log/slog knows it.
func (l Log) SlogLevel() slog.Level {
	var level slog.Level
	level.UnmarshalText([]byte(l.Level)) // check has seen the name
	return level
}
