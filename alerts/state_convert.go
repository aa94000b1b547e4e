package alerts

import (
	"modald/alerts/internal/track"
	"modald/window"
)

// This file carries the live structs to and from their stored forms. Where the two
// have the same fields they are converted, which stops compiling when one changes.

func convertAll[From, To any](from []From, convert func(From) To) (to []To) {
	for _, v := range from {
		to = append(to, convert(v))
	}
	return to
}

func (s *state) store() storedState {
	settings := map[int]storedModeSettings{}
	for id, v := range s.settings {
		settings[id] = storedModeSettings(v)
	}
	e, a := &s.event, &s.amplitude
	storeResult := func(r pastResult) storedResult { return storedResult(r) }
	return storedState{
		Channels: s.channels, RateHz: s.rateHz, Alarms: s.alarms.store(), Timeline: s.timeline.store(),
		Tracker:  storeTracker(&s.tracker),
		Baseline: s.baseline.store(), LastBaseline: s.lastBaseline, Settings: settings,
		Sensors: convertAll(s.sensors, sensor.store), Sources: convertAll(s.sources, source.store),
		Silence: storedSilence{NoModes: s.silence.NoModes},
		Event: storedEvent{
			Recent: convertAll(e.Recent, storeResult), End: e.End, Shocks: e.Shocks,
			Before: storedResult(e.Before), After: convertAll(e.After, storeResult), Lead: e.Lead, Start: e.Start, Ratio: e.Ratio,
			Quantities: storeQuantities(e.Quantities), Unfinished: e.Unfinished, Unmeasured: e.Unmeasured, Compared: e.Compared, Lowered: e.Lowered,
		},
		Amplitude:  storedAmplitude{Channel: a.Channel, Peak: a.Peak, Limit: a.Limit},
		References: convertAll(s.references, reference.store),
		Accepted:   convertAll(s.accepted, func(a acceptance) storedAcceptance { return storedAcceptance{a.ID, storeTime(a.Time), a.Before} }),
	}
}

func (s storedState) restore() (state, error) {
	settings := map[int]modeSettings{}
	for id, v := range s.Settings {
		settings[id] = modeSettings(v)
	}
	e, a := &s.Event, &s.Amplitude
	restoreResult := func(r storedResult) pastResult { return pastResult(r) }
	baseline, err := s.Baseline.restore()
	return state{
		channels: s.Channels, rateHz: s.RateHz, alarms: s.Alarms.restore(), timeline: new(s.Timeline.restore()),
		tracker:  s.Tracker.restore(),
		baseline: baseline, lastBaseline: s.LastBaseline, settings: settings,
		sensors: convertAll(s.Sensors, storedSensor.restore), sources: convertAll(s.Sources, storedSource.restore),
		silence: silenceWatch{NoModes: s.Silence.NoModes},
		event: eventWatch{
			Recent: convertAll(e.Recent, restoreResult), End: e.End, Shocks: e.Shocks,
			Before: pastResult(e.Before), After: convertAll(e.After, restoreResult), Lead: e.Lead, Start: e.Start, Ratio: e.Ratio,
			Quantities: restoreQuantities(e.Quantities), Unfinished: e.Unfinished, Unmeasured: e.Unmeasured, Compared: e.Compared, Lowered: e.Lowered,
		},
		amplitude:  amplitudeWatch{Channel: a.Channel, Peak: a.Peak, Limit: a.Limit},
		references: convertAll(s.References, storedReference.restore),
		accepted:   convertAll(s.Accepted, func(a storedAcceptance) acceptance { return acceptance{a.ID, a.Time.restore(), a.Before} }),
	}, err
}

func (s *alarmSet) store() storedAlarms {
	storeMute := func(m Mute) storedMute { return storedMute{storeTime(m.From), storeTime(m.Until), m.Reason} }
	return storedAlarms{
		Open: convertAll(s.Open, (*openAlarm).store), Raised: s.Raised,
		Standing: convertAll(s.Standing, func(st *standing) storedStanding {
			return storedStanding{string(st.Watcher), st.Subject, storedLatch(st.Latch)}
		}),
		Mutes: convertAll(s.Set, storeMute), EndedEarly: convertAll(s.EndedEarly, storeMute), Muting: s.Muting,
	}
}

func (s storedAlarms) restore() *alarmSet {
	restoreMute := func(m storedMute) Mute { return Mute{m.From.restore(), m.Until.restore(), m.Reason} }
	return &alarmSet{
		Open: convertAll(s.Open, storedAlarm.restore), Raised: s.Raised,
		Standing: convertAll(s.Standing, func(st storedStanding) *standing {
			return &standing{watcherName(st.Watcher), st.Subject, latch(st.Latch)}
		}),
		mutes: mutes{Set: convertAll(s.Mutes, restoreMute), EndedEarly: convertAll(s.EndedEarly, restoreMute), Muting: s.Muting},
	}
}

