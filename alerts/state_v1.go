package alerts

import (
	"bytes"
	"encoding/binary"
	"encoding/gob"
	"errors"
	"hash/crc32"
	"math"
	"time"

	"modald/alerts/internal/drift"
	"modald/alerts/internal/track"
	"modald/window"
)

// Version 1 of the saved state is v1Header, a big-endian CRC-32 of the rest, and a gob. A gob
// matches fields by their Go names, so those are frozen here and in the live types that are used here.
const v1Header = "modald alerts\n\x00\x00\x00\x01"

type v1State struct {
	Channels []string
	RateHz   float64
	Book     struct {
		Open []struct {
			Alarm   Alarm
			Changed time.Time
			Told    bool
		}
		Raised int64
		Mute   *Mute
		Muting bool
	}
	Timeline timeline
	Tracker  track.Tracker
	Learnt   v1Learnt
	Sensors  []struct {
		Fault  window.Fault
		Faulty int
		Since  float64
		Latch  latch
	}
	Silence struct {
		Latch  latch
		Barren bool
	}
	Quake v1Quake
}

type v1Learnt struct {
	Number                 int
	Start, ArmedAt, Latest time.Time
	Covered                time.Duration
	Windows                int64
	Armed                  bool
	Modes                  []v1LearntMode
	Slot                   slot
	Detector               drift.V1
	Expected               []drift.Expectation
	Told                   struct {
		FirstPercent              float64
		Dropped, Limited, Changed bool
	}
}

type v1LearntMode struct {
	ID                  int
	Hz, Damping, Weight float64
	Shape               struct {
		Baseline, Recent             track.Shape
		Usual, Weight, Odd, OddSince float64
		Latch                        latch
		MAC                          float64
		Differences                  []float64
	}
	Presence presenceWatch
	Pending  []float64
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

// readV1 fills an empty state from what follows the header of version 1.
func (s *state) readV1(sealed []byte) error {
	if len(sealed) < crc32.Size || binary.BigEndian.Uint32(sealed) != crc32.ChecksumIEEE(sealed[crc32.Size:]) {
		return errors.New("its checksum is wrong")
	}
	var old v1State
	if err := gob.NewDecoder(bytes.NewReader(sealed[crc32.Size:])).Decode(&old); err != nil {
		return err
	}
	s.channels, s.rateHz, s.timeline, s.lastBaseline = old.Channels, old.RateHz, old.Timeline, old.Learnt.Number
	s.alarms, s.tracker, s.event, s.silence.NoModes = old.migrateAlarms(), old.migrateTracker(), old.Quake.migrate(), old.Silence.Barren
	var latches v2Latches
	latches.Silence.Silent = old.Silence.Latch
	for _, c := range old.Sensors {
		s.sensors = append(s.sensors, sensor{Fault: c.Fault, Faulty: c.Faulty, Since: c.Since})
		latches.Sensors = append(latches.Sensors, v2Sensor{Faulty: c.Latch})
	}
	s.fromV2(latches)
	return old.Learnt.migrate(&s.baseline)
}

// v1Advice is given to the alarms of version 1, which had none, by kind.
var v1Advice = map[Kind]string{
	KindDrift:  "Ask whether load was added or a sensor moved. If not, have an engineer inspect the structure. If the change is understood, accept the alarm.",
	KindSensor: "Check the sensor, its cable, power, range and clock.",
	KindSilent: "Check the sensors' power, their network and the broker, and run modald status.",
	KindEvent:  eventAdvice,
	KindSystem: systemAdvice,
}

func (old *v1State) migrateAlarms() alarmSet {
	alarms := alarmSet{Raised: old.Book.Raised, mutes: mutes{Muting: old.Book.Muting}}
	if old.Book.Mute != nil {
		alarms.Set = []Mute{*old.Book.Mute}
	}
	for _, e := range old.Book.Open {
		a := e.Alarm
		// In version 1 changes of frequency and of shape share one alarm.
		if told := old.Learnt.Told; a.Kind == KindDrift && a.Subject == "" && told.Changed && !told.Dropped && !told.Limited {
			a.Subject = shapeSubject
		}
		a.Advice = v1Advice[a.Kind]
		alarms.Open = append(alarms.Open, &openAlarm{Alarm: a, Changed: storedTime{e.Changed}, Notified: e.Told})
	}
	return alarms
}

func (old *v1State) migrateTracker() track.Tracker {
	t := old.Tracker
	t.Strays = float64(len(t.Candidates)) // not recorded; each candidate was a stray lately
	for i := range t.Tracks {
		if t.Tracks[i].Usual = t.Tracks[i].Seen; i < len(old.Learnt.Modes) {
			t.Tracks[i].Longest = old.Learnt.Modes[i].Presence.Longest
		}
	}
	return t
}

func (l *v1Learnt) migrate(b *baseline) (err error) {
	b.Start.Time, b.Latest.Time, b.ArmedAt.Time = l.Start.UTC(), l.Latest.UTC(), l.ArmedAt.UTC()
	b.Number, b.Covered, b.Windows, b.Armed, b.Expected = l.Number, l.Covered, l.Windows, l.Armed, l.Expected
	b.Modes, b.Slot = convertAll(l.Modes, v1LearntMode.migrate), l.Slot
	b.Slot.Levels = convertAll(l.Modes, func(m v1LearntMode) []float64 { return m.Pending })
	// Version 1 had one drift alarm, with no subject, and at most one incident.
	if b.Detector, err = l.Detector.Migrate(); l.Told.Dropped || l.Told.Limited {
		b.Reported = []frequencyAlarm{{Incident: len(b.Detector.Open), FirstPercent: l.Told.FirstPercent, Limited: l.Told.Limited}}
	}
	return err
}

func (m v1LearntMode) migrate() *learntMode {
	s, p := &m.Shape, &m.Presence
	stored := &learntMode{
		ID: m.ID, Hz: m.Hz, Damping: m.Damping, DampingWindows: m.Weight, Presence: m.Presence,
		Shape: shapeWatch{
			Baseline: s.Baseline, Recent: s.Recent, Scatter: s.Usual, Windows: s.Weight,
			Unlike: s.Odd, UnlikeSince: s.OddSince, Latch: s.Latch, MAC: s.MAC, Differences: s.Differences,
		},
	}
	stored.Presence.Warned = p.Latch.On && p.AbsentFor >= lostWarning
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
