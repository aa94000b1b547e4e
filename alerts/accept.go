package alerts

import (
	"errors"
	"slices"
)

// ErrNotAcceptable is returned by Accept for an alarm that is not about a change which could be taken as normal.
var ErrNotAcceptable = errors.New("only a change of the modes or of a sensor can be accepted; acknowledge this alarm, and it closes once its cause has gone")

// Accept closes an alarm whose cause is understood, and takes the present state
// as normal. All else that was learnt is kept, the weather's effects included.
//
// For a drift alarm that means the present frequencies or shapes, or the absence
// of a mode. For a sensor that was turned or replaced, its part of the shapes is
// learnt again. A thermometer that a topic filter found is no longer waited for.
func (m *Monitor) Accept(id string, ack Acknowledgement) ([]Change, error) {
	e := m.alarms.byID(id)
	if e == nil {
		return nil, ErrNoAlarm
	}
	a := e.Alarm
	if !m.takeAsNormal(a) {
		return nil, ErrNotAcceptable
	}
	m.closeAccepted(e, ack)
	// A change of shape that came with a change of frequency is the same change.
	if shape := m.alarms.find(KindDrift, shapeSubject); aboutFrequencies(a) && shape != nil && shape.Alarm.Severity == Info && !m.frequencyAlarmOpen() {
		m.acceptShapes()
		m.closeAccepted(shape, ack)
	}
	return m.alarms.drain(), nil
}

func (m *Monitor) closeAccepted(e *openAlarm, ack Acknowledgement) {
	ack.Time = ack.Time.UTC()
	e.Alarm.Acknowledgement = &ack
	m.alarms.close(ack.Time, e.Alarm.Kind, e.Alarm.Subject, "The change was accepted as normal.")
}

func (m *Monitor) takeAsNormal(a Alarm) bool {
	switch {
	case aboutFrequencies(a):
		return m.acceptFrequencies(a.Subject)
	case a.Kind == KindDrift && a.Subject == shapeSubject:
		m.acceptShapes()
		return true
	case a.Kind == KindDrift:
		for _, index := range m.lostModes() {
			m.baseline.Modes[index].Presence = presenceWatch{}
		}
		return true
	case a.Kind == KindSensor && slices.Contains(m.channels, a.Subject):
		return m.acceptSensor(slices.Index(m.channels, a.Subject))
	case a.Kind == KindSensor:
		return m.forgetThermometer(a.Subject)
	}
	return false
}

func aboutFrequencies(a Alarm) bool {
	return a.Kind == KindDrift && a.Subject != shapeSubject && a.Subject != lostSubject
}

func (m *Monitor) frequencyAlarmOpen() bool {
	return slices.ContainsFunc(m.alarms.Open, func(e *openAlarm) bool { return aboutFrequencies(e.Alarm) })
}