func (e *openAlarm) store() storedAlarm {
	a := &e.Alarm
	stored := storedAlarm{
		ID: a.ID, Structure: a.Structure, Kind: string(a.Kind), Subject: a.Subject, Severity: string(a.Severity), State: string(a.State),
		Start: storeTime(a.Start), Since: storeTime(a.Since), Message: a.Message, Advice: a.Advice,
		Modes:    convertAll(a.Modes, func(c ModeChange) storedModeChange { return storedModeChange(c) }),
		Places:   convertAll(a.Places, func(p Place) storedPlace { return storedPlace(p) }),
		Channels: a.Channels, Muted: a.Muted, File: a.File, HealthyFile: a.HealthyFile,
		Changed: storeTime(e.Changed), Notified: e.Notified, Past: e.Past, Where: e.Where, CauseAdvice: e.CauseAdvice, OwnAdvice: e.OwnAdvice,
		Watcher: string(e.Watcher), Revision: a.Revision, NeedsAccept: a.NeedsAccept,
		Causes: convertAll(a.Causes, func(c Cause) storedCause { return storedCause(c) }), Quantities: storeQuantities(a.Quantities),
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
		Modes:    convertAll(s.Modes, func(c storedModeChange) ModeChange { return ModeChange(c) }),
		Places:   convertAll(s.Places, func(p storedPlace) Place { return Place(p) }),
		Channels: s.Channels, Muted: s.Muted, File: s.File, HealthyFile: s.HealthyFile, Revision: s.Revision, NeedsAccept: s.NeedsAccept,
		Causes: convertAll(s.Causes, func(c storedCause) Cause { return Cause(c) }), Quantities: restoreQuantities(s.Quantities),
	}
	if ack := s.Acknowledgement; ack != nil {
		a.Acknowledgement = &Acknowledgement{Time: ack.Time.restore(), By: ack.By, Comment: ack.Comment, Revision: ack.Revision}
	}
	return &openAlarm{
		Alarm: a, Watcher: watcherName(s.Watcher), Changed: s.Changed.restore(), Notified: s.Notified, Past: s.Past,
		Where: s.Where, CauseAdvice: s.CauseAdvice, OwnAdvice: s.OwnAdvice,
	}
}

func storeQuantities(from []Quantity) []storedQuantity {
	return convertAll(from, func(q Quantity) storedQuantity { return storedQuantity(q) })
}

func restoreQuantities(from []storedQuantity) []Quantity {
	return convertAll(from, func(q storedQuantity) Quantity { return Quantity(q) })
}

func (s sensor) store() storedSensor {
	return storedSensor{Fault: string(s.Fault), Faulty: s.Faulty, Since: s.Since, LastFault: s.LastFault, MayBeNumb: s.MayBeNumb, Change: storedChannelChange(s.Change)}
}

func (s storedSensor) restore() sensor {
	return sensor{Fault: window.Fault(s.Fault), Faulty: s.Faulty, Since: s.Since, LastFault: s.LastFault, MayBeNumb: s.MayBeNumb, Change: channelChange(s.Change)}
}

func (s *shapeWatch) store() storedShapeWatch {
	return storedShapeWatch{
		Baseline: storedShape(s.Baseline), Recent: storedShape(s.Recent), Scatter: s.Scatter, Windows: s.Windows,
		Unlike: s.Unlike, UnlikeSince: s.UnlikeSince, Latch: storedLatch(s.Latch), MAC: s.MAC, Differences: s.Differences,
		Reported: s.Reported, Unverifiable: s.Unverifiable,
	}
}

func (s *storedShapeWatch) restore() shapeWatch {
	return shapeWatch{
		Baseline: track.Shape(s.Baseline), Recent: track.Shape(s.Recent), Scatter: s.Scatter, Windows: s.Windows,
		Unlike: s.Unlike, UnlikeSince: s.UnlikeSince, Latch: latch(s.Latch), MAC: s.MAC, Differences: s.Differences,
		Reported: s.Reported, Unverifiable: s.Unverifiable,
	}
}

func (r reference) store() storedReference {
	return storedReference{storedQuantity(r.Latest), r.Celsius, r.Warmed, r.Windows, r.LearntHours, r.Mean, r.MeanC, r.SumCC, r.SumCV, r.Beyond, r.Missed, r.MissedHours}
}

func (r storedReference) restore() reference {
	return reference{Quantity(r.Latest), r.Celsius, r.Warmed, r.Windows, r.LearntHours, r.Mean, r.MeanC, r.SumCC, r.SumCV, r.Beyond, r.Missed, r.MissedHours}
}
