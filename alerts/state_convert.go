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
	t, e, a := &s.tracker, &s.event, &s.amplitude
	storeResult := func(r pastResult) storedResult { return storedResult(r) }
	return storedState{
		Channels: s.channels, RateHz: s.rateHz, Alarms: s.alarms.store(), Timeline: s.timeline.store(),
		Tracker: storedTracker{
			Tracks: convertAll(t.Tracks, storeTrack), Candidates: convertAll(t.Candidates, storeTrack), LastID: t.LastID, Age: t.Age, Strays: t.Strays,
		},
		Baseline: s.baseline.store(), LastBaseline: s.lastBaseline, Settings: settings,
		Sensors: convertAll(s.sensors, sensor.store), Sources: convertAll(s.sources, source.store),
		Silence: storedSilence{Latch: storedLatch(s.silence.Latch), NoModes: s.silence.NoModes},
		Event: storedEvent{
			Recent: convertAll(e.Recent, storeResult), End: e.End, Shocks: e.Shocks,
			Before: storedResult(e.Before), After: convertAll(e.After, storeResult), Lead: e.Lead,
		},
		Amplitude: storedAmplitude{Latch: storedLatch(a.Latch), Channel: a.Channel, Peak: a.Peak, Limit: a.Limit},
	}
}

func (s storedState) restore() (state, error) {
	settings := map[int]modeSettings{}
	for id, v := range s.Settings {
		settings[id] = modeSettings(v)
	}
	t, e, a := &s.Tracker, &s.Event, &s.Amplitude
	restoreResult := func(r storedResult) pastResult { return pastResult(r) }
	baseline, err := s.Baseline.restore()
	return state{
		channels: s.Channels, rateHz: s.RateHz, alarms: s.Alarms.restore(), timeline: new(s.Timeline.restore()),
		tracker: track.Tracker{
			Tracks: convertAll(t.Tracks, storedTrack.restore), Candidates: convertAll(t.Candidates, storedTrack.restore), LastID: t.LastID, Age: t.Age, Strays: t.Strays,
		},
		baseline: baseline, lastBaseline: s.LastBaseline, settings: settings,
		sensors: convertAll(s.Sensors, storedSensor.restore), sources: convertAll(s.Sources, storedSource.restore),
		silence: silenceWatch{Latch: latch(s.Silence.Latch), NoModes: s.Silence.NoModes},
		event: eventWatch{
			Recent: convertAll(e.Recent, restoreResult), End: e.End, Shocks: e.Shocks,
			Before: pastResult(e.Before), After: convertAll(e.After, restoreResult), Lead: e.Lead,
		},
		amplitude: amplitudeWatch{Latch: latch(a.Latch), Channel: a.Channel, Peak: a.Peak, Limit: a.Limit},
	}, err
}

func (s *alarmSet) store() storedAlarms {
	stored := storedAlarms{Open: convertAll(s.Open, (*openAlarm).store), Raised: s.Raised, Muting: s.Muting}
	if m := s.Mute; m != nil {
		stored.Mute = &storedMute{From: storeTime(m.From), Until: storeTime(m.Until), Reason: m.Reason}
	}
	return stored
}

func (s storedAlarms) restore() *alarmSet {
	set := &alarmSet{Open: convertAll(s.Open, storedAlarm.restore), Raised: s.Raised, Muting: s.Muting}
	if m := s.Mute; m != nil {
		set.Mute = &Mute{From: m.From.restore(), Until: m.Until.restore(), Reason: m.Reason}
	}
	return set
}

func (e *openAlarm) store() storedAlarm {
	a := &e.Alarm
	stored := storedAlarm{
		ID: a.ID, Structure: a.Structure, Kind: string(a.Kind), Subject: a.Subject, Severity: string(a.Severity), State: string(a.State),
		Start: storeTime(a.Start), Since: storeTime(a.Since), Message: a.Message, Advice: a.Advice,
		Modes:    convertAll(a.Modes, func(c ModeChange) storedModeChange { return storedModeChange(c) }),
		Places:   convertAll(a.Places, func(p Place) storedPlace { return storedPlace(p) }),
		Channels: a.Channels, Muted: a.Muted, File: a.File, HealthyFile: a.HealthyFile,
		Changed: storeTime(e.Changed), Notified: e.Notified, Past: e.Past, Where: e.Where,
	}
	if ack := a.Acknowledgement; ack != nil {
		stored.Acknowledgement = &storedAcknowledgement{Time: storeTime(ack.Time), By: ack.By, Comment: ack.Comment}
	}
	return stored
}

func (s storedAlarm) restore() *openAlarm {
	a := Alarm{
		ID: s.ID, Structure: s.Structure, Kind: Kind(s.Kind), Subject: s.Subject, Severity: Severity(s.Severity), State: State(s.State),
		Start: s.Start.restore(), Since: s.Since.restore(), Message: s.Message, Advice: s.Advice,
		Modes:    convertAll(s.Modes, func(c storedModeChange) ModeChange { return ModeChange(c) }),
		Places:   convertAll(s.Places, func(p storedPlace) Place { return Place(p) }),
		Channels: s.Channels, Muted: s.Muted, File: s.File, HealthyFile: s.HealthyFile,
	}
	if ack := s.Acknowledgement; ack != nil {
		a.Acknowledgement = &Acknowledgement{Time: ack.Time.restore(), By: ack.By, Comment: ack.Comment}
	}
	return &openAlarm{Alarm: a, Changed: s.Changed.restore(), Notified: s.Notified, Past: s.Past, Where: s.Where}
}

