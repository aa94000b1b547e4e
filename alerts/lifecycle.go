package alerts

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"time"
)

// ErrNoAlarm is returned for an id that names no open alarm of the Monitor.
var ErrNoAlarm = errors.New("no open alarm has that id")

// ErrStaleRevision is returned when a person acts on an alarm that has got worse since they saw it.
var ErrStaleRevision = errors.New("the alarm has got worse since that revision; read it again before you act")

// alarmSet keeps the open alarms and takes them through their life.
type alarmSet struct {
	Open   []*openAlarm
	Raised int64 // alarms ever raised, so that no id repeats
	Mute   *Mute
	Muting bool // the mute is in force

	structure string
	past      bool // see Config.Past
	changes   []Change
}

type openAlarm struct {
	Alarm Alarm
	// Changed is the time of its latest Change.
	Changed time.Time
	// Notified tells that some change of it was not muted, and Past that old recordings raised it.
	Notified, Past bool
	// Where is the sentence of the message that names the place of the damage.
	Where string
}

// drain hands over the changes made since it was last called.
func (s *alarmSet) drain() []Change {
	changes := s.changes
	s.changes = nil
	return changes
}

func (s *alarmSet) find(kind Kind, subject string) *openAlarm {
	for _, e := range s.Open {
		if e.Alarm.Kind == kind && e.Alarm.Subject == subject {
			return e
		}
	}
	return nil
}

func (s *alarmSet) byID(id string) *openAlarm {
	for _, e := range s.Open {
		if e.Alarm.ID == id {
			return e
		}
	}
	return nil
}

// record notes a change. Alarms share their slices with the changes, so those
// are always replaced and never written to.
func (s *alarmSet) record(at time.Time, e *openAlarm, step Transition) {
	at = at.UTC()
	if next := e.Changed.Add(time.Millisecond); at.Before(next) {
		at = next
	}
	e.Changed, e.Notified = at, e.Notified || !e.Alarm.Muted
	s.changes = append(s.changes, Change{Time: at, Transition: step, Alarm: e.Alarm})
}

// muted tells whether the mute covers an alarm. Work on the structure explains
// no trouble of the gateway's own.
func (s *alarmSet) muted(a Alarm) bool { return (s.Muting || s.past) && a.Kind != KindSystem }

// raise opens the alarm, or escalates the open one of its kind and subject.
// It tells whether it did either.
func (s *alarmSet) raise(at time.Time, a Alarm) bool {
	e := s.find(a.Kind, a.Subject)
	if e == nil {
		s.Raised++
		sum := sha256.Sum256(fmt.Appendf(nil, "%q %s %q %d %d", s.structure, a.Kind, a.Subject, at.UnixNano(), s.Raised))
		a.ID, a.Structure, a.State, a.Start, a.Muted = hex.EncodeToString(sum[:5]), s.structure, Open, at.UTC(), s.muted(a)
		e = &openAlarm{Alarm: a, Past: s.past}
		s.Open = append(s.Open, e)
		s.record(at, e, WasOpened)
		return true
	}
	if e.Alarm.Severity.AtLeast(a.Severity) {
		return false
	}
	s.reopen(at, a)
	return true
}

// reopen escalates an open alarm for a new cause, which nobody has acknowledged, even if it is no more severe.
func (s *alarmSet) reopen(at time.Time, a Alarm) {
	e := s.find(a.Kind, a.Subject)
	if e == nil {
		s.raise(at, a)
		return
	}
	e.reword(a)
	if a.Severity.AtLeast(e.Alarm.Severity) {
		e.Alarm.Severity = a.Severity
	}
	e.Alarm.State, e.Alarm.Acknowledgement, e.Alarm.Muted, e.Past = Open, nil, s.muted(a), s.past
	s.record(at, e, WasEscalated)
}

// update rewords an open alarm.
func (s *alarmSet) update(at time.Time, a Alarm) {
	if e := s.find(a.Kind, a.Subject); e != nil && e.Alarm.Message != afterFirstSentence(a.Message, e.Where) {
		e.reword(a)
		s.record(at, e, WasUpdated)
	}
}

func (e *openAlarm) reword(a Alarm) {
	e.Alarm.Message, e.Alarm.Advice = afterFirstSentence(a.Message, e.Where), a.Advice
	e.Alarm.Since, e.Alarm.Modes, e.Alarm.Channels = a.Since, a.Modes, a.Channels
}

