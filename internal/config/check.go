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
func (c *Config) check(top place) {
	checkName(top, "name", c.Name, `"gateway-1"`)
	if info, err := os.Stat(string(c.StateDir)); err == nil {
		top.require(info.IsDir(), "state_dir", "names the file %s; name a folder", c.StateDir)
	}
	c.MQTT.check(top.table("mqtt"))
	c.HTTP.check(top.table("http"))
	top.require(c.MQTT.Listen != c.HTTP.Listen || !SamePort(c.MQTT.Listen, c.HTTP.Listen), "mqtt.listen",
		"is the same as http.listen; give each its own port")
	c.checkDestinations(top)
	if c.Heartbeat != nil {
		c.Heartbeat.check(top.table("heartbeat"))
	}
	c.checkResources(top)
	c.checkStructures(top, c.MQTT.BuiltIn())
}

func (c *Config) checkStructures(top place, builtInBroker bool) {
	top.require(len(c.Structures) > 0, "structure",
		"is missing; add a [[structure]] table with name, topic, channels and sample_rate, or let 'modald init' write one")
	seen := map[string]bool{}
	for i := range c.Structures {
		s := &c.Structures[i]
		at := top.element("structure", i, s.Name)
		at.require(!seen[s.Name], "name", "is that of an earlier structure; give each its own")
		seen[s.Name] = s.Name != ""
		if s.check(at); builtInBroker {
			s.checkForBuiltInBroker(at)
		}
	}
}

func (c *Config) checkResources(top place) {
	top.require(c.Storage.MaxSize == 0 || c.Storage.MaxSize >= minStorageSize, "storage.max_size", "must be at least %q", minStorageSize)
	_, known := keepEvery[c.Storage.KeepSamples]
	top.require(known, "storage.keep_samples", `is %q; write "hourly", "daily" or "all"`, c.Storage.KeepSamples)
	top.require(c.Processing.Workers >= 1 && c.Processing.Workers <= maxWorkers, "processing.workers",
		"must lie between 1 and %d; leave it out for one on each core", maxWorkers)
	top.require(c.Processing.BacklogSize >= minBacklogSize, "processing.backlog_size", "must be at least %q", minBacklogSize)
	top.require(c.Processing.BacklogWait > 0, "processing.backlog_wait", `must be above zero, like "10m"`)
	top.require(slices.Contains([]string{"debug", "info", "warn", "error"}, c.Log.Level), "log.level",
		`is %q; write "debug", "info", "warn" or "error"`, c.Log.Level)
	top.require(c.Log.Format == "text" || c.Log.Format == "json", "log.format", `is %q; write "text" or "json"`, c.Log.Format)
}

// SlogLevel returns the level as log/slog knows it.
func (l Log) SlogLevel() (level slog.Level) {
	level.UnmarshalText([]byte(l.Level)) // check has seen the name
	return level
}
