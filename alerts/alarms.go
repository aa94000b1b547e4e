package alerts

import "time"

// Alarms returns the alarms that are not closed, oldest first.
func (m *Monitor) Alarms() []Alarm {
	alarms := make([]Alarm, len(m.alarms.Open))
	for i, e := range m.alarms.Open {
		alarms[i] = e.Alarm
	}
	return alarms
}

// Attach names the saved samples of an alarm: sets its File and HealthyFile, also in
// those of the changes that are its own. Called with a Report's changes before
// they are recorded, it makes the alarm carry its files from its opening on.
func (m *Monitor) Attach(changes []Change, id, file, healthyFile string) {
	for _, e := range m.alarms.Open {
		if e.ID == id {
			e.File, e.HealthyFile = file, healthyFile
		}
	}
	for i := range changes {
		if a := &changes[i].Alarm; a.ID == id {
			a.File, a.HealthyFile = file, healthyFile
		}
	}
}

// Raise opens or escalates the system alarm of a subject, such as "disk".
// Raising it again at the same severity changes nothing.
func (m *Monitor) Raise(now time.Time, subject string, severity Severity, message string) []Change {
	return m.RaiseWithAdvice(now, subject, severity, message, systemAdvice)
}

const systemAdvice = "This is about the monitoring, not the structure. Have whoever looks after the gateway run modald status and read the log."

// RaiseWithAdvice is Raise for a caller that knows what should be done.
func (m *Monitor) RaiseWithAdvice(now time.Time, subject string, severity Severity, message, advice string) []Change {
	m.alarms.take(now, 0, systemWatcher, finding{Alarm: Alarm{Subject: subject, Severity: severity, Message: message, Advice: advice}})
	return m.alarms.drain()
}

// Clear closes the system alarm of a subject, if it is open.
func (m *Monitor) Clear(now time.Time, subject string) []Change {
	m.alarms.dismiss(now, "", bySystemCause, subject)
	return m.alarms.drain()
}
