package daemon

import (
	"log/slog"

	"modald/internal/config"
	"modald/internal/store"
)

func openStore(c *config.Config, log *slog.Logger) (*store.Store, error) {
	maxBytes, maxEventBytes := storageLimits(c)
	return store.Open(store.Options{Dir: string(c.StateDir), Name: c.Name, MaxBytes: maxBytes, MaxEventBytes: maxEventBytes, Log: log})
}

// OpenArchive opens a stopped daemon's store for history. What is committed
// to it goes to InfluxDB once the daemon runs, and to no feed.
func OpenArchive(c *config.Config) (*store.Store, error) {
	s, err := openStore(c, nil)
	if err != nil {
		return nil, err
	}
	var routes []store.Route
	if c.InfluxDB != nil {
		routes = append(routes, store.Route{Destination: config.InfluxDBName, Archive: true})
	}
	s.SetRoutes(routes)
	return s, nil
}

func storageLimits(c *config.Config) (maxBytes, maxEventBytes int64) {
	if maxBytes = int64(c.Storage.MaxSize); maxBytes == 0 {
		loads := make([]store.Load, len(c.Structures))
		for i, s := range c.Structures {
			loads[i] = store.Load{Channels: len(s.Channels), Every: s.Every.Std()}
		}
		maxBytes = store.DefaultBytes(loads...)
	}
	return maxBytes, int64(c.Storage.MaxEventSize)
}
