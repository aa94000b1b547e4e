package alerts

import (
	"math"
	"slices"
)

// This file tells a change of one sensor from a change of the structure. Damage
// bends each shape in its own way, over several channels. A sensor that is turned
// over, or has another gain, multiplies its own entry of every shape by one factor.
// A node that is turned, or two cables that are swapped, mix two entries of every shape alike.

// channelChange is a change of the shapes that one channel explains.
// While it is on, the channel is left out of their comparison.
type channelChange struct {
	On    bool    `json:"on"`
	Since float64 `json:"since_hour"` // hour
	// Gain is the factor by which all modes have changed at the channel, or 0 if they differ.
	Gain float64 `json:"gain"`
	// Back counts the windows for which the channel has been as the baseline has it.
	Back float64 `json:"back_windows"`
	// With is the other channel of a pair that was Swapped or else turned by TurnDeg. Both have the change.
	With    string  `json:"with,omitzero"`
	Swapped bool    `json:"swapped,omitzero"`
	TurnDeg float64 `json:"turn_deg,omitzero"`
}

const (
	// A mode tells of a channel's gain if that channel, and the rest together,
	// each hold tellingShare of its squares. Less is lost in the scatter.
	tellingShare = 0.03
	// A steady gain is learnt after gainHours, which leaves a day to put the sensor right.
	gainHours = 24.0
	// A channel that changes within replacedWindows of a fault was replaced or remounted.
	replacedWindows = 12
)

// testableShapes returns the modes that have a baseline, a fresh recent shape and no alarm.
func (m *Monitor) testableShapes() (shapes []*shapeWatch) {
	for index, mode := range m.baseline.Modes {
		if s := &mode.Shape; s.Windows >= leastShapeWindows && !s.Latch.On && len(s.Recent.Values) == len(m.channels) &&
			mode.Presence.Absent <= recentShapeWindows && !m.ignored(index) {
			shapes = append(shapes, s)
		}
	}
	return shapes
}

// channelFit is how well a change at one channel explains the recent shapes.
type channelFit struct {
	// telling counts the modes that tell of the channel's gain, and changed those unlike their baselines.
	telling, changed int
	gain             float64
	// The largest change left in any shape, as a share of its limit, without the channel and with its gain undone.
	leftWithout, leftWithGain float64
}

func fitChannel(shapes []*shapeWatch, comparable []bool, c int) (fit channelFit) {
	others := slices.Clone(comparable)
	others[c] = false
	var weights float64
	for _, s := range shapes {
		fit.leftWithout = max(fit.leftWithout, s.change(s.Recent.Values, others))
		if s.change(s.Recent.Values, comparable) > backShare {
			fit.changed++
		}
		// The error of a ratio of two parts of a shape is least when they are equal.
		if gain, share := s.Baseline.Gain(s.Recent.Values, others, c); min(share, 1-share) >= tellingShare {
			fit.telling++
			fit.gain, weights = fit.gain+share*(1-share)*gain, weights+share*(1-share)
		}
	}
	if fit.gain == 0 {
		fit.leftWithGain = math.Inf(1)
		return fit
	}
	fit.gain /= weights
	for _, s := range shapes {
		undone := slices.Clone(s.Recent.Values)
		undone[c] /= fit.gain
		fit.leftWithGain = max(fit.leftWithGain, s.change(undone, comparable))
	}
	return fit
}

// blameChannel looks for the one channel that explains a lasting change of shape, and tells whether there is one.
func (m *Monitor) blameChannel(w *trackedWindow, comparable []bool, onset float64) bool {
	shapes := m.testableShapes()
	// Without one of two channels any shape fits, and beside a fall in frequency a local change is damage.
	mayHaveMoved := count(comparable) > 2 && !m.cameWithFrequencies(w.timeAt(onset))
	blamed, gain, least := -1, 0.0, math.Inf(1)
	for c := range comparable {
		if !comparable[c] {
			continue
		}
		// A common gain explains more than a channel that has merely moved, and so ranks first.
		fit, left := fitChannel(shapes, comparable, c), math.Inf(1)
		switch {
		case fit.telling >= 2 && fit.leftWithGain < backShare:
			left = fit.leftWithGain
		case (mayHaveMoved && fit.changed >= min(2, len(shapes)) || m.alarms.stands(byRinging, m.channels[c])) && fit.leftWithout < backShare:
			left, fit.gain = backShare+fit.leftWithout, 0
		}
		// Of two channels either explains as much as the other; a fault just before decides.
		if m.faultyBefore(c, onset) {
			left -= backShare
		}
		if left < least {
			blamed, gain, least = c, fit.gain, left
		}
	}
	// A pair that is mixed alike in every mode explains more than one channel that has merely moved.
	if c := m.blamePair(shapes, comparable, onset, gain == 0, mayHaveMoved); c >= 0 {
		blamed = c
	} else if blamed >= 0 {
		m.sensors[blamed].Change = channelChange{On: true, Since: onset, Gain: gain}
	} else {
		return false
	}
	for _, s := range shapes {
		s.Unlike = 0
	}
	// Whatever knocked a sensor out may have damaged the structure, so only one factor makes it a new sensor.
	if replaced := m.faultyBefore(blamed, onset); (replaced && gain != 0 || !replaced && !m.baseline.Armed) && !m.feelsNothing(w, blamed) {
		m.reportReplaced(w, blamed)
	}
	return true
}

