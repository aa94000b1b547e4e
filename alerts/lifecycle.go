package alerts

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
	"time"
)

// alarmSet keeps the open alarms and takes them through their life.
type alarmSet struct {
	Open []*openAlarm `json:"open"`
	// Standing holds what the watchers have found, until it has stayed away for a day.
	Standing []*standing `json:"standing,omitempty"`
	Raised   int64       `json:"raised"` // alarms ever raised, so that no id repeats
	mutes

	structure string
	past      bool // see Config.Past
	changes   []Change
}

type openAlarm struct {
	Alarm
	// Watcher is the one whose finding the alarm tells. Several may watch one channel.
	Watcher watcherName `json:"watcher"`
	// Changed is the time of its latest Change.
	Changed storedTime `json:"changed"`
	// Notified tells that some change of it was not muted, and Past that old recordings raised it.
	Notified bool `json:"notified"`
	Past     bool `json:"past,omitzero"`
	// Where and CauseAdvice are a diagnosis's part of the message and the advice, and OwnAdvice is the watcher's.
	Where       string `json:"place_sentence,omitzero"`
	CauseAdvice string `json:"cause_advice,omitzero"`
	OwnAdvice   string `json:"own_advice,omitzero"`
}

// standing is one watcher's finding about one subject. Its latch is on until the finding has ended.
type standing struct {
	Watcher watcherName `json:"watcher"`
	Subject string      `json:"subject"`
	Latch   latch       `json:"latch"`
}

// review is the one loop in which watchers' findings open, escalate, hold and close alarms.
// Alarms close last, so that one which hands over to another leaves no all-clear between them.
func (m *Monitor) review(w *trackedWindow, watchers []watcher) {
	s, found := &m.alarms, make([][]finding, len(watchers))
	for i, by := range watchers {
		found[i] = by.find(m, w)
		for _, f := range found[i] {
			s.take(w.time, w.hours, by, f)
		}
		var least, most float64
		if by.hold != nil {
			least, most = by.hold(m)
		}
		s.ease(w.hours, by.name, found[i], least, most)
	}
	for _, e := range slices.Clone(s.Open) {
		i := slices.IndexFunc(watchers, func(by watcher) bool { return by.name == e.Watcher })
		if i >= 0 && !e.NeedsAccept && !s.stands(e.Watcher, e.Subject) && !s.passOn(w.time, e, watchers, found) {
			s.close(w.time, e, cmp.Or(watchers[i].end(m, e), s.handOver(w.time, e)))
		}
	}
}

// take holds a finding, and opens, escalates or rewords its alarm.
func (s *alarmSet) take(at time.Time, hours float64, by watcher, f finding) {
	f.Kind = by.kind
	fresh := !s.stands(by.name, f.Subject)
	s.standingOf(by.name, f.Subject).Latch.hold(hours)
	e := s.find(f.Kind, f.Subject)
	switch {
	case f.covered:
	case e == nil:
		s.open(at, by.name, f.Alarm)
	case f.worse, !e.Severity.AtLeast(f.Severity), fresh && e.Watcher != by.name && f.Severity.AtLeast(Warning):
		e.Watcher = by.name
		s.escalate(at, e, f.Alarm)
	case f.news && e.Watcher == by.name:
		s.update(at, e, f.Alarm)
	case e.Past && !s.past && f.Kind == KindSensor:
		e.Past = false // the fault is no longer only in old recordings, so the next tick announces it
	}
}

// ease lets go of what a watcher no longer finds.
func (s *alarmSet) ease(hours float64, by watcherName, found []finding, leastHours, mostHours float64) {
	s.Standing = slices.DeleteFunc(s.Standing, func(st *standing) bool {
		if st.Watcher != by || slices.ContainsFunc(found, func(f finding) bool { return f.Subject == st.Subject }) {
			return false
		}
		st.Latch.ease(hours, leastHours, mostHours)
		return !st.Latch.On && (mostHours == 0 || hours-st.Latch.Released > relapseHours)
	})
}

