package alerts

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"modald/window"
)

const (
	// allChannels is the subject of the one alarm that is raised when every channel fails.
	allChannels  = "all channels"
	mendedRemark = "It works normally again."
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
	Fault window.Fault `json:"fault,omitzero"`
	// Faulty counts the results in a row that had a fault, from the hour Since.
	Faulty int     `json:"faulty_results,omitzero"`
	Since  float64 `json:"faulty_since_hour,omitzero"`
	// LastFault is the latest hour at which a fault was confirmed.
	LastFault float64       `json:"last_fault_hour,omitzero"`
	Change    channelChange `json:"change,omitzero"`
	// MayBeNumb tells that a person has accepted that it feels none of the modes.
	MayBeNumb bool `json:"may_be_numb,omitzero"`
}

// holdHours returns how long a cause must stay away before its alarm closes: half
// a window of a steady stream, or two recordings when they come at intervals.
func (m *Monitor) holdHours() float64 {
	if period := m.period(); period > 2*m.config.Window {
		return 1.5 * period.Hours() // the second recording ends it, even if it is early
	}
	return m.config.Window.Hours() / 2
}

func (m *Monitor) sensorHold() (leastHours, mostHours float64) {
	return m.holdHours(), longestSensorHoldHours
}

func (m *Monitor) quietHold() (leastHours, mostHours float64) {
	return quietWindows * m.period().Hours(), relapseHours
}

// watchFaults confirms the faults that last, and any that comes back while its alarm is open.
func (m *Monitor) watchFaults(w *trackedWindow) {
	for c, channel := range w.channels {
		s := &m.sensors[c]
		if channel.Fault == "" {
			s.Faulty = 0
			continue
		}
		if s.Faulty == 0 {
			s.Since = w.hours
		}
		s.Fault, s.Faulty = channel.Fault, min(s.Faulty+1, faultResults)
		knock := (s.Fault == window.FaultClipped || s.Fault == window.FaultNoisy) && w.hours-s.Since <= knockWindows*m.config.Window.Hours()
		if m.faulty(c) || (s.Faulty == faultResults && !knock) {
			s.LastFault = w.hours
		}
	}
}

func (m *Monitor) channelName(c int) string { return m.channels[c] }

// faulty tells whether a channel has a confirmed fault that has not ended.
func (m *Monitor) faulty(c int) bool { return m.alarms.stands(byFault, m.channels[c]) }

// allFaulty tells whether a sensor alarm says that nothing can be identified.
func (m *Monitor) allFaulty() bool {
	return len(m.channels) > 0 && !slices.ContainsFunc(m.channels, func(name string) bool { return !m.alarms.stands(byFault, name) })
}

// channelFinding returns a finding about one channel, which the alarm for all channels may cover.
func (m *Monitor) channelFinding(c int, severity Severity, since time.Time, message, advice string) finding {
	name := m.channels[c]
	return finding{
		Alarm:   Alarm{Subject: name, Severity: severity, Channels: []string{name}, Since: since, Message: message, Advice: advice},
		covered: len(m.channels) > 1 && m.allFaulty(),
	}
}

func (m *Monitor) findFaults(w *trackedWindow) (found []finding) {
	outcome, all := "It is left out, and monitoring goes on with the other channels.", len(m.channels) > 1
	if !all {
		outcome = "The structure is not being monitored."
	}
	for c, s := range m.sensors {
		all = all && (s.LastFault == w.hours || m.faulty(c))
	}
	for c, s := range m.sensors {
		if s.Faulty > 0 && s.LastFault == w.hours {
			since := w.timeAt(s.Since)
			f := m.channelFinding(c, Warning, since, fmt.Sprintf("Channel %s is %s, and has been since %s. %s", m.channels[c], s.Fault, formatTime(since), outcome), faultAdvice(s.Fault))
			f.covered = all
			found = append(found, f)
		}
	}
	return found
}

func (m *Monitor) findSlips(w *trackedWindow) (found []finding) {
	for c, channel := range w.channels {
		message := fmt.Sprintf("The clock of channel %s runs apart from the other channels'. Frequencies are monitored as before, and shapes once the slip has been measured and corrected.", m.channels[c])
		if c < len(m.stream.Channels) && m.stream.Channels[c].SlipPPM != 0 {
			message = fmt.Sprintf("The clock of channel %s runs %.0f ppm apart from the other channels'. That is corrected, and monitoring goes on.", m.channels[c], math.Abs(m.stream.Channels[c].SlipPPM))
		} else if !channel.OutOfStep {
			continue
		}
		found = append(found, m.channelFinding(c, Info, w.timeAt(m.alarms.since(bySlip, m.channels[c], w.hours)), message,
			"Nothing is urgent. For the best shapes, give the sensors one clock or have them stamp their samples from a time server."))
	}
	return found
}

