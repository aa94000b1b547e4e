// Package window aligns channels on their timestamps and keeps a sliding window's lagged covariances.
package window

import (
	"errors"
	"io"
	"time"
)

// Window cuts one structure's stream into windows. It is not safe for concurrent use.
type Window struct{ config Config }

// New returns an empty Window.
func New(config Config) (*Window, error) { return &Window{config}, config.Validate() }

// Add takes a block of one channel's samples, the first of them taken at start.
// rateHz is the rate that the block states, or 0. Add keeps no reference to values.
func (w *Window) Add(channel string, start time.Time, rateHz float64, values []float64) {}

// Tick tells the wall time. Call it about once a second, when no block is waiting to be added.
func (w *Window) Tick(now time.Time) {}

// Due tells whether a window is complete, and when it ends.
func (w *Window) Due() (end time.Time, ok bool) { return time.Time{}, false }

// Snapshot returns the window that is due, or nil if there is none, and moves on.
func (w *Window) Snapshot() *Snapshot { return nil }

// Skip counts the window that is due as skipped, and moves on.
func (w *Window) Skip() {}

// Events returns the events that have ended since the last call.
func (w *Window) Events() []Event { return nil }

// Gaps returns the gaps that have ended since the last call.
func (w *Window) Gaps() []Gap { return nil }

// Stats tells how the stream is doing.
func (w *Window) Stats() Stats { return Stats{} }

// Save writes what Restore needs to carry on.
func (w *Window) Save(to io.Writer) error { return nil }

// Restore returns a Window that carries on from what Save wrote.
func Restore(config Config, from io.Reader) (*Window, error) {
	return nil, errors.New("no saved window")
}