// passOn gives an alarm whose finding has ended to another watcher that warns of the same subject, if there is one.
func (s *alarmSet) passOn(at time.Time, e *openAlarm, watchers []watcher, found [][]finding) bool {
	for i, by := range watchers {
		for _, f := range found[i] {
			if by.kind == e.Kind && f.Subject == e.Subject && f.Severity.AtLeast(Warning) {
				e.Watcher = by.name
				s.update(at, e, f.Alarm)
				return true
			}
		}
	}
	return false
}

// successor returns the drift alarm that has arisen since an event's, and can take over from it, or nil.
func (s *alarmSet) successor(e *openAlarm) *openAlarm {
	for _, next := range s.Open {
		if e.Kind == KindEvent && next.Kind == KindDrift && next.Severity.AtLeast(Warning) && next.Changed.After(e.Start) {
			return next
		}
	}
	return nil
}

// handOver makes e's successor as severe as e, so that a feed for critical alarms alone
// hears no all-clear either. It returns the remark for e, or nothing without a successor.
func (s *alarmSet) handOver(at time.Time, e *openAlarm) string {
	next := s.successor(e)
	if next == nil {
		return ""
	}
	if !next.Severity.AtLeast(e.Severity) {
		if next.Severity = e.Severity; !s.amend(next) {
			s.worsen(at, next)
		}
	}
	return fmt.Sprintf("This is no all-clear: it goes on as the %s alarm %s.", next.Kind, next.ID)
}

func (s *alarmSet) open(at time.Time, by watcherName, a Alarm) *openAlarm {
	s.Raised++
	sum := sha256.Sum256(fmt.Appendf(nil, "%q %s %q %d %d", s.structure, a.Kind, a.Subject, at.UnixNano(), s.Raised))
	a.ID, a.Structure, a.State, a.Revision, a.Start, a.Muted = hex.EncodeToString(sum[:5]), s.structure, Open, 1, at.UTC(), s.muted(a)
	e := &openAlarm{Alarm: a, Watcher: by, Past: s.past, OwnAdvice: a.Advice}
	s.Open = append(s.Open, e)
	s.record(at, e, WasOpened)
	return e
}

func (s *alarmSet) escalate(at time.Time, e *openAlarm, a Alarm) {
	e.reword(a)
	if a.Severity.AtLeast(e.Severity) {
		e.Severity = a.Severity
	}
	s.worsen(at, e)
}

// worsen starts a new revision, which nobody has acknowledged.
func (s *alarmSet) worsen(at time.Time, e *openAlarm) {
	e.Revision++
	e.State, e.Acknowledgement, e.Muted, e.Past = Open, nil, s.muted(e.Alarm), s.past
	s.record(at, e, WasEscalated)
}

func (s *alarmSet) update(at time.Time, e *openAlarm, a Alarm) {
	if e.Message != afterFirstSentence(a.Message, e.Where) {
		e.reword(a)
		s.record(at, e, WasUpdated)
	}
}

func (e *openAlarm) reword(a Alarm) {
	e.OwnAdvice, e.Message, e.Advice = a.Advice, afterFirstSentence(a.Message, e.Where), cmp.Or(e.CauseAdvice, a.Advice)
	e.Since, e.Modes, e.Channels, e.Quantities = a.Since, a.Modes, a.Channels, a.Quantities
	e.File, e.NeedsAccept = cmp.Or(a.File, e.File), e.NeedsAccept || a.NeedsAccept
}

// diagnosis is what has probably changed in the structure.
type diagnosis struct {
	// sentence becomes the second of the message. advice, if there is one, replaces the watcher's.
	sentence, advice string
	places           []Place
	causes           []Cause
}