func storeTrack(t track.Track) storedTrack {
	stored := storedTrack{
		ID: t.ID, Position: t.Position, Variance: t.Variance, Shape: storedShape(t.Shape), Age: t.Age, Hits: t.Hits, Missed: t.Missed,
		Seen: t.Seen, Carried: t.Carried, Leap: t.Leap, Proof: t.Proof, Longest: t.Longest, Usual: t.Usual,
	}
	if o := t.Origin; o != nil {
		stored.Origin = &storedOrigin{Position: o.Position, Shape: storedShape(o.Shape), Age: o.Age}
	}
	return stored
}

func (s storedTrack) restore() track.Track {
	t := track.Track{
		ID: s.ID, Position: s.Position, Variance: s.Variance, Shape: track.Shape(s.Shape), Age: s.Age, Hits: s.Hits, Missed: s.Missed,
		Seen: s.Seen, Carried: s.Carried, Leap: s.Leap, Proof: s.Proof, Longest: s.Longest, Usual: s.Usual,
	}
	if o := s.Origin; o != nil {
		t.Origin = &track.Origin{Position: o.Position, Shape: track.Shape(o.Shape), Age: o.Age}
	}
	return t
}

func (b *baseline) store() storedBaseline {
	return storedBaseline{
		Number: b.Number, Start: storeTime(b.Start), Latest: storeTime(b.Latest), ArmedAt: storeTime(b.ArmedAt),
		Covered: b.Covered, Windows: b.Windows, Armed: b.Armed, Modes: convertAll(b.Modes, learntMode.store),
		Frequencies: b.storeFrequencies(), Locating: storedLocating(b.Locating),
	}
}

func (s storedBaseline) restore() (*baseline, error) {
	frequencies, err := s.Frequencies.restore()
	return &baseline{
		Number: s.Number, Start: s.Start.restore(), Latest: s.Latest.restore(), ArmedAt: s.ArmedAt.restore(),
		Covered: s.Covered, Windows: s.Windows, Armed: s.Armed, Modes: convertAll(s.Modes, storedLearnt.restore),
		frequencyWatch: frequencies, Locating: locating(s.Locating),
	}, err
}

func (m learntMode) store() storedLearnt {
	s, p := &m.Shape, &m.Presence
	return storedLearnt{
		ID: m.ID, Hz: m.Hz, Damping: m.Damping, DampingWindows: m.DampingWindows, Late: m.Late, LocalTo: m.LocalTo,
		Shape: storedShapeWatch{
			Baseline: storedShape(s.Baseline), Recent: storedShape(s.Recent), Scatter: s.Scatter, Windows: s.Windows,
			Unlike: s.Unlike, UnlikeSince: s.UnlikeSince, Latch: storedLatch(s.Latch), MAC: s.MAC, Differences: s.Differences,
			Reported: s.Reported, Unverifiable: s.Unverifiable,
		},
		Presence: storedPresence{
			Windows: p.Windows, Seen: p.Seen, Absent: p.Absent, Longest: p.Longest, AbsentFor: p.AbsentFor,
			LastSeen: p.LastSeen, Latch: storedLatch(p.Latch), Warned: p.Warned,
		},
		Since: storedModeMean{Windows: m.Since.Windows, Percent: m.Since.Percent, Shape: storedShape(m.Since.Shape)},
	}
}

func (m storedLearnt) restore() learntMode {
	s, p := &m.Shape, &m.Presence
	return learntMode{
		ID: m.ID, Hz: m.Hz, Damping: m.Damping, DampingWindows: m.DampingWindows, Late: m.Late, LocalTo: m.LocalTo,
		Shape: shapeWatch{
			Baseline: track.Shape(s.Baseline), Recent: track.Shape(s.Recent), Scatter: s.Scatter, Windows: s.Windows,
			Unlike: s.Unlike, UnlikeSince: s.UnlikeSince, Latch: latch(s.Latch), MAC: s.MAC, Differences: s.Differences,
			Reported: s.Reported, Unverifiable: s.Unverifiable,
		},
		Presence: presenceWatch{
			Windows: p.Windows, Seen: p.Seen, Absent: p.Absent, Longest: p.Longest, AbsentFor: p.AbsentFor,
			LastSeen: p.LastSeen, Latch: latch(p.Latch), Warned: p.Warned,
		},
		Since: modeMean{Windows: m.Since.Windows, Percent: m.Since.Percent, Shape: track.Shape(m.Since.Shape)},
	}
}

func (s sensor) store() storedSensor {
	return storedSensor{
		Fault: string(s.Fault), Faulty: s.Faulty, Since: s.Since, Latch: storedLatch(s.Latch), Ringing: storedLatch(s.Ringing),
		Slipping: storedLatch(s.Slipping), Change: storedChannelChange(s.Change), Reported: int(s.Reported),
	}
}

func (s storedSensor) restore() sensor {
	return sensor{
		Fault: window.Fault(s.Fault), Faulty: s.Faulty, Since: s.Since, Latch: latch(s.Latch), Ringing: latch(s.Ringing),
		Slipping: latch(s.Slipping), Change: channelChange(s.Change), Reported: cause(s.Reported),
	}
}

func (s source) store() storedSource {
	return storedSource{Subject: s.Subject, Heard: s.Heard, Missed: storedStreak(s.Missed), Repeated: storedStreak(s.Repeated), Celsius: s.Celsius, Latch: storedLatch(s.Latch)}
}

func (s storedSource) restore() source {
	return source{Subject: s.Subject, Heard: s.Heard, Missed: streak(s.Missed), Repeated: streak(s.Repeated), Celsius: s.Celsius, Latch: latch(s.Latch)}
}
