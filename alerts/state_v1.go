package alerts

import (
	"bytes"
	"encoding/binary"
	"encoding/gob"
	"errors"
	"hash/crc32"
	"math"
	"time"

	"modald/window"
)

// Version 1 of the saved state is v1Header, a big-endian CRC-32 of the rest, and a gob. A gob
// matches fields by their Go names, so those are frozen here, and in latch and ModeChange. They leave
// out the frequencies and the timeline, which frequenciesFromV1 reads from the same gob.
const v1Header = "modald alerts\n\x00\x00\x00\x01"

type v1State struct {
	Channels []string
	RateHz   float64
	Book     struct {
		Open   []v1Entry
		Raised int64
		Mute   *struct {
			From, Until time.Time
			Reason      string
		}
		Muting bool
	}
	Tracker struct {
		Tracks, Candidates []v1Track
		LastID             int
		Age                float64
	}
	Learnt struct {
		Number                 int
		Start, ArmedAt, Latest time.Time
		Covered                time.Duration
		Windows                int64
		Armed                  bool
		Modes                  []v1LearntMode
		Told                   struct{ Dropped, Limited, Changed bool }
	}
	Sensors []v1Sensor
	Silence struct {
		Latch  latch
		Barren bool
	}
	Quake v1Quake
}

type v1Entry struct {
	Alarm struct {
		ID, Structure, Kind, Subject, Severity, State string
		Start, Since                                  time.Time
		Message                                       string
		Modes                                         []ModeChange
		Channels                                      []string
		Acknowledgement                               *struct {
			Time        time.Time
			By, Comment string
		}
		Muted bool
		File  string
	}
	Changed time.Time
	Told    bool
}

type v1Track struct {
	ID                                            int
	Position, Variance                            float64
	Shape                                         v1Shape
	Age, Hits, Missed, Seen, Carried, Leap, Proof float64
}

type v1Shape struct{ Values, Weights []float64 }

type v1LearntMode struct {
	ID                  int
	Hz, Damping, Weight float64
	Shape               struct {
		Baseline, Recent             v1Shape
		Usual, Weight, Odd, OddSince float64
		Latch                        latch
		MAC                          float64
		Differences                  []float64
	}
	Presence struct {
		Windows, Seen, Absent, Longest float64
		AbsentFor                      time.Duration
		LastSeen                       float64
		Latch                          latch
	}
}

type v1Sensor struct {
	Fault  window.Fault
	Faulty int
	Since  float64
	Latch  latch
}

// Its levels are 100 ln(f / 1 Hz), and NaN for a mode not seen. After is by mode, then by window.
type v1Quake struct {
	Slots []struct {
		Hours  float64
		Levels []float64
	}
	End    float64
	Shocks int
	Before []float64
	After  [][]float64
	Lead   string
}

func isV1(saved []byte) bool { return bytes.HasPrefix(saved, []byte(v1Header)) }

// readV1 migrates a state of version 1.
func readV1(saved []byte) (storedState, error) {
	rest := saved[len(v1Header):]
	if len(rest) < crc32.Size || binary.BigEndian.Uint32(rest) != crc32.ChecksumIEEE(rest[crc32.Size:]) {
		return storedState{}, errors.New("its checksum is wrong")
	}
	var old v1State
	if err := gob.NewDecoder(bytes.NewReader(rest[crc32.Size:])).Decode(&old); err != nil {
		return storedState{}, err
	}
	frequencies, timeline, err := frequenciesFromV1(rest[crc32.Size:])
	t, l := &old.Tracker, &old.Learnt
	var latches v2Latches
	latches.Silence.Silent, latches.Sensors = old.Silence.Latch, convertAll(old.Sensors, func(s v1Sensor) v2Sensor { return v2Sensor{Faulty: s.Latch} })
	return storedState{
		Channels: old.Channels, RateHz: old.RateHz, Alarms: old.migrateAlarms(), Timeline: timeline,
		Tracker: storedTracker{
			Tracks: convertAll(t.Tracks, old.migrateTrack), Candidates: convertAll(t.Candidates, old.migrateTrack), LastID: t.LastID, Age: t.Age,
			Strays: float64(len(t.Candidates)), // not recorded; each candidate was a stray lately
		},
		Baseline: storedBaseline{
			Number: l.Number, Start: storeTime(l.Start), Latest: storeTime(l.Latest), ArmedAt: storeTime(l.ArmedAt),
			Covered: l.Covered, Windows: l.Windows, Armed: l.Armed, Modes: convertAll(l.Modes, v1LearntMode.migrate), Frequencies: frequencies,
		},
		LastBaseline: l.Number, Sensors: convertAll(old.Sensors, func(s v1Sensor) sensor { return sensor{Fault: s.Fault, Faulty: s.Faulty, Since: s.Since} }),
		Silence: silenceWatch{NoModes: old.Silence.Barren},
		Event:   old.Quake.migrate(),
	}.fromV2(latches), err
}

