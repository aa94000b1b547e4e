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
func (s storedState) fromV2(old v2Latches) storedState {
	a := &s.Alarms
	stand := func(by watcherName, subject string, l latch) {
		if l.On || l.Released != 0 {
			a.Standing = append(a.Standing, &standing{by, subject, l})
		}
	}
	// A channel's watchers stand with the gravest first, which is the one that its alarm tells.
	for c, sensor := range old.Sensors[:min(len(old.Sensors), len(s.Sensors), len(s.Channels))] {
		stand(byFault, s.Channels[c], sensor.Faulty)
		stand(byRinging, s.Channels[c], sensor.Ringing)
		stand(byChange, s.Channels[c], latch{On: s.Sensors[c].Change.On})
		stand(bySlip, s.Channels[c], sensor.Slipping)
		s.Sensors[c].LastFault = sensor.Faulty.Last
	}
	for _, source := range old.Sources {
		stand(bySource, source.Subject, source.Overdue)
	}
	stand(bySilence, "", old.Silence.Silent)
	stand(byAmplitude, "", old.Amplitude.Over)
	for i := range a.Open {
		e := &a.Open[i]
		e.Revision, e.OwnAdvice, e.Watcher = 1, e.Advice, v2Watcher(e, a.Standing)
		if !slices.ContainsFunc(a.Standing, func(st *standing) bool { return st.Watcher == e.Watcher && st.Subject == e.Subject }) {
			stand(e.Watcher, e.Subject, latch{On: true})
		}
	}
	s.Event.Start = cmp.Or(s.Event.Before.Hour, s.Event.End)
	if mute := old.Alarms.Mute; mute != nil {
		a.Mutes = []storedMute{*mute}
	}
	return s
}

func v2Watcher(e *storedAlarm, standings []*standing) watcherName {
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
