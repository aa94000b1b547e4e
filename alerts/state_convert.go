package alerts

import "maps"

// This file carries the live structs to and from their stored forms. Where the two
// have the same fields they are converted, which stops compiling when one changes.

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
	a := &e.Alarm
	stored := storedAlarm{
		ID: a.ID, Structure: a.Structure, Kind: string(a.Kind), Subject: a.Subject, Severity: string(a.Severity), State: string(a.State),
		Start: storeTime(a.Start), Since: storeTime(a.Since), Message: a.Message, Advice: a.Advice,
		Modes:    a.Modes,
		Places:   a.Places,
		Channels: a.Channels, Muted: a.Muted, File: a.File, HealthyFile: a.HealthyFile,
		Changed: storeTime(e.Changed), Notified: e.Notified, Past: e.Past, Where: e.Where, CauseAdvice: e.CauseAdvice, OwnAdvice: e.OwnAdvice,
		Watcher: string(e.Watcher), Revision: a.Revision, NeedsAccept: a.NeedsAccept,
		Causes: a.Causes, Quantities: a.Quantities,
	}
	if ack := a.Acknowledgement; ack != nil {
		stored.Acknowledgement = &storedAcknowledgement{Time: storeTime(ack.Time), By: ack.By, Comment: ack.Comment, Revision: ack.Revision}
	}
	return stored
}

func (s storedAlarm) restore() *openAlarm {
	a := Alarm{
		ID: s.ID, Structure: s.Structure, Kind: Kind(s.Kind), Subject: s.Subject, Severity: Severity(s.Severity), State: State(s.State),
		Start: s.Start.restore(), Since: s.Since.restore(), Message: s.Message, Advice: s.Advice,
		Modes:    s.Modes,
		Places:   s.Places,
		Channels: s.Channels, Muted: s.Muted, File: s.File, HealthyFile: s.HealthyFile, Revision: s.Revision, NeedsAccept: s.NeedsAccept,
		Causes: s.Causes, Quantities: s.Quantities,
	}
	if ack := s.Acknowledgement; ack != nil {
		a.Acknowledgement = &Acknowledgement{Time: ack.Time.restore(), By: ack.By, Comment: ack.Comment, Revision: ack.Revision}
	}
	return &openAlarm{
		Alarm: a, Watcher: watcherName(s.Watcher), Changed: s.Changed.restore(), Notified: s.Notified, Past: s.Past,
		Where: s.Where, CauseAdvice: s.CauseAdvice, OwnAdvice: s.OwnAdvice,
	}
}
