package daemon

import (
	"cmp"
	"log/slog"
	"math"

	"modald/internal/config"
	"modald/internal/store"
)

// OpenArchive opens a stopped daemon's store for history. What is committed
// to it goes to InfluxDB once the daemon runs, and to no feed.
func OpenArchive(c *config.Config) (*store.Store, error) {
	s, err := store.Open(storeOptions(c, nil))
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

func storeOptions(c *config.Config, log *slog.Logger) store.Options {
	loads := make([]store.Load, len(c.Structures))
	for i, s := range c.Structures {
		loads[i] = store.Load{Channels: len(s.Channels), Every: s.Every.Std()}
	}
	options := store.Options{
		Dir: string(c.StateDir), Name: c.Name, Log: log,
		MaxBytes: cmp.Or(int64(c.Storage.MaxSize), store.DefaultBytes(loads...)), MaxEventBytes: int64(c.Storage.MaxEventSize),
		MaxSampleBytes: int64(c.Storage.MaxSampleSize), KeepEvery: c.Storage.KeepEvery(),
	}
	if options.KeepEvery == 0 {
		options.MaxSampleBytes = cmp.Or(options.MaxSampleBytes, math.MaxInt64)
	}
	return options
}