func (m *Monitor) findChangedChannels(w *trackedWindow) (found []finding) {
	for c, s := range m.sensors {
		if !s.Change.On || m.partner(c) < c {
			continue
		}
		f := m.channelFinding(c, Warning, w.timeAt(s.Change.Since), m.describeChange(w, c)+" Frequencies are monitored as before.",
			"Check whether the sensor was turned, moved, replaced or set to another range. If so, put it right or accept the alarm. "+
				"If nobody has touched it, have the structure inspected near it.")
		if other := m.partner(c); other != c {
			f.Channels = append(f.Channels, m.channels[other])
		} else if len(m.channels) == 2 {
			f.Channels = append(f.Channels, m.channels[1-c])
		}
		found = append(found, f)
	}
	return found
}

// findNumb finds the channels that have never felt a mode. It notifies nobody, since a sensor on the ground
// is meant to be so. One that used to feel them has a change of its shapes, which is a warning.
func (m *Monitor) findNumb(w *trackedWindow) (found []finding) {
	for c, s := range m.sensors {
		if !s.MayBeNumb && m.feelsNothing(w, c) {
			found = append(found, m.channelFinding(c, Info, time.Time{},
				fmt.Sprintf("Channel %s feels none of the structure's modes, so it adds nothing to the monitoring.", m.channels[c]),
				"Check that the sensor is fixed to the structure. If it is meant to stand still, as on the ground or an abutment, accept the alarm."))
		}
	}
	return found
}

// A gain within flipTolerance of −1 is a sensor upside down.
const flipTolerance = 0.2

func (m *Monitor) describeChange(w *trackedWindow, c int) string {
	change, who := m.sensors[c].Change, "Channel "+m.channels[c]
	what, why := "has moved differently from the other channels", "The other channels agree with the baseline, which points to the sensor and not to the structure."
	if change.With != "" {
		who, why = "Channels "+m.channels[c]+" and "+change.With, "That explains the change of every mode, which points to the sensors and not to the structure."
	} else if len(m.channels) == 2 {
		why = fmt.Sprintf("Every mode has changed by one factor, which points to a sensor; of two, it may as well be %s.", m.channels[1-c])
	}
	switch {
	case change.Swapped:
		what = "have been swapped"
	case change.TurnDeg == 180:
		what = "have both read upside down"
	case change.With != "":
		what = fmt.Sprintf("have been turned together by about %.0f°", math.Abs(change.TurnDeg))
	case m.feelsNothing(w, c):
		what, why = "has felt none of the structure's modes", "It has probably come unstuck."
	case math.Abs(change.Gain+1) < flipTolerance:
		what = "has read upside down"
	case change.Gain < 0:
		what = fmt.Sprintf("has read upside down and about %.2g times as much as before", -change.Gain)
	case change.Gain > 0:
		what = fmt.Sprintf("has read about %.2g times as much as before", change.Gain)
	default:
		why = "No one factor explains it: either the sensor was moved, or the structure has changed near it."
	}
	return fmt.Sprintf("%s %s since about %s. %s", who, what, formatTime(w.timeAt(change.Since)), why)
}

// reportReplaced records a change of a channel that was to be expected, and learns the channel again.
func (m *Monitor) reportReplaced(w *trackedWindow, c int) {
	name, s := m.channels[c], &m.sensors[c]
	a := Alarm{
		Kind: KindSensor, Subject: name, Severity: Info, Channels: []string{name}, Since: w.timeAt(s.Change.Since),
		Message: m.describeChange(w, c), Advice: "Nothing needs doing if the sensor was replaced or remounted. If it was not, check it.",
	}
	m.relearnChannel(c)
	m.alarms.dismiss(w.time, "It works again.", byFault, name)
	if m.alarms.find(KindSensor, name) == nil {
		m.alarms.close(w.time, m.alarms.open(w.time, byChange, a), "Its part of the shapes is learnt again, and all else is kept.")
	}
}

var adviceByFault = map[window.Fault]string{
	window.FaultMissing:   "Check the sensor's power and its network link.",
	window.FaultClipped:   "Set the sensor to a wider range, and check that nothing knocks against it.",
	window.FaultNoisy:     "Check the sensor's cable, connector and mounting, and look for water or a machine beside it.",
	window.FaultRate:      "Check the sensor's sample rate against sample_rate in the config.",
	window.FaultRepeating: "Restart the logger: it sends the same samples again and again.",
	window.FaultClock:     "Set the sensor's clock, and check that it reaches its time server.",
}

func faultAdvice(fault window.Fault) string {
	return cmp.Or(adviceByFault[fault], "Restart the sensor or its logger. If that does not help, check its cable and power, or replace it.")
}

func (m *Monitor) findAllFaulty(w *trackedWindow) []finding {
	if len(m.channels) < 2 || !m.allFaulty() {
		return nil
	}
	a := Alarm{Subject: allChannels, Severity: Critical, Channels: m.channels}
	var faults []string
	for _, s := range m.sensors {
		if !slices.Contains(faults, string(s.Fault)) {
			faults = append(faults, string(s.Fault))
		}
		a.Since = earlier(a.Since, w.timeAt(s.Since))
	}
	a.Message = fmt.Sprintf("The structure is not being monitored, because every channel is faulty. They are %s, the first since %s.", list(faults), formatTime(a.Since))
	a.Advice = "Look first at what the sensors share: the logger, its power and its clock. " + faultAdvice(m.sensors[0].Fault)
	return []finding{{Alarm: a}}
}
