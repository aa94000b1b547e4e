package alerts

import (
	"encoding/json"
	"time"

	"modald/alerts/internal/track"
)

// storedState is version 3 of the saved state. It points into a state, which JSON is thus written from and read into.
//
// The JSON names under it are what is on users' disks: never rename one, or change its meaning or unit.
// A new field makes a new version, with a migration unless it reads rightly as zero.
// The files in testdata/v2 and v3 list the names, and a test holds the types to them.
//
// An hour is one on the timeline, and windows are counted as if they did not overlap. Slices by
// channel follow "channels", and "modes" and the frequencies by mode follow "tracks".
type storedState struct {
	Channels     *[]string             `json:"channels"`
	RateHz       *float64              `json:"rate_hz"`
	Alarms       storedAlarms          `json:"alarms"`
	Timeline     *timeline             `json:"timeline"`
	Tracker      *track.Tracker        `json:"tracker"`
	Baseline     *baseline             `json:"baseline"`
	LastBaseline *int                  `json:"last_baseline"`
	Settings     *map[int]modeSettings `json:"mode_settings"`
	Sensors      *[]sensor             `json:"sensors"`
	Sources      *[]source             `json:"sources"`
	Silence      *silenceWatch         `json:"silence"`
	Event        *eventWatch           `json:"event"`
	Amplitude    *amplitudeWatch       `json:"amplitude"`
	References   *[]reference          `json:"references"`
	Accepted     *[]acceptance         `json:"accepted"`
}

func (s *state) stored() storedState {
	return storedState{
		&s.channels, &s.rateHz, s.alarms.store(), &s.timeline, &s.tracker, &s.baseline, &s.lastBaseline, &s.settings,
		&s.sensors, &s.sources, &s.silence, &s.event, &s.amplitude, &s.references, &s.accepted,
	}
}

// storedTime is stored as the seconds and nanoseconds since 1970. Unlike RFC 3339 that holds whatever year a wrong clock gives.
type storedTime struct{ time.Time }

func (t storedTime) MarshalJSON() ([]byte, error) {
	return json.Marshal([2]int64{t.Unix(), int64(t.Nanosecond())})
}

func (t *storedTime) UnmarshalJSON(text []byte) error {
	var unix [2]int64
	err := json.Unmarshal(text, &unix)
	t.Time = time.Unix(unix[0], unix[1]).UTC()
	return err
}

// storedAlarms is an alarmSet in which a storedTime hides each time of the published types.
type storedAlarms struct {
	alarmSet
	Open       []storedAlarm `json:"open"`
	Set        []storedMute  `json:"mutes,omitempty"`
	EndedEarly []storedMute  `json:"ended_mutes,omitempty"`
}

func (s *alarmSet) store() storedAlarms {
	return storedAlarms{*s, convertAll(s.Open, (*openAlarm).store), convertAll(s.Set, Mute.store), convertAll(s.EndedEarly, Mute.store)}
}

func (s storedAlarms) restore() alarmSet {
	set := s.alarmSet
	set.Open, set.Set, set.EndedEarly = convertAll(s.Open, storedAlarm.restore), convertAll(s.Set, storedMute.restore), convertAll(s.EndedEarly, storedMute.restore)
	return set
}

type storedMute struct {
	From   storedTime `json:"from"`
	Until  storedTime `json:"until"`
	Reason string     `json:"reason"`
}

func (m Mute) store() storedMute {
	return storedMute{storedTime{m.From}, storedTime{m.Until}, m.Reason}
}
func (m storedMute) restore() Mute { return Mute{m.From.Time, m.Until.Time, m.Reason} }

type storedAlarm struct {
	openAlarm
	Start           storedTime             `json:"start"`
	Since           storedTime             `json:"since"`
	Acknowledgement *storedAcknowledgement `json:"acknowledgement,omitempty"`
}

type storedAcknowledgement struct {
	Acknowledgement
	Time storedTime `json:"time"`
}

func (e *openAlarm) store() storedAlarm {
	s := storedAlarm{openAlarm: *e, Start: storedTime{e.Start}, Since: storedTime{e.Since}}
	if ack := e.Acknowledgement; ack != nil {
		s.Acknowledgement = &storedAcknowledgement{*ack, storedTime{ack.Time}}
	}
	return s
}

func (s storedAlarm) restore() *openAlarm {
	e := &s.openAlarm
	e.Start, e.Since = s.Start.Time, s.Since.Time
	if ack := s.Acknowledgement; ack != nil {
		ack.Acknowledgement.Time, e.Acknowledgement = ack.Time.Time, &ack.Acknowledgement
	}
	return e
}

func convertAll[From, To any](from []From, convert func(From) To) (to []To) {
	for _, v := range from {
		to = append(to, convert(v))
	}
	return to
}
