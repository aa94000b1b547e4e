package alerts

import "maps"

// This file carries the live structs to and from their stored forms, where those differ.

func convertAll[From, To any](from []From, convert func(From) To) (to []To) {
	for _, v := range from {
		to = append(to, convert(v))
	}
	return to
}

func (s *state) store() storedState {
	return storedState{
		Channels: s.channels, RateHz: s.rateHz, Alarms: s.alarms.store(), Timeline: *s.timeline,
		Tracker:  s.tracker,
		Baseline: s.baseline.store(), LastBaseline: s.lastBaseline, Settings: s.settings,
		Sensors: s.sensors, Sources: s.sources,
		Silence: s.silence, Event: s.event, Amplitude: s.amplitude, References: s.references, Accepted: s.accepted,
	}
}

func (s storedState) restore() (state, error) {
	settings := map[int]modeSettings{}
	maps.Copy(settings, s.Settings)
	baseline, err := s.Baseline.restore()
	return state{
		channels: s.Channels, rateHz: s.RateHz, alarms: s.Alarms.restore(), timeline: &s.Timeline,
		tracker:  s.Tracker,
		baseline: baseline, lastBaseline: s.LastBaseline, settings: settings,
		sensors: s.Sensors, sources: s.Sources,
		silence: s.Silence, event: s.Event, amplitude: s.Amplitude, references: s.References, accepted: s.Accepted,
	}, err
}

func (s *alarmSet) store() storedAlarms {
	storeMute := func(m Mute) storedMute { return storedMute{storeTime(m.From), storeTime(m.Until), m.Reason} }
	return storedAlarms{
		Open: convertAll(s.Open, (*openAlarm).store), Raised: s.Raised,
		Standing: s.Standing,
		Mutes:    convertAll(s.Set, storeMute), EndedEarly: convertAll(s.EndedEarly, storeMute), Muting: s.Muting,
	}
}

func (s storedAlarms) restore() *alarmSet {
	restoreMute := func(m storedMute) Mute { return Mute{m.From.restore(), m.Until.restore(), m.Reason} }
	return &alarmSet{
		Open: convertAll(s.Open, storedAlarm.restore), Raised: s.Raised,
		Standing: s.Standing,
		mutes:    mutes{Set: convertAll(s.Mutes, restoreMute), EndedEarly: convertAll(s.EndedEarly, restoreMute), Muting: s.Muting},
	}
}

func (e *openAlarm) store() storedAlarm {
	s := storedAlarm{
		Alarm: e.Alarm, Start: storeTime(e.Alarm.Start), Since: storeTime(e.Alarm.Since), Changed: storeTime(e.Changed),
		Notified: e.Notified, Past: e.Past, Watcher: e.Watcher, Where: e.Where, CauseAdvice: e.CauseAdvice, OwnAdvice: e.OwnAdvice,
	}
	if ack := e.Alarm.Acknowledgement; ack != nil {
		s.Acknowledgement = &storedAcknowledgement{*ack, storeTime(ack.Time)}
	}
	return s
}

func (s storedAlarm) restore() *openAlarm {
	s.Alarm.Start, s.Alarm.Since = s.Start.restore(), s.Since.restore()
	if ack := s.Acknowledgement; ack != nil {
		ack.Acknowledgement.Time, s.Alarm.Acknowledgement = ack.Time.restore(), &ack.Acknowledgement
	}
	return &openAlarm{
		Alarm: s.Alarm, Watcher: s.Watcher, Changed: s.Changed.restore(), Notified: s.Notified, Past: s.Past,
		Where: s.Where, CauseAdvice: s.CauseAdvice, OwnAdvice: s.OwnAdvice,
	}
}