// v1Advice is given to the alarms of version 1, which had none, by kind.
var v1Advice = map[string]string{
	"drift":  "Ask whether load was added or a sensor moved. If not, have an engineer inspect the structure. If the change is understood, accept the alarm.",
	"sensor": "Check the sensor, its cable, power, range and clock.",
	"silent": "Check the sensors' power, their network and the broker, and run modald status.",
	"event":  "Follow your procedure for an earthquake or an impact.",
	"system": systemAdvice,
}

func (old *v1State) migrateAlarms() storedAlarms {
	alarms := storedAlarms{Raised: old.Book.Raised, Muting: old.Book.Muting}
	if m := old.Book.Mute; m != nil {
		alarms.Mutes = []storedMute{{From: storeTime(m.From), Until: storeTime(m.Until), Reason: m.Reason}}
	}
	for _, e := range old.Book.Open {
		a := &e.Alarm
		stored := storedAlarm{
			ID: a.ID, Structure: a.Structure, Kind: a.Kind, Subject: a.Subject, Severity: a.Severity, State: a.State,
			Start: storeTime(a.Start), Since: storeTime(a.Since), Message: a.Message, Advice: v1Advice[a.Kind],
			Modes:    a.Modes,
			Channels: a.Channels, Muted: a.Muted, File: a.File, Changed: storeTime(e.Changed), Notified: e.Told,
		}
		if ack := a.Acknowledgement; ack != nil {
			stored.Acknowledgement = &storedAcknowledgement{Time: storeTime(ack.Time), By: ack.By, Comment: ack.Comment}
		}
		// In version 1 changes of frequency and of shape share one alarm.
		if told := old.Learnt.Told; a.Kind == "drift" && a.Subject == "" && told.Changed && !told.Dropped && !told.Limited {
			stored.Subject = shapeSubject
		}
		alarms.Open = append(alarms.Open, stored)
	}
	return alarms
}

func (old *v1State) migrateTrack(t v1Track) storedTrack {
	stored := storedTrack{
		ID: t.ID, Position: t.Position, Variance: t.Variance, Shape: storedShape(t.Shape), Age: t.Age, Hits: t.Hits, Missed: t.Missed,
		Seen: t.Seen, Carried: t.Carried, Leap: t.Leap, Proof: t.Proof, Usual: t.Seen,
	}
	for _, mode := range old.Learnt.Modes {
		if mode.ID == t.ID && t.ID != 0 {
			stored.Longest = mode.Presence.Longest
		}
	}
	return stored
}

func (m v1LearntMode) migrate() storedLearnt {
	s, p := &m.Shape, &m.Presence
	stored := storedLearnt{
		ID: m.ID, Hz: m.Hz, Damping: m.Damping, DampingWindows: m.Weight,
		Shape: storedShapeWatch{
			Baseline: storedShape(s.Baseline), Recent: storedShape(s.Recent), Scatter: s.Usual, Windows: s.Weight,
			Unlike: s.Odd, UnlikeSince: s.OddSince, Latch: s.Latch, MAC: s.MAC, Differences: s.Differences,
		},
		Presence: storedPresence{
			Windows: p.Windows, Seen: p.Seen, Absent: p.Absent, Longest: p.Longest, AbsentFor: p.AbsentFor,
			LastSeen: p.LastSeen, Latch: p.Latch, Warned: p.Latch.On && p.AbsentFor >= lostWarning,
		},
	}
	if s.Latch.On {
		stored.Shape.Reported = 1 - s.MAC
	}
	return stored
}

func (q v1Quake) migrate() eventWatch {
	hz := func(level float64) float64 {
		if math.IsNaN(level) {
			return 0
		}
		return math.Exp(level / 100)
	}
	event := eventWatch{End: q.End, Shocks: q.Shocks, Before: pastResult{FrequencyHz: convertAll(q.Before, hz)}, Lead: q.Lead}
	for _, slot := range q.Slots {
		event.Recent = append(event.Recent, pastResult{Hour: slot.Hours, FrequencyHz: convertAll(slot.Levels, hz)})
	}
	for mode, levels := range q.After {
		for n, level := range levels {
			if n == len(event.After) {
				event.After = append(event.After, pastResult{Hour: q.End, FrequencyHz: make([]float64, len(q.After))})
			}
			event.After[n].FrequencyHz[mode] = hz(level)
		}
	}
	return event
}