// turnStepDeg leaves at most 1 − MAC = sin² 2.5° of a turn unexplained, a twentieth of the least change that counts.
const turnStepDeg = 5

// turn rotates entries c and d of a shape.
func turn(shape []float64, c, d int, degrees float64) {
	sin, cos := math.Sincos(degrees * math.Pi / 180)
	shape[c], shape[d] = cos*shape[c]-sin*shape[d], sin*shape[c]+cos*shape[d]
}

// blamePair looks for two channels that were swapped or turned together, marks them, and returns the first or else -1.
// Only a half turn, as of a node upside down, is unlike any damage; other turns need mayHaveMoved.
func (m *Monitor) blamePair(shapes []*shapeWatch, comparable []bool, onset float64, wanted, mayHaveMoved bool) (first int) {
	if !wanted || len(shapes) < 2 {
		return -1
	}
	changes := []channelChange{{Swapped: true}, {TurnDeg: 180}}
	for degrees := turnStepDeg - 180.0; mayHaveMoved && degrees < 180; degrees += turnStepDeg {
		changes = append(changes, channelChange{TurnDeg: degrees})
	}
	first, second, least, best, undone := -1, -1, backShare, channelChange{}, make([]float64, len(comparable))
	for c := range comparable {
		for d := c + 1; comparable[c] && d < len(comparable); d++ {
			for _, change := range changes {
				left := 0.0
				for i := 0; i < len(shapes) && left < least; i++ {
					if copy(undone, shapes[i].Recent.Values); change.Swapped {
						undone[c], undone[d] = undone[d], undone[c]
					}
					turn(undone, c, d, -change.TurnDeg)
					left = max(left, shapes[i].change(undone, comparable))
				}
				if comparable[d] && left < least {
					first, second, least, best = c, d, left, change
				}
			}
		}
	}
	if first >= 0 {
		best.On, best.Since = true, onset
		m.sensors[first].Change, m.sensors[second].Change = best, best
		m.sensors[first].Change.With, m.sensors[second].Change.With = m.channels[second], m.channels[first]
	}
	return first
}

// partner returns the channel with which one has changed, or itself.
func (m *Monitor) partner(c int) int {
	if other := slices.Index(m.channels, m.sensors[c].Change.With); other >= 0 {
		return other
	}
	return c
}

// A channel feels nothing when no mode shows in it by more than numbShare of how it shows
// in another, for their levels. That is the scatter of an entry that is noise alone.
const numbShare = 0.05

// feelsNothing tells whether a channel has no part in any of the recent shapes, as one that has come unstuck.
func (m *Monitor) feelsNothing(w *trackedWindow, c int) bool {
	shapes := m.testableShapes()
	if len(shapes) < 2 || len(w.channels) < len(m.channels) || !w.healthy[c] {
		return false
	}
	for _, s := range shapes {
		most := 0.0
		for other, channel := range w.channels {
			if w.healthy[other] && channel.RMS > 0 {
				most = max(most, math.Abs(s.Recent.Values[other])/channel.RMS)
			}
		}
		if !(math.Abs(s.Recent.Values[c])/w.channels[c].RMS < numbShare*most) || s.Recent.Weights[c] == 0 {
			return false
		}
	}
	return true
}

func (m *Monitor) faultyBefore(c int, onset float64) bool {
	last := m.sensors[c].LastFault
	return last > 0 && onset-last < replacedWindows*m.period().Hours()
}

// watchChangedChannels ends the change of a channel that is back as it was, or whose new gain has held.
func (m *Monitor) watchChangedChannels(w *trackedWindow, comparable []bool) {
	for c := range m.sensors {
		change := &m.sensors[c].Change
		if !change.On || !w.healthy[c] {
			continue
		}
		with := slices.Clone(comparable)
		with[c], with[m.partner(c)] = true, true
		fit := fitChannel(m.testableShapes(), with, c)
		if change.Back += w.novelty; fit.changed > 0 || fit.telling == 0 {
			change.Back = 0
		}
		switch {
		case change.Back >= lastingShapeWindows:
			m.sensors[m.partner(c)].Change, *change = channelChange{}, channelChange{}
		case change.Gain != 0 && fit.changed > 0 && fit.leftWithGain < backShare && w.hours-change.Since >= gainHours && !m.feelsNothing(w, c):
			m.relearnChannel(c)
			m.alarms.dismiss(w.time, "It has stayed so for a day, and its part of the shapes is learnt again.", byChange, m.channels[c])
		}
	}
}

// relearnChannel forgets one channel's part of the shapes, and its partner's, and keeps all else.
func (m *Monitor) relearnChannel(c int) {
	for _, c := range []int{c, m.partner(c)} {
		m.sensors[c].Change = channelChange{}
		for _, mode := range m.baseline.Modes {
			mode.Shape.Baseline.Forget(c)
		}
	}
}

// acceptSensor takes a channel's change as normal, and its own resonances as modes of the structure.
func (m *Monitor) acceptSensor(e *openAlarm) bool {
	c := slices.Index(m.channels, e.Subject)
	if c < 0 || m.faulty(c) {
		return false
	}
	if e.Watcher == byNumb {
		m.sensors[c].MayBeNumb = true
		return true
	}
	if m.sensors[c].Change.On {
		m.relearnChannel(c)
	}
	m.alarms.standingOf(byRinging, m.channels[c]).Latch = latch{}
	for _, mode := range m.baseline.Modes {
		if mode.LocalTo == m.channels[c] {
			mode.LocalTo, mode.Late = "", false
		}
	}
	return true
}
