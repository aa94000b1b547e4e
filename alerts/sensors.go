package alerts

import (
	"fmt"
	"math"
	"slices"
	"time"

	"modald/window"
)

const (
	// allChannels is the subject of the one alarm that is raised when every channel fails.
	allChannels = "all channels"
	// faultResults in a row confirm a fault.
	faultResults = 2
	// One hard knock clips every window that holds it, so a fault that shaking
	// can cause must last for knockWindows: a window, and the knock's own length.
	knockWindows = 1.2
	// longestSensorHoldHours bounds how long a mended channel must stay healthy.
	longestSensorHoldHours = 1.0
)

// sensor follows one channel's health.
type sensor struct {
	Fault window.Fault
	// Faulty counts the results in a row that had a fault, from the hour Since.
	Faulty int
	Since  float64
	// Latch is on while there is a fault, and Ringing while the mounting has a resonance of its own.
	Latch, Ringing latch
	// Slipping is on while its clock runs apart from the others'.
	Slipping latch
	Change   channelChange
	// Reported holds the causes that the channel's open alarm has told of.
	Reported cause
}

// cause is a set of reasons for a channel's alarm. Its values are stored.
type cause int

const (
	causeFault   cause = 1
	causeChange  cause = 2
	causeRinging cause = 4
	causeSlip    cause = 8
)

// cause returns the gravest reason for an alarm, or 0.
func (s *sensor) cause() cause {
	switch {
	case s.Latch.On:
		return causeFault
	case s.Ringing.On:
		return causeRinging
	case s.Change.On:
		return causeChange
	case s.Slipping.On:
		return causeSlip
	}
	return 0
}

// holdHours returns how long a cause must stay away before its alarm closes: half
// a window of a steady stream, or two recordings when they come at intervals.
func (m *Monitor) holdHours() float64 {
	if period := m.period(); period > 2*m.config.Window {
		return 1.5 * period.Hours() // the second recording ends it, even if it is early
	}
	return m.config.Window.Hours() / 2
}

func (m *Monitor) watchFaults(w *trackedWindow) {
	for c, channel := range w.channels {
		s := &m.sensors[c]
		s.Ringing.ease(w.hours, quietWindows*m.period().Hours(), relapseHours)
		if channel.OutOfStep || m.slipPPM(c) != 0 {
			s.Slipping.hold(w.hours)
		}
		s.Slipping.ease(w.hours, quietWindows*m.period().Hours(), relapseHours)
		if channel.Fault == "" {
			s.Faulty = 0
			s.Latch.ease(w.hours, m.holdHours(), longestSensorHoldHours)
			continue
		}
		if s.Faulty == 0 {
			s.Since = w.hours
		}
		s.Fault, s.Faulty = channel.Fault, min(s.Faulty+1, faultResults)
		knock := (s.Fault == window.FaultClipped || s.Fault == window.FaultNoisy) && w.hours-s.Since <= knockWindows*m.config.Window.Hours()
		if s.Latch.On || (s.Faulty == faultResults && !knock) {
			s.Latch.hold(w.hours)
		}
	}
}

// slipPPM returns how fast a channel's clock slips, if that is measured and corrected.
func (m *Monitor) slipPPM(c int) float64 {
	if c >= len(m.stream.Channels) {
		return 0
	}
	return m.stream.Channels[c].SlipPPM
}

// allFaulty tells whether a sensor alarm says that nothing can be identified.
func (m *Monitor) allFaulty() bool {
	return len(m.sensors) > 0 && !slices.ContainsFunc(m.sensors, func(s sensor) bool { return !s.Latch.On })
}

func (m *Monitor) reportSensors(w *trackedWindow) {
	all := len(m.sensors) > 1 && m.allFaulty()
	if all {
		m.alarms.raise(w.time, m.allChannelsAlarm(w))
	} else {
		m.alarms.close(w.time, KindSensor, allChannels, "Usable data has since come back.")
	}
	for c := range m.sensors {
		s := &m.sensors[c]
		m.closeIfMended(w.time, c, "It works normally again.")
		if s.cause() == 0 || all {
			continue
		}
		switch a, fresh := m.channelAlarm(w, c), s.Reported&s.cause() == 0; {
		case m.alarms.raise(w.time, a):
		case fresh:
			m.alarms.reopen(w.time, a)
		case s.Reported&causeFault != 0 && !s.Latch.On:
			s.Reported &^= causeFault
			m.alarms.update(w.time, a)
		}
		s.Reported |= s.cause()
	}
}

// closeIfMended closes a channel's alarm once its causes have gone. A clock that slips keeps no warning open.
func (m *Monitor) closeIfMended(at time.Time, c int, remark string) {
	if s := &m.sensors[c]; s.cause() == 0 || s.cause() == causeSlip && s.Reported&^causeSlip != 0 {
		s.Reported = 0
		m.alarms.close(at, KindSensor, m.channels[c], remark)
	}
}

