package alerts

import (
	"cmp"
	"fmt"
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
	Subject string `json:"subject"`
	// Incident is the number of the detector's incident. Versions 1 and 2 of the state have 0 for an alarm of the fixed limit.
	Incident int `json:"incident"`
	// FirstPercent and NotifiedPercent are the sizes of the change when people were first and last notified.
	FirstPercent    float64 `json:"first_percent"`
	NotifiedPercent float64 `json:"notified_percent,omitzero"`
	// Limited tells that the alarm has said that the fixed limit is exceeded.
	Limited bool `json:"limited"`
}

// findDrift gives each incident an alarm of its own.
func (m *Monitor) findDrift(s *trackedWindow) (found []finding) {
	w := &m.baseline.frequencyWatch
	w.Reported = slices.DeleteFunc(w.Reported, func(t frequencyAlarm) bool {
		in := w.incident(t.Incident)
		ignored := in != nil && len(m.namedChanges(in)) == 0
		if ignored {
			// The incident stays, so that its alarm comes back if the modes are heeded again.
			m.alarms.dismiss(s.time, "The modes that changed are no longer watched.", byFrequency, t.Subject)
		}
		return ignored || in == nil && (t.Incident != 0 || m.beyondLimit() == "")
	})
	for _, in := range w.Detector.Open {
		if len(m.namedChanges(in)) == 0 || slices.ContainsFunc(w.Reported, func(t frequencyAlarm) bool { return t.Incident == in.Number }) {
			continue
		}
		if at := slices.IndexFunc(w.Reported, func(t frequencyAlarm) bool { return t.Incident == 0 }); at >= 0 {
			w.Reported[at].Incident = in.Number
		} else {
			w.Reported = append(w.Reported, frequencyAlarm{Subject: m.freeSubject(), Incident: in.Number})
		}
	}
	for i := range w.Reported {
		found = append(found, m.driftFinding(s, &w.Reported[i], i == len(w.Reported)-1))
	}
	return found
}

func (w *frequencyWatch) incident(number int) *drift.Incident {
	for _, in := range w.Detector.Open {
		if in.Number == number {
			return in
		}
	}
	return nil
}

// beyondLimit says in a sentence which mode lies furthest beyond the fixed limit. It is empty if none does.
func (m *Monitor) beyondLimit() (sentence string) {
	furthest := m.config.LimitPercent
	for index := range m.baseline.Modes {
		level, _ := m.baseline.Detector.Departure(index)
		if percent := 100 * (drift.Hz(level) - 1); m.config.LimitPercent > 0 && math.Abs(percent) > furthest && !m.ignored(index) {
			furthest = math.Abs(percent)
			sentence = fmt.Sprintf("Mode %s is %+.1f%% from its baseline, beyond the fixed limit of %g%%.", m.modeName(index), percent, m.config.LimitPercent)
		}
	}
	return sentence
}

// freeSubject returns one that no open drift alarm has, even if that is about to close. The first is empty.
func (m *Monitor) freeSubject() string {
	subject := ""
	for n := 2; m.alarms.find(KindDrift, subject) != nil || slices.ContainsFunc(m.baseline.Reported, func(t frequencyAlarm) bool { return t.Subject == subject }); n++ {
		subject = "change " + strconv.Itoa(n)
	}
	return subject
}

// driftFinding tells how one change stands. It is put in words only if it is new or has grown. The latest also speaks for the fixed limit.
func (m *Monitor) driftFinding(s *trackedWindow, t *frequencyAlarm, latest bool) finding {
	a, in, beyond := Alarm{Subject: t.Subject, Severity: Warning}, m.baseline.incident(t.Incident), ""
	if in == nil {
		return finding{Alarm: a, covered: true}
	}
	if latest {
		beyond = m.beyondLimit()
	}
	for _, c := range m.namedChanges(in) {
		a.Modes = append(a.Modes, m.modeChange(c.Mode, drift.Hz(c.Expected), drift.Hz(c.Expected+c.Percent)))
	}
	percent := a.Modes[0].DriftPercent
	if t.FirstPercent == 0 {
		t.FirstPercent = math.Abs(percent)
	}
	if percent >= criticalRisePercent || -percent >= min(criticalPercent, max(2*t.FirstPercent, t.FirstPercent+worsePercent)) || m.dropInAll(in) >= criticalPercent {
		a.Severity = Critical
	}
	open := m.alarms.find(KindDrift, t.Subject)
	f, size := finding{Alarm: a, worse: true}, math.Abs(percent)
	if open != nil && len(open.Modes) > 0 {
		told := math.Abs(open.Modes[0].DriftPercent)
		t.NotifiedPercent = cmp.Or(t.NotifiedPercent, told)
		f.news = size-told >= rewordPercent
		f.worse = !open.Severity.AtLeast(a.Severity) || grown(t.NotifiedPercent, size) || hasGrown(open.Modes, a.Modes) || beyond != "" && !t.Limited
	}
	if f.worse {
		t.NotifiedPercent, t.Limited = size, t.Limited || beyond != ""
	}
	if f.worse || f.news {
		m.wordDrift(s, &f.Alarm, in, beyond)
	}
	return f
}

func grown(before, now float64) bool { return now-before >= max(newsPercent, newsShare*before) }

// dropInAll returns the furthest, in percent, that one of an incident's modes has dropped below its level at arming or at the last accept.
func (m *Monitor) dropInAll(in *drift.Incident) (percent float64) {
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
		if percent, known := m.baseline.Detector.Departure(index); known && !m.ignored(index) {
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

// acceptFrequencies takes the levels behind a drift alarm as normal.
func (m *Monitor) acceptFrequencies(e *openAlarm) bool {
	w := &m.baseline.frequencyWatch
	at := slices.IndexFunc(w.Reported, func(t frequencyAlarm) bool { return t.Subject == e.Subject })
	if at < 0 {
		return false
	}
	w.Detector.Accept(w.Reported[at].Incident)
	m.evidence = evidence{}
	w.Reported, w.Expected = slices.Delete(w.Reported, at, at+1), w.Detector.Expect()
	return true
}
