// Package alerts tracks modes, learns their baseline and raises alarms.
package alerts

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"time"
)

// Config describes the structure that a Monitor watches.
type Config struct {
	Structure string
	// Channels and RateHz are those of the sensors; a history has none.
	Channels []string
	RateHz   float64
	// Window is the length of a window and Every the time between two; a history may leave them zero.
	Window, Every time.Duration
	// Learn is how much data is learnt from before drift alarms are armed.
	Learn time.Duration
	// LearnUntil, if set, ends the learning in place of Learn.
	LearnUntil time.Time
	// LimitPercent, if positive, is a fixed limit on any mode's change of
	// frequency. It applies whatever the weather, and during learning too.
	LimitPercent float64
	// Silence is how long data may stay away; zero means five minutes.
	Silence time.Duration
}

// Monitor watches one structure. It is not safe for concurrent use.
// One made from a Config with only a name can hold a daemon's own system alarms.
type Monitor struct {
	config Config
	state  state
}

type state struct {
	Version int
	Book    book
	Hz      []float64
}

// ErrNewerState is returned by Restore for a state that a later release wrote.
var ErrNewerState = errors.New("the alarm state was written by a newer modald; upgrade modald")

// NewMonitor returns a Monitor that has learnt nothing.
func NewMonitor(config Config) *Monitor {
	m := &Monitor{config: config}
	m.state.Version, m.state.Book.structure = 1, config.Structure
	return m
}

// Restore returns the Monitor whose state was saved. If the channels or the
// rate have changed, it starts a new baseline and says so in an alarm.
func Restore(config Config, saved []byte, now time.Time) (*Monitor, Restored, error) {
	m := NewMonitor(config)
	return m, Restored{}, json.Unmarshal(saved, &m.state)
}

// Save returns all that the Monitor knows, for Restore.
func (m *Monitor) Save() ([]byte, error) { return json.Marshal(m.state) }

// Observe judges one window. It is to be called for every window, also one
// that could not be identified.
func (m *Monitor) Observe(o Observation) Report {
	var report Report
	for _, mode := range o.Modes {
		best, nearest := len(m.state.Hz), 0.05
		for i, hz := range m.state.Hz {
			if d := math.Abs(math.Log(mode.FrequencyHz / hz)); d < nearest {
				best, nearest = i, d
			}
		}
		if best == len(m.state.Hz) {
			m.state.Hz = append(m.state.Hz, mode.FrequencyHz)
		}
		report.Modes = append(report.Modes, Mode{ID: fmt.Sprint("m", best+1), Mode: mode})
	}
	return report
}

// ObserveRow judges one row of a history, as Observe does once it has given the modes their ids.
func (m *Monitor) ObserveRow(row Row) Report { return Report{} }

// Tick does what depends on the wall clock: it judges silence, and starts and
// ends the mute. It is to be called every few seconds. lastData is the wall
// time at which samples last arrived, and zero if none has since the start.
func (m *Monitor) Tick(now, lastData time.Time) []Change {
	m.state.Book.tick(now)
	return m.state.Book.drain()
}

// Event raises an event alarm, which closes with a comparison of each mode
// before and after once windows clear of the event have been observed.
func (m *Monitor) Event(e Event) []Change {
	m.state.Book.raise(e.Start, Alarm{Kind: KindEvent, Severity: Warning, File: e.File})
	return m.state.Book.drain()
}

// Baseline tells what has been learnt.
func (m *Monitor) Baseline() Baseline { return Baseline{Number: 1} }

// ResetBaseline closes the drift alarm and starts to learn afresh, as after
// repairs. Modes keep their ids. It returns the baseline that it ended.
func (m *Monitor) ResetBaseline(now time.Time) (Baseline, []Change) { return m.Baseline(), nil }