func (m *Monitor) channelAlarm(w *trackedWindow, c int) Alarm {
	name, s := m.channels[c], &m.sensors[c]
	a := Alarm{Kind: KindSensor, Subject: name, Severity: Warning, Channels: []string{name}}
	switch s.cause() {
	case causeFault:
		outcome := "It is left out, and monitoring goes on with the other channels."
		if len(m.channels) == 1 {
			outcome = "The structure is not being monitored."
		}
		a.Since, a.Advice = w.timeAt(s.Since), faultAdvice(s.Fault)
		a.Message = fmt.Sprintf("Channel %s is %s, and has been since %s. %s", name, s.Fault, formatTime(a.Since), outcome)
	case causeRinging:
		var frequencies []string
		for index, mode := range m.baseline.Modes {
			if mode.LocalTo == name {
				frequencies = append(frequencies, fmt.Sprintf("%s at %s Hz", m.modeName(index), formatHz(mode.Hz)))
			}
		}
		a.Since = w.timeAt(s.Ringing.Since)
		a.Message = fmt.Sprintf("Channel %s has a new resonance that no other channel shows, as a loose sensor has. It is kept out of drift alarms: %s.", name, list(frequencies))
		a.Advice = "Tighten the sensor and its bracket, and look for a loose part beside it. If the resonance belongs to the structure, accept the alarm."
	case causeSlip:
		a.Severity, a.Since = Info, w.timeAt(s.Slipping.Since)
		a.Message = fmt.Sprintf("The clock of channel %s runs apart from the other channels'. Frequencies are monitored as before, and shapes once the slip has been measured and corrected.", name)
		if ppm := m.slipPPM(c); ppm != 0 {
			a.Message = fmt.Sprintf("The clock of channel %s runs %.0f ppm apart from the other channels'. That is corrected, and monitoring goes on.", name, math.Abs(ppm))
		}
		a.Advice = "Nothing is urgent. For the best shapes, give the sensors one clock or have them stamp their samples from a time server."
	case causeChange:
		a.Since = w.timeAt(s.Change.Since)
		a.Message = m.describeChange(w, c) + " Frequencies are monitored as before."
		a.Advice = "Check whether the sensor was turned, moved, replaced or set to another range. If so, put it right or accept the alarm. " +
			"If nobody has touched it, have the structure inspected near it."
		if len(m.channels) == 2 {
			a.Channels = append(a.Channels, m.channels[1-c])
		}
	}
	return a
}

// A gain within flipTolerance of −1 is a sensor upside down.
const flipTolerance = 0.2

func (m *Monitor) describeChange(w *trackedWindow, c int) string {
	change := m.sensors[c].Change
	what := "has moved differently from the other channels"
	switch {
	case math.Abs(change.Gain+1) < flipTolerance:
		what = "has read upside down"
	case change.Gain < 0:
		what = fmt.Sprintf("has read upside down and about %.2g times as much as before", -change.Gain)
	case change.Gain > 0:
		what = fmt.Sprintf("has read about %.2g times as much as before", change.Gain)
	}
	why := "The other channels agree with the baseline, which points to the sensor and not to the structure."
	if len(m.channels) == 2 {
		why = fmt.Sprintf("Every mode has changed by one factor, which points to a sensor; of two, it may as well be %s.", m.channels[1-c])
	}
	return fmt.Sprintf("Channel %s %s since about %s. %s", m.channels[c], what, formatTime(w.timeAt(change.Since)), why)
}

// reportReplaced records a change of a channel that was to be expected, and learns the channel again.
func (m *Monitor) reportReplaced(w *trackedWindow, c int) {
	name, s := m.channels[c], &m.sensors[c]
	a := Alarm{
		Kind: KindSensor, Subject: name, Severity: Info, Channels: []string{name}, Since: w.timeAt(s.Change.Since),
		Message: m.describeChange(w, c), Advice: "Nothing needs doing if the sensor was replaced or remounted. If it was not, check it.",
	}
	m.relearnChannel(c)
	s.Latch.On = false
	m.closeIfMended(w.time, c, "It works again.")
	if m.alarms.find(KindSensor, name) == nil {
		m.alarms.raise(w.time, a)
		m.alarms.close(w.time, KindSensor, name, "Its part of the shapes is learnt again, and all else is kept.")
	}
}

func faultAdvice(fault window.Fault) string {
	switch fault {
	case window.FaultMissing:
		return "Check the sensor's power and its network link."
	case window.FaultClipped:
		return "Set the sensor to a wider range, and check that nothing knocks against it."
	case window.FaultNoisy:
		return "Check the sensor's cable, connector and mounting, and look for water or a machine beside it."
	case window.FaultRate:
		return "Check the sensor's sample rate against sample_rate in the config."
	case window.FaultRepeating:
		return "Restart the logger: it sends the same samples again and again."
	case window.FaultClock:
		return "Set the sensor's clock, and check that it reaches its time server."
	}
	return "Restart the sensor or its logger. If that does not help, check its cable and power, or replace it."
}

func (m *Monitor) allChannelsAlarm(w *trackedWindow) Alarm {
	a := Alarm{Kind: KindSensor, Subject: allChannels, Severity: Critical, Channels: m.channels}
	var faults []string
	for _, s := range m.sensors {
		if !slices.Contains(faults, string(s.Fault)) {
			faults = append(faults, string(s.Fault))
		}
		a.Since = earlier(a.Since, w.timeAt(s.Since))
	}
	a.Message = fmt.Sprintf("The structure is not being monitored, because every channel is faulty. They are %s, the first since %s.", list(faults), formatTime(a.Since))
	a.Advice = "Look first at what the sensors share: the logger, its power and its clock. " + faultAdvice(m.sensors[0].Fault)
	return a
}
