package alerts

import (
	"errors"
	"slices"
	"time"

	"modald/internal/base/units"
)

var (
	// ErrNoAlarm is returned for an id that names no open alarm of the Monitor.
	ErrNoAlarm = errors.New("no open alarm has that id")
	// ErrStaleRevision is returned when a person acts on an alarm that has got worse since they saw it.
	ErrStaleRevision = errors.New("the alarm has got worse since that revision; read it again before you act")
	// ErrNotAcceptable is returned by Accept for an alarm that is not about a change which could be taken as normal.
	ErrNotAcceptable = errors.New("only a lasting change, or an event whose outcome is known, can be accepted; acknowledge this alarm, and it closes once its cause has gone")
	// ErrNotUndoable is returned by UndoAccept for an alarm that has no accept to undo.
	ErrNotUndoable = errors.New("only the latest four accepts of the last 30 days under this baseline can be undone; to go further back, restore a baseline")
)

// Each accept that can be undone keeps a copy of the state, and so adds to what is written with every save.
const mostUndoable, undoableFor = 4, 30 * units.Day

// acceptance is what undoing an accept needs.
type acceptance struct {
	ID   string     `json:"id"`
	Time storedTime `json:"time"`
	// Before is the saved state from just before it, without the acceptances.
	Before []byte `json:"state_before"`
}

// seen returns the open alarm that a person acts on, unless it has got worse than they know.
func (m *Monitor) seen(id string, ack Acknowledgement) (*openAlarm, error) {
	i := slices.IndexFunc(m.alarms.Open, func(e *openAlarm) bool { return e.ID == id })
	if i < 0 {
		return nil, ErrNoAlarm
	}
	e := m.alarms.Open[i]
	if ack.Revision != 0 && ack.Revision != e.Revision {
		return nil, ErrStaleRevision
	}
	return e, nil
}

// Acknowledge records that a person has seen an alarm. The alarm stays until
// its cause ends. Acknowledging it again replaces the comment.
func (m *Monitor) Acknowledge(id string, ack Acknowledgement) ([]Change, error) {
	e, err := m.seen(id, ack)
	if err != nil {
		return nil, err
	}
	ack.Time = ack.Time.UTC()
	e.State, e.Acknowledgement = Acknowledged, &ack
	m.alarms.record(ack.Time, e, WasAcknowledged)
	return m.alarms.drain(), nil
}

// Accept closes an alarm whose cause is understood, and takes the present state
// as normal. All else that was learnt is kept, the weather's effects included.
//
// For a drift alarm that means the present frequencies or shapes, or the absence
// of a mode. For a sensor that was turned or replaced, its part of the shapes is
// learnt again. A thermometer that a topic filter found is no longer waited for, and one that has leapt is believed.
// For a tension or a tilt, its limit is measured from the present figure.
func (m *Monitor) Accept(id string, ack Acknowledgement) ([]Change, error) {
	e, err := m.seen(id, ack)
	if err != nil {
		return nil, err
	}
	stored := m.stored()
	stored.Accepted = nil
	before, err := encodeState(stored)
	if err != nil {
		return nil, err
	}
	by := slices.IndexFunc(windowWatchers, func(by watcher) bool { return by.name == e.Watcher && by.accept != nil })
	if by < 0 || !windowWatchers[by].accept(m, e) {
		return nil, ErrNotAcceptable
	}
	ack.Time = ack.Time.UTC()
	m.accepted = append(m.accepted[max(0, len(m.accepted)-mostUndoable+1):], acceptance{id, storedTime{ack.Time}, before})
	m.closeAccepted(e, ack)
	// A change of shape that came with a change of frequency is the same change.
	if shape := m.alarms.find(KindDrift, shapeSubject); e.Watcher == byFrequency && shape != nil && shape.Severity == Info && !m.frequencyAlarmOpen() {
		m.acceptShapes(shape)
		m.closeAccepted(shape, ack)
	}
	return m.alarms.drain(), nil
}

func (m *Monitor) closeAccepted(e *openAlarm, ack Acknowledgement) {
	e.Acknowledgement = &ack
	m.alarms.dismiss(ack.Time, "The change was accepted as normal.", e.Watcher, e.Subject)
}

// UndoAccept goes back to the baseline as it was just before an alarm was accepted, and opens that alarm again.
// Later accepts are undone with it. What has been learnt since is given up, because it was learnt from the changed structure.
func (m *Monitor) UndoAccept(id string, ack Acknowledgement) ([]Change, error) {
	i := slices.IndexFunc(m.accepted, func(a acceptance) bool { return a.ID == id })
	if i < 0 {
		return nil, ErrNotUndoable
	}
	old, err := decodeState(m.accepted[i].Before)
	if err != nil {
		return nil, err
	}
	old.matchChannels(m.config)
	var reopened []*openAlarm
	for _, e := range old.alarms.Open {
		if e.Kind == KindDrift || slices.ContainsFunc(m.accepted[i:], func(a acceptance) bool { return a.ID == e.ID }) {
			reopened = append(reopened, e)
		}
	}
	m.alarms.reinstate(ack.Time, reopened, m.timeline.Latest)
	m.baseline, m.sensors, m.references, m.evidence, m.accepted = old.baseline, old.sensors, old.references, evidence{}, m.accepted[:i]
	if slices.ContainsFunc(reopened, func(e *openAlarm) bool { return e.Watcher == byEvent }) {
		m.event = old.event
	}
	m.adoptModes(old)
	return m.alarms.drain(), nil
}

// Undoable returns the ids of the alarms that UndoAccept takes, the oldest accept first.
func (m *Monitor) Undoable() []string {
	return convertAll(m.accepted, func(a acceptance) string { return a.ID })
}

// reinstate opens earlier alarms again. They replace any that have since been raised in their place, and all other drift alarms.
func (s *alarmSet) reinstate(at time.Time, alarms []*openAlarm, hours float64) {
	replaced := slices.DeleteFunc(slices.Clone(s.Open), func(e *openAlarm) bool {
		i := slices.IndexFunc(alarms, func(old *openAlarm) bool {
			return old.Kind == e.Kind && old.Subject == e.Subject
		})
		return i < 0 && e.Kind != KindDrift || i >= 0 && alarms[i].ID == e.ID
	})
	for _, e := range replaced {
		s.standingOf(e.Watcher, e.Subject).Latch = latch{}
	}
	for _, e := range alarms {
		if !slices.ContainsFunc(s.Open, func(open *openAlarm) bool { return open.ID == e.ID }) {
			e.State, e.Acknowledgement, e.Muted, e.Past = Open, nil, s.muted(e.Alarm), false
			e.Revision++
			// The step that closed it came at least a millisecond after the last that this copy knows.
			e.Changed.Time, s.Open = e.Changed.Add(time.Millisecond), append(s.Open, e)
			s.standingOf(e.Watcher, e.Subject).Latch.hold(hours)
			s.record(at, e, WasOpened)
		}
	}
	for _, e := range replaced {
		s.close(at, e, "An accept was undone, and the earlier alarm stands in its place.")
	}
}

// forgetOldAccepts drops the copies of the state that are too old to be of use.
func (m *Monitor) forgetOldAccepts(now time.Time) {
	m.accepted = slices.DeleteFunc(m.accepted, func(a acceptance) bool { return now.Sub(a.Time.Time) > undoableFor })
}
