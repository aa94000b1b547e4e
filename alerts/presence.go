package alerts

import (
	"fmt"
	"time"

	"modald/internal/base/units"
)

const lostSubject = "lost mode"

const (
	// A mode is reliable once it has been in this share of so many windows that do not overlap.
	reliableRatio, reliableWindows = 0.9, 20
	// A mode that came late must also have been there for half the baseline, or for
	// lateWindows: over a day of the default windows, so that it has outlasted a night.
	lateWindows = 200
	// It is lost when absent for lostWindows, and lostOverLongest times its longest absence so far.
	lostWindows, lostOverLongest = 12, 3
	// Modes go unexcited for days, so a loss notifies nobody until it has lasted this long.
	lostWarning = 14 * units.Day
	// An absence counts only while the healthy channels hold findableShare of the mode's shape.
	findableShare = 0.7
)

// presenceWatch notices when a mode that was always there is gone. Only windows that show other modes count.
type presenceWatch struct {
	// Windows and Seen run up to the last sighting, and Absent from there. Longest is the longest absence so far.
	Windows   float64       `json:"windows"`
	Seen      float64       `json:"seen_windows"`
	Absent    float64       `json:"absent_windows"`
	Longest   float64       `json:"longest_absence_windows"`
	AbsentFor time.Duration `json:"absent_ns"`
	LastSeen  float64       `json:"last_seen_hour"`
	Latch     latch         `json:"lost,omitzero"`
	// Warned tells that the alarm has been a warning for this mode's sake.
	Warned bool `json:"warned,omitzero"`
}

func (p *presenceWatch) ratio() float64 {
	if p.Windows == 0 {
		return 0
	}
	return p.Seen / (p.Windows + p.Absent)
}

// usual tells whether the mode is found more often than not.
func (p *presenceWatch) usual() bool { return p.ratio() > 0.5 }

// reliable tells whether the mode was nearly always there, given the windows of the oldest mode.
func (p *presenceWatch) reliable(baselineWindows float64) bool {
	return p.Windows >= max(reliableWindows, min((baselineWindows-p.Absent)/2, lateWindows)) && p.Seen >= reliableRatio*p.Windows
}

func (p *presenceWatch) clearAbsence() {
	p.Latch.On, p.Warned, p.Absent, p.AbsentFor = false, false, 0, 0
}

func (b *baseline) presenceWindows() (windows float64) {
	for _, mode := range b.Modes {
		windows = max(windows, mode.Presence.Windows)
	}
	return windows
}

func (m *Monitor) watchPresence(w *trackedWindow) {
	if w.empty() {
		return
	}
	b := &m.baseline
	windows := b.presenceWindows()
	for index, mode := range b.Modes {
		p := &mode.Presence
		switch seen := index < len(w.modes) && w.modes[index] != nil && mode.Hz > 0; {
		case seen && p.Latch.On:
			// A stray estimate is no return: the sightings must outnumber the absences two to one.
			if p.Absent = min(p.Absent, lostWindows) - 2*w.novelty; p.Absent <= 0 {
				p.Longest = max(p.Longest, p.AbsentFor.Seconds()/m.period().Seconds())
				p.clearAbsence()
			}
		case seen:
			p.Windows, p.Seen, p.Longest = p.Windows+p.Absent+w.novelty, p.Seen+w.novelty, max(p.Longest, p.Absent)
			p.Absent, p.AbsentFor, p.LastSeen = 0, 0, w.hours
		case p.Windows > 0 && mode.Shape.Baseline.Visible(w.healthy) >= findableShare:
			p.Absent, p.AbsentFor = p.Absent+w.novelty, p.AbsentFor+w.covered
			if b.Armed && !m.ignored(index) && p.reliable(windows) && p.Absent >= max(lostWindows, lostOverLongest*p.Longest) {
				p.Latch.hold(w.hours)
			}
		}
	}
}

// lostModes returns the indices of the modes that are lost.
func (m *Monitor) lostModes() []int {
	return indicesWhere(m.baseline.Modes, func(mode *learntMode) bool { return mode.Presence.Latch.On })
}

func (m *Monitor) findLostModes(w *trackedWindow) []finding {
	lost := m.lostModes()
	if len(lost) == 0 {
		return nil
	}
	a := Alarm{Subject: lostSubject, Severity: Info}
	var names []string
	newCause := false
	for _, index := range lost {
		mode := m.baseline.Modes[index]
		a.Modes = append(a.Modes, ModeChange{ID: m.modeID(index), ExpectedHz: mode.Hz})
		names = append(names, fmt.Sprintf("%s (%s Hz)", m.modeName(index), formatHz(mode.Hz)))
		a.Since = earlier(a.Since, w.timeAt(mode.Presence.LastSeen))
		if p := &mode.Presence; p.AbsentFor >= lostWarning {
			a.Severity, newCause, p.Warned = Warning, newCause || !p.Warned, true
		}
	}
	a.Message = fmt.Sprintf("%s %s %s not been found since %s. %s nearly always found before, and other modes still are.",
		plural(len(names), "Mode", "Modes"), list(names), plural(len(names), "has", "have"), formatTime(a.Since), plural(len(names), "It was", "They were"))
	a.Advice = "Ask whether what excites the mode, such as traffic or wind, has stopped. If not, have the structure inspected. If the absence is understood, accept the alarm."
	return []finding{{Alarm: a, worse: newCause, news: true}}
}

// acceptLostModes stops missing the modes that are lost.
func (m *Monitor) acceptLostModes(*openAlarm) bool {
	for _, index := range m.lostModes() {
		m.baseline.Modes[index].Presence = presenceWatch{}
	}
	return true
}
