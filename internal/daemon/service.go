package daemon

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"os"
	"os/signal"
	"syscall"
	"time"

	systemd "github.com/coreos/go-systemd/v22/daemon"

	"modald/internal/config"
)

// Serve runs the daemon as a service until ctx ends: it logs to logs, reloads
// the config at path on SIGHUP, and reports to systemd if that started it.
func Serve(ctx context.Context, path, version string, logs io.Writer) error {
	// Before anything slow, since an unhandled SIGHUP kills.
	hangups := make(chan os.Signal, 1)
	signal.Notify(hangups, syscall.SIGHUP)
	defer signal.Stop(hangups)

	c, err := config.Load(path)
	if err != nil {
		return err
	}
	s := &service{path: path}
	s.adopt(c)
	s.log = newLogger(logs, c.Log.Format, &s.level)
	if s.daemon, err = Start(c, Options{Version: version, Log: s.log}); err != nil {
		return err
	}
	s.notify(systemd.SdNotifyReady)
	s.run(ctx, hangups)
	s.notify(systemd.SdNotifyStopping)
	return s.daemon.Stop()
}

func newLogger(w io.Writer, format string, level slog.Leveler) *slog.Logger {
	options := &slog.HandlerOptions{Level: level}
	if format == "json" {
		return slog.New(slog.NewJSONHandler(w, options))
	}
	return slog.New(slog.NewTextHandler(w, options))
}

type service struct {
	path      string
	daemon    *Daemon
	log       *slog.Logger
	level     slog.LevelVar
	heapBytes float64
	// status is what systemctl status was last given to show.
	status   string
	rejected bool
}

func (s *service) run(ctx context.Context, hangups <-chan os.Signal) {
	// The error only says that the variables are not systemd's.
	watchdog, _ := systemd.SdWatchdogEnabled(false)
	interval := limitInterval
	if watchdog > 0 {
		interval = min(interval, max(watchdog/4, time.Millisecond))
	}
	for ticks := time.Tick(interval); ; {
		s.report(watchdog > 0)
		limitHeap(s.heapBytes)
		select {
		case <-ctx.Done():
			return
		case <-hangups:
			s.reload()
		case <-ticks:
		}
	}
}

// report feeds the watchdog only while every part makes progress.
func (s *service) report(watchdog bool) {
	stuck := s.daemon.Health()
	status := "Subscribed"
	switch {
	case stuck != nil:
		status = fmt.Sprint("Not healthy: ", stuck)
	case !s.daemon.Subscribed():
		status = "Waiting for the broker"
	}
	if s.rejected {
		status += "; the last reload was rejected"
	}
	if status != s.status {
		s.status = status
		s.notify("STATUS=" + status)
		if stuck != nil {
			s.log.Error("not making progress; the service should be restarted", "error", stuck)
		}
	}
	if watchdog && stuck == nil {
		s.notify(systemd.SdNotifyWatchdog)
	}
}

func (s *service) reload() {
	s.notify(systemd.SdNotifyReloading + "\n" + systemd.SdNotifyMonotonicUsec())
	defer s.notify(systemd.SdNotifyReady)
	c, err := config.Load(s.path)
	if err == nil {
		err = s.daemon.Reload(c)
	}
	if s.rejected = err != nil; s.rejected {
		s.daemon.metrics.reloads.WithLabelValues("rejected").Inc()
		s.log.Error("reload rejected; carrying on with the previous config", "error", err)
		return
	}
	s.daemon.metrics.reloads.WithLabelValues("applied").Inc()
	s.adopt(c)
}

// adopt applies what a config means for the process as a whole.
func (s *service) adopt(c *config.Config) {
	s.level.Set(c.Log.SlogLevel())
	s.heapBytes = tuneCollector(c)
}

func (s *service) notify(state string) {
	if _, err := systemd.SdNotify(false, state); err != nil {
		s.log.Debug("systemd cannot be reached", "error", err)
	}
}
