package alerts

import (
	"cmp"
	"slices"
)

// v2Latches is what only version 2 stored: each watcher kept latches of its own, and there was one mute.
type v2Latches struct {
	Sensors []v2Sensor
	Sources []struct {
		Subject string
		Overdue latch
	}
	Silence   struct{ Silent latch }
	Amplitude struct{ Over latch }
	Alarms    struct{ Mute *storedMute }
}

type v2Sensor struct{ Faulty, Ringing, Slipping latch }

// fromV2 migrates a state of version 2, whose alarms have no watcher and no revision.
func (s *state) fromV2(old v2Latches) {
	a := &s.alarms
	stand := func(by watcherName, subject string, l latch) {
		if l.On || l.Released != 0 {
			a.Standing = append(a.Standing, &standing{by, subject, l})
		}
	}
	// A channel's watchers stand with the gravest first, which is the one that its alarm tells.
	for c, sensor := range old.Sensors[:min(len(old.Sensors), len(s.sensors), len(s.channels))] {
		stand(byFault, s.channels[c], sensor.Faulty)
		stand(byRinging, s.channels[c], sensor.Ringing)
		stand(byChange, s.channels[c], latch{On: s.sensors[c].Change.On})
		stand(bySlip, s.channels[c], sensor.Slipping)
		s.sensors[c].LastFault = sensor.Faulty.Last
	}
	for _, source := range old.Sources {
		stand(bySource, source.Subject, source.Overdue)
	}
	stand(bySilence, "", old.Silence.Silent)
	stand(byAmplitude, "", old.Amplitude.Over)
	for _, e := range a.Open {
		e.Revision, e.OwnAdvice, e.Watcher = 1, e.Advice, v2Watcher(e, a.Standing)
		if !slices.ContainsFunc(a.Standing, func(st *standing) bool { return st.Watcher == e.Watcher && st.Subject == e.Subject }) {
			stand(e.Watcher, e.Subject, latch{On: true})
		}
	}
	s.event.Start = cmp.Or(s.event.Before.Hour, s.event.End)
	if mute := old.Alarms.Mute; mute != nil {
		a.Set = []Mute{mute.restore()}
	}
}

func v2Watcher(e *openAlarm, standings []*standing) watcherName {
	switch kind := e.Kind; {
	case kind == KindDrift && e.Subject == shapeSubject:
		return byShape
	case kind == KindDrift && e.Subject == lostSubject:
		return byLostMode
	case kind == KindDrift:
		return byFrequency
	case kind == KindSensor && e.Subject == allChannels:
		return byAllFaulty
	case kind == KindSensor:
		for _, st := range standings {
			if st.Subject == e.Subject && st.Latch.On {
				return st.Watcher
			}
		}
		return byFault
	}
	return cmp.Or(map[Kind]watcherName{KindSilent: bySilence, KindAmplitude: byAmplitude, KindEvent: byEvent}[e.Kind], bySystemCause)
}
