package alerts

import "time"

// This file is version 2 of the saved state. Its JSON names are what is on users' disks: never
// rename one, or change its meaning or unit. A new field must read rightly as zero. Anything
// else is a new version, with a migration. The Go names and the live structs may change freely.
// testdata/v2/fields.txt lists the names, and a test holds the types to it.
//
// An hour is one on the timeline, and windows are counted as if they did not overlap. Slices by
// channel follow "channels", and "modes" and the frequencies by mode follow "tracks".

type storedState struct {
	Channels     []string                   `json:"channels"`
	RateHz       float64                    `json:"rate_hz"`
	Alarms       storedAlarms               `json:"alarms"`
	Timeline     storedTimeline             `json:"timeline"`
	Tracker      storedTracker              `json:"tracker"`
	Baseline     storedBaseline             `json:"baseline"`
	LastBaseline int                        `json:"last_baseline"`
	Settings     map[int]storedModeSettings `json:"mode_settings,omitempty"`
	Sensors      []storedSensor             `json:"sensors"`
	Sources      []storedSource             `json:"sources,omitempty"`
	Silence      storedSilence              `json:"silence,omitzero"`
	Event        storedEvent                `json:"event"`
	Amplitude    storedAmplitude            `json:"amplitude,omitzero"`
}

// storedTime is the seconds and nanoseconds since 1970. Unlike RFC 3339 it holds whatever year a wrong clock gives.
type storedTime [2]int64

func storeTime(t time.Time) storedTime { return storedTime{t.Unix(), int64(t.Nanosecond())} }

func (t storedTime) restore() time.Time { return time.Unix(t[0], t[1]).UTC() }

type storedAlarms struct {
	Open   []storedAlarm `json:"open"`
	Raised int64         `json:"raised"`
	Mute   *storedMute   `json:"mute,omitempty"`
	Muting bool          `json:"muting,omitzero"`
}

type storedMute struct {
	From   storedTime `json:"from"`
	Until  storedTime `json:"until"`
	Reason string     `json:"reason"`
}

type storedAlarm struct {
	ID              string                 `json:"id"`
	Structure       string                 `json:"structure"`
	Kind            string                 `json:"kind"`
	Subject         string                 `json:"subject"`
	Severity        string                 `json:"severity"`
	State           string                 `json:"state"`
	Start           storedTime             `json:"start"`
	Since           storedTime             `json:"since"`
	Message         string                 `json:"message"`
	Advice          string                 `json:"advice"`
	Modes           []storedModeChange     `json:"modes,omitempty"`
	Channels        []string               `json:"channels,omitempty"`
	Acknowledgement *storedAcknowledgement `json:"acknowledgement,omitempty"`
	Muted           bool                   `json:"muted,omitzero"`
	File            string                 `json:"file,omitzero"`
	HealthyFile     string                 `json:"healthy_file,omitzero"`
	Places          []storedPlace          `json:"places,omitempty"`
	Changed         storedTime             `json:"changed"`
	Notified        bool                   `json:"notified"`
	Past            bool                   `json:"past,omitzero"`
	Where           string                 `json:"place_sentence,omitzero"`
}

type storedModeChange struct {
	ID           string  `json:"id"`
	ExpectedHz   float64 `json:"expected_hz"`
	MeasuredHz   float64 `json:"measured_hz"`
	DriftPercent float64 `json:"drift_percent"`
}

type storedAcknowledgement struct {
	Time    storedTime `json:"time"`
	By      string     `json:"by"`
	Comment string     `json:"comment"`
}

type storedPlace struct {
	FromM                float64 `json:"from_m"`
	ToM                  float64 `json:"to_m"`
	Probability          float64 `json:"probability"`
	StiffnessLossPercent float64 `json:"stiffness_loss_percent"`
}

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

type storedShape struct {
	Values  []float64 `json:"values,omitempty"`
	Weights []float64 `json:"weights,omitempty"`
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

type storedLocating struct {
	Windows float64 `json:"windows"`
	Next    float64 `json:"next_windows"`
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

type storedModeMean struct {
	Windows float64     `json:"windows"`
	Percent float64     `json:"drift_percent"`
	Shape   storedShape `json:"shape"`
}

type storedShapeWatch struct {
	Baseline     storedShape `json:"baseline"`
	Recent       storedShape `json:"recent"`
	Scatter      float64     `json:"mac_scatter"`
	Windows      float64     `json:"windows"`
	Unlike       float64     `json:"unlike_windows"`
	UnlikeSince  float64     `json:"unlike_since_hour"`
	Latch        storedLatch `json:"changed,omitzero"`
	MAC          float64     `json:"mac"`
	Differences  []float64   `json:"differences,omitempty"`
	Reported     float64     `json:"reported_change,omitzero"`
	Unverifiable bool        `json:"unverifiable,omitzero"`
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

type storedLatch struct {
	On       bool    `json:"on"`
	Since    float64 `json:"since_hour"`
	Last     float64 `json:"last_hour"`
	Released float64 `json:"released_hour"`
	Relapses int     `json:"relapses"`
}

type storedModeSettings struct {
	Label   string `json:"label"`
	Ignored bool   `json:"ignored"`
}

type storedSensor struct {
	Fault    string              `json:"fault,omitzero"`
	Faulty   int                 `json:"faulty_results,omitzero"`
	Since    float64             `json:"faulty_since_hour,omitzero"`
	Latch    storedLatch         `json:"faulty,omitzero"`
	Ringing  storedLatch         `json:"ringing,omitzero"`
	Slipping storedLatch         `json:"slipping,omitzero"`
	Change   storedChannelChange `json:"change,omitzero"`
	Reported int                 `json:"reported_causes,omitzero"`
}

type storedChannelChange struct {
	On    bool    `json:"on"`
	Since float64 `json:"since_hour"`
	Gain  float64 `json:"gain"`
	Back  float64 `json:"back_windows"`
}

type storedSource struct {
	Subject  string       `json:"subject"`
	Heard    bool         `json:"heard"`
	Missed   storedStreak `json:"missed,omitzero"`
	Repeated storedStreak `json:"repeated,omitzero"`
	Celsius  float64      `json:"celsius"`
	Latch    storedLatch  `json:"overdue,omitzero"`
}

type storedStreak struct {
	Windows float64       `json:"windows"`
	Since   float64       `json:"since_hour"`
	Covered time.Duration `json:"covered_ns"`
}

// The hours of storedSilence are the wall clock's.
type storedSilence struct {
	Latch   storedLatch `json:"silent"`
	NoModes bool        `json:"no_modes"`
}

type storedEvent struct {
	Recent []storedResult `json:"recent"`
	End    float64        `json:"end_hour,omitzero"`
	Shocks int            `json:"shocks,omitzero"`
	Before storedResult   `json:"before,omitzero"`
	After  []storedResult `json:"after,omitempty"`
	Lead   string         `json:"lead,omitzero"`
}

type storedResult struct {
	Hour        float64   `json:"hour"`
	FrequencyHz []float64 `json:"frequency_hz"`
}

type storedAmplitude struct {
	Latch   storedLatch `json:"over"`
	Channel string      `json:"channel"`
	Peak    float64     `json:"peak"`
	Limit   float64     `json:"limit"`
}
