package alerts

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"modald/alerts/internal/drift"
	"modald/internal/base/dsp"
)

const (
	// A drift alarm is critical when a mode has dropped by criticalPercent in all, a loss
	// of a tenth of the stiffness; or when the drop has doubled, and grown by worsePercent,
	// since it was first told. Frost alone stiffens by up to criticalRisePercent.
	criticalPercent, worsePercent, criticalRisePercent = 5.0, 2.0, 10.0
	// An alarm is told again when a mode's change has grown by newsShare of itself, and by newsPercent.
	// Growth by rewordPercent only brings its figures up to date.
	newsShare, newsPercent, rewordPercent = 0.25, 1.0, 0.25
)

// frequencyAlarm is an open alarm about frequencies.
type frequencyAlarm struct {
	subject string
	// incident is the number of the detector's incident, or 0 if only the fixed limit is exceeded.
	incident int
	// firstPercent and notifiedPercent are the sizes of the change when people were first and last notified.
	firstPercent, notifiedPercent float64
	// limited tells that the alarm has said that the fixed limit is exceeded.
	limited bool
}

// findDrift gives each incident an alarm of its own. The fixed limit gets one if no incident accounts for it.
func (m *Monitor) findDrift(s *trackedWindow) (found []finding) {
	w := &m.baseline.frequencyWatch
	m.dropEnded(s)
	for _, in := range w.detector.Incidents() {
		if len(m.namedChanges(in)) == 0 || slices.ContainsFunc(w.reported, func(t frequencyAlarm) bool { return t.incident == in.Number }) {
			continue
		}
		// The fixed limit may have told of the same change first.
		if at := slices.IndexFunc(w.reported, func(t frequencyAlarm) bool { return m.reportedByLimit(s, t, in) }); at >= 0 {
			w.reported[at].incident = in.Number
		} else {
			w.reported = append(w.reported, frequencyAlarm{subject: m.freeSubject(), incident: in.Number})
		}
	}
	beyond := m.modesBeyondLimit()
	if slices.ContainsFunc(beyond, func(i int) bool { return !w.limitIsReported(i) }) {
		w.reported = append(w.reported, frequencyAlarm{subject: m.freeSubject()})
	}
	for i := range w.reported {
		if f := m.driftFinding(s, &w.reported[i], beyond); !f.covered || m.alarms.stands(byFrequency, f.Subject) {
			found = append(found, f)
		}
	}
	return found
}

func (m *Monitor) reportedByLimit(s *trackedWindow, t frequencyAlarm, in *drift.Incident) bool {
	open := m.alarms.find(KindDrift, t.subject)
	return t.incident == 0 && open != nil && !open.Alarm.Start.Before(s.timeAt(in.Since))
}

func (w *frequencyWatch) incident(number int) *drift.Incident {
	for _, in := range w.detector.Incidents() {
		if in.Number == number {
			return in
		}
	}
	return nil
}

// limitIsReported tells whether an open alarm accounts for a mode that is beyond the fixed limit.
func (w *frequencyWatch) limitIsReported(mode int) bool {
	return slices.ContainsFunc(w.reported, func(t frequencyAlarm) bool { return t.incident == 0 || w.concerns(w.incident(t.incident), mode) })
}

// concerns tells whether an incident has moved a mode to the side on which it exceeds the fixed limit.
func (w *frequencyWatch) concerns(in *drift.Incident, mode int) bool {
	return in.Change(mode)*(w.limits[mode].measuredHz-w.limits[mode].expectedHz) > 0
}

func (m *Monitor) modesBeyondLimit() (modes []int) {
	for i, watch := range m.baseline.limits {
		if watch.latch.On {
			modes = append(modes, i)
		}
	}
	return modes
}

// freeSubject returns one that no open drift alarm has, even if that is about to close. The first is empty.
func (m *Monitor) freeSubject() string {
	subject := ""
	for n := 2; m.alarms.find(KindDrift, subject) != nil || slices.ContainsFunc(m.baseline.reported, func(t frequencyAlarm) bool { return t.subject == subject }); n++ {
		subject = "change " + strconv.Itoa(n)
	}
	return subject
}

// dropEnded stops reporting the changes whose modes have returned, or no longer count.
func (m *Monitor) dropEnded(s *trackedWindow) {
	w := &m.baseline.frequencyWatch
	var open []frequencyAlarm
	for _, t := range w.reported {
		switch in := w.incident(t.incident); {
		case in != nil && len(m.namedChanges(in)) == 0:
			// The incident stays, so that its alarm comes back if the modes are heeded again.
			m.alarms.dismiss(s.time, "The modes that changed are no longer watched.", byFrequency, t.subject)
		case in != nil:
			open = append(open, t)
		case t.limited && w.beyondLimit() && len(w.detector.Incidents()) == 0, t.incident == 0 && w.beyondLimit():
			t.incident = 0
			open = append(open, t)
		}
	}
	w.reported = open
}