// diagnose adds a diagnosis to an alarm's change of this step. If there is none, it makes one only for news.
func (s *alarmSet) diagnose(at time.Time, e *openAlarm, d diagnosis, news bool) {
	if !s.amend(e) && !news {
		return
	}
	a := e.Alarm
	if a.Advice = e.OwnAdvice; e.Where != "" {
		a.Message = strings.Replace(a.Message, " "+e.Where, "", 1)
	}
	e.Where, e.CauseAdvice, e.Places, e.Causes = d.sentence, d.advice, slices.Clone(d.places), slices.Clone(d.causes)
	if e.reword(a); !s.amend(e) {
		s.record(at, e, WasUpdated)
	}
}

// amend brings an alarm's latest change of this step up to date, and tells whether it has one.
func (s *alarmSet) amend(e *openAlarm) bool {
	for i, c := range slices.Backward(s.changes) {
		if c.Alarm.ID == e.ID {
			s.changes[i].Alarm = e.Alarm
			return true
		}
	}
	return false
}

// close ends an alarm, adding the remark to its message.
func (s *alarmSet) close(at time.Time, e *openAlarm, remark string) {
	end := at.UTC()
	if end.Before(e.Start) {
		end = e.Start
	}
	e.State, e.End = Closed, &end
	// Whoever was told that it began is told that it ended.
	e.Muted = !e.Notified
	if remark != "" {
		e.Message += " " + remark
	}
	s.record(at, e, WasClosed)
	s.Open = slices.DeleteFunc(s.Open, func(other *openAlarm) bool { return other == e })
}

// dismiss ends a watcher's findings at once, those about some subjects or else all, and closes their alarms.
// It is for causes that are withdrawn, as by a person or a new config, and not for those that have gone.
func (s *alarmSet) dismiss(at time.Time, remark string, by watcherName, subjects ...string) {
	meant := func(name watcherName, subject string) bool {
		return name == by && (subjects == nil || slices.Contains(subjects, subject))
	}
	s.Standing = slices.DeleteFunc(s.Standing, func(st *standing) bool { return meant(st.Watcher, st.Subject) })
	for _, e := range slices.Clone(s.Open) {
		if meant(e.Watcher, e.Subject) {
			s.close(at, e, remark)
		}
	}
}

// record notes a change. Alarms share their slices with the changes, so those
// are always replaced and never written to.
func (s *alarmSet) record(at time.Time, e *openAlarm, step Transition) {
	at = at.UTC()
	if next := e.Changed.Add(time.Millisecond); at.Before(next) {
		at = next
	}
	e.Changed.Time, e.Notified = at, e.Notified || !e.Muted
	s.changes = append(s.changes, Change{Time: at, Transition: step, Alarm: e.Alarm})
}

// drain hands over the changes made since it was last called.
func (s *alarmSet) drain() []Change {
	changes := s.changes
	s.changes = nil
	return changes
}

func (s *alarmSet) find(kind Kind, subject string) *openAlarm {
	for _, e := range s.Open {
		if e.Kind == kind && e.Subject == subject {
			return e
		}
	}
	return nil
}

// stands tells whether a watcher's finding about a subject holds, or has not yet stayed away for long enough.
func (s *alarmSet) stands(by watcherName, subject string) bool {
	return slices.ContainsFunc(s.Standing, func(st *standing) bool { return st.Watcher == by && st.Subject == subject && st.Latch.On })
}

func (m *Monitor) frequencyAlarmOpen() bool {
	return slices.ContainsFunc(m.alarms.Standing, func(st *standing) bool { return st.Watcher == byFrequency && st.Latch.On })
}

// since returns the hour from which a finding has stood, or now if it does not.
func (s *alarmSet) since(by watcherName, subject string, now float64) float64 {
	if !s.stands(by, subject) {
		return now
	}
	return s.standingOf(by, subject).Latch.Since
}

func (s *alarmSet) standingOf(by watcherName, subject string) *standing {
	for _, st := range s.Standing {
		if st.Watcher == by && st.Subject == subject {
			return st
		}
	}
	s.Standing = append(s.Standing, &standing{Watcher: by, Subject: subject})
	return s.Standing[len(s.Standing)-1]
}
