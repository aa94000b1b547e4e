package alerts

import (
	"cmp"
	"slices"
)

// fromV2 migrates a state of version 2, in which each watcher kept latches of its own and an alarm had no revision.
func (s storedState) fromV2() storedState {
	a := &s.Alarms
	stand := func(by watcherName, subject string, l storedLatch) {
		if l.On || l.Released != 0 {
			a.Standing = append(a.Standing, storedStanding{string(by), subject, l})
		}
	}
	// A channel's watchers stand with the gravest first, which is the one that its alarm tells.
	for c, sensor := range s.Sensors[:min(len(s.Sensors), len(s.Channels))] {
		stand(byFault, s.Channels[c], sensor.Latch)
		stand(byRinging, s.Channels[c], sensor.Ringing)
		stand(byChange, s.Channels[c], storedLatch{On: sensor.Change.On})
		stand(bySlip, s.Channels[c], sensor.Slipping)
		s.Sensors[c].LastFault = sensor.Latch.Last
	}
	for _, source := range s.Sources {
		stand(bySource, source.Subject, source.Latch)
	}
	stand(bySilence, "", s.Silence.Latch)
	stand(byAmplitude, "", s.Amplitude.Latch)
	for i := range a.Open {
		e := &a.Open[i]
		e.Revision, e.OwnAdvice, e.Watcher = 1, e.Advice, string(v2Watcher(e, a.Standing))
		if !slices.ContainsFunc(a.Standing, func(st storedStanding) bool { return st.Watcher == e.Watcher && st.Subject == e.Subject }) {
			stand(watcherName(e.Watcher), e.Subject, storedLatch{On: true})
		}
	}
	s.Event.Start = cmp.Or(s.Event.Before.Hour, s.Event.End)
	if a.Mute != nil {
		a.Mutes = []storedMute{*a.Mute}
	}
	return s
}

func v2Watcher(e *storedAlarm, standings []storedStanding) watcherName {
	switch kind := Kind(e.Kind); {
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
				return watcherName(st.Watcher)
			}
		}
		return byFault
	case kind == KindSilent:
		return bySilence
	case kind == KindAmplitude:
		return byAmplitude
	case kind == KindEvent:
		return byEvent
	}
	return bySystemCause
}
