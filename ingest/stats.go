package ingest

import (
	"log/slog"
	"maps"
	"strings"
	"sync"
	"time"

	"modald/internal/base/mqtt/payload"
)

// Cause says why a message, or one channel's part of it, was dropped.
type Cause string

// The causes.
const (
	Malformed      = Cause(payload.Malformed)
	Empty          = Cause(payload.Empty)
	NonFinite      = Cause(payload.NonFinite)
	Oversized      = Cause(payload.Oversized)
	TooDeep        = Cause(payload.TooDeep)
	BadTime        = Cause(payload.BadTime)
	UnknownFormat  = Cause(payload.UnknownFormat)
	UnknownChannel = Cause(payload.UnknownChannel)
	NoMetadata     = Cause(payload.NoMetadata)

	Retained     Cause = "retained"
	UnknownTopic Cause = "unknown_topic"
	Overload     Cause = "overload"
)

// Stats tells how a structure's messages have fared.
type Stats struct {
	// Messages counts those that gave samples.
	Messages, Samples uint64
	Dropped           map[Cause]uint64
	// Format is that of the last message that gave samples.
	Format Format
	// Unusable is the last drop. It is nil once ten minutes of good messages have followed.
	Unusable *Problem
	// Warning, if not empty, says why the samples or their times are less than certain.
	Warning string
}

// Problem describes one dropped message.
type Problem struct {
	Topic  string
	Cause  Cause
	Reason string
	At     time.Time
}

const (
	// The pause between log lines of one cause doubles from the first to the longest.
	firstLogPause   = time.Minute
	longestLogPause = time.Hour
	// problemLife is how long a problem or warning is still reported.
	problemLife   = 10 * time.Minute
	maxTopicShown = 200
)

// throttle spaces out the log lines of a fault that repeats.
type throttle struct {
	last  time.Time
	pause time.Duration
}

func (t *throttle) allow(now time.Time) bool {
	since := now.Sub(t.last).Abs()
	if since < t.pause {
		return false
	}
	t.pause = min(2*t.pause, longestLogPause)
	if t.pause == 0 || since > 2*longestLogPause {
		t.pause = firstLogPause
	}
	t.last = now
	return true
}

// tally keeps one structure's Stats and logs its drops.
type tally struct {
	log *slog.Logger

	mu        sync.Mutex
	counts    Stats
	throttles map[Cause]throttle
	warnings  [warningKinds]warning
	lastUsed  time.Time
}

// warningKind is what a warning is about. Each kind stands or lapses on its own.
type warningKind int

const (
	aboutSharing warningKind = iota
	aboutPolling
	aboutWrapping
	aboutResolution
	aboutTimes
	warningKinds
)

type warning struct {
	text string
	at   time.Time
	throttle
}

func newTally(log *slog.Logger) *tally {
	return &tally{log: log, counts: Stats{Dropped: map[Cause]uint64{}}, throttles: map[Cause]throttle{}}
}

func (t *tally) used(at time.Time, format payload.Format, samples int) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.counts.Messages++
	t.counts.Samples += uint64(samples)
	t.counts.Format, t.lastUsed = Format(format), at
}

func (t *tally) fault(in payload.Delivery, fault *payload.Fault) {
	t.drop(in, Cause(fault.Cause), fault.Reason)
}

func (t *tally) drop(in payload.Delivery, cause Cause, reason string) {
	problem := &Problem{strings.ToValidUTF8(in.Topic[:min(len(in.Topic), maxTopicShown)], "?"), cause, reason, in.At}
	t.mu.Lock()
	t.counts.Dropped[cause]++
	count := t.counts.Dropped[cause]
	// A channel left out on purpose must not hide a real fault.
	last := t.counts.Unusable
	if last == nil || !cause.routine() || last.Cause.routine() || in.At.Sub(last.At) > problemLife {
		t.counts.Unusable = problem
	}
	throttle := t.throttles[cause]
	speak := throttle.allow(in.At)
	t.throttles[cause] = throttle
	t.mu.Unlock()
	if speak && cause == Retained {
		t.log.Info("ignored a retained message", "topic", problem.Topic)
	} else if speak {
		t.log.Warn("dropped a message", "topic", problem.Topic, "cause", cause, "reason", reason, "total", count)
	}
}

func (c Cause) routine() bool { return c == Retained || c == UnknownChannel }

func (t *tally) warn(at time.Time, kind warningKind, text string) {
	t.mu.Lock()
	w := &t.warnings[kind]
	speak := text != "" && text != w.text && w.allow(at)
	w.text, w.at = text, at
	t.mu.Unlock()
	if speak {
		t.log.Warn(text)
	}
}

func (t *tally) stats(now time.Time) Stats {
	t.mu.Lock()
	defer t.mu.Unlock()
	stats := t.counts
	stats.Dropped, stats.Unusable = maps.Clone(stats.Dropped), nil
	if p := t.counts.Unusable; p != nil {
		goodSince := t.lastUsed.Sub(p.At)
		// Retained messages and a wait for metadata are over with the first good message.
		passing := p.Cause == Retained || p.Cause == NoMetadata
		if goodSince < problemLife && !(passing && goodSince > 0) {
			stats.Unusable = new(*p)
		}
	}
	var warnings []string
	for _, w := range t.warnings {
		if w.text != "" && now.Sub(w.at) <= problemLife {
			warnings = append(warnings, w.text)
		}
	}
	stats.Warning = strings.Join(warnings, "; ")
	return stats
}
