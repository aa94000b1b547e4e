package alerts

import (
	"math"
	"slices"

	"modald/alerts/internal/drift"
)

// Overlapping windows repeat each other, and a disturbance stays in all of them.
// So they are reduced to slots of half a window, each holding their median.
const (
	slotWindows = 0.5
	// slotSamples bounds the windows kept for one slot.
	slotSamples = 16
)

type slot struct {
	// Ended and Sampled are the hours of the last slot's end and the last window kept.
	Ended, Sampled float64
	Samples        int
}

func (m *Monitor) judgeFrequencies(s *sighting) {
	l := &m.state.Learnt
	length := slotWindows * m.config.Window.Hours()
	due := s.hours-l.Slot.Ended >= 0.95*length
	if s.empty() || (!due && s.hours-l.Slot.Sampled < length/slotSamples) {
		return
	}
	if s.hours-l.Slot.Sampled > 2*length {
		m.emptySlot() // what came before an outage is not of this slot
	}
	l.Slot.Sampled = s.hours
	l.Slot.Samples++
	for place, mode := range s.modes {
		if mode != nil && m.trustworthy(s, place) {
			l.Modes[place].Hz = mode.FrequencyHz
			l.Modes[place].Pending = append(l.Modes[place].Pending, drift.Level(mode.FrequencyHz))
		}
	}
	if !due {
		return
	}
	levels := m.emptySlot()
	l.Slot.Ended = s.hours
	l.Detector.Take(drift.Input{Hours: s.hours, Levels: levels, Celsius: s.celsius, Learn: m.mayLearn(), Armed: l.Armed})
	l.Expected = l.Detector.Expect()
	m.judgeLimit(s, levels)
	m.state.Quake.remember(s.hours, levels)
}

// emptySlot returns the median level of each mode that a third of the slot's windows held.
func (m *Monitor) emptySlot() []float64 {
	l := &m.state.Learnt
	levels := make([]float64, len(l.Modes))
	for place := range levels {
		mode := &l.Modes[place]
		levels[place] = math.NaN()
		if 3*len(mode.Pending) >= l.Slot.Samples {
			levels[place] = median(mode.Pending)
		}
		mode.Pending = mode.Pending[:0]
	}
	l.Slot.Samples = 0
	return levels
}

// median sorts values, and returns NaN if there are none.
func median(values []float64) float64 {
	if len(values) == 0 {
		return math.NaN()
	}
	slices.Sort(values)
	return (values[len(values)/2] + values[(len(values)-1)/2]) / 2
}

const (
	// leastVisible is the share of a mode's shape that the sound channels must hold.
	leastVisible = 0.1
	// Modes within closePercent of each other may be taken for one when channels are lost.
	closePercent = 8
	// No damage leaves a mode with less than leastDampingShare of its damping.
	leastDampingShare = 0.05
)

// trustworthy tells that an estimate is neither a machine's line in a mode's
// place, nor one that a lost channel can have falsified.
func (m *Monitor) trustworthy(s *sighting, place int) bool {
	if s.modes[place].DampingRatio < leastDampingShare*m.state.Learnt.Modes[place].Damping {
		return false
	}
	if s.allSound() {
		return true
	}
	tracks := m.state.Tracker.Tracks
	for other, mode := range s.modes {
		if mode == nil && m.state.Learnt.Modes[other].Presence.ratio() > 0.5 && math.Abs(tracks[other].Position-tracks[place].Position) < closePercent {
			return false
		}
	}
	return m.state.Learnt.Modes[place].Shape.Baseline.Visible(s.sound) >= leastVisible
}

// limitRelease is the share of the fixed limit within which a mode must come back.
const limitRelease = 0.8

// limitWatch holds one mode against the fixed limit.
type limitWatch struct {
	Latch                  latch
	ExpectedHz, MeasuredHz float64
}

func (m *Monitor) judgeLimit(s *sighting, levels []float64) {
	l := &m.state.Learnt
	for place, level := range levels {
		watch := &l.Modes[place].Limit
		baseline, departure, known := l.Detector.Departure(place)
		if m.config.LimitPercent <= 0 {
			*watch = limitWatch{}
		}
		if m.config.LimitPercent <= 0 || !known || math.IsNaN(level) {
			continue
		}
		expected, measured := drift.Hz(baseline), drift.Hz(baseline+departure)
		share := math.Abs(100*(measured/expected-1)) / m.config.LimitPercent
		if share > 1 || (watch.Latch.On && share > limitRelease) {
			watch.Latch.hold(s.hours)
			watch.ExpectedHz, watch.MeasuredHz = expected, measured
		} else if watch.Latch.On {
			if watch.Latch.ease(s.hours, m.leastHoldHours(), relapseHours); !watch.Latch.On {
				l.Detector.Discard()
			}
		}
	}
}

// leastHoldHours is how long a change of the structure must have gone before its alarm closes.
func (m *Monitor) leastHoldHours() float64 { return 3 * max(m.config.Window, m.config.Every).Hours() }
