package store

import (
	"slices"
	"time"

	"modald/alerts"
	"modald/internal/base/dsp"
	"modald/internal/base/units"
	"modald/sink"
	"modald/window"
)

// Window is a kept window: its samples, and what was made of them at the time.
type Window struct {
	// Latest's result gives the window's end, and names its channels and their faults.
	Latest
	Start  time.Time `json:"start"`
	RateHz float64   `json:"rate_hz"`
	// Recordings is empty unless the samples are those of recordings.
	Recordings   []Stretch        `json:"recordings,omitempty"`
	Thermometers []alerts.Reading `json:"thermometers,omitempty"`
	// Scales holds the factor that the config had applied to each channel, and OutOfStep names those whose clocks slipped.
	Scales    []float64 `json:"scales,omitempty"`
	OutOfStep []string  `json:"out_of_step,omitempty"`
	// Samples holds each channel's, less its entry of Offsets, such as gravity. A missing one is NaN.
	Samples [][]float32 `json:"-"`
	Offsets []float64   `json:"offsets,omitempty"`
	// Length counts one channel's samples.
	Length int `json:"length"`
}

// Stretch is an unbroken run of a Window's samples.
type Stretch = window.Recording

// NewWindow shares the snapshot's samples.
func NewWindow(snapshot *window.Snapshot, found Latest) *Window {
	w := &Window{Latest: found, Start: snapshot.Start, RateHz: snapshot.RateHz, Recordings: snapshot.Recordings, Length: len(snapshot.Channels[0].Samples)}
	for _, c := range snapshot.Channels {
		_, left, _ := dsp.Moments(c.Samples)
		w.Offsets = append(w.Offsets, c.Mean-left)
		if w.Samples = append(w.Samples, c.Samples); c.OutOfStep {
			w.OutOfStep = append(w.OutOfStep, c.Name)
		}
	}
	return w
}

// Stretches returns the recordings, or else the whole window as one.
func (w *Window) Stretches() []Stretch {
	if len(w.Recordings) > 0 {
		return w.Recordings
	}
	return []Stretch{{Start: w.Start, To: w.Length}}
}

// Table returns the channels' names and their samples from one index up to another.
func (w *Window) Table(from, to int) (channels []string, samples [][]float64) {
	for c, channel := range w.Result.Channels {
		row, offset := make([]float64, to-from), 0.0
		if c < len(w.Offsets) {
			offset = w.Offsets[c]
		}
		for i, v := range w.Samples[c][from:to] {
			row[i] = float64(v) + offset
		}
		channels, samples = append(channels, channel.Name), append(samples, row)
	}
	return channels, samples
}

// Snapshot makes the window ready to be identified again. Its channels keep the faults that they had,
// since some show only in the stream's timestamps or its past.
func (w *Window) Snapshot() (*window.Snapshot, error) {
	channels, samples := w.Table(0, w.Length)
	snapshot, err := window.FromSamples(channels, w.RateHz, samples)
	if err != nil {
		return nil, err
	}
	snapshot.Start, snapshot.End, snapshot.Duration = w.Start, w.Result.Time, 0
	for _, r := range w.Stretches() {
		snapshot.Duration += units.Seconds(float64(r.To-r.From) / w.RateHz)
	}
	snapshot.Fresh, snapshot.Recordings = snapshot.Duration, w.Recordings
	for c, was := range w.Result.Channels {
		now := &snapshot.Channels[c]
		now.Fault, now.MissingRatio, now.OutOfStep = window.Fault(was.Fault), was.MissingRatio, slices.Contains(w.OutOfStep, was.Name)
	}
	return snapshot, nil
}

// Channel returns the index of a channel, or -1.
func (w *Window) Channel(name string) int {
	return slices.IndexFunc(w.Result.Channels, func(c sink.Channel) bool { return c.Name == name })
}
