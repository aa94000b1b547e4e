package alerts

import (
	"bytes"
	"encoding/binary"
	"encoding/gob"
	"errors"
	"hash/crc32"
	"math"

	"modald/alerts/internal/drift"
	"modald/alerts/internal/track"
)

// Version 1 of the saved state is v1Header, a big-endian CRC-32 of the rest, and a gob. A gob matches
// fields by their Go names, also those of an embedded type. So each type here embeds the live one, and
// adds the fields that have since been renamed or retyped. A test holds the live types to the other names.
const v1Header = "modald alerts\n\x00\x00\x00\x01"

type v1State struct {
	Channels []string
	RateHz   float64
	Book     v1Book
	Timeline timeline
	Tracker  track.Tracker
	Learnt   v1Learnt
	Sensors  []struct {
		sensor
		Latch latch
	}
	Silence struct {
		Latch  latch
		Barren bool
	}
	Quake v1Quake
}

type v1Book struct {
	alarmSet
	Open []struct {
		openAlarm
		Told bool
	}
	Mute *Mute
}

type v1Learnt struct {
	baseline
	Modes    []v1LearntMode
	Detector drift.V1
	Told     struct {
		FirstPercent              float64
		Dropped, Limited, Changed bool
	}
}

type v1LearntMode struct {
	learntMode
	Weight float64
	Shape  struct {
		shapeWatch
		Usual, Weight, Odd, OddSince float64
	}
	Pending []float64
}

// Its levels are 100 ln(f / 1 Hz), and NaN for a mode not seen. After is by mode, then by window.
type v1Quake struct {
	eventWatch
	Slots []struct {
		Hours  float64
		Levels []float64
	}
	Before []float64
	After  [][]float64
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
		s.sensors = append(s.sensors, c.sensor)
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
	alarms := old.Book.alarmSet
	if old.Book.Mute != nil {
		alarms.Set = []Mute{*old.Book.Mute}
	}
	for _, e := range old.Book.Open {
		// In version 1 changes of frequency and of shape share one alarm.
		if told := old.Learnt.Told; e.Kind == KindDrift && e.Subject == "" && told.Changed && !told.Dropped && !told.Limited {
			e.Subject = shapeSubject
		}
		e.Advice, e.Notified = v1Advice[e.Kind], e.Told
		alarms.Open = append(alarms.Open, &e.openAlarm)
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
	*b = l.baseline
	b.Modes = convertAll(l.Modes, v1LearntMode.migrate)
	b.Slot.Levels = convertAll(l.Modes, func(m v1LearntMode) []float64 { return m.Pending })
	// Version 1 had one drift alarm, with no subject, and at most one incident.
	if b.Detector, err = l.Detector.Migrate(); l.Told.Dropped || l.Told.Limited {
		b.Reported = []frequencyAlarm{{Incident: len(b.Detector.Open), FirstPercent: l.Told.FirstPercent, Limited: l.Told.Limited}}
	}
	return err
}

func (old v1LearntMode) migrate() *learntMode {
	m, s := &old.learntMode, &old.Shape
	s.Scatter, s.Windows, s.Unlike, s.UnlikeSince = s.Usual, s.Weight, s.Odd, s.OddSince
	if s.Latch.On {
		s.Reported = 1 - s.MAC
	}
	m.Shape, m.DampingWindows, m.Presence.Warned = s.shapeWatch, old.Weight, m.Presence.Latch.On && m.Presence.AbsentFor >= lostWarning
	return m
}

func (q v1Quake) migrate() eventWatch {
	hz := func(level float64) float64 {
		if math.IsNaN(level) {
			return 0
		}
		return math.Exp(level / 100)
	}
	event := q.eventWatch
	event.Before.FrequencyHz = convertAll(q.Before, hz)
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