// closeKind ends every alarm of a kind.
func (s *alarmSet) closeKind(at time.Time, kind Kind, remark string) {
	for _, e := range slices.Clone(s.Open) {
		if e.Alarm.Kind == kind {
			s.close(at, kind, e.Alarm.Subject, remark)
		}
	}
}

// close ends an alarm if it is open, adding the remark to its message.
func (s *alarmSet) close(at time.Time, kind Kind, subject, remark string) {
	e := s.find(kind, subject)
	if e == nil {
		return
	}
	end := at.UTC()
	if end.Before(e.Alarm.Start) {
		end = e.Alarm.Start
	}
	e.Alarm.State, e.Alarm.End = Closed, &end
	// Whoever was told that it began is told that it ended.
	e.Alarm.Muted = !e.Notified
	if remark != "" {
		e.Alarm.Message += " " + remark
	}
	s.record(at, e, WasClosed)
	s.Open = slices.DeleteFunc(s.Open, func(other *openAlarm) bool { return other == e })
}

// tick starts and ends the mute. Alarms that outlast it are announced.
func (s *alarmSet) tick(now time.Time) {
	if s.Mute != nil && !now.Before(s.Mute.Until) {
		s.Mute = nil
	}
	s.Muting = s.Mute != nil && !now.Before(s.Mute.From)
	for _, e := range s.Open {
		if e.Alarm.Muted && !s.Muting && !e.Past {
			e.Alarm.Muted = false
			s.record(now, e, WasUnmuted)
		}
	}
}

// Alarms returns the alarms that are not closed, oldest first.
func (m *Monitor) Alarms() []Alarm {
	alarms := make([]Alarm, len(m.alarms.Open))
	for i, e := range m.alarms.Open {
		alarms[i] = e.Alarm
	}
	return alarms
}

// Acknowledge records that a person has seen an alarm. The alarm stays until
// its cause ends. Acknowledging it again replaces the comment.
func (m *Monitor) Acknowledge(id string, ack Acknowledgement) ([]Change, error) {
	e := m.alarms.byID(id)
	if e == nil {
		return nil, ErrNoAlarm
	}
	ack.Time = ack.Time.UTC()
	e.Alarm.State, e.Alarm.Acknowledgement = Acknowledged, &ack
	m.alarms.record(ack.Time, e, WasAcknowledged)
	return m.alarms.drain(), nil
}

// Attach names the saved samples of an alarm: sets its File and HealthyFile, also in
// those of the changes that are its own. Called with a Report's changes before
// they are recorded, it makes the alarm carry its files from its opening on.
func (m *Monitor) Attach(changes []Change, id, file, healthyFile string) {
	if e := m.alarms.byID(id); e != nil {
		e.Alarm.File, e.Alarm.HealthyFile = file, healthyFile
	}
	for i := range changes {
		if a := &changes[i].Alarm; a.ID == id {
			a.File, a.HealthyFile = file, healthyFile
		}
	}
}

// SetMute replaces the maintenance period; the zero Mute ends it. While it is
// in force nothing is learnt, and new alarms other than system alarms are
// marked Muted. Tick starts and ends it.
func (m *Monitor) SetMute(now time.Time, mute Mute) []Change {
	mute.From, mute.Until = mute.From.UTC(), mute.Until.UTC()
	m.alarms.Mute = &mute
	m.alarms.tick(now)
	return m.alarms.drain()
}

// Mute returns the maintenance period that is in force or to come, or nil.
func (m *Monitor) Mute() *Mute {
	if m.alarms.Mute == nil {
		return nil
	}
	mute := *m.alarms.Mute
	return &mute
}

// Raise opens or escalates the system alarm of a subject, such as "disk".
// Raising it again at the same severity changes nothing.
func (m *Monitor) Raise(now time.Time, subject string, severity Severity, message string) []Change {
	return m.RaiseWithAdvice(now, subject, severity, message, systemAdvice)
}

const systemAdvice = "This is about the monitoring, not the structure. Have whoever looks after the gateway run modald status and read the log."

// RaiseWithAdvice is Raise for a caller that knows what should be done.
func (m *Monitor) RaiseWithAdvice(now time.Time, subject string, severity Severity, message, advice string) []Change {
	m.alarms.raise(now, Alarm{Kind: KindSystem, Subject: subject, Severity: severity, Message: message, Advice: advice})
	return m.alarms.drain()
}

// Clear closes the system alarm of a subject, if it is open.
func (m *Monitor) Clear(now time.Time, subject string) []Change {
	m.alarms.close(now, KindSystem, subject, "")
	return m.alarms.drain()
}
