package alerts

import "time"

// The stored types are version 3 of the saved state. Their JSON names are what is on users' disks:
// never rename one, or change its meaning or unit. A new field makes a new version, with a migration
// unless it reads rightly as zero. The Go names and the live structs may change freely.
// The files in testdata/v2 and v3 list the names, and a test holds the types to them.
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
	References   []storedReference          `json:"references,omitempty"`
	Accepted     []storedAcceptance         `json:"accepted,omitempty"`
}

type storedAcceptance struct {
	ID     string     `json:"id"`
	Time   storedTime `json:"time"`
	Before []byte     `json:"state_before"`
}

// storedTime is the seconds and nanoseconds since 1970. Unlike RFC 3339 it holds whatever year a wrong clock gives.
type storedTime [2]int64

func storeTime(t time.Time) storedTime { return storedTime{t.Unix(), int64(t.Nanosecond())} }

func (t storedTime) restore() time.Time { return time.Unix(t[0], t[1]).UTC() }

type storedAlarms struct {
	Open       []storedAlarm    `json:"open"`
	Standing   []storedStanding `json:"standing,omitempty"`
	Raised     int64            `json:"raised"`
	Mutes      []storedMute     `json:"mutes,omitempty"`
	EndedEarly []storedMute     `json:"ended_mutes,omitempty"`
	Muting     bool             `json:"muting,omitzero"`
	Mute       *storedMute      `json:"mute,omitempty"` // up to version 2
}

type storedStanding struct {
	Watcher string      `json:"watcher"`
	Subject string      `json:"subject"`
	Latch   storedLatch `json:"latch"`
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
	Watcher         string                 `json:"watcher"`
	Revision        int                    `json:"revision"`
	NeedsAccept     bool                   `json:"needs_accept,omitzero"`
	Causes          []storedCause          `json:"causes,omitempty"`
	Quantities      []storedQuantity       `json:"quantities,omitempty"`
	CauseAdvice     string                 `json:"cause_advice,omitzero"`
	OwnAdvice       string                 `json:"own_advice,omitzero"`
}

type storedCause struct {
	Kind        CauseKind `json:"kind"`
	FromM       float64   `json:"from_m"`
	ToM         float64   `json:"to_m"`
	Probability float64   `json:"probability"`
	SizePercent float64   `json:"size_percent"`
}

type storedQuantity struct {
	Name    QuantityName `json:"name"`
	Subject string       `json:"subject"`
	Value   float64      `json:"value"`
	SD      float64      `json:"sd"`
}

type storedModeChange struct {
	ID           string  `json:"id"`
	ExpectedHz   float64 `json:"expected_hz"`
	MeasuredHz   float64 `json:"measured_hz"`
	DriftPercent float64 `json:"drift_percent"`
}

type storedAcknowledgement struct {
	Time     storedTime `json:"time"`
	By       string     `json:"by"`
	Comment  string     `json:"comment"`
	Revision int        `json:"revision,omitzero"`
}

type storedPlace struct {
	FromM                float64 `json:"from_m"`
	ToM                  float64 `json:"to_m"`
	Probability          float64 `json:"probability"`
	StiffnessLossPercent float64 `json:"stiffness_loss_percent"`
}

type storedShape struct {
	Values  []float64 `json:"values,omitempty"`
	Weights []float64 `json:"weights,omitempty"`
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
	Fault     string              `json:"fault,omitzero"`
	Faulty    int                 `json:"faulty_results,omitzero"`
	Since     float64             `json:"faulty_since_hour,omitzero"`
	LastFault float64             `json:"last_fault_hour,omitzero"`
	Change    storedChannelChange `json:"change,omitzero"`
	MayBeNumb bool                `json:"may_be_numb,omitzero"`
	// The rest is up to version 2.
	Latch    storedLatch `json:"faulty,omitzero"`
	Ringing  storedLatch `json:"ringing,omitzero"`
	Slipping storedLatch `json:"slipping,omitzero"`
	Reported int         `json:"reported_causes,omitzero"`
}

type storedChannelChange struct {
	On      bool    `json:"on"`
	Since   float64 `json:"since_hour"`
	Gain    float64 `json:"gain"`
	Back    float64 `json:"back_windows"`
	With    string  `json:"with,omitzero"`
	Swapped bool    `json:"swapped,omitzero"`
	TurnDeg float64 `json:"turn_deg,omitzero"`
}

type storedSilence struct {
	Latch   storedLatch `json:"silent,omitzero"` // up to version 2
	NoModes bool        `json:"no_modes"`
}

type storedEvent struct {
	Recent     []storedResult   `json:"recent"`
	End        float64          `json:"end_hour,omitzero"`
	Shocks     int              `json:"shocks,omitzero"`
	Before     storedResult     `json:"before,omitzero"`
	After      []storedResult   `json:"after,omitempty"`
	Lead       string           `json:"lead,omitzero"`
	Start      float64          `json:"start_hour,omitzero"`
	Ratio      float64          `json:"peak_ratio,omitzero"`
	Quantities []storedQuantity `json:"quantities,omitempty"`
	Unfinished bool             `json:"unfinished,omitzero"`
	Unmeasured bool             `json:"unmeasured,omitzero"`
	Compared   bool             `json:"compared,omitzero"`
	Lowered    bool             `json:"lowered,omitzero"`
}

type storedReference struct {
	Latest      storedQuantity `json:"latest"`
	Celsius     float64        `json:"celsius"`
	Warmed      bool           `json:"has_celsius"`
	Windows     float64        `json:"windows"`
	LearntHours float64        `json:"learnt_hours"`
	Mean        float64        `json:"mean"`
	MeanC       float64        `json:"mean_celsius"`
	SumCC       float64        `json:"sum_celsius_celsius"`
	SumCV       float64        `json:"sum_celsius_value"`
	Beyond      float64        `json:"beyond_windows"`
	Missed      float64        `json:"missed_windows"`
	MissedHours float64        `json:"missed_hours"`
}

type storedResult struct {
	Hour        float64   `json:"hour"`
	FrequencyHz []float64 `json:"frequency_hz"`
}

type storedAmplitude struct {
	Latch   storedLatch `json:"over,omitzero"` // up to version 2
	Channel string      `json:"channel"`
	Peak    float64     `json:"peak"`
	Limit   float64     `json:"limit"`
}
