// Package health tells a broken sensor from a sound one, by its samples alone.
//
// No rule may depend on a channel's unit, and each is meant to hold only where
// no ordinary load or coarse converter could have made the samples.
package health

import (
	"math"
	"slices"

	"modald/internal/base/dsp"
)

// Condition is a channel's state over one window.
type Condition int

// The conditions, of which a channel has the first that holds.
const (
	Sound Condition = iota
	Flat
	Clipped
	Noisy
)

const (
	// A channel is noisy if it has turned to white noise and is whiteRise times
	// as loud as usual, or anyRise times as loud whatever it shows. It is flat if
	// it has turned to white noise of 1/whiteFall its usual level. All are
	// taken relative to the other channels.
	whiteRise, anyRise, whiteFall = 4, 30, 20
	// whiteExcess is how much louder than the others white noise must be, to be
	// a fault without any history.
	whiteExcess = 8
	// whiteCorrelation and ringingCorrelation bound the autocorrelation of white
	// noise, beyond chance, and of a channel that clearly shows a structure.
	whiteCorrelation, ringingCorrelation = 0.04, 0.25
	// firstLag passes over the short memory that a sensor's own filter gives to noise.
	firstLag = 3
	// spikyRMS is the RMS, over the level, above which spikes hold most of the power.
	spikyRMS = 5
	// usualWindows is the number of window lengths over which the usual level is learnt.
	usualWindows = 20
)

// Monitor checks successive windows of one structure.
type Monitor struct {
	Channels []History
}

// History is what a Monitor keeps of one channel.
type History struct {
	// Usual is the mean logarithm of the level, over Learnt window lengths.
	Usual, Learnt float64
	Was           Condition
	Rails         rails
}

// NewMonitor returns a Monitor for windows of about length samples.
func NewMonitor(channels, length int) *Monitor {
	m := &Monitor{Channels: make([]History, channels)}
	for c := range m.Channels {
		m.Channels[c].Rails.ChunkSize = min(maxChunk, length/2)
	}
	return m
}

// Observe takes each channel's next samples, as the sensor gave them. They end
// at sample end of a window that now begins at start.
func (m *Monitor) Observe(raw [][]float64, start, end int64) {
	for c := range m.Channels {
		m.Channels[c].Rails.observe(raw[c], start, end)
	}
}

// Restart forgets the samples observed, and keeps what is usual.
func (m *Monitor) Restart() {
	for c := range m.Channels {
		r := &m.Channels[c].Rails
		*r = rails{ChunkSize: r.ChunkSize}
	}
}

// Evidence is one channel over one window. It is empty for a channel that is not to be checked.
type Evidence struct {
	Samples []float32
	// Autocovariance begins at lag 0.
	Autocovariance []float64
}

// Check returns each channel's condition. fresh is the share of the window that
// was not in the one checked before.
func (m *Monitor) Check(channels []Evidence, fresh float64) []Condition {
	profiles := make([]profile, len(channels))
	for c, e := range channels {
		profiles[c] = newProfile(e)
	}
	conditions := make([]Condition, len(channels))
	var moving []int
	for c, e := range channels {
		switch {
		case e.Samples == nil:
		case m.stuck(c, channels, profiles):
			conditions[c] = Flat
		case m.Channels[c].Rails.clipped():
			conditions[c] = Clipped
		case profiles[c].level > 0:
			moving = append(moving, c)
		}
	}
	for _, c := range moving {
		peers := slices.DeleteFunc(slices.Clone(moving), func(other int) bool { return other == c })
		conditions[c] = m.compareLevel(c, peers, profiles)
	}
	for _, c := range moving {
		m.Channels[c].learn(profiles[c], conditions[c], fresh)
	}
	for c, condition := range conditions {
		m.Channels[c].Was = condition
	}
	return conditions
}

// compareLevel compares a channel's loudness with its own past and with its peers'.
func (m *Monitor) compareLevel(c int, peers []int, profiles []profile) Condition {
	p := profiles[c]
	rise := func(c int) float64 { return m.Channels[c].rise(profiles[c].level) }
	if len(peers) == 0 {
		// Alone, only noise that lasts is told from an event.
		if p.white && m.Channels[c].rise(p.medianLevel) > anyRise {
			return Noisy
		}
		return Sound
	}
	own, common := rise(c), middle(peers, rise)
	peersRing := middle(peers, func(c int) float64 { return profiles[c].correlation }) > ringingCorrelation
	switch up, down := own/max(common, 1), own/min(common, 1); {
	case up > anyRise, p.white && up > whiteRise:
		return Noisy
	case p.white && peersRing && down < 1.0/whiteFall:
		return Flat
	case p.white && peersRing && m.Channels[c].Learnt == 0 && p.level > whiteExcess*middle(peers, func(c int) float64 { return profiles[c].level }):
		return Noisy
	}
	return Sound
}

// rise returns level as a multiple of the usual one, or 1 if there is none yet.
func (h *History) rise(level float64) float64 {
	if h.Learnt == 0 {
		return 1
	}
	return level / math.Exp(h.Usual)
}

// learn moves the usual level. A faulty channel that still shows a structure may
// be a new sensor with another gain, so it is accepted in the end.
func (h *History) learn(p profile, condition Condition, fresh float64) {
	switch {
	case condition == Sound && h.Learnt == 0:
		h.Usual, h.Learnt = math.Log(p.level), 1
	case condition == Sound:
		h.Learnt = min(h.Learnt+fresh, usualWindows)
		h.Usual += (math.Log(p.level) - h.Usual) * fresh / h.Learnt
	case p.correlation > ringingCorrelation:
		h.Usual += (math.Log(p.level) - h.Usual) * fresh / (usualWindows * usualWindows)
	}
}

// middle returns the median of value over the channels, on a scale of ratios.
func middle(channels []int, value func(int) float64) float64 {
	logs := make([]float64, len(channels))
	for i, c := range channels {
		logs[i] = math.Log(value(c))
	}
	return math.Exp(dsp.QuantileInPlace(logs, 0.5))
}
