package broker

import (
	"fmt"
	"log/slog"
	"sync/atomic"
	"time"

	"golang.org/x/time/rate"
)

// complaintInterval spaces the log lines of a sensor that is refused over and over.
const complaintInterval = 10 * time.Second

// logger passes the server's complaints to slog and drops its chatter.
type logger struct {
	log *slog.Logger

	complaints rate.Sometimes
	unlogged   atomic.Int64
	refusal    atomic.Pointer[refusal]
	fatal      atomic.Pointer[error]
}

func (l *logger) Noticef(string, ...any) {}
func (l *logger) Debugf(string, ...any)  {}
func (l *logger) Tracef(string, ...any)  {}

func (l *logger) Warnf(format string, args ...any) {
	l.log.Debug("built-in broker", "message", fmt.Sprintf(format, args...))
}

func (l *logger) Errorf(format string, args ...any) {
	complaint := fmt.Sprintf(format, args...)
	if text := explainRefusal(complaint); text != "" {
		l.refusal.Store(&refusal{text, time.Now()})
	}
	l.unlogged.Add(1)
	l.complaints.Do(func() { l.log.Warn("built-in broker", "error", complaint, "suppressed", l.unlogged.Swap(0)-1) })
}

// Fatalf records the error where the server's own logger would end the process.
func (l *logger) Fatalf(format string, args ...any) {
	err := fmt.Errorf(format, args...)
	l.fatal.Store(&err)
	l.log.Error("built-in broker", "error", err)
}
