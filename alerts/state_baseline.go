package alerts

import (
	"time"

	"modald/alerts/internal/track"
)

// This file is the stored form of what has been learnt. The rules in state_schema.go hold for it.

type storedTracker struct {
	Tracks     []storedTrack `json:"tracks"`
	Candidates []storedTrack `json:"candidates,omitempty"`
	LastID     int           `json:"last_id"`
	Age        float64       `json:"age_windows"`
	Strays     float64       `json:"strays_per_window"`
}

// A position is 100 ln(f / 1 Hz).
type storedTrack struct {
	ID       int           `json:"id"`
	Position float64       `json:"position"`
	Variance float64       `json:"variance"`
	Shape    storedShape   `json:"shape"`
	Age      float64       `json:"age_windows"`
	Hits     float64       `json:"seen_windows"`
	Missed   float64       `json:"absent_windows"`
	Seen     float64       `json:"seen_ratio"`
	Carried  float64       `json:"carried_percent"`
	Leap     float64       `json:"leap_percent"`
	Proof    float64       `json:"proof_windows"`
	Longest  float64       `json:"longest_absence_windows"`
	Usual    float64       `json:"seen_ratio_at_last_sighting"`
	Origin   *storedOrigin `json:"origin,omitempty"`
}

type storedOrigin struct {
	Position float64     `json:"position"`
	Shape    storedShape `json:"shape"`
	Age      float64     `json:"age_windows"`
}

type storedBaseline struct {
	Number      int               `json:"number"`
	Start       storedTime        `json:"start"`
	Latest      storedTime        `json:"latest"`
	ArmedAt     storedTime        `json:"armed_at"`
	Covered     time.Duration     `json:"covered_ns"`
	Windows     int64             `json:"results"`
	Armed       bool              `json:"armed"`
	Modes       []storedLearnt    `json:"modes"`
	Frequencies storedFrequencies `json:"frequencies"`
	Locating    storedLocating    `json:"locating,omitzero"`
}

type storedLearnt struct {
	ID             int              `json:"id"`
	Hz             float64          `json:"latest_hz"`
	Damping        float64          `json:"damping_ratio"`
	DampingWindows float64          `json:"damping_windows"`
	Late           bool             `json:"late,omitzero"`
	LocalTo        string           `json:"local_to,omitzero"`
	Shape          storedShapeWatch `json:"shape"`
	Presence       storedPresence   `json:"presence"`
	Since          storedModeMean   `json:"since_alarm,omitzero"`
}

type storedPresence struct {
	Windows   float64       `json:"windows"`
	Seen      float64       `json:"seen_windows"`
	Absent    float64       `json:"absent_windows"`
	Longest   float64       `json:"longest_absence_windows"`
	AbsentFor time.Duration `json:"absent_ns"`
	LastSeen  float64       `json:"last_seen_hour"`
	Latch     storedLatch   `json:"lost,omitzero"`
	Warned    bool          `json:"warned,omitzero"`
}

type storedSource struct {
	Subject  string       `json:"subject"`
	Heard    bool         `json:"heard"`
	Missed   storedStreak `json:"missed,omitzero"`
	Repeated storedStreak `json:"repeated,omitzero"`
	Doubted  storedStreak `json:"doubted,omitzero"`
	Celsius  float64      `json:"celsius"`
	Latch    storedLatch  `json:"overdue,omitzero"` // up to version 2
}

type storedStreak struct {
	Windows float64       `json:"windows"`
	Since   float64       `json:"since_hour"`
	Covered time.Duration `json:"covered_ns"`
}

func storeTracker(t *track.Tracker) storedTracker {
	return storedTracker{Tracks: convertAll(t.Tracks, storeTrack), Candidates: convertAll(t.Candidates, storeTrack), LastID: t.LastID, Age: t.Age, Strays: t.Strays}
}

func (t storedTracker) restore() track.Tracker {
	return track.Tracker{
		Tracks: convertAll(t.Tracks, storedTrack.restore), Candidates: convertAll(t.Candidates, storedTrack.restore), LastID: t.LastID, Age: t.Age, Strays: t.Strays,
	}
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
	p := &m.Presence
	return storedLearnt{
		ID: m.ID, Hz: m.Hz, Damping: m.Damping, DampingWindows: m.DampingWindows, Late: m.Late, LocalTo: m.LocalTo,
		Shape: m.Shape.store(),
		Presence: storedPresence{
			Windows: p.Windows, Seen: p.Seen, Absent: p.Absent, Longest: p.Longest, AbsentFor: p.AbsentFor,
			LastSeen: p.LastSeen, Latch: storedLatch(p.Latch), Warned: p.Warned,
		},
		Since: m.Since.store(),
	}
}

func (m storedLearnt) restore() learntMode {
	p := &m.Presence
	return learntMode{
		ID: m.ID, Hz: m.Hz, Damping: m.Damping, DampingWindows: m.DampingWindows, Late: m.Late, LocalTo: m.LocalTo,
		Shape: m.Shape.restore(),
		Presence: presenceWatch{
			Windows: p.Windows, Seen: p.Seen, Absent: p.Absent, Longest: p.Longest, AbsentFor: p.AbsentFor,
			LastSeen: p.LastSeen, Latch: latch(p.Latch), Warned: p.Warned,
		},
		Since: m.Since.restore(),
	}
}

func (s source) store() storedSource {
	return storedSource{Subject: s.Subject, Heard: s.Heard, Missed: storedStreak(s.Missed), Repeated: storedStreak(s.Repeated), Doubted: storedStreak(s.Doubted), Celsius: s.Celsius}
}

func (s storedSource) restore() source {
	return source{Subject: s.Subject, Heard: s.Heard, Missed: streak(s.Missed), Repeated: streak(s.Repeated), Doubted: streak(s.Doubted), Celsius: s.Celsius}
}