// driftFinding tells how one change stands. It is put in words only if it is new or has grown.
func (m *Monitor) driftFinding(s *trackedWindow, t *frequencyAlarm, beyond []int) finding {
	w := &m.baseline.frequencyWatch
	in := w.incident(t.incident)
	if in != nil {
		beyond = slices.DeleteFunc(slices.Clone(beyond), func(i int) bool { return !w.concerns(in, i) || !m.isLatest(in, i) })
	}
	a := Alarm{Subject: t.subject, Severity: Warning, Modes: m.driftModes(in, beyond)}
	if len(a.Modes) == 0 {
		return finding{Alarm: a, covered: true}
	}
	percent := a.Modes[0].DriftPercent
	if t.firstPercent == 0 {
		t.firstPercent = math.Abs(percent)
	}
	if percent >= criticalRisePercent || -percent >= min(criticalPercent, max(2*t.firstPercent, t.firstPercent+worsePercent)) || m.dropInAll(in) >= criticalPercent {
		a.Severity = Critical
	}
	open := m.alarms.find(KindDrift, t.subject)
	f, size := finding{Alarm: a, worse: true}, math.Abs(percent)
	if open != nil && len(open.Alarm.Modes) > 0 {
		told := math.Abs(open.Alarm.Modes[0].DriftPercent)
		t.notifiedPercent = cmp.Or(t.notifiedPercent, told)
		f.news = size-told >= rewordPercent
		f.worse = !open.Alarm.Severity.AtLeast(a.Severity) || grown(t.notifiedPercent, size) || hasGrown(open.Alarm.Modes, a.Modes) || len(beyond) > 0 && !t.limited
	}
	if f.worse {
		t.notifiedPercent, t.limited = size, t.limited || len(beyond) > 0
	}
	if f.worse || f.news {
		m.wordDrift(s, &f.Alarm, in, beyond)
	}
	return f
}

func grown(before, now float64) bool { return now-before >= max(newsPercent, newsShare*before) }

// isLatest tells whether no later incident has changed the mode.
func (m *Monitor) isLatest(in *drift.Incident, mode int) bool {
	return !slices.ContainsFunc(m.baseline.detector.Incidents(), func(other *drift.Incident) bool {
		return other.Number > in.Number && other.Change(mode) != 0
	})
}

// dropInAll returns the furthest, in percent, that one of an incident's modes has dropped below its level at arming or at the last accept.
func (m *Monitor) dropInAll(in *drift.Incident) (percent float64) {
	if in == nil {
		return 0
	}
	for _, c := range m.namedChanges(in) {
		if c.Percent < 0 {
			percent = max(percent, 100*(1-drift.Hz(c.Total)))
		}
	}
	return percent
}

// dipMayRecover tells whether the modes are lower in the way that harmless shaking leaves them for some hours: a little, and all alike.
func (m *Monitor) dipMayRecover(w *trackedWindow) bool {
	var drops []float64
	for index := range m.baseline.Modes {
		if _, percent, known := m.baseline.detector.Departure(index); known && !m.ignored(index) {
			drops = append(drops, -percent)
		}
	}
	if m.event.Start == 0 || w.hours-m.event.Start > recoveryHours || len(drops) == 0 {
		return false
	}
	most := slices.Max(drops)
	return most < softeningPercent && most-dsp.Median(drops) < max(most/2, newsPercent)
}

// hasGrown tells whether some mode has changed by clearly more than was told, or the other way.
func hasGrown(told, now []ModeChange) bool {
	for _, c := range now {
		before := 0.0
		if at := slices.IndexFunc(told, func(t ModeChange) bool { return t.ID == c.ID }); at >= 0 && told[at].DriftPercent*c.DriftPercent > 0 {
			before = math.Abs(told[at].DriftPercent)
		}
		if grown(before, math.Abs(c.DriftPercent)) {
			return true
		}
	}
	return false
}

// acceptFrequencies takes the levels behind the drift alarm of a subject as
// normal, and tells whether that is an alarm about frequencies. The caller closes it.
func (m *Monitor) acceptFrequencies(subject string) bool {
	w := &m.baseline.frequencyWatch
	at := slices.IndexFunc(w.reported, func(t frequencyAlarm) bool { return t.subject == subject })
	if at < 0 {
		return false
	}
	in := w.incident(w.reported[at].incident)
	for _, i := range m.modesBeyondLimit() {
		if in == nil {
			w.detector.AcceptLevel(i)
		}
		if in == nil || w.concerns(in, i) {
			w.limits[i] = fixedLimit{}
		}
	}
	w.detector.Accept(w.reported[at].incident)
	m.evidence = evidence{}
	w.reported, w.expected = slices.Delete(w.reported, at, at+1), w.detector.Expect()
	return true
}
