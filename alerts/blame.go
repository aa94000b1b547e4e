package alerts

import (
	"math"
	"slices"
)

// This file tells a change of one sensor from a change of the structure. Damage
// bends each shape in its own way, over several channels. A sensor that is turned
// over, or has another gain, multiplies its own entry of every shape by one factor.

// channelChange is a change of the shapes that one channel explains.
// While it is on, the channel is left out of their comparison.
type channelChange struct {
	On    bool
	Since float64 // hour
	// Gain is the factor by which all modes have changed at the channel, or 0 if they differ.
	Gain float64
	// Back counts the windows for which the channel has been as the baseline has it.
	Back float64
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
	for index := range m.baseline.Modes {
		mode := &m.baseline.Modes[index]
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
	if blamed < 0 {
		return false
	}
	for _, s := range shapes {
		s.Unlike = 0
	}
	m.sensors[blamed].Change = channelChange{On: true, Since: onset, Gain: gain}
	if !m.baseline.Armed || m.faultyBefore(blamed, onset) {
		m.reportReplaced(w, blamed)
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
		with[c] = true
		fit := fitChannel(m.testableShapes(), with, c)
		if change.Back += w.novelty; fit.changed > 0 || fit.telling == 0 {
			change.Back = 0
		}
		switch {
		case change.Back >= lastingShapeWindows:
			*change = channelChange{}
		case change.Gain != 0 && fit.changed > 0 && fit.leftWithGain < backShare && w.hours-change.Since >= gainHours:
			m.relearnChannel(c)
			m.alarms.dismiss(w.time, "It has stayed so for a day, and its part of the shapes is learnt again.", byChange, m.channels[c])
		}
	}
}

// relearnChannel forgets one channel's part of the shapes, and keeps all else.
func (m *Monitor) relearnChannel(c int) {
	m.sensors[c].Change = channelChange{}
	for index := range m.baseline.Modes {
		m.baseline.Modes[index].Shape.Baseline.Forget(c)
	}
}

const (
	// A mode is local when one channel holds localShare of its squares, until that falls below
	// sharedShare. Of two channels one often stands near a node, so more is asked there.
	localShare, localShareOfTwo, sharedShare = 0.97, 0.995, 0.8
	// A sensor rings once its mode is in ringingRatio of the windows, and until it has been gone for quietWindows.
	ringingRatio, quietWindows = 0.8, 12
)

// checkLocal notices a new mode that one channel shows alone, though that channel moves with the
// others in the structure's modes. That is a resonance of the sensor's own mounting.
func (m *Monitor) checkLocal(w *trackedWindow, index int) {
	mode, healthy := &m.baseline.Modes[index], count(w.healthy)
	if !mode.Late || healthy < 2 || !w.inStep() || index >= len(m.tracker.Tracks) {
		return
	}
	t := &m.tracker.Tracks[index]
	c, share := t.Shape.Largest()
	needed := localShare
	if healthy == 2 {
		needed = localShareOfTwo
	}
	switch {
	case share < sharedShare:
		mode.LocalTo = ""
	case share >= needed && mode.LocalTo == "" && w.allHealthy() && m.movesWithOthers(c):
		mode.LocalTo = m.channels[c]
		m.baseline.forgetMode(index)
	}
	if mode.LocalTo != "" && mode.LocalTo == m.channels[c] && t.Seen >= ringingRatio && !m.settings[mode.ID].Ignored {
		w.ringing = append(w.ringing, c)
	}
}

// movesWithOthers tells whether a channel takes part in the baseline's modes and has
// none to itself, as the only sensor on a cable or in some direction has.
func (m *Monitor) movesWithOthers(c int) bool {
	takesPart := false
	for index := range m.baseline.Modes {
		if mode := &m.baseline.Modes[index]; !mode.Late {
			share := mode.Shape.Baseline.Share(c)
			if share >= localShare {
				return false
			}
			takesPart = takesPart || share >= tellingShare
		}
	}
	return takesPart
}

// acceptSensor takes a channel's change as normal, and its own resonances as modes of the structure.
func (m *Monitor) acceptSensor(e *openAlarm) bool {
	c := slices.Index(m.channels, e.Alarm.Subject)
	if c < 0 || m.faulty(c) {
		return false
	}
	if m.sensors[c].Change.On {
		m.relearnChannel(c)
	}
	m.alarms.standingOf(byRinging, m.channels[c]).Latch = latch{}
	for index := range m.baseline.Modes {
		if mode := &m.baseline.Modes[index]; mode.LocalTo == m.channels[c] {
			mode.LocalTo, mode.Late = "", false
		}
	}
	return true
}
