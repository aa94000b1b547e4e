package alerts

import (
	"time"

	"modald/alerts/internal/track"
)

// storedState is version 3 of the saved state. The JSON names under it, also those on live structs, are what is on users' disks:
// never rename one, or change its meaning or unit. A new field makes a new version, with a migration
// unless it reads rightly as zero. The Go names may change freely.
// The files in testdata/v2 and v3 list the names, and a test holds the types to them.
//
// An hour is one on the timeline, and windows are counted as if they did not overlap. Slices by
// channel follow "channels", and "modes" and the frequencies by mode follow "tracks".

type storedState struct {
	Channels     []string             `json:"channels"`
	RateHz       float64              `json:"rate_hz"`
	Alarms       storedAlarms         `json:"alarms"`
	Timeline     timeline             `json:"timeline"`
	Tracker      track.Tracker        `json:"tracker"`
	Baseline     storedBaseline       `json:"baseline"`
	LastBaseline int                  `json:"last_baseline"`
	Settings     map[int]modeSettings `json:"mode_settings,omitempty"`
	Sensors      []sensor             `json:"sensors"`
	Sources      []source             `json:"sources,omitempty"`
	Silence      silenceWatch         `json:"silence,omitzero"`
	Event        eventWatch           `json:"event"`
	Amplitude    amplitudeWatch       `json:"amplitude,omitzero"`
	References   []reference          `json:"references,omitempty"`
	Accepted     []acceptance         `json:"accepted,omitempty"`
}

// storedTime is the seconds and nanoseconds since 1970. Unlike RFC 3339 it holds whatever year a wrong clock gives.
type storedTime [2]int64

func storeTime(t time.Time) storedTime { return storedTime{t.Unix(), int64(t.Nanosecond())} }

func (t storedTime) restore() time.Time { return time.Unix(t[0], t[1]).UTC() }

type storedAlarms struct {
	Open       []storedAlarm `json:"open"`
	Standing   []*standing   `json:"standing,omitempty"`
	Raised     int64         `json:"raised"`
	Mutes      []storedMute  `json:"mutes,omitempty"`
	EndedEarly []storedMute  `json:"ended_mutes,omitempty"`
	Muting     bool          `json:"muting,omitzero"`
}

type storedMute struct {
	From   storedTime `json:"from"`
	Until  storedTime `json:"until"`
	Reason string     `json:"reason"`
}

// storedAlarm is an Alarm under its published names, but with times that can always be stored, and the rest of an openAlarm.
type storedAlarm struct {
	Alarm
	Start           storedTime             `json:"start"`
	Since           storedTime             `json:"since"`
	Acknowledgement *storedAcknowledgement `json:"acknowledgement,omitempty"`
	Changed         storedTime             `json:"changed"`
	Notified        bool                   `json:"notified"`
	Past            bool                   `json:"past,omitzero"`
	Watcher         watcherName            `json:"watcher"`
	Where           string                 `json:"place_sentence,omitzero"`
	CauseAdvice     string                 `json:"cause_advice,omitzero"`
	OwnAdvice       string                 `json:"own_advice,omitzero"`
}

type storedAcknowledgement struct {
	Acknowledgement
	Time storedTime `json:"time"`
}
