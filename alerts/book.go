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

// book keeps the open alarms and takes them through their life.
type book struct {
	Open   []*entry
	Raised int64 // alarms ever raised, so that no id repeats
	Mute   *Mute
	Muting bool // the mute is in force

	structure string
	changes   []Change
}

type entry struct {
	Alarm   Alarm
	Changed time.Time
	Told    bool // some change of it was not muted
}

// drain hands over the changes made since it was last called.
func (b *book) drain() []Change {
	changes := b.changes
	b.changes = nil
	return changes
}

func (b *book) find(kind Kind, subject string) *entry {
	for _, e := range b.Open {
		if e.Alarm.Kind == kind && e.Alarm.Subject == subject {
			return e
		}
	}
	return nil
}

// record notes a change. Alarms share their slices with the changes, so those
// are always replaced and never written to.
func (b *book) record(at time.Time, e *entry, step Transition) {
	at = at.UTC()
	if next := e.Changed.Add(time.Millisecond); at.Before(next) {
		at = next
	}
	e.Changed, e.Told = at, e.Told || !e.Alarm.Muted
	b.changes = append(b.changes, Change{Time: at, Transition: step, Alarm: e.Alarm})
}

// muted tells whether the mute covers an alarm. Work on the structure explains
// no trouble of the gateway's own.
func (b *book) muted(a Alarm) bool { return b.Muting && a.Kind != KindSystem }

// raise opens the alarm, or escalates the open one of its kind and subject.
// It tells whether it did either.
func (b *book) raise(at time.Time, a Alarm) bool {
	e := b.find(a.Kind, a.Subject)
	if e == nil {
		b.Raised++
		sum := sha256.Sum256(fmt.Appendf(nil, "%q %s %q %d %d", b.structure, a.Kind, a.Subject, at.UnixNano(), b.Raised))
		a.ID, a.Structure, a.State, a.Start, a.Muted = hex.EncodeToString(sum[:5]), b.structure, Open, at.UTC(), b.muted(a)
		e = &entry{Alarm: a}
		b.Open = append(b.Open, e)
		b.record(at, e, WasOpened)
		return true
	}
	if e.Alarm.Severity.AtLeast(a.Severity) {
		return false
	}
	e.reword(a)
	e.Alarm.Severity, e.Alarm.State, e.Alarm.Acknowledgement, e.Alarm.Muted = a.Severity, Open, nil, b.muted(a)
	b.record(at, e, WasEscalated)
	return true
}

// update rewords an open alarm.
func (b *book) update(at time.Time, a Alarm) {
	if e := b.find(a.Kind, a.Subject); e != nil && e.Alarm.Message != a.Message {
		e.reword(a)
		b.record(at, e, WasUpdated)
	}
}

// reopen rewords an open alarm for a new cause, which nobody has acknowledged.
func (b *book) reopen(at time.Time, a Alarm) {
	if e := b.find(a.Kind, a.Subject); e != nil {
		e.reword(a)
		e.Alarm.State, e.Alarm.Acknowledgement, e.Alarm.Muted = Open, nil, b.muted(a)
		b.record(at, e, WasEscalated)
	}
}

func (e *entry) reword(a Alarm) {
	e.Alarm.Advice, e.Alarm.Since = a.Advice, a.Since
	e.Alarm.Message, e.Alarm.Modes, e.Alarm.Channels = a.Message, a.Modes, a.Channels
}

// close ends an alarm if it is open, adding the remark to its message.
func (b *book) close(at time.Time, kind Kind, subject, remark string) {
	e := b.find(kind, subject)
	if e == nil {
		return
	}
	end := at.UTC()
	if end.Before(e.Alarm.Start) {
		end = e.Alarm.Start
	}
	e.Alarm.State, e.Alarm.End = Closed, &end
	// Whoever was told that it began is told that it ended.
	e.Alarm.Muted = !e.Told
	if remark != "" {
		e.Alarm.Message += " " + remark
	}
	b.record(at, e, WasClosed)
	b.Open = slices.DeleteFunc(b.Open, func(other *entry) bool { return other == e })
}

// tick starts and ends the mute. Alarms that outlast it are announced.
func (b *book) tick(now time.Time) {
	if b.Mute != nil && !now.Before(b.Mute.Until) {
		b.Mute = nil
	}
	b.Muting = b.Mute != nil && !now.Before(b.Mute.From)
	for _, e := range b.Open {
		if e.Alarm.Muted && !b.Muting {
			e.Alarm.Muted = false
			b.record(now, e, WasUnmuted)
		}
	}
}

// Alarms returns the alarms that are not closed, oldest first.
func (m *Monitor) Alarms() []Alarm {
	alarms := make([]Alarm, len(m.state.Book.Open))
	for i, e := range m.state.Book.Open {
		alarms[i] = e.Alarm
	}
	return alarms
}

// Acknowledge records that a person has seen an alarm. The alarm stays until
// its cause ends. Acknowledging it again replaces the comment.
func (m *Monitor) Acknowledge(id string, ack Acknowledgement) ([]Change, error) {
	b := &m.state.Book
	for _, e := range b.Open {
		if e.Alarm.ID == id {
			ack.Time = ack.Time.UTC()
			e.Alarm.State, e.Alarm.Acknowledgement = Acknowledged, &ack
			b.record(ack.Time, e, WasAcknowledged)
			return b.drain(), nil
		}
	}
	return nil, ErrNoAlarm
}

// SetMute replaces the maintenance period; the zero Mute ends it. While it is
// in force nothing is learnt, and new alarms other than system alarms are
// marked Muted. Tick starts and ends it.
func (m *Monitor) SetMute(now time.Time, mute Mute) []Change {
	mute.From, mute.Until = mute.From.UTC(), mute.Until.UTC()
	m.state.Book.Mute = &mute
	m.state.Book.tick(now)
	return m.state.Book.drain()
}

// Mute returns the maintenance period that is in force or to come, or nil.
func (m *Monitor) Mute() *Mute {
	if m.state.Book.Mute == nil {
		return nil
	}
	mute := *m.state.Book.Mute
	return &mute
}

// Raise opens or escalates the system alarm of a subject, such as "disk".
// Raising it again at the same severity changes nothing.
func (m *Monitor) Raise(now time.Time, subject string, severity Severity, message string) []Change {
	m.state.Book.raise(now, Alarm{Kind: KindSystem, Subject: subject, Severity: severity, Message: message})
	return m.state.Book.drain()
}

// Clear closes the system alarm of a subject, if it is open.
func (m *Monitor) Clear(now time.Time, subject string) []Change {
	m.state.Book.close(now, KindSystem, subject, "")
	return m.state.Book.drain()
}
