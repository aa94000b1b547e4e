package broker

import (
	"fmt"
	"log/slog"
	"sync"
	"time"
)

// complaintInterval spaces the log lines of a sensor that is refused over and over.
const complaintInterval = 10 * time.Second

// logger passes the server's complaints to slog and drops its chatter.
type logger struct {
	log *slog.Logger

	mu         sync.Mutex
	fatal      error
	last       time.Time
	suppressed int
	refusal    string
	refusedAt  time.Time
}

func (l *logger) Noticef(string, ...any) {}
func (l *logger) Debugf(string, ...any)  {}
func (l *logger) Tracef(string, ...any)  {}

func (l *logger) Warnf(format string, args ...any) {
	l.log.Debug("built-in broker", "message", fmt.Sprintf(format, args...))
}

func (l *logger) Errorf(format string, args ...any) {
	l.mu.Lock()
	defer l.mu.Unlock()
	complaint := fmt.Sprintf(format, args...)
	if refusal := explainRefusal(complaint); refusal != "" {
		l.refusal, l.refusedAt = refusal, time.Now()
	}
	if time.Since(l.last) < complaintInterval {
		l.suppressed++
		return
	}
	l.log.Warn("built-in broker", "error", complaint, "suppressed", l.suppressed)
	l.last, l.suppressed = time.Now(), 0
}

// Fatalf records the error where the server's own logger would end the process.
func (l *logger) Fatalf(format string, args ...any) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.fatal = fmt.Errorf(format, args...)
	l.log.Error("built-in broker", "error", l.fatal)
}

func (l *logger) fatalError() error {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.fatal
}
