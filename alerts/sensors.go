package alerts

import (
	"fmt"
	"slices"

	"modald/window"
)

const (
	// allChannels is the subject of the one alarm that is raised when every channel fails.
	allChannels = "all channels"
	// longestSensorHold bounds, in hours, how long a mended channel must stay sound.
	longestSensorHold = 1.0
)

// sensor follows one channel's health.
type sensor struct {
	Fault window.Fault
	// Faulty counts the windows in a row that had a fault, from the hour Since.
	Faulty int
	Since  float64
	Latch  latch
}

func (m *Monitor) judgeSensors(s *sighting, channels []window.Channel) {
	sensors, book := m.state.Sensors, &m.state.Book
	for c := range min(len(channels), len(sensors)) {
		sensors[c].judge(s.hours, channels[c].Fault, m.config.Window.Hours())
	}
	all := len(sensors) > 1 && !slices.ContainsFunc(sensors, func(c sensor) bool { return !c.Latch.On })
	if all {
		book.raise(s.time, m.allChannelsAlarm(s))
	} else {
		book.close(s.time, KindSensor, allChannels, "Sound data has since come back.")
	}
	for c, name := range m.config.Channels {
		if !sensors[c].Latch.On {
			book.close(s.time, KindSensor, name, "It is sound again.")
		} else if !all {
			book.raise(s.time, m.channelAlarm(s, c))
		}
	}
}

// judge waits for a fault to be confirmed. One hard knock clips every window that
// holds it, so a fault that shaking can cause must outlast a window.
func (c *sensor) judge(now float64, fault window.Fault, windowHours float64) {
	if fault == "" {
		c.Faulty = 0
		c.Latch.ease(now, windowHours/2, longestSensorHold)
		return
	}
	if c.Faulty == 0 {
		c.Since = now
	}
	c.Fault, c.Faulty = fault, min(c.Faulty+1, 2)
	passing := fault == window.FaultClipped || fault == window.FaultNoisy
	if c.Latch.On || (c.Faulty == 2 && (!passing || now-c.Since > 1.2*windowHours)) {
		c.Latch.hold(now)
	}
}

func (m *Monitor) channelAlarm(s *sighting, c int) Alarm {
	name, health := m.config.Channels[c], m.state.Sensors[c]
	outcome := "It is left out, and monitoring goes on with the other channels."
	if len(m.config.Channels) == 1 {
		outcome = "The structure is not being monitored."
	}
	return Alarm{
		Kind: KindSensor, Subject: name, Severity: Warning, Channels: []string{name}, Since: s.timeAt(health.Since),
		Message: fmt.Sprintf("Channel %s is %s. %s", name, health.Fault, outcome),
	}
}

func (m *Monitor) allChannelsAlarm(s *sighting) Alarm {
	a := Alarm{Kind: KindSensor, Subject: allChannels, Severity: Critical, Channels: m.config.Channels}
	var faults []string
	for _, c := range m.state.Sensors {
		if !slices.Contains(faults, string(c.Fault)) {
			faults = append(faults, string(c.Fault))
		}
		a.Since = earlier(a.Since, s.timeAt(c.Since))
	}
	a.Message = fmt.Sprintf("No channel is sound (%s). The structure is not being monitored.", list(faults))
	return a
}
